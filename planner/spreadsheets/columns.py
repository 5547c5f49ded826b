"""The keys that a column can give, by what its table describes."""

from typing import Literal

from planner.portfolio import ITEM_KEYS, SETTING_KEYS, Item, Key, Keys
from planner.portfolio.keys import keys_of

Subject = Literal["item", "measure", "threat", "budget", "share", "resource", "setting"]


def _named(*keys: Key) -> Keys:
    return {key.name: key for key in keys}


def _texts(*names: str) -> Keys:
    return _named(*(Key(name.capitalize(), name=name, kind="text") for name in names))


_YEARLY_LOSS = Key("Yearly loss", name="yearly_loss", kind="money", yearly=True)

# The portfolio's own keys, and those that only a spreadsheet has.
COLUMNS: dict[Subject, Keys] = {
    "item": {**keys_of(Item), **_texts("currency")},
    "measure": {**ITEM_KEYS["measures"], **_texts("label")},
    "threat": {**ITEM_KEYS["threats"], **_texts("label"), **_named(_YEARLY_LOSS)},
    "budget": ITEM_KEYS["budget"],
    "share": _named(Key("Share", name="share", kind="share")),
    "resource": {**_texts("resource"), **_named(Key("Capacity", name="capacity", kind="number"))},
    "setting": _texts("setting", "value"),
}


def column_key(subject: Subject, name: str) -> Key:
    """A table of settings has a row for each, whose value is read as a column of that key."""
    return COLUMNS[subject].get(name) or SETTING_KEYS[name]
