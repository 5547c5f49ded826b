"""Whether `1,500` is thousands or decimals, to judge by the rest of its column and its table."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cache, cached_property

from planner.parsing.fields import describe
from planner.parsing.numbers import Mark, WrittenNumber, mark_of_amounts, mark_shown
from planner.spreadsheets.files.grid import Cell
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.text.figures import ends_of, figure_in
from planner.spreadsheets.report import Report

_FIGURES = ("money", "series", "number", "share")


class DecimalMarks:
    def __init__(self, layout: Layout, stated: Mark | None, report: Report) -> None:
        self._layout, self._stated, self._report = layout, stated, report
        self._marks = cache(self._column_mark)

    def of(self, column: Column) -> Mark | None:
        return self._marks(column) or self._table_mark

    def settled(
        self, written: WrittenNumber, cell: Cell, column: Column, *, money: bool
    ) -> Decimal:
        mark: Mark | None = "point" if cell.number else None
        if written.grouped_by and cell.written:  # An answer is not in the file's notation.
            mark = written.as_thousands("point") if money else "point"
            mark = mark or self._stated
        elif written.grouped_by and not cell.number:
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
        table = self._layout.table
        mark, semicolons = self._table_mark, table.sheet.delimiter == ";"
        if mark is None and money and semicolons and written.grouped_by == ".":
            message = "has a point between thousands, as is usual with semicolons between cells"
            place = table.place(column=column.index)
            self._report.note("guessed", place, f"{message}; if not, give --decimal point")
            return "comma"
        if mark is None and not money and semicolons == (written.grouped_by == ","):
            return "comma" if semicolons else "point"
        return written.as_thousands(mark) if money else mark

    def _column_mark(self, column: Column) -> Mark | None:
        return self._stated or mark_shown(self._numbers(column))

    @cached_property
    def _table_mark(self) -> Mark | None:
        columns = self._layout.columns
        figures = (c for c in columns if (c.declared.each or c.declared.kind) in _FIGURES)
        numbers = {column: list(self._numbers(column)) for column in figures}
        everything = [number for found in numbers.values() for number in found]
        if any(number.shows for number in everything):
            return mark_shown(everything)
        amounts = (n for c, found in numbers.items() if c.declared.holds_money for n in found)
        if mark := mark_of_amounts(amounts):
            example = "1,500" if mark == "point" else "1.500"
            message = f"amounts such as {example} were read as thousands; if not, give --decimal"
            self._report.note("guessed", self._layout.table.place(), message)
        return mark

    def _numbers(self, column: Column) -> Iterator[WrittenNumber]:
        """Stored numbers show no notation, and a series' lone comma may part two of them."""
        for cell in self._layout.table.cells(column.index):
            pieces = re.split("[;|]", cell.text)
            series = column.declared.kind == "series" and not column.part
            if cell.number or cell.written or (series and not pieces[1:] and "." not in cell.text):
                continue
            pieces = list((ends_of(cell.text) or {}).values()) or pieces
            yield from (figure.written for figure in map(figure_in, pieces) if figure)
