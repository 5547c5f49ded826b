"""One cell as a figure, in the unit that it, its row and its column give together.

A cell that cannot be read raises ValueError, whose text is the cause.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_EVEN, Decimal
from functools import cache

from planner.parsing.currencies import currency_code, same_currency
from planner.parsing.fields import MAX_AMOUNT, describe
from planner.portfolio import Calendar
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.cells.currency import ImportCurrency
from planner.spreadsheets.importer.cells.dates import Dates
from planner.spreadsheets.importer.cells.decimal_marks import DecimalMarks
from planner.spreadsheets.importer.columns.layout import NO_QUANTITY, Column, Layout
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.importer.text.figures import Figure, ends_of, figure_of, yes_or_no
from planner.spreadsheets.importer.text.frequencies import rounded, times_a_year
from planner.spreadsheets.importer.text.headings import units_of
from planner.spreadsheets.importer.text.units import Unit, unit_of
from planner.spreadsheets.report import NoteKind, OpenQuestionError, Report

Estimate = Decimal | dict[str, Decimal]

_CENT = Decimal("0.01")
_WORKING_DAYS = {"hour": "0.125", "week": "5", "month": "21", "quarter": "63", "year": "250"}
_OF_A_PERIOD = {"per", "periods", "recurring", "once"}


@dataclass
class Reading:
    """What holds for all the tables of an import."""

    options: Options
    currency: ImportCurrency
    report: Report
    calendar: Calendar


class Values:
    def __init__(self, layout: Layout, reading: Reading) -> None:
        self.layout, self.options, self.report = layout, reading.options, reading.report
        self._currency, self._step = reading.currency, reading.calendar.interval
        self._currency_column = layout.find("item", "currency")
        self._quantity = layout.find("measure", "quantity")
        self._unit_columns = layout.giving("unit")
        self._any_plain = any(column.plain for column in layout.columns)
        self._fractions = cache(self._holds_fractions)
        self.marks = DecimalMarks(layout, self.options.decimal, self.report)
        stated = "fiscal_year_start" in reading.calendar.model_fields_set
        start = self.options.fiscal_start or (
            reading.calendar.fiscal_year_start if stated else None
        )
        self.day = Dates(layout, self.options, self.report, start).day

    def note(self, kind: NoteKind, row: Row | None, column: Column, message: str) -> None:
        self.report.note(kind, self.layout.table.place(row, column.index), message)

    def unit(self, cell: Cell, row: Row, column: Column) -> Unit:
        """The cell's own words come first, then its row's, then its header's."""
        figure = figure_of(cell)
        unit = Unit() if cell.scale else column.unit
        unit = self.layout.cell_units.get((row.number, column.index), Unit()).over(unit)
        for beside in self._unit_columns if not cell.scale else ():
            suits = units_of(column.subject, column.declared) - {"time", "percent", "rating"}
            periodic = column.plain or column.subject == "budget"
            if not (
                periodic or (column.declared.yearly and not column.unit.per and not self._any_plain)
            ):
                suits -= _OF_A_PERIOD
            unit = self._unit_beside(row, beside).only(suits).over(unit)
        unit = replace(unit, scale=0) if cell.in_full else unit
        return figure.unit.over(unit) if figure else unit

    def money(self, cell: Cell, row: Row, column: Column) -> Decimal:
        figure = self._figure(cell, column)
        if figure is None or figure.written.percent or cell.sign == "%":
            raise ValueError(f"must be an amount such as 12500.50, not {_shown(cell)}")
        unit = self.unit(cell, row, column)
        if unit.per in ("hour", "day") and column.subject != "budget" and not column.said.per:
            key = "build_cost" if column.subject == "measure" else "loss"
            times = self.layout.choice(
                column.index, f"{key} (x 20)", "with their number", example=True
            )
            raise OpenQuestionError(f"is for one {unit.per}, and nothing says for how many", times)
        amount = self.marks.settled(figure.written, cell, column, money=True)
        if not figure.written.scaled:
            amount = amount.scaleb(unit.scale)
        if abs(amount) > MAX_AMOUNT:
            raise ValueError(f"must be between -{MAX_AMOUNT:,} and {MAX_AMOUNT:,}")
        amount = Decimal(f"{amount:.15g}")  # Exports print the noise of binary fractions too.
        yearly = column.declared.yearly or column.plain
        exact = amount * (times_a_year(unit.per, unit.periods) if yearly else 1)
        exact *= self._how_many(unit, row, column) * self._rate(figure, unit, cell, row, column)
        cents = exact.quantize(_CENT, ROUND_HALF_EVEN) if abs(exact) <= MAX_AMOUNT else exact
        if amount != amount.quantize(_CENT):
            if not cell.number:
                raise ValueError(f"money has at most two decimals, not {cell.text}")
            self.note("changed", row, column, "was rounded to cents")
        return cents

    def number(self, cell: Cell, row: Row, column: Column) -> Decimal:
        figure, rate = self._figure(cell, column), column.declared.yearly
        if figure is None or figure.written.currency:
            kind = "a number of events a year" if rate else "a number"
            raise ValueError(f"must be {kind}, such as 0.5 or 12, not {_shown(cell)}")
        unit = self.unit(cell, row, column)
        number = self.marks.settled(figure.written, cell, column, money=False)
        percent = figure.written.percent or cell.sign == "%"
        if unit.percent and not percent and not self._fractions(column):
            number = number.scaleb(-2)
        if rate and unit.time and not (unit.per or percent):
            if number <= 0:
                raise ValueError(f"the time between events must be above 0, not {cell.text}")
            self.note("changed", None, column, f"was read as the {unit.time}s between events")
            return rounded(times_a_year(unit.time) / number)
        if rate:
            scaled = number * times_a_year(unit.per, unit.periods)
            return rounded(scaled) if unit.periods else scaled if unit.per else number
        if days := _WORKING_DAYS.get(unit.time or ""):
            self.note("changed", None, column, f"one {unit.time} was read as {days} working days")
            number *= Decimal(days)
        if unit.per not in (None, "interval", self._step):
            self.note("changed", None, column, f"was converted to a figure for each {self._step}")
            return rounded(number * times_a_year(unit.per) / times_a_year(self._step))
        return number

    def share(self, cell: Cell, row: Row, column: Column) -> Decimal:
        figure = figure_of(cell)
        if not figure or figure.unit.stated or figure.written.currency or figure.written.scaled:
            raise ValueError(f"must be a share such as 0.45 or 45%, not {_shown(cell)}")
        share, percent = figure.least, figure.written.percent or cell.sign == "%"
        if column.unit.percent and not (percent or cell.scale):
            share = share if self._fractions(column) else share.scaleb(-2)
        if not 0 <= share <= 1:
            hint = ""
            if 2 <= share <= 100 and not (percent or column.unit.percent or cell.sign):
                hint = f"; for a percentage write {cell.text}%, or put % in the header"
            raise ValueError(f"must be a share from 0 to 1 (0% to 100%), not {cell.text}{hint}")
        return share

    def estimate(
        self, cell: Cell, row: Row, column: Column, read: Callable[[Cell, Row, Column], Decimal]
    ) -> Estimate:
        """One figure, or a range such as `30% to 60%`."""
        if not figure_of(cell) and (ends := ends_of(cell.text)):
            return {name: read(cell._replace(text=end), row, column) for name, end in ends.items()}
        return read(cell, row, column)

    def _figure(self, cell: Cell, column: Column) -> Figure | None:
        """None if it has a word that does not suit its column."""
        figure, suits = figure_of(cell), units_of(column.subject, column.declared)
        if not (column.declared.yearly or column.plain or column.key in ("amount", "capacity")):
            suits -= {"per", "periods", "recurring"}
        elif column.key == "run_cost":
            suits -= {"once"}
        return figure if figure and figure.unit.stated <= suits else None

    def _unit_beside(self, row: Row, column: Column) -> Unit:
        cell = row.cells.get(column.index)
        if cell is None or cell.says_nothing:
            return Unit()
        header = unit_of(self.layout.table.header_of(column.index))
        if header and (ticked := yes_or_no(cell.text)) is not None:
            return header if ticked else Unit()
        unit = unit_of(cell.text) or unit_of(f"per {cell.text}")
        if unit is None or unit.percent or unit.rating:
            raise OpenQuestionError(
                f"{describe(cell.text)} is no unit",
                self.layout.word_choice(
                    column.index, cell.text, "per month", "or whatever it is", example=True
                ),
                self.layout.word_choice(column.index, cell.text, "once"),
                column=column.index,
            )
        return replace(unit, per=unit.per or unit.time, time=None)

    def _how_many(self, unit: Unit, row: Row, column: Column) -> Decimal:
        if unit.quantity or not unit.each:
            return unit.quantity or Decimal(1)
        if not self._quantity and not column.unit.each:  # Other rows may be whole costs.
            price = row.cells[column.index]
            if price.written and (given := figure_of(price)) and not given.unit.each:
                return Decimal(1)
            amount = f"AMOUNT {unit.only(('per', 'periods'))}".strip()
            whole = self.layout.word_choice(
                column.index,
                price.written or price.text,
                amount,
                "with the whole cost",
                example=True,
            )
            raise OpenQuestionError(NO_QUANTITY, whole)
        if not self._quantity:
            raise OpenQuestionError(NO_QUANTITY, self.layout.quantity_choice(column))
        cell = row.cells.get(self._quantity.index)
        if cell is None or cell.says_nothing or yes_or_no(cell.text) is not None:
            if cell is None:
                self.note("warning", row, self._quantity, "is empty, so the price was taken once")
            return Decimal(1)
        figure = figure_of(cell) or figure_of(Cell(cell.text.replace(" ", " per ", 1)))
        if (
            not figure
            or figure.unit.stated - {"each"}
            or figure.written.currency
            or figure.least < 0
        ):
            answer = self.layout.word_choice(
                self._quantity.index, cell.text, "200", "with the true number", example=True
            )
            raise OpenQuestionError(
                f"{describe(cell.text)} is no quantity", answer, column=self._quantity.index
            )
        self.note("changed", None, column, "was multiplied by the quantity")
        return self.marks.settled(figure.written, cell, self._quantity, money=True)

    def _rate(self, figure: Figure, unit: Unit, cell: Cell, row: Row, column: Column) -> Decimal:
        currencies = self._currency_column
        beside = currencies and row.cells.get(currencies.index)
        stated = beside.text if beside and not (beside.says_nothing or cell.scale) else None
        written = figure.written.currency
        if currencies and stated and (said := unit_of(stated)) and said.scale:
            answer = self.layout.choice(currencies.index, "unit")
            raise OpenQuestionError(f"its row's currency, {stated}, has a scale", answer)
        if stated and written and not same_currency(stated, written):
            raise ValueError(f"is in {written}, but its row's currency is {stated}")
        sign = stated or written or cell.sign or unit.currency
        if sign is None:
            return Decimal(1)
        rate = self._currency.rate(sign, str(self.layout.table.place(row, column.index)))
        if rate is not None:
            self.note("changed", row, column, f"was converted from {currency_code(sign)} at {rate}")
        return rate or Decimal(1)

    def _holds_fractions(self, column: Column) -> bool:
        """Whether a column headed `%` holds 0.45 for 45%. A chance may well be 0.5%."""
        cells = (cell for cell in self.layout.table.cells(column.index) if cell.sign != "%")
        bare = [f.least for f in map(figure_of, cells) if f and not f.written.percent]
        fractions = bool(bare) and max(bare) <= 1 and any(0 < n < 1 for n in bare)
        if fractions and column.declared.yearly:
            if not column.said.percent:
                self.note("warning", None, column, "has no value above 1, and 0.1 was read as 0.1%")
            return False
        if fractions:
            message = "has no value above 1, so 0.45 was read as 45%; write 0.45% if that is meant"
            self.note("guessed", None, column, message)
        return fractions


def _shown(cell: Cell) -> str:
    shown = describe(f"{cell.text} {cell.words}".strip())
    return f"{shown}, which is given for {describe(cell.written)}" if cell.written else shown
