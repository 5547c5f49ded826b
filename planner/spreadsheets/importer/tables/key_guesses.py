"""What an unknown column or table may be. A guess is only ever offered, never acted on."""

import re
from difflib import get_close_matches

from planner.parsing.dates import written_date
from planner.spreadsheets.importer.options import IGNORE, Kind
from planner.spreadsheets.importer.tables.kinds import SUBJECTS, usual_headers
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text import header_hints as hints
from planner.spreadsheets.importer.text.figures import mostly_figures
from planner.spreadsheets.importer.text.frequencies import frequency_in
from planner.spreadsheets.importer.text.headings import LOOSE, heading
from planner.spreadsheets.importer.text.known_headers import ENDS
from planner.spreadsheets.importer.text.named_periods import named_period
from planner.spreadsheets.importer.text.starter_scale import level_of
from planner.spreadsheets.importer.text.units import Unit, unit_in, unit_of, units_within
from planner.spreadsheets.importer.text.words import Words, tokens, word_set

_FIGURES = (
    (hints.QUANTITY, "quantity"),
    (hints.CHANCE, "frequency"),
    (hints.RATE, "frequency"),
    (hints.SHARE, "share"),
    (hints.LOSS, "loss"),
    (hints.COST, "build_cost"),
    (hints.AMOUNT, "amount"),
    (hints.DURATION, "duration"),
    (hints.EFFORT, "effort"),
)
_TEXTS = (
    (hints.STATUS, "status"),
    (hints.MEASURE, "measure"),
    (hints.THREAT, "threat"),
    (hints.NAME, "name"),
)
_DATES = ((hints.DEADLINE, "deadline"), (hints.DATE, "date"))
_MONEY: dict[Kind | None, str] = {"threats": "loss", "budget": "amount", "measures": "build_cost"}
_ENDS = {end: set(said.split(", ")) for end, said in ENDS.items()}
_ENDS["low"] |= {"p10", "best", "optimistic", "niedrig", "bas", "bajo"}
_ENDS["high"] |= {"p90", "worst", "pessimistic", "hoch", "haut", "alto"}
_YEAR = re.compile(
    r"\b(?:(?:y|yr|year|jahr|année|año|рік) ?(\d)|(?:fy ?)?(20\d\d)|fy ?(\d\d)"
    r"|(?:first|1st)[- ]year)\b"
)
_OF_A_YEAR = word_set("cost costs budget price spend amount total kosten coût coste")
_RUNNING = Words(
    "licen[cs]* subscription* maintenance support betrieb* laufend* lizenz* wartung* "
    "fonctionnement récurrent* mantenimiento"
)


def by_header(header: str) -> str | None:
    """Whatever its cells hold."""
    return next((k for said, k in (*_FIGURES, *_TEXTS, *_DATES) if said.within(header)), None)


def guess(table: Table, index: int, kind: Kind | None) -> str | None:
    header, cells = table.header_of(index), table.cells(index)[:50]
    figures = mostly_figures(cells)
    dated = any(written_date(c.text) or named_period(c.text) for c in cells if not c.text.isdigit())
    if figures and kind == "measures" and (key := year_keys(table).get(index)):
        return key
    if figures and kind == "measures" and hints.DISCOUNT.within(header):
        return "discount" if "%" in f"{header}{cells[0].text}{cells[0].sign}" else None
    if figures or any(level_of(c.text) or frequency_in(c.text) for c in cells if not dated):
        return _of_figures(header, kind)
    key = next((key for said, key in (_DATES if dated else _TEXTS) if said.within(header)), None)
    distinct = len({cell.text for cell in cells}) == len(cells)
    names = distinct and not (dated or heading(header).meanings)
    return key or ("name" if names and index == _first_text(table) else None)


