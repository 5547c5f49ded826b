"""What a table holds, to judge by its headers and its name."""

import re
from contextlib import suppress
from typing import cast

from planner.spreadsheets.columns import COLUMNS, IDENTITY, Subject, setting_path
from planner.spreadsheets.importer.options import Kind
from planner.spreadsheets.importer.tables.scales import is_scale
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.header_hints import AMOUNT, BOUGHT, MEASURE
from planner.spreadsheets.importer.text.headings import LOOSE, SPARE, Heading
from planner.spreadsheets.importer.text.known_headers import TABLE_NAMES, WORK
from planner.spreadsheets.importer.text.words import folded, phrases

SUBJECTS: dict[Kind, tuple[Subject, ...]] = {
    "measures": ("measure", "share", "threat"),
    "shares": ("measure", "share", "threat"),
    "threats": ("threat", "share", "measure"),
    "budget": ("budget",),
    "resources": ("resource",),
    "settings": ("setting",),
}


def _own_money(subject: Subject, *others: Subject) -> set[str]:
    """A key that other items have too says nothing of what a table holds."""
    money = {name for name, key in COLUMNS[subject].items() if key.holds_money}
    return money.difference(*(COLUMNS[other] for other in others))


PRICES = _own_money("measure", "threat", "budget")
LOSSES = _own_money("threat", "measure", "budget")
RATES = {name for name in COLUMNS["threat"] if name.split(".")[0] in ("frequency", "tef")}

_WORK = tuple(phrases(WORK))
_OF_WORK = {"deadline", "duration", "effort", "requires", "latest"}


def keys_of(headings: list[Heading], subject: Subject, *, loose: bool = False) -> set[str]:
    meanings = (h.meanings[subject] for h in headings if subject in h.meanings)
    return {
        meaning.key
        for meaning in meanings
        if meaning.rank < LOOSE or (loose and not (meaning.rank == SPARE and meaning.part))
    }


def gives_losses(headings: list[Heading]) -> bool:
    loose = keys_of([h for h in headings if "measure" not in h.meanings], "threat", loose=True)
    return bool(keys_of(headings, "threat") & LOSSES or (loose & RATES and loose & LOSSES))


def kind_of(table: Table, headings: list[Heading]) -> Kind | None:
    measure, threat, budget = (keys_of(headings, s) for s in ("measure", "threat", "budget"))
    loose_threat, loose_budget = (keys_of(headings, s, loose=True) for s in ("threat", "budget"))
    named, items = _named_kind(table), keys_of(headings, "item", loose=True) & {*IDENTITY}
    if is_scale(table):
        return "scale"
    if len(keys_of(headings, "setting", loose=True)) == 2 and not (measure or threat or budget):
        return None if is_of_parameters(table) else "settings"
    if len(keys_of(headings, "resource", loose=True)) == 2 and not measure & PRICES:
        return "resources"
    priced = bool(measure & PRICES)
    # Beside a frequency, a plain `cost` is a loss only where the rows are known to be threats.
    of_threats = named == "threats" or (
        threat & {*IDENTITY} and not (measure | keys_of(headings, "item")) & {*IDENTITY}
    )
    if gives_losses(headings) or (of_threats and loose_threat & RATES and loose_threat & LOSSES):
        # Where a row holds both, plain `id` and `name` belong to the one that is not named.
        about_measures = priced and threat & {*IDENTITY} and not measure & {*IDENTITY}
        nameable = items or keys_of(headings, "measure", loose=True) & {*IDENTITY}
        return "measures" if about_measures and nameable else "threats"
    if priced:
        return "measures"
    periods = any(h.meanings["budget"].part for h in headings if "budget" in h.meanings)
    dated = "amount" in loose_budget and ("date" in loose_budget or "amount" in budget)
    if dated or (periods and (named == "budget" or budget)):
        of_work = measure & {*IDENTITY} or any(h.phrase.startswith(_WORK) for h in headings)
        return "measures" if of_work and not _only_money(headings) else "budget"
    linked = keys_of(headings, "share", loose=True) or "mitigates" in measure
    only_links = "name" not in keys_of(headings, "item") and measure <= {*IDENTITY, "mitigates"}
    if linked and only_links and (measure & {*IDENTITY} or named != "measures"):
        return "shares"
    if named and named != "shares":
        return named
    lists_work = any(h.phrase.startswith(_WORK) for h in headings)
    if threat & RATES and not (measure or lists_work):
        return "threats"
    for found in headings:
        for subject, kind in (("measure", "measures"), ("threat", "threats")):
            if keys_of([found], cast(Subject, subject)) & {*IDENTITY}:
                return named or cast(Kind, kind)
    quoted = {m.key for h in headings if (m := h.meanings.get("measure")) and m.rank == LOOSE}
    if quoted & PRICES or lists_work:
        return "measures"
    plain_list = keys_of(headings, "item") & {*IDENTITY} and (measure or table.sheet.delimiter)
    return "measures" if plain_list else None


def may_be_work(table: Table, headings: list[Heading]) -> bool:
    """Whether a table of dates and amounts may as well list what is spent as what arrives."""
    measure = keys_of(headings, "measure", loose=True)
    of_work = any(h.phrase.startswith(_WORK) for h in headings) or measure & {"label"}
    dated_work = {"earliest", "status"} <= measure and "every" not in measure
    headers = [cell.text for cell in table.header.cells.values()]
    foreign = any(MEASURE.within(header) or BOUGHT.within(header) for header in headers)
    named = _named_kind(table) == "measures"
    started = lists_items(table, headings) and any("start" in h.phrase for h in headings)
    return bool(of_work or foreign or named or started or measure & _OF_WORK or dated_work)


def lists_items(table: Table, headings: list[Heading]) -> bool:
    """Headed as a list of payments would be, with no word that makes its amounts funding."""
    funded = any(AMOUNT.within(cell.text) for cell in table.header.cells.values())
    listed = any(h.phrase in ("item", "description") for h in headings)
    return listed and not (funded or _named_kind(table) == "budget")


def _only_money(headings: list[Heading]) -> bool:
    """`Date, Project, Amount` may be funding that is set aside, where `Budget` is a price."""
    return not any(h.phrase == "budget" for h in headings)


def is_of_parameters(table: Table) -> bool:
    """Other tools' sheets are headed `Key, Value` too, and hold none of our settings."""
    headers = {folded(cell.text) for cell in table.header.cells.values()}
    if "value" not in headers or headers.isdisjoint(("key", "option", "parameter")):
        return False
    for row in table.rows:
        with suppress(ValueError):
            return not setting_path(next(iter(row.cells.values())).text)
    return bool(table.rows)


def _named_kind(table: Table) -> Kind | None:
    for name in (table.title, table.sheet.name):
        words = set(re.findall("[a-z]+", name.lower()))
        kinds = [kind for kind, names in TABLE_NAMES.items() if words & set(names.split())]
        if len(kinds) == 1 or "shares" in kinds:
            return cast(Kind, kinds[0])
    return None


def usual_headers(kind: Kind) -> list[str]:
    subject = SUBJECTS[kind][0]
    usual = (name for name, key in COLUMNS[subject].items() if key.in_form)
    own = [name for name in usual if name not in ("label", "yearly_loss")]
    return ["measure", "threat", "share"] if kind == "shares" else own
