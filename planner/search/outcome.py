"""What passes between `solve` and an engine."""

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
    """In the form's units."""

    plan: Ints | None
    """The best plan found, if better than the start."""
    bound: int | None
    """No plan is worth more. None if there is no plan at all."""
    finished: bool


@dataclass(frozen=True)
class Control:
    """When to stop, and whom to tell how it is going."""

    deadline: float
    stop: threading.Event | None
    report: Callable[[int | None, int], None]
    """Takes the best value and the bound."""

    def seconds_left(self) -> float:
        return 0.0 if self.stop and self.stop.is_set() else self.deadline - perf_counter()
