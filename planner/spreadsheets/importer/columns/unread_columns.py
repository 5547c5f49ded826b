"""The columns that no key claims. None is dropped unless it is plain that it changes nothing.

One that could change a figure's meaning is asked about. One that holds figures of no known sort
gets a warning. The rest get a note.
"""

from decimal import Decimal
from itertools import combinations
from typing import NamedTuple

from planner.parsing.fields import describe
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.columns.units_in_remarks import check_row_texts
from planner.spreadsheets.importer.options import IGNORE, SKIP
from planner.spreadsheets.importer.tables.key_guesses import guess, year_keys
from planner.spreadsheets.importer.text import header_hints as hints
from planner.spreadsheets.importer.text.figures import (
    figure_of,
    mostly_figures,
    readings,
    yes_or_no,
)
from planner.spreadsheets.importer.text.known_headers import WHY_IGNORED
from planner.spreadsheets.importer.text.named_periods import lacks_year
from planner.spreadsheets.importer.text.statuses import status_of
from planner.spreadsheets.importer.text.units import Unit, unit_of, units_within
from planner.spreadsheets.importer.text.words import Words, folded, tokens
from planner.spreadsheets.report import Choice, Report, listed

_SPENDING = Words(
    "expenses? expenditure spend spent debit out outflow withdrawal invoice[ds]? payments? "
    "purchases? actuals? ausgabe rechnung"
)
_OF_ANY = (hints.QUANTITY, hints.DISCOUNT, hints.ADJUSTMENT, hints.AMOUNT)
_TELLING = {
    "measures": (*_OF_ANY, hints.COST, hints.EFFORT, hints.DURATION, hints.SHARE),
    "threats": (*_OF_ANY, hints.LOSS, hints.CHANCE, hints.RATE),
    "budget": (*_OF_ANY, hints.COST),
    "shares": (hints.SHARE,),
}
_SAMPLE = 50
_OF_A_YEAR = {
    "first_year_cost": "if it includes that year's running cost",
    "build_cost": "if it is paid once",
    "run_cost": "if it is paid every year",
    "+build_cost": "if each year pays for a part of the work",
    IGNORE: "if other columns give the costs",
}
_OF_A_DISCOUNT = {"discount": "if it comes off each cost in its row", IGNORE: "if they are net"}
_BUILDING = ("build_cost", "costs", "first_year_cost")
_NOT_READ = "holds figures that were not read"


def check_unread_columns(layout: Layout, report: Report) -> None:
    read = {column.index: column.key for column in layout.columns}
    parts = _parts_of_cost(layout)
    for index in layout.table.indices if layout.kind in _TELLING else ():
        unexplained = index not in read and (index not in layout.ignored or index in layout.rivals)
        if unexplained and layout.table.cells(index) and index not in parts:
            _UnreadColumn(layout, index, report).check()
        raised = report.has_raised(layout.table.place(column=index))
        if (unexplained or read.get(index) in (*IDENTITY, "description")) and not raised:
            check_row_texts(layout, index, report)


class _Sort(NamedTuple):
    """What a column's figures look like."""

    money: bool
    shares: bool
    large: bool
    above_one: bool


def _sort_of(header: str, cells: list[Cell]) -> _Sort:
    figures = [figure.written for figure in map(figure_of, cells) if figure]
    signs = {cell.sign for cell in cells} | {f.currency or "%" * f.percent for f in figures}
    money = bool(signs - {None, "", "%"})
    sizes = [max(map(abs, figure.readings.values())) for figure in figures]
    large = money or any(size >= 100 and not 1990 <= size <= 2100 for size in sizes)
    return _Sort(money, "%" in signs or "%" in header, large, any(size > 1 for size in sizes))


