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
from planner.formatting import listing
from planner.parsing import validate
from planner.portfolio import ITEM_KEYS, ITEM_MODELS, SECTIONS, Item, Keys, Section, parse_portfolio
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.spreadsheets.importer.drafts import Draft, Given, ItemIndex
from planner.spreadsheets.report import Place, Report

Document = dict[str, Any]

_SCHEMAS = {section: TypeAdapter(model) for section, model in ITEM_MODELS.items()}
_STAND_INS: dict[Section, Document] = {
    "budget": {"date": "2000-01-01", "amount": 0},
    "threats": {"frequency": 0, "loss": 0},
    "measures": {},
}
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
        _combine_cells(draft, stored, ITEM_KEYS[section], report)
        stored = _without_other_form(stored, draft, ITEM_KEYS[section])
        given = {path[0] for path in draft.values}
        kept = {k: v for k, v in stored.items() if _ALTERNATIVES.get(k) not in given}
        try:
            sound[draft.id] = validate(_SCHEMAS[section], _overlaid(kept, draft))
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


def _combine_cells(draft: Draft, stored: Document, keys: Keys, report: Report) -> None:
    """What a row's cells mean together."""
    values = draft.values
    for key in (name for name in keys if keys[name].kind == "series"):
        if steps := {int(p[1]): values.pop(p) for p in list(values) if p[0] == key and p[1:]}:
            series = [steps[n].value if n in steps else 0 for n in range(1, max(steps) + 1)]
            draft.give((key,), series, steps[min(steps)].place, report)
    if yearly := values.pop(("yearly_loss",), None):
        if any(path[0] in ("frequency", "loss") for path in values):
            report.note("ignored", yearly.place, "frequency and loss give the yearly loss")
        else:
            values["frequency",], values["loss",] = Given(1, yearly.place), yearly
            report.note("changed", yearly.place, "was read as one loss of that size a year")
    for estimate in (key for key in keys.values() if key.ranged):
        _combine_ends(draft, estimate.name, stored.get(estimate.name), report)
    priced = any(path[0] in ("costs", "build_cost", "run_cost") for path in values)
    active = values.get(("status",), Given(None, draft.place)).value == "active"
    if draft.unknown_cost and priced and not active:
        values["max_runs",] = Given(0, draft.unknown_cost)
        report.note(
            "unplanned",
            draft.unknown_cost,
            "leaves the cost incomplete, so the measure is kept out of plans with max_runs 0; "
            "give the amount, and set max_runs to 1",
        )


def _combine_ends(draft: Draft, key: str, stored: object, report: Report) -> None:
    values = draft.values
    has_likely = (key, "likely") in values or (isinstance(stored, dict) and "likely" in stored)
    if not has_likely:  # Other tools head a 90% range with `min` and `max`.
        for end, meant in (("min", "low"), ("max", "high")):
            if (key, end) in values and (key, meant) not in values:
                values[key, meant] = values.pop((key, end))
    for ends in (LowHigh.ends, ThreePoint.ends):
        if {(key,), *((key, end) for end in ends)} <= values.keys():
            message = f"the {listing(ends)} {key} give the mean"
            report.note("ignored", values.pop((key,)).place, message)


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
            report.fault(draft.place_of(path), cause)
    elif key not in draft.unread and not (
        key in ("frequency", "loss") and "yearly_loss" in draft.unread
    ):
        column = next((c for c in layout.columns if c.key in (path, f"{path}.low")), None)
        if column:
            report.fault(
                layout.table.place(None, column.index)._replace(row=draft.place.row),
                "is empty, but is required",
            )
        else:
            also = " (or 'low' and 'high')" if path == "loss" else ""
            report.fault(
                layout.table.place(layout.table.header), f"the header needs a column {path!r}{also}"
            )
