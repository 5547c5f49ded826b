"""Drafts laid over what is stored, and checked as a portfolio checks its own.

A cell with a value replaces that key. An empty cell changes nothing, so a sheet of costs never
wipes the shares that came from another.
"""

import copy
import re
from itertools import permutations
from typing import Any

from pydantic import TypeAdapter

from planner.errors import InputError
from planner.parsing import validate
from planner.portfolio import ITEM_KEYS, ITEM_MODELS, SECTIONS, Item, Keys, Section, parse_portfolio
from planner.portfolio.items import Estimated
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.spreadsheets.importer.items.derived_keys import combine_cells
from planner.spreadsheets.importer.items.drafts import Draft, ItemIndex
from planner.spreadsheets.report import Place, Report

Document = dict[str, Any]

_SCHEMAS = {section: TypeAdapter(model) for section, model in ITEM_MODELS.items()}
_STAND_INS: dict[Section, Document] = {
    "budget": {"date": "2000-01-01", "amount": 0},
    "threats": {"frequency": 0, "loss": 0},
    "measures": {},
}
_FROM_ZERO = (
    "for a range from 0, write {min: 0, likely: …, max: …}",
    "write what a mild case would come to, or add a column with the most likely value",
)
_ALTERNATIVES = {"costs": "build_cost", "build_cost": "costs"}


def merged_settings(stored: Document, settings: Draft, report: Report) -> Document:
    own = {key: value for key, value in stored.items() if key not in SECTIONS}
    try:
        return parse_portfolio(_overlaid(own, settings)).to_document()
    except InputError as error:
        for fault in error.faults:
            report.fault(settings.place_of(fault.place), fault.cause)
        return own


def merged_items(section: Section, items: ItemIndex, report: Report) -> dict[str, Item]:
    """The drafts that are sound."""
    sound = {}
    for draft in items.drafts.values():
        stored = items.stored.get(draft.id, {"id": draft.id})
        combine_cells(draft, stored, ITEM_KEYS[section], report)
        stored = _without_other_form(stored, draft, ITEM_KEYS[section])
        given = {path[0] for path in draft.values}
        kept = {k: v for k, v in stored.items() if _ALTERNATIVES.get(k) not in given}
        try:
            item = validate(_SCHEMAS[section], _overlaid(kept, draft))
            if draft.starter and isinstance(item, Estimated):
                item = item.marking(*sorted(draft.starter & item.figures.keys()))
            sound[draft.id] = item
        except InputError as error:
            for fault in error.faults:
                _report(draft, fault.place, fault.cause, report)
    return sound


def check_whole(
    document: Document,
    indexes: dict[Section, ItemIndex],
    assumed: dict[str, list[str]],
    report: Report,
) -> None:
    """Cycles, and what else no single item shows. What is refused or `assumed` has a stand-in."""
    resources = dict.fromkeys(assumed.get("resources", ()), 0) | document.get("resources", {})
    whole = document | {"resources": resources}
    for section, items in indexes.items():
        sound = {item["id"] for item in document[section]}
        absent = {*items.drafts, *assumed.get(section, ())} - sound
        stand_ins = [{"id": id} | _STAND_INS[section] for id in absent if _is_id(id)]
        whole[section] = document[section] + stand_ins
    try:
        parse_portfolio(whole)
    except InputError as error:
        drafts = indexes["measures"].drafts
        for fault in error.faults:
            found = re.fullmatch(r"measures\[(.*)\]\.(\w+)", fault.place)
            if found and found[1] in drafts:
                report.fault(drafts[found[1]].place_of(found[2]), fault.cause)
            else:
                report.fault(Place(fault.place), fault.cause)


def _is_id(text: str) -> bool:
    try:
        return bool(validate(_SCHEMAS["measures"], {"id": text}))
    except InputError:
        return False


def _without_other_form(stored: Document, draft: Draft, keys: Keys) -> Document:
    """A range that is given in one form replaces one that is stored in the other."""
    kept = dict(stored)
    for key, *inner in draft.values:
        for ends, others in permutations((LowHigh.ends, ThreePoint.ends)):
            if isinstance(kept.get(key), dict) and keys[key].ranged and set(inner) & set(ends):
                kept[key] = {end: held for end, held in kept[key].items() if end not in others}
    return kept


def _overlaid(stored: Document, draft: Draft) -> Document:
    document = copy.deepcopy(stored)
    for (*outer, key), given in sorted(draft.values.items(), key=lambda value: len(value[0])):
        within = document
        for step in outer:
            if not isinstance(within.get(step), dict):
                within[step] = {}
            within = within[step]
        within[key] = copy.copy(given.value)
    return document


def _report(draft: Draft, path: str, cause: str, report: Report) -> None:
    key, layout = re.split(r"[.\[]", path)[0], draft.layout
    if cause != "is required" or layout is None:
        if path or "every" not in draft.unread:  # Or `until` would seem to lack it.
            report.fault(draft.place_of(path), cause.replace(*_FROM_ZERO))
    elif key not in draft.unread and not (
        key in ("frequency", "loss") and "yearly_loss" in draft.unread
    ):
        same = (
            path.replace(".min", ".low").replace(".max", ".high"),
            path.replace("frequency", "tef"),
        )
        column = next(
            (c for c in layout.columns if c.key in (path, *same) or c.figure == path), None
        )
        if column:
            report.fault(
                layout.table.place(None, column.index)._replace(row=draft.place.row),
                "is empty, but is required",
            )
        else:
            also = " (or 'low' and 'high')" if path == "loss" else ""
            place = layout.table.place(layout.table.header)
            report.lacking(place, f"the header needs a column {path!r}{also}", path)
