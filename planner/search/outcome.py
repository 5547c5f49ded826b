"""What passes between `solve` and an engine. Values are in the form's units."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import NamedTuple

from planner.search.form import Ints


class Start(NamedTuple):
    """A plan to begin from: a column for each binary group."""

    plan: Ints
    value: int | None
    """None if the plan is no longer admissible, and only a hint."""


class Outcome(NamedTuple):
    plan: Ints | None
    """The best plan found, if better than the start."""
    value: int | None
    """The best plan's, or the start's. Where the form is not exact, it is rounded up."""
    bound: int | None
    """No plan is worth more. None if there is no plan at all."""
    finished: bool
    refused: Ints | None = None
    """A plan that ended the search: the form admits it, and the exact check does not."""


@dataclass(frozen=True)
class Control:
    """When to stop, whom to tell how it is going, and whom to ask about a plan in doubt."""

    deadline: float
    stop: threading.Event | None
    report: Callable[[int | None, int], None]
    """Takes the best value and the bound."""
    admits: Callable[[Ints], bool]
    """The exact check, for a plan that is within rounding of a limit."""

    def seconds_left(self) -> float:
        return 0.0 if self.stop and self.stop.is_set() else self.deadline - perf_counter()
