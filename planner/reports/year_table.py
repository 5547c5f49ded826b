"""The fiscal years as the rows of an account, rounded so that they still add up."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.formatting import whole_parts
from planner.reports.programme import FiscalYear

_BUDGET, _FORECAST, _VARIANCE = "Budget", "Forecast spending", "Variance (budget less forecast)"
_PLANNED, _DUTIES, _CHOSEN = "Planned", "Forecast for duties and upkeep", "Forecast for chosen work"
_NEXT, _RUNNING = "The year after it needs", "Of that, running costs"
_ALWAYS = {_BUDGET, _FORECAST, _VARIANCE}


class YearRow(NamedTuple):
    label: str
    amounts: tuple[float, ...]
    """One for each year."""
    is_part: bool
    """Of the forecast."""


def year_name(year: FiscalYear) -> str:
    """A year that is planned in weeks may begin some days before January."""
    middle = year.start_date + (year.end_date - year.start_date) / 2
    if middle.month in (6, 7) and abs(middle.timetuple().tm_yday - 183) < 10:
        return str(middle.year)
    return f"{year.start_date.year}/{year.end_date.year % 100:02}"


def years_with_money(years: Sequence[FiscalYear]) -> list[FiscalYear]:
    return [year for year in years if year.budget or year.forecast or year.carried_in]


def year_rows(years: Sequence[FiscalYear]) -> list[YearRow]:
    """A row is left out if no year has it, or if it only repeats another."""
    columns = list(map(_column, years))
    rows = {
        label: YearRow(label, tuple(column[label, is_part] for column in columns), is_part)
        for label, is_part in (columns[0] if columns else ())
    }
    parts = [row.label for row in rows.values() if row.is_part and any(row.amounts)]
    idle = {label for label, row in rows.items() if not any(row.amounts)} - _ALWAYS
    if parts == [_PLANNED]:
        idle.add(_PLANNED)
    if _DUTIES in idle:
        idle.add(_CHOSEN)
    if rows and rows[_RUNNING].amounts == rows[_NEXT].amounts:
        idle.add(_RUNNING)
    return [row for label, row in rows.items() if label not in idle]


def _column(year: FiscalYear) -> dict[tuple[str, bool], float]:
    parts = whole_parts([year.recorded, year.assumed, year.committed, year.planned])
    (budget,), forecast = whole_parts([year.budget]), round(sum(parts), 2)
    return {
        ("Carried in", False): year.carried_in,
        (_BUDGET, False): budget,
        (_FORECAST, False): forecast,
        ("So far, recorded", True): parts[0],
        ("So far, assumed", True): parts[1],
        ("Committed, to come", True): parts[2],
        (_PLANNED, True): parts[3],
        (_VARIANCE, False): round(budget - forecast, 2),
        (_DUTIES, False): (required := whole_parts([year.required])[0]),
        (_CHOSEN, False): round(forecast - required, 2),
        (_NEXT, False): year.next_year_needs,
        (_RUNNING, False): year.running_cost,
    }