def year_keys(table: Table) -> dict[int, str]:
    """For costs with a column for each year. The first builds and runs, and the next only runs."""
    years = {i: n for i, cell in table.header.cells.items() if (n := _year(cell.text)) is not None}
    others = (heading(table.header_of(i)) for i in table.header.cells if i not in years)
    meanings = (found.meanings.get("measure") for found in others if found.phrase != "cost")
    given = {meaning.key for meaning in meanings if meaning and meaning.rank < LOOSE}
    if len({*years.values()}) < len(years) or (len(years) == 1 and 1 not in years.values()):
        return {}
    first = "build_cost" if 0 in years.values() else "first_year_cost"
    lacking = [first] * ("build_cost" not in given) + ["run_cost"] * ("run_cost" not in given)
    return dict(
        zip(sorted(years, key=years.__getitem__), [*lacking, *[IGNORE] * len(years)], strict=False)
    )


def _year(header: str) -> int | None:
    """Of a header that says no more than whose year's cost it is: `Y2`, `FY28 budget (k€)`."""
    text = header[:80].lower()
    if not (found := _YEAR.search(text)):
        return None
    rest = unit_in([word for word in tokens(_YEAR.sub(" ", text)) if word not in _OF_A_YEAR])
    plain = rest is not None and rest.stated <= {"currency", "scale"}
    return int(found[1] or found[2] or found[3] or 1) if plain else None


def _first_text(table: Table) -> int | None:
    """None if a header says which column names the rows."""
    headers = table.header.cells
    for cell in headers.values():
        if any(
            meaning.key in ("name", "label") for meaning in heading(cell.text).meanings.values()
        ):
            return None
        if any(said.within(cell.text) for said, key in _TEXTS if key != "status"):
            return None
    texts = (
        i for i in headers if any(" " in c.text or c.text.isalpha() for c in table.cells(i)[:5])
    )
    return next(texts, None)


def _of_figures(header: str, kind: Kind | None) -> str | None:
    key = next((key for said, key in _FIGURES if said.within(header)), None)
    if hints.CUMULATIVE.within(header) or (key == "quantity" and kind not in (None, "measures")):
        return None
    ends = (end for end, said in _ENDS.items() if said & {*tokens(header)})
    end, unit = next(ends, None), units_within(header)[0]
    if key is None and kind in SUBJECTS:
        spelt = header[:60].lower().replace(" ", "_")
        close = get_close_matches(spelt, usual_headers(kind), 1, 0.75)
        key = next(iter(close), "amount" if end or unit.currency or unit.scale else None)
        key = key or (_of_unit(header) if kind == "measures" else None)
    if key in ("build_cost", "amount"):
        of_control = hints.MEASURE.within(header) or hints.TREATMENT.within(header)
        key = "build_cost" if of_control else _MONEY.get(kind, key)
    if key == "build_cost" and (unit.per or unit.recurring or _RUNNING.within(header)):
        key = "run_cost"
    if key == "loss" and (unit.per == "year" or "expected" in tokens(header)):
        return "yearly_loss"
    return f"{key}.{end}" if end and key in ("loss", "frequency", "build_cost", "run_cost") else key


def _of_unit(header: str) -> str | None:
    """A measure's key, for a header that is or ends in a unit: `Monthly`, `Lead (weeks)`."""
    unit = unit_of(header.rpartition("(")[2]) or Unit()
    if unit.time:
        return "effort" if unit.time in ("hour", "day") else "duration"
    return "build_cost" if unit.once or unit.per or unit.recurring else None


def guess_kind(table: Table) -> Kind | None:
    keys = {(guess(table, index, None) or "").split(".")[0] for index in table.header.cells}
    keys |= {m.key for c in table.header.cells.values() for m in heading(c.text).meanings.values()}
    of_losses = keys & {"frequency", "loss", "yearly_loss"}
    if of_losses and ("threat" in keys or not keys & {"measure", "build_cost", "run_cost"}):
        return "threats"
    if {"measure", "threat", "share"} <= keys and not keys & {"build_cost", "run_cost"}:
        return "shares"
    if keys & {"measure", "build_cost", "run_cost"}:
        return "measures"
    return "budget" if "amount" in keys else "threats" if "threat" in keys else None
