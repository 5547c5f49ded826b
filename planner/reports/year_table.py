"""The fiscal years as the rows of an account, rounded so that they still add up."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.formatting import whole_parts
from planner.reports.programme import FiscalYear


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
    """A part, or a balance carried in, is left out if no year has it."""
    columns = list(map(_column, years))
    rows = (
        YearRow(label, tuple(column[label, is_part] for column in columns), is_part)
        for label, is_part in (columns[0] if columns else ())
    )
    return [r for r in rows if any(r.amounts) or not (r.is_part or r.label == "Carried in")]


def _column(year: FiscalYear) -> dict[tuple[str, bool], float]:
    parts = whole_parts([year.recorded, year.assumed, year.committed, year.planned])
    (budget,), forecast = whole_parts([year.budget]), round(sum(parts), 2)
    return {
        ("Carried in", False): year.carried_in,
        ("Budget", False): budget,
        ("Forecast spending", False): forecast,
        ("So far, recorded", True): parts[0],
        ("So far, assumed", True): parts[1],
        ("Committed, to come", True): parts[2],
        ("Planned", True): parts[3],
        ("Variance (budget less forecast)", False): round(budget - forecast, 2),
        ("Forecast for duties and upkeep", False): (required := whole_parts([year.required])[0]),
        ("Forecast for chosen work", False): round(forecast - required, 2),
        ("The year after it needs", False): year.next_year_needs,
        ("Of that, running costs", False): year.running_cost,
    }
