"""An item's form shows which figures are the starter's, and lets a person take one as it is."""

from dataclasses import replace

from planner.dashboard.forms.field import Field
from planner.store.tables import Document

_KEPT = "kept"


def marked(fields: list[Field], item: Document) -> list[Field]:
    keys = {
        field.name: key
        for field in fields
        if (key := _figure(field)) in item.get("starter", ())
        and field.kind not in ("prose", "date")
        and field.text_in(item)
    }
    if not keys:
        return fields
    labels = {keys[field.name]: _label(field) for field in fields if field.name in keys}
    hint = "Tick those that you have checked, and keep. A figure that you change is yours anyway."
    kept = Field(
        _KEPT, "Take as your own", "several", hint, options=labels, group="Starter figures"
    )
    return [*(replace(field, marked=field.name in keys) for field in fields), kept]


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
