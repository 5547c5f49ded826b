"""Budget lines that a unit repeats (`Monthly budget`), or that have a column for each period."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

from planner.portfolio.periods import eve_of, later
from planner.spreadsheets.importer.items.drafts import Draft, Given
from planner.spreadsheets.report import Report

PERIOD = ("per",)
"""Where a draft keeps the period that its amount is for, until all the rows are read."""


def repeat_lines(drafts: list[Draft], report: Report) -> None:
    """A rate holds until the line's next row. A row for each month is no rate, but a list."""
    rates = [draft for draft in drafts if PERIOD in draft.values and ("date",) in draft.values]
    rates.sort(key=_day)
    lines: dict[object, list[Draft]] = {}
    for draft in rates:
        name = draft.values.get(("name",))
        lines.setdefault(name.value if name else None, []).append(draft)
    for line in [rates] if _is_list(rates) else lines.values():
        if not _is_list(line):
            for draft, until in _with_ends(line):
                _repeat(draft, until, report)
    for draft in drafts:
        draft.values.pop(PERIOD, None)


def _repeat(draft: Draft, until: date | None, report: Report) -> None:
    per, place = draft.values[PERIOD]
    if ("every",) not in draft.values:
        draft.values["every",] = Given(f"1 {per}", place)
        if until:
            draft.values.setdefault(("until",), Given(str(until), place))
        report.note("changed", place, f"arrives again every {per}")
    elif draft.values["every",].value != f"1 {per}":
        cause = f"is for a {per}, but its row repeats every {draft.values['every',].value}"
        report.fault(place, f"{cause}; give the amount that arrives each time")


def _with_ends(line: list[Draft]) -> Iterator[tuple[Draft, date | None]]:
    days = sorted({*map(_day, line)})
    following = dict(pairwise(days))
    for draft in line:
        after = following.get(_day(draft))
        yield draft, after and eve_of(after)


def _is_list(line: list[Draft]) -> bool:
    days = sorted({*map(_day, line)})
    per = line[0].values[PERIOD].value if line else ""
    return len(days) > 1 and all(abs((later(a, 1, per) - b).days) <= 3 for a, b in pairwise(days))


def _day(draft: Draft) -> date:
    return date.fromisoformat(draft.values["date",].value)
