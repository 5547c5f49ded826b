"""Pure 0-1 programs from MPS files, in the free or the fixed layout.

Whatever is not such a program, or is read in different ways by different solvers, is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from planner.errors import Fault, InputError, unknown
from planner.parsing.limits import too_many
from planner.problem.check import Exact
from planner.problem.zero_one import Constraint, ZeroOneProgram

MAX_LINES = 2_000_000

_HEADINGS = ("NAME", "OBJSENSE", "OBJNAME")
"""Sections that hold one value, on the same line or the next."""
_SECTIONS = (*_HEADINGS, "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_FOREIGN_HEADINGS = ("QSECTION", "QCMATRIX", "CSECTION", "SOS")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_SENSES |= {"MIN": False, "MINIMIZE": False, "MINIMISE": False}


def parse_mps(text: str) -> ZeroOneProgram:
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(Fault("", too_many(MAX_LINES, "lines")))
    free, fixed = _Reader(fixed=False), _Reader(fixed=True)
    try:
        return free.read(text)
    except InputError as free_layout_error:
        try:  # Only the fixed layout allows spaces in names.
            return fixed.read(text)
        except InputError:
            if fixed.lines_read > free.lines_read:
                raise
            raise free_layout_error from None


@dataclass
class _Row:
    kind: str
    entries: dict[str, Exact] = field(default_factory=dict)
    side: Exact | None = None
    range: Exact | None = None

    def limits(self) -> tuple[Exact | None, Exact | None]:
        side = self.side or 0
        if self.range is None:
            return None if self.kind == "L" else side, None if self.kind == "G" else side
        width = max(self.range, -self.range)
        if self.kind == "L" or (self.kind == "E" and self.range < 0):
            return side - width, side
        return side, side + width


@dataclass
class _Column:
    line: int
    integer: bool
    lower: Exact | None = None
    upper: Exact | None = None


class _Reader:
    def __init__(self, *, fixed: bool) -> None:
        self.lines_read = 0
        self._fixed = fixed
        self._section: str | None = None
        self._rows: dict[str, _Row] = {}
        self._columns: dict[str, _Column] = {}
        self._names: dict[str, str] = {}
        """Section → its one value, or the name of its one set."""
        self._integers = False

    def read(self, text: str) -> ZeroOneProgram:
        for self.lines_read, line in enumerate(text.splitlines(), 1):
            words = line.split(maxsplit=100)
            if not words or line[0] == "*" or words[0] == "*":
                continue
            if self._section == "ENDATA":
                raise self._refusal("the file goes on after ENDATA")
            if self._is_heading(line, words):
                self._section, words = words[0].upper(), words[1:]
                if self._section not in _SECTIONS:
                    raise self._refusal(f"the section {self._section} is not part of a 0-1 program")
            elif self._fixed and self._section not in _HEADINGS:
                words = self._fixed_fields(line)
            if words:
                self._take(words)
        if self._section != "ENDATA":
            raise self._refusal("the file ends without ENDATA, so it may be cut off")
        return self._program()

    def _is_heading(self, line: str, words: list[str]) -> bool:
        first = words[0].upper()
        if line[0].isspace() or (self._section == "OBJSENSE" and first in _SENSES):
            return False
        is_name = first == "NAME" and self._section in (None, *_HEADINGS)
        return len(words) == 1 or is_name or first in (*_HEADINGS[1:], *_FOREIGN_HEADINGS)

    def _fixed_fields(self, line: str) -> list[str]:
        fields = [line[begin:end].strip() for begin, end in _FIXED_FIELDS]
        if "".join("".join(fields).split()) != "".join(line[:72].split()):
            raise self._refusal("a field lies outside the columns of the fixed layout")
        return [text for text in fields if text]

    def _take(self, words: list[str]) -> None:
        match self._section, words:
            case "NAME", _:
                self._name_once(" ".join(words))
            case "OBJSENSE", [sense] if sense.upper() in _SENSES:
                self._name_once(sense.upper())
            case "OBJNAME", [name]:
                self._name_once(name)
            case "ROWS", [kind, name] if kind.upper() in ("N", "L", "G", "E"):
                self._add_row(kind.upper(), name)
            case "ROWS", ["N", _, _, _, _, _]:
                raise self._refusal("objectives with priorities or weights cannot be solved")
            case "COLUMNS", [*_, marker, which] if self._is_marker(marker):
                self._mark(which.strip("'\"").upper())
            case "COLUMNS", [name, *pairs] if len(pairs) in (2, 4):
                self._add_entries(name, pairs)
            case "RHS" | "RANGES", _ if 2 <= len(words) <= 5:
                self._add_sides(words)
            case "BOUNDS", [kind, *rest] if 1 <= len(rest) <= 3:
                self._add_bound(kind.upper(), rest)
            case None, _:
                raise self._refusal("expected a section such as NAME or ROWS")
            case section, _:
                raise self._refusal(f"cannot read {' '.join(words)[:60]!r} as a line of {section}")

    def _name_once(self, name: str) -> None:
        first = self._names.setdefault(str(self._section), name)
        if name != first:
            cause = f"{self._section} has {name[:60]!r} as well as {first[:60]!r}; keep only one"
            raise self._refusal(cause)

    def _is_marker(self, word: str) -> bool:
        return word.strip("'\"").upper() == "MARKER" and word not in self._rows

    def _mark(self, which: str) -> None:
        if which not in ("INTORG", "INTEND"):
            raise self._refusal(f"the marker {which} is not part of a 0-1 program")
        self._integers = which == "INTORG"

    def _add_row(self, kind: str, name: str) -> None:
        if name in self._rows:
            raise self._refusal(f"duplicate row {name!r}")
        self._rows[name] = _Row(kind)

    def _add_entries(self, name: str, pairs: list[str]) -> None:
        column = self._columns.setdefault(name, _Column(self.lines_read, self._integers))
        if column.integer != self._integers:
            raise self._refusal(f"the column {name!r} is both inside and outside the markers")
        for row, number in self._pairs(pairs):
            if name in row.entries:
                raise self._refusal(f"the column {name!r} has two entries in one row")
            row.entries[name] = number

    def _add_sides(self, words: list[str]) -> None:
        if len(words) % 2:
            self._name_once(words.pop(0))
        for row, number in self._pairs(words):
            if self._section == "RHS":
                row.side = self._once(row.side, number, "a row has two right sides")
            elif row.kind == "N":
                raise self._refusal("a row of type N cannot have a range")
            else:
                row.range = self._once(row.range, number, "a row has two ranges")

    def _add_bound(self, kind: str, words: list[str]) -> None:
        if kind not in ("BV", "UP", "LO", "FX", "UI", "LI"):
            raise self._refusal(f"a bound of type {kind} does not make a 0-1 variable")
        # The set's name before the column is optional, and so is a number after a BV.
        is_short = kind == "BV" and len(words) == 2
        if len(words) == 3 or (is_short and not self._is_column_and_number(*words)):
            self._name_once(words.pop(0))
        name = words[0]
        if name not in self._columns:
            raise self._refusal(unknown("column", name, self._columns))
        if kind != "BV" and len(words) == 1:
            raise self._refusal(f"the bound of {name!r} has no number")
        column, twice = self._columns[name], f"the column {name!r} has bounds that disagree"
        column.integer |= kind in ("BV", "UI", "LI")
        lower, upper = (0, 1) if kind == "BV" else [self._number(words[1])] * 2
        if kind not in ("UP", "UI"):
            column.lower = self._once(column.lower, lower, twice)
        if kind not in ("LO", "LI"):
            column.upper = self._once(column.upper, upper, twice)

    def _is_column_and_number(self, first: str, second: str) -> bool:
        is_number = second.replace(".", "", 1).isdigit()
        return first in self._columns and second not in self._columns and is_number

    def _once(self, earlier: Exact | None, number: Exact, cause: str) -> Exact:
        if earlier not in (None, number):
            raise self._refusal(cause)
        return number

    def _pairs(self, words: list[str]) -> Iterator[tuple[_Row, Exact]]:
        for name, number in zip(words[::2], words[1::2], strict=True):
            if name not in self._rows:
                raise self._refusal(unknown("row", name, self._rows))
            yield self._rows[name], self._number(number)

    def _number(self, word: str) -> Exact:
        try:
            number = Decimal("" if "_" in word else word.lower().replace("d", "e"))
        except InvalidOperation:
            raise self._refusal(f"{word!r} is not a number") from None
        if not number.is_finite() or abs(number.adjusted()) > 100:
            raise self._refusal(f"{word!r} is not a finite number of ordinary size")
        exact = Fraction(number)
        return exact.numerator if exact.denominator == 1 else exact

    def _program(self) -> ZeroOneProgram:
        if not self._columns:
            raise self._refusal("the program has no columns")
        objective = self._objective()
        constraints = [
            Constraint(name, row.entries, *row.limits())
            for name, row in self._rows.items()
            if row.kind != "N"
        ]
        for name, column in self._columns.items():
            lower, upper = _zero_one_range(name, column)
            if lower > 0 or upper < 1:
                constraints.append(Constraint(f"bounds of {name}", {name: 1}, lower, upper))
        return ZeroOneProgram(
            objective={name: objective.entries.get(name, 0) for name in self._columns},
            constraints=tuple(constraints),
            maximise=_SENSES[self._names.get("OBJSENSE", "MIN")],
            constant=-(objective.side or 0),
        )

    def _objective(self) -> _Row:
        """The row that OBJNAME names, or else the first of type N. Any others bind nothing."""
        rows = {name: row for name, row in self._rows.items() if row.kind == "N"}
        name = self._names.get("OBJNAME")
        if name is not None and name not in rows:
            raise self._refusal(unknown("objective row", name, rows))
        return rows[name] if name else next(iter(rows.values()), _Row("N"))

    def _refusal(self, cause: str) -> InputError:
        return InputError(Fault(f"line {self.lines_read}", cause))


def _zero_one_range(name: str, column: _Column) -> tuple[Exact, Exact]:
    """By convention, a marked integer is binary only if it has no bound at all."""
    lower, upper = column.lower or 0, 1 if column.upper is None else column.upper
    cause = None
    if column.upper is None and column.lower is not None:
        cause = ": it has a lower bound and no upper one"
    elif column.lower is None and upper < 0:
        cause = ": a negative upper bound leaves it no lower one"
    elif not (lower > -1 and upper < 2 if column.integer else lower == column.upper in (0, 1)):
        cause = ""
    if cause is not None:
        cause = f"the column {name!r} is not a 0-1 variable{cause}"
        raise InputError(Fault(f"line {column.line}", cause))
    return lower, upper