class _UnreadColumn:
    def __init__(self, layout: Layout, index: int, report: Report) -> None:
        self._layout, self._index, self._report = layout, index, report
        self._header = layout.table.header_of(index)
        self._cells = layout.table.cells(index)[:_SAMPLE]
        self._guess = guess(layout.table, index, layout.kind)
        self._figure = figure = (self._guess or "").split(".")[0]
        alike = {"frequency": ["tef"], "loss": ["yearly_loss"]}.get(figure, [])
        self._lacking = bool(figure) and not layout.giving(figure, *alike)
        self._hinted = any(said.within(self._header) for said in _TELLING[layout.kind])
        self._priced = any(column.declared.holds_money for column in layout.columns)

    def check(self) -> None:
        if all(yes_or_no(cell.text) is not None for cell in self._cells):
            self._check_ticks()
        elif self._changes_unit():
            self._ask("may say what the figures beside it are for", "unit")
        elif mostly_figures(self._cells):
            self._check_figures()
        else:
            self._check_words()

    def _check_figures(self) -> None:
        layout, header, sort = self._layout, self._header, _sort_of(self._header, self._cells)
        of_threats = layout.kind == "threats" and self._figure in ("frequency", "loss")
        needed = of_threats and self._lacking
        of_cost = layout.kind == "measures" and hints.COST.within(header)
        compared = hints.COMPARISON.within(header) and not needed
        compared = compared and not (of_cost and hints.LATER.within(header))
        explained = self._index in layout.rivals or folded(header) in WHY_IGNORED
        linked = layout.defines("measure") and layout.defines("threat") and not layout.of("share")
        label = self._is_label(sort) and not needed
        idle = label or (compared and self._priced) or (explained and not sort.large)
        if layout.kind == "measures" and self._index in year_keys(layout.table):
            self._ask_of_year()
        elif self._guess == "discount":
            cause = "may or may not be allowed for in the costs"
            layout.ask(self._report, self._index, cause, *_OF_A_DISCOUNT.items())
        elif layout.kind == "budget" and lacks_year(header):
            self._ask("names no year", f"amount {header} 2027", example=True)
        elif compared and of_threats:
            self._warn("was not read: the figures without it count", self._guess)
        elif compared and of_cost and self._priced and not label:
            self._warn(_NOT_READ)
        elif sort.shares and linked and not explained:
            self._ask("may say how much the control stops", None if compared else "share")
        elif idle or self._is_derived():
            return
        elif self._priced and (explained or hints.OUTCOME.within(header) or self._says_when(sort)):
            self._warn(_NOT_READ)
        else:
            self._check_unknown_figures(sort)

    def _is_label(self, sort: _Sort) -> bool:
        header, kind = self._header, self._layout.kind
        if sort.money or (kind == "measures" and hints.ends_with(hints.COST, header)):
            return False
        of_amounts = self._hinted and sort.large and not hints.ends_with(hints.CODE, header)
        return (hints.LABEL.within(header) or header.strip() in ("#", "№")) and not of_amounts

    def _says_when(self, sort: _Sort) -> bool:
        """As `Year` and `Renewal month` do, but not `Per month`."""
        unit = units_within(self._header)[0]
        may_be_money = sort.large or self._hinted or unit.per or unit.scale or unit.currency
        return hints.ends_with(hints.WHEN, self._header) and not may_be_money

    def _check_unknown_figures(self, sort: _Sort) -> None:
        layout, unit = self._layout, units_within(self._header)[0]
        has_unit = unit.scale or (layout.kind == "measures" and self._guess and unit.stated)
        lacks_build = layout.prices and not layout.giving(*_BUILDING)
        may_build = lacks_build and sort.above_one and not sort.shares
        may_be_money = sort.large and not (layout.kind == "threats" and self._priced)
        if self._hinted or has_unit or may_build or may_be_money:
            terms = (unit_of(f"per {cell.text}") for cell in self._cells)
            are_terms = self._priced and all(term and term.per for term in terms)
            key = self._guess or ("unit" if are_terms else "build_cost" if may_build else None)
            self._ask("holds figures, and is not understood", key)
        elif self._priced:
            self._warn(_NOT_READ, self._guess)

    def _ask_of_year(self) -> None:
        keys = [self._guess or IGNORE]
        if not any(column.plain and not column.added for column in self._layout.columns):
            keys.append("+build_cost")  # A plain cost beside the years may be their sum already.
        choices = {key: _OF_A_YEAR[key] for key in (*keys, IGNORE)}
        cause = "is one year's cost, which may be paid once or again"
        self._layout.ask(self._report, self._index, cause, *choices.items())

    def _check_ticks(self) -> None:
        layout, unit = self._layout, unit_of(self._header)
        if unit and self._would_change(unit):
            self._ask("may say what the figures beside it are for", "unit")
        elif self._says_in_place():
            self._ask("may say what is in place already", "status")
        elif hints.CHOICE.within(self._header):
            for row in layout.table.rows:
                cell = row.cells.get(self._index)
                if cell and yes_or_no(cell.text) is False:
                    skip = self._skip(cell.text)
                    message = f"says {describe(cell.text)}, but was counted in full"
                    self._report.warn(layout.table.place(row, self._index), message, skip)

    def _check_words(self) -> None:
        layout, figure = self._layout, self._figure
        named = layout.kind == "budget" or any(column.key in IDENTITY for column in layout.columns)
        needed = {"threats": ("frequency", "loss"), "budget": ("date",)}.get(layout.kind, ())
        spent = [c.text for c in self._cells if " " not in c.text and _SPENDING.within(c.text)]
        due = figure == "deadline" or folded(self._header) == "targetdate"
        if (figure in needed and self._lacking) or (
            figure in ("measure", "threat", "name") and not named
        ):
            self._ask("is not understood", self._guess)
        elif self._says_in_place():
            self._ask("may say what is in place already", "status")
        elif layout.kind == "budget" and spent:
            leave = (IGNORE, "if all of it arrives")
            cause = f"{describe(spent[0])} may be money that is spent"
            layout.ask(self._report, self._index, cause, self._skip(spent[0]), leave)
        elif due and layout.prices and not layout.giving("deadline"):
            self._warn("was not read, so its dates bind nothing", "deadline")
        elif hints.ALTERNATIVES.within(self._header) and layout.prices:
            self._ask("may say that measures exclude each other", "exclusive_group")

    def _changes_unit(self) -> bool:
        texts = [cell.text for cell in self._cells if not figure_of(cell)]
        units = [unit_of(text) for text in texts if len(text) > 1 or not text.isalpha()]
        stated = [unit for unit in units if unit and unit.stated]
        # Among notes, one that is nothing but a price's unit is enough.
        telling = 2 * len(stated) >= len(self._cells) or any(u.each or u.scale for u in stated)
        if hints.OF_ROUTINE.within(self._header) or not telling:
            return False
        # `Ongoing` among other states is no way to pay.
        return any(map(self._would_change, stated)) and not self._says_in_place()

    def _would_change(self, unit: Unit) -> bool:
        layout, per = self._layout, unit.per or unit.time
        if unit.scale or unit.currency or unit.each:
            return self._priced
        if layout.kind == "budget":
            return bool(per or unit.recurring) and not layout.find("budget", "every")
        open_ = [c for c in layout.giving("run_cost", "frequency", "tef") if not c.unit.per]
        plain = any(column.plain for column in layout.columns)
        return bool((plain and (per or unit.recurring)) or (open_ and per not in (None, "year")))

    def _says_in_place(self) -> bool:
        layout = self._layout
        if (
            layout.kind != "measures"
            or layout.giving("status")
            or hints.COMPARISON.within(self._header)
        ):
            return False
        known = [status for cell in self._cells if (status := status_of(cell.text))]
        active = 2 * len(known) > len(self._cells) and any(status.active for status in known)
        return active or self._guess == "status"

    def _is_derived(self) -> bool:
        """Whether it only adds or multiplies the figures that are read."""
        rows = [row for row in self._layout.table.rows[:_SAMPLE] if self._index in row.cells]
        return all(map(self._follows, rows))

    def _follows(self, row: Row) -> bool:
        read = [c for c in self._layout.columns if c.declared.kind in ("money", "number", "share")]
        parts = [n for column in read[:6] for n in readings(row.cells.get(column.index))]
        results = [sum(some, Decimal()) for n in (2, 3) for some in combinations(parts, n)]
        results += [a * b / by for a, b in combinations(parts, 2) for by in (1, 100)]
        results += parts if len(parts) < len(read) else []
        if {"total", "annual", "yearly", "year"} & {*tokens(self._header)}:
            results += [*parts, *(result * 12 for result in (*parts, *results))]
        own = readings(row.cells[self._index])
        return any(abs(result - mine) <= abs(mine) / 200 for result in results for mine in own)

    def _skip(self, word: str) -> Choice:
        return self._layout.word_choice(self._index, word, SKIP, "to leave such rows out")

    def _choices(self, key: str | None, *, example: bool = False) -> list[Choice]:
        layout, index = self._layout, self._index
        rival = next((column for column in layout.columns if column.key == key), None)
        if rival and rival.declared.kind == "money" and rival not in layout.rated:
            other = describe(layout.table.header_of(rival.index))
            # Under a header that gives no unit, the amounts are likely in that of the other.
            own = units_within(self._header)[0]
            inherits = rival.unit.scale and not (own.scale or own.currency)
            said = f"{key} ({Unit(scale=rival.unit.scale)})" if inherits else rival.key
            instead = layout.choice(index, said, "to read it instead")
            if rival.subject == "threat" and hints.COMPARISON.within(self._header):
                return [instead]
            return [layout.choice(index, f"+{said}", f"to add it to {other}"), instead]
        return [layout.choice(index, key or "KEY", "to read it", example=example or not key)]

    def _ask(self, cause: str, key: str | None, *, example: bool = False) -> None:
        samples = listed(dict.fromkeys(describe(cell.text) for cell in self._cells[:3]))
        choices = (*self._choices(key, example=example), self._layout.choice(self._index, IGNORE))
        self._layout.ask(self._report, self._index, f"{cause} ({samples})", *choices)

    def _warn(self, message: str, key: str | None = None) -> None:
        leave = self._layout.choice(self._index, IGNORE, "if that is right")
        choices = self._choices(key) if key else []
        self._report.warn(self._layout.table.place(column=self._index), message, *choices, leave)


def _parts_of_cost(layout: Layout) -> set[int]:
    """Unread columns, such as `Hardware` and `Services`, that add up to the only cost."""
    table, read = layout.table, {column.index for column in layout.columns}
    unread = (index for index in table.header.cells if index not in read)
    parts = {i for i in unread if guess(table, i, layout.kind) == "build_cost"}
    if len(layout.prices) != 1 or len(parts) < 2:
        return set()
    for row in table.rows:
        given = (readings(row.cells.get(index)) for index in parts)
        total = sum(max(each, default=Decimal()) for each in given)
        if total and total not in readings(row.cells.get(layout.prices[0].index)):
            return set()
    return parts
