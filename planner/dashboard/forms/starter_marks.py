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
    fields = [_marked(f) if _figure(f) in marks and f.text_in(item) else f for f in fields]
    if labels := {_figure(field): _label(field) for field in fields if field.marked}:
        hint = "Tick those that you have checked, and keep. One that you change is yours anyway."
        group = "Starter figures"
        fields.append(
            Field(_KEPT, "Take as your own", "several", hint, options=labels, group=group)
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


def _figure(field: Field) -> str:
    """A loss's range is one figure in several fields."""
    return "loss" if field.name.startswith("loss.") and field.name != "loss.cap" else field.name


def _label(field: Field) -> str:
    if field.name.startswith("mitigates."):
        return f"Share of {field.label}"
    return "Loss" if _figure(field) == "loss" else field.label
