"""What a solve returns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from planner.parsing import plain_number
from planner.problem.model import Run

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best plan found, rechecked exactly, and how good it is known to be.

    Values are in the problem's own units: currency, not cents.
    """

    status: Status
    objective: Fraction | None
    """The plan's exact value, or None without a plan."""
    bound: Fraction | None
    """No plan is better than this. None if the problem is infeasible."""
    solve_seconds: float
    schedule: tuple[Run, ...] = ()
    """The runs, by start and then by measure."""
    ones: tuple[str, ...] | None = None
    """For a 0-1 program, the columns set to 1."""

    @property
    def has_plan(self) -> bool:
        return self.objective is not None

    @property
    def gap(self) -> float | None:
        """How much better another plan could be, as a share of the bound or the value."""
        if self.objective is None or self.bound is None:
            return None
        if self.status == "optimal" or self.bound == self.objective:
            return 0.0
        return float(abs(self.bound - self.objective) / max(abs(self.objective), abs(self.bound)))

    def to_dict(self) -> dict[str, Any]:
        """The object that `planner solve --json` prints."""
        document: dict[str, Any] = {
            "status": self.status,
            "objective": None if self.objective is None else plain_number(self.objective),
            "bound": None if self.bound is None else plain_number(self.bound),
            "solve_seconds": round(self.solve_seconds, 6),
            "schedule": [run._asdict() for run in self.schedule],
        }
        if self.ones is not None:
            document["ones"] = list(self.ones)
        return document


@dataclass(frozen=True)
class Progress:
    """A look at a solve that is still running."""

    seconds: float
    objective: float | None
    bound: float | None
