"""A cell as a date, with what its column and its table say about the order of day and month."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from typing import cast

from planner.parsing.dates import Order, order_shown, written_date
from planner.parsing.fields import describe
from planner.portfolio.periods import MonthDay, parse_date
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.importer.text.named_periods import JANUARY, NamedPeriod, named_period
from planner.spreadsheets.report import Choice, OpenQuestionError, Report


@dataclass
class Dates:
    layout: Layout
    options: Options
    report: Report
    fiscal_start: MonthDay | None
    """None if nobody has said when the fiscal year begins."""

    def __post_init__(self) -> None:
        self._orders = cache(self._column_order)

    def day(self, text: str, column: Column) -> str:
        written = written_date(text)
        if written is None and (period := named_period(text)):
            return self._day_of(period, text, column)
        if written is None:
            allowed = "2027-03-31, 31.03.2027, 31 Mar 2027 or Q1 2027"
            raise ValueError(f"must be a date such as {allowed}, not {describe(text)}")
        parts = written.parts(self._orders(column))
        if parts is None:
            raise OpenQuestionError(
                f"{describe(text)} is ambiguous: it may be {written.alternatives()}",
                Choice("dates", "", "dmy", "(day first)"),
                Choice("dates", "", "mdy", "(month first)"),
            )
        return parse_date("{}-{:02}-{:02}".format(*parts)).isoformat()

    def _day_of(self, period: NamedPeriod, text: str, column: Column) -> str:
        start, place = self.fiscal_start or JANUARY, self.layout.table.place(column=column.index)
        days = period.days(start, self.options.years)
        begins = Choice(
            "fiscal-start", "", "April", "or whenever the fiscal year begins", example=True
        )
        if days is None and start == JANUARY:
            raise OpenQuestionError(f"{describe(text)} is no calendar year", begins)
        if days is None:
            calendar = [Choice("years", "", "calendar", "for the calendar's")] * (not period.fiscal)
            raise OpenQuestionError(
                f"{describe(text)} is ambiguous, since the fiscal year does not begin in January",
                Choice("years", "", "ending", "for the fiscal year that ends then"),
                Choice("years", "", "beginning", "for the one that begins then"),
                *calendar,
            )
        if period.fiscal and self.fiscal_start is None:
            self.report.warn(place, "the fiscal year was taken to begin in January", begins)
        last = column.declared.last_day
        message = f"a {period.noun} stands for its {'last' if last else 'first'} day"
        self.report.note("guessed", place, message)
        return days[last].isoformat()

    def _column_order(self, column: Column) -> Order | None:
        if stated := cast(Order | None, column.unit.order) or self.options.dates:
            return stated
        cells = self.layout.table.cells(column.index)
        own = [day for cell in cells if (day := written_date(cell.text))]
        return order_shown(own) if any(day.shows for day in own) else self._table_order

    @cached_property
    def _table_order(self) -> Order | None:
        """Columns that are not read show the writer's habit as well as any."""
        texts = {cell.text for row in self.layout.table.rows for cell in row.cells.values()}
        dated = (text for text in texts if re.match(r"\d\d?[-/]", text))
        return order_shown(filter(None, map(written_date, dated)))
