"""Pure 0-1 programs from MPS files, in the free or the fixed layout."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import pairwise

from planner.errors import Fault, InputError, unknown
from planner.problem.check import Exact
from planner.problem.zero_one import Constraint, ZeroOneProgram

_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_FIXED_FIELDS = (1, 4, 14, 24, 39, 49, 61)
_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_SENSES |= {"MIN": False, "MINIMIZE": False, "MINIMISE": False}


def parse_mps(text: str) -> ZeroOneProgram:
    try:
        return _Reader(fixed=False).read(text)
    except InputError as free_layout_error:
        try:  # Only the fixed layout allows spaces in names.
            return _Reader(fixed=True).read(text)
        except InputError:
            raise free_layout_error from None


@dataclass
class _Row:
    kind: str
    entries: dict[str, Exact] = field(default_factory=dict)
    side: Exact = 0
    range: Exact | None = None

    def limits(self) -> tuple[Exact | None, Exact | None]:
        if self.range is None:
            return None if self.kind == "L" else self.side, None if self.kind == "G" else self.side
        width = max(self.range, -self.range)
        if self.kind == "L" or (self.kind == "E" and self.range < 0):
            return self.side - width, self.side
        return self.side, self.side + width


@dataclass
class _Column:
    line: int
    integer: bool
    lower: Exact = 0
    upper: Exact | None = None


class _Reader:
    def __init__(self, *, fixed: bool) -> None:
        self._fixed = fixed
        self._line = 0
        self._rows: dict[str, _Row] = {}
        self._columns: dict[str, _Column] = {}
        self._objective: str | None = None
        self._maximise = self._integers = False

    def read(self, text: str) -> ZeroOneProgram:
        section = None
        for self._line, line in enumerate(text.splitlines(), 1):
            words = line.split()
            if not words or words[0].startswith("*"):
                continue
            if not line[0].isspace() and (len(words) == 1 or words[0].upper() in _SECTIONS[:3]):
                section, words = words[0].upper(), words[1:]
                if section not in _SECTIONS:
                    raise self._refusal(f"the section {section} is not part of a 0-1 program")
                if section == "ENDATA":
                    return self._program()
            elif self._fixed and section not in _SECTIONS[:3]:
                words = [w for a, b in pairwise(_FIXED_FIELDS) if (w := line[a:b].strip())]
            if words and section != "NAME":
                self._take(section, words)
        raise self._refusal("the file ends without ENDATA, so it may be cut off")

    def _take(self, section: str | None, words: list[str]) -> None:
        match section, words:
            case "OBJSENSE", [sense] if sense.upper() in _SENSES:
                self._maximise = _SENSES[sense.upper()]
            case "OBJNAME", [name]:
                self._objective = name
            case "ROWS", [kind, name] if kind.upper() in ("N", "L", "G", "E"):
                self._add_row(kind.upper(), name)
            case "COLUMNS", [_, marker, which] if marker.strip("'\"").upper() == "MARKER":
                self._integers = which.strip("'\"").upper() == "INTORG"
            case "COLUMNS", [name, *pairs] if len(pairs) in (2, 4):
                self._add_entries(name, pairs)
            case "RHS" | "RANGES", _ if 2 <= len(words) <= 5:
                for row, number in self._pairs(words[len(words) % 2 :]):
                    setattr(row, "side" if section == "RHS" else "range", number)
            case "BOUNDS", [kind, *rest] if 1 <= len(rest) <= 3:
                self._add_bound(kind.upper(), rest)
            case None, _:
                raise self._refusal("expected a section such as NAME or ROWS")
            case _:
                raise self._refusal(f"cannot read {' '.join(words)[:60]!r} as a line of {section}")

    def _add_row(self, kind: str, name: str) -> None:
        if name in self._rows:
            raise self._refusal(f"duplicate row {name!r}")
        self._rows[name] = _Row(kind)
        if kind == "N" and self._objective is None:
            self._objective = name

    def _add_entries(self, name: str, pairs: list[str]) -> None:
        self._columns.setdefault(name, _Column(self._line, self._integers))
        for row, number in self._pairs(pairs):
            if name in row.entries:
                raise self._refusal(f"the column {name!r} has two entries in one row")
            row.entries[name] = number

    def _add_bound(self, kind: str, words: list[str]) -> None:
        if kind not in ("BV", "UP", "LO", "FX", "UI", "LI"):
            raise self._refusal(f"a bound of type {kind} does not make a 0-1 variable")
        if kind == "BV":
            # The set's name before the column, and a number after it, are both optional.
            name = words[1] if len(words) > 1 and words[1] in self._columns else words[0]
        else:
            name = words[-2] if len(words) > 1 else words[0]
        if name not in self._columns:
            raise self._refusal(unknown("column", name, self._columns))
        column = self._columns[name]
        column.integer |= kind in ("BV", "UI", "LI")
        if kind == "BV":
            column.lower, column.upper = 0, 1
        if kind in ("LO", "LI", "FX"):
            column.lower = self._number(words[-1])
        if kind in ("UP", "UI", "FX"):
            column.upper = self._number(words[-1])

    def _pairs(self, words: list[str]) -> Iterator[tuple[_Row, Exact]]:
        for name, number in zip(words[::2], words[1::2], strict=True):
            if name not in self._rows:
                raise self._refusal(unknown("row", name, self._rows))
            yield self._rows[name], self._number(number)

    def _number(self, word: str) -> Exact:
        try:
            number = Decimal(word.lower().replace("d", "e"))
        except InvalidOperation:
            raise self._refusal(f"{word!r} is not a number") from None
        if not number.is_finite() or abs(number.adjusted()) > 100:
            raise self._refusal(f"{word!r} is not a finite number of ordinary size")
        exact = Fraction(number)
        return exact.numerator if exact.denominator == 1 else exact

    def _program(self) -> ZeroOneProgram:
        if not self._columns:
            raise self._refusal("the program has no columns")
        if self._objective is not None and self._objective not in self._rows:
            raise self._refusal(unknown("objective row", self._objective, self._rows))
        objective = self._rows[self._objective] if self._objective else _Row("N")
        constraints = [
            Constraint(name, row.entries, *row.limits())
            for name, row in self._rows.items()
            if row.kind != "N"
        ]
        for name, column in self._columns.items():
            # By the format's convention, a marked integer with no upper bound is binary.
            lower, upper = column.lower, 1 if column.upper is None else column.upper
            is_fixed = lower == column.upper and lower in (0, 1)
            if not is_fixed and not (column.integer and lower > -1 and upper < 2):
                self._line = column.line
                raise self._refusal(f"the column {name!r} is not a 0-1 variable")
            if lower > 0 or upper < 1:
                constraints.append(Constraint(f"bounds of {name}", {name: 1}, lower, upper))
        return ZeroOneProgram(
            objective={name: objective.entries.get(name, 0) for name in self._columns},
            constraints=tuple(constraints),
            maximise=self._maximise,
            constant=-objective.side,
        )

    def _refusal(self, cause: str) -> InputError:
        return InputError(Fault(f"line {self._line}", cause))
