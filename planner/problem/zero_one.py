"""A pure 0-1 linear program, and its exact check."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from fractions import Fraction

from planner.problem.check import Exact


@dataclass(frozen=True)
class Constraint:
    name: str
    entries: Mapping[str, Exact]
    lower: Exact | None = None
    upper: Exact | None = None


@dataclass(frozen=True)
class ZeroOneProgram:
    objective: Mapping[str, Exact]
    """Every column, with its coefficient."""
    constraints: tuple[Constraint, ...]
    maximise: bool = False
    constant: Exact = 0

    def value(self, ones: Collection[str]) -> Fraction | None:
        """The objective with just these columns at 1, or None if that breaks a constraint."""
        chosen = set(ones)
        for row in self.constraints:
            total = sum(entry for column, entry in row.entries.items() if column in chosen)
            if (row.lower is not None and total < row.lower) or (
                row.upper is not None and total > row.upper
            ):
                return None
        return Fraction(self.constant + sum(self.objective[column] for column in chosen))
