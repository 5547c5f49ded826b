"""An item's form shows which figures are the starter's, and lets a person take one as it is."""

from dataclasses import replace

from planner.dashboard.forms.field import Field
from planner.store.tables import Document

_KEPT = "kept"
_HINTS = {
    "frequency": "It counts only serious incidents. If you count others too, lower the loss.",
    "deadline": "The starter set it, as this is a basic. Clear it to let value decide.",
}


def marked(fields: list[Field], item: Document) -> list[Field]:
    marks = item.get("starter", ())
    fields = [_marked(f) if f.name in marks and f.text_in(item) else f for f in fields]
    if labels := {field.name: field.full_label for field in fields if field.marked}:
        hint = "Tick those that you have checked and want to keep. One that you change is yours."
        group = "Keep starter figures as your own"
        fields.append(
            Field(_KEPT, "Checked", "several", hint, options=labels, group=group, folded=True)
        )
    return fields


def _marked(field: Field) -> Field:
    is_figure = field.name not in ("source", "deadline")
    return replace(field, marked=is_figure, hint=_HINTS.get(field.name, field.hint))


def without_kept(item: Document) -> Document:
    """The edited item, with no mark on the figures that were ticked."""
    rest = {key: value for key, value in item.items() if key != _KEPT}
    if _KEPT in item:
        marks = item.get("starter", {})
        rest["starter"] = {key: mark for key, mark in marks.items() if key not in item[_KEPT]}
    return rest
