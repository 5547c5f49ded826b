"""One cell as a value, with what the rest of its column and its table say about notation.

A cell that cannot be read raises ValueError, whose text is the cause.
"""

import re
from collections.abc import Callable, Iterator
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from functools import cache, cached_property

from planner.parsing.currencies import currency_code, same_currency
from planner.parsing.dates import Order, WrittenDate, order_shown, written_date, written_month
from planner.parsing.fields import MAX_AMOUNT, describe
from planner.parsing.numbers import Mark, WrittenNumber, mark_of_amounts, mark_shown, written_number
from planner.parsing.ranges import written_range
from planner.portfolio.periods import eve_of, later, parse_date, years_in
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.currency import ImportCurrency
from planner.spreadsheets.importer.headings import LOOSE, unit_of
from planner.spreadsheets.importer.layout import Column, Layout
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.report import NoteKind, Report

Estimate = Decimal | dict[str, Decimal]

_FIGURES = ("money", "series", "number", "share")
_CENT = Decimal("0.01")
_LAST_WORDS = re.compile(r"(.*[\d€$£%]) ?((?:/|\bper |\b(?!\d))[a-z][a-z ./-]*)", re.IGNORECASE)


class Values:
    def __init__(
        self, layout: Layout, options: Options, currency: ImportCurrency, report: Report
    ) -> None:
        self.layout = layout
        self.options = options
        self._currency = currency
        self._report = report
        self._currency_column = layout.find("item", "currency")
        self._marks = cache(self._column_mark)
        self._orders = cache(self._column_order)
        self._fractions = cache(self._holds_fractions)

    def note(self, kind: NoteKind, row: Row | None, column: Column, message: str) -> None:
        self._report.note(kind, self.layout.table.place(row, column.index), message)

    def money(self, cell: Cell, row: Row, column: Column) -> Decimal:
        written, per = self._written(cell, column)
        if written is None or written.percent or cell.sign == "%":
            raise ValueError(f"must be an amount such as 12500.50, not {describe(cell.text)}")
        amount = self._settled(written, cell, column, money=True)
        if not written.scaled:
            amount = amount.scaleb(column.unit.scale)
        if abs(amount) > MAX_AMOUNT:
            raise ValueError(f"must be between -{MAX_AMOUNT:,} and {MAX_AMOUNT:,}")
        amount = Decimal(f"{amount:.15g}")  # Exports print the noise of binary fractions too.
        exact = amount * _a_year(per) * self._rate(written, cell, row, column)
        cents = exact.quantize(_CENT, ROUND_HALF_EVEN) if abs(exact) <= MAX_AMOUNT else exact
        if amount != amount.quantize(_CENT):
            if not cell.number:
                raise ValueError(f"money has at most two decimals, not {cell.text}")
            self.note("changed", row, column, "was rounded to cents")
        return cents

    def number(self, cell: Cell, column: Column) -> Decimal:
        written, per = self._written(cell, column)
        if written is None or written.currency:
            kind = "a number of events a year" if column.key == "frequency" else "a number"
            raise ValueError(f"must be {kind}, such as 0.5 or 12, not {describe(cell.text)}")
        number = self._settled(written, cell, column, money=False)
        if column.unit.percent and not (written.percent or cell.sign == "%"):
            number = number.scaleb(-2)
        return number * _a_year(per) if per else number

    def share(self, cell: Cell, column: Column) -> Decimal:
        written = written_number(cell.text)
        if written is None or written.currency or written.scaled:
            raise ValueError(f"must be a share such as 0.45 or 45%, not {describe(cell.text)}")
        share = min(written.readings.values(), key=abs)
        if column.unit.percent and not (written.percent or cell.sign == "%"):
            share = share if self._fractions(column) else share.scaleb(-2)
        if not 0 <= share <= 1:
            hint = ""
            if 2 <= share <= 100 and not (written.percent or column.unit.percent or cell.sign):
                hint = f"; for a percentage write {cell.text}%, or put % in the header"
            raise ValueError(f"must be a share from 0 to 1 (0% to 100%), not {cell.text}{hint}")
        return share

    def estimate(
        self, cell: Cell, column: Column, read: Callable[[Cell, Column], Decimal]
    ) -> Estimate:
        """One figure, or a range such as `30% to 60%`."""
        if ends := written_range(cell.text):
            return {name: read(Cell(end), column) for name, end in ends.items()}
        return read(cell, column)

    def day(self, cell: Cell, column: Column) -> str:
        written = written_date(cell.text)
        if written is None and (month := written_month(cell.text)):
            last = column.declared.last_day
            self.note(
                "guessed", None, column, f"a month stands for its {'last' if last else 'first'} day"
            )
            first = parse_date("{}-{}-1".format(*month))
            return (eve_of(later(first, 1, "month")) if last else first).isoformat()
        if written is None:
            allowed = "2027-03-31, 31.03.2027 or 31 Mar 2027"
            raise ValueError(f"must be a date such as {allowed}, not {describe(cell.text)}")
        parts = written.parts(self._orders(column))
        if parts is None:
            raise ValueError(
                f"{describe(cell.text)} is ambiguous: it may be {written.alternatives()}; "
                "give --dates dmy (day first) or --dates mdy (month first)"
            )
        return parse_date("{}-{:02}-{:02}".format(*parts)).isoformat()

    def mark(self, column: Column) -> Mark | None:
        return self._marks(column) or self._table_mark

    def _written(self, cell: Cell, column: Column) -> tuple[WrittenNumber | None, str | None]:
        """The number, and the time that it is for, where its key is one for each year."""
        yearly = column.declared.yearly
        written, per = written_number(cell.text), column.unit.per
        if written is None and (found := _LAST_WORDS.fullmatch(cell.text[:80])):
            unit = unit_of(found[2])
            days = unit and column.key in ("effort", "capacity") and unit.time == "day"
            if unit and not unit.scale and (days or (yearly and unit.per and not unit.time)):
                written, per = written_number(f"{found[1]} {unit.currency or ''}"), unit.per
        return written, per if yearly and per != "interval" else None

    def _settled(
        self, written: WrittenNumber, cell: Cell, column: Column, *, money: bool
    ) -> Decimal:
        mark: Mark | None = "point" if cell.number else None
        if written.grouped_by and not cell.number:
            mark = self._marks(column) or self._mark_from_afar(written, column, money=money)
        number = written.value(mark)
        if number is None:
            point, comma = (f"{written.readings[m].normalize():f}" for m in ("point", "comma"))
            raise ValueError(
                f"{describe(cell.text)} is ambiguous: it is {point} with --decimal point, "
                f"and {comma} with --decimal comma; give one, or write the number plainly"
            )
        return number

    def _mark_from_afar(
        self, written: WrittenNumber, column: Column, *, money: bool
    ) -> Mark | None:
        """From the other columns, or else the delimiter: semicolons go with decimal commas."""
        mark, semicolons = self._table_mark, self.layout.table.sheet.delimiter == ";"
        if mark is None and money and semicolons and written.grouped_by == ".":
            message = "has a point between thousands, as is usual with semicolons between cells"
            self.note("guessed", None, column, f"{message}; if not, give --decimal point")
            return "comma"
        if mark is None and not money and semicolons == (written.grouped_by == ","):
            return "comma" if semicolons else "point"
        return written.as_thousands(mark) if money else mark

    def _rate(self, written: WrittenNumber, cell: Cell, row: Row, column: Column) -> Decimal:
        beside = self._currency_column and row.cells.get(self._currency_column.index)
        stated = beside.text if beside and not beside.says_nothing else None
        if stated and written.currency and not same_currency(stated, written.currency):
            raise ValueError(f"is in {written.currency}, but its row's currency is {stated}")
        sign = stated or written.currency or cell.sign or column.unit.currency
        if sign is None:
            return Decimal(1)
        rate = self._currency.rate(sign, str(self.layout.table.place(row, column.index)))
        if rate is not None:
            self.note("changed", row, column, f"was converted from {currency_code(sign)} at {rate}")
        return rate or Decimal(1)

    def _column_mark(self, column: Column) -> Mark | None:
        return self.options.decimal or mark_shown(self._numbers(column))

    @cached_property
    def _table_mark(self) -> Mark | None:
        figures = (
            c for c in self.layout.columns if (c.declared.each or c.declared.kind) in _FIGURES
        )
        numbers = {column: list(self._numbers(column)) for column in figures}
        everything = [number for found in numbers.values() for number in found]
        if any(number.shows for number in everything):
            return mark_shown(everything)
        amounts = (n for c, found in numbers.items() if c.declared.holds_money for n in found)
        if mark := mark_of_amounts(amounts):
            example = "1,500" if mark == "point" else "1.500"
            message = f"amounts such as {example} were read as thousands; if not, give --decimal"
            self._report.note("guessed", self.layout.table.place(), message)
        return mark

    def _numbers(self, column: Column) -> Iterator[WrittenNumber]:
        """Stored numbers show no notation, and a series' lone comma may part two of them."""
        for cell in self._cells(column):
            pieces = re.split("[;|]", cell.text)
            if cell.number or (
                column.declared.kind == "series"
                and not column.part
                and len(pieces) == 1
                and "." not in cell.text
            ):
                continue
            yield from filter(None, map(written_number, pieces))

    def _column_order(self, column: Column) -> Order | None:
        if self.options.dates:
            return self.options.dates
        own = self._dates(column)
        return order_shown(own) if any(day.shows for day in own) else self._table_order

    @cached_property
    def _table_order(self) -> Order | None:
        """Columns that are not read show the writer's habit as well as any."""
        texts = {cell.text for row in self.layout.table.rows for cell in row.cells.values()}
        dated = (text for text in texts if re.match(r"\d\d?[-/]", text))
        return order_shown(filter(None, map(written_date, dated)))

    def _dates(self, column: Column) -> list[WrittenDate]:
        return [day for cell in self._cells(column) if (day := written_date(cell.text))]

    def _holds_fractions(self, column: Column) -> bool:
        """Whether a column headed `%` holds 0.45 for 45%."""
        numbers = (written_number(cell.text) for cell in self._cells(column) if cell.sign != "%")
        bare = [min(n.readings.values()) for n in numbers if n and not n.percent]
        if fractions := bool(bare) and max(bare) <= 1 and any(0 < n < 1 for n in bare):
            message = "has no value above 1, so 0.45 was read as 45%; write 0.45% if that is meant"
            self.note("guessed", None, column, message)
        return fractions

    def holds_ratings(self, column: Column) -> bool:
        """Whether a column such as `Likelihood` ranks its rows, in words or from 1 to 5."""
        texts = {cell.text for cell in self._cells(column)}
        words = not any(re.search(r"\d", text) for text in texts)
        ranks = texts <= set("12345") and texts != {"1"}
        return column.rank == LOOSE and bool(texts) and (words or ranks)

    def _cells(self, column: Column) -> Iterator[Cell]:
        return filter(None, (row.cells.get(column.index) for row in self.layout.table.rows))


def _a_year(per: str | None) -> Decimal:
    times = 1 / years_in(per) if per else Fraction(1)
    return (Decimal(times.numerator) / times.denominator).quantize(Decimal("0.0001")).normalize()
