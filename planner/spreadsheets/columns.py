"""The keys that a column can give, by what its table describes."""

import re
from typing import Literal

from planner.errors import unknown
from planner.portfolio import ITEM_KEYS, SETTING_KEYS, Calendar, Item, Key, Keys
from planner.portfolio.keys import Kind, keys_of
from planner.portfolio.ranges import LowHigh, ThreePoint

Subject = Literal["item", "measure", "threat", "budget", "share", "resource", "setting"]

IDENTITY = ("id", "name", "label")

ALWAYS_EXPORTED = frozenset(
    ("id", "name", "status", "build_cost", "run_cost", "frequency", "loss", "date", "amount")
)
"""These columns show even when empty, since they tell the reader what a table holds."""
FIXED_HEADERS = {
    "shares": ("measure", "threat", "share"),
    "resources": ("resource", "capacity"),
    "settings": ("setting", "value"),
}
CONTINUED = " (continued)"
"""Ends the header of a column with the rest of a text that is too long for one cell."""

_SETTINGS = [name for name in SETTING_KEYS if "." not in name]


def _named(*keys: Key) -> Keys:
    return {key.name: key for key in keys}


def _text(label: str, name: str) -> Key:
    return Key(label, name=name, kind="text")


def _texts(*names: str) -> Keys:
    return _named(*(_text(name.capitalize(), name) for name in names))


def _estimate(label: str, name: str, kind: Kind, *, yearly: bool = False) -> Keys:
    """A figure whose range may have a column for each end."""
    parts = tuple(
        Key(f"{label}, {end}", name=f"{name}.{end}", kind=kind, yearly=yearly, in_form=False)
        for end in (*LowHigh.ends, *ThreePoint.ends)
    )
    return _named(Key(label, name=name, kind=kind, yearly=yearly, parts=parts), *parts)


# The portfolio's own keys, and those that only a spreadsheet has.
COLUMNS: dict[Subject, Keys] = {
    "item": {**keys_of(Item), **_texts("currency"), **_named(_text("Unit or billing", "unit"))},
    "measure": {
        **ITEM_KEYS["measures"],
        **_texts("label"),
        **_named(Key("Quantity", name="quantity", kind="number")),
        **_named(Key("Discount on its costs", name="discount", kind="share")),
        **_named(Key("First year's whole cost", name="first_year_cost", kind="money")),
        **_named(_text("Group of alternatives", "exclusive_group")),
    },
    "threat": {
        **ITEM_KEYS["threats"],
        **_texts("label", "status"),
        **_named(Key("Yearly loss", name="yearly_loss", kind="money", yearly=True)),
        **_estimate("Attempts", "tef", "number", yearly=True),
        **_estimate("Share of attempts that succeed", "vulnerability", "share"),
        **_estimate("Share of the value that is lost", "exposure_factor", "share"),
    },
    "budget": ITEM_KEYS["budget"],
    "share": _estimate("Share", "share", "share"),
    "resource": {**_texts("resource"), **_named(Key("Capacity", name="capacity", kind="number"))},
    "setting": _texts("setting", "value"),
}


def column_key(subject: Subject, name: str) -> Key:
    """A table of settings has a row for each, whose value is read as a column of that key."""
    return COLUMNS[subject].get(name) or SETTING_KEYS[name]


def setting_path(text: str) -> tuple[str, ...]:
    first, dot, rest = text.partition(".")
    if first.lower() == "resources" and dot:
        return "resources", rest
    path = tuple(re.sub(r"[-\s_]+", "_", step.strip().lower()) for step in text.split("."))
    if path[0].replace("time_zone", "timezone") in Calendar.model_fields:
        return "calendar", path[0].replace("time_zone", "timezone")
    if path[0] not in _SETTINGS or len(path) > 4:
        raise ValueError(unknown("setting", text[:60], [*_SETTINGS, *Calendar.model_fields]))
    return path
