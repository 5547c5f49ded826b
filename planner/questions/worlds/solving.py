"""The best plan of each of many worlds, found on two cores within a time."""

import threading
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import NamedTuple, TypeVar

from planner.planning.search_window import search_window
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.window.derive import Schedule, Window, build_window
from planner.problem import Result, Status, evaluate
from planner.questions.worlds.followed_plan import followed
from planner.questions.worlds.states import States, World
from planner.questions.worlds.two_processes import cores, shared

T = TypeVar("T")
U = TypeVar("U")

_OVER_ITS_SHARE = 3
"""Most worlds are proven well within their share of the time, so a hard one may take more."""


class Solved(NamedTuple):
    """One world. Values are cents."""

    status: Status
    best: Schedule
    value: float
    room: float
    """How much better a plan could be."""
    followed: float
    """The value of the plan that it is compared with."""

    @property
    def has_plan(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def regret(self) -> float:
        """A plan that breaks a limit there may be worth more than the best, but is not better."""
        return max(0.0, self.value - self.followed)


class WorldSolver:
    def __init__(self, window: Window, stop: threading.Event | None, least: float) -> None:
        """While time lasts, each search gets the `least` seconds that make it worth beginning."""
        self.states = States(window)
        self._opens, self._stop, self._least = window.intervals.opens, stop, least
        self._seconds: float | None = None

    def window(self, world: World) -> Window:
        return build_window(self.states.of(world), self._opens)

    def solve(self, window: Window, plan: Schedule, *, easing: bool = True) -> Solved:
        """The plan is where the search begins, so a tie counts in its favour.

        `easing` the reserve derives the problem afresh, which would undo any change to it.
        """
        start = followed(window, plan)
        solver = TimedSolver(self._seconds, stop=self._stop, is_warm=True)
        if easing:
            _, result = search_window(window, window.dated(start), solver)
        else:
            result = solver.solve(window.problem, start)
        return _solved(result, float(evaluate(window.problem, start).objective))

    def each(
        self, work: Callable[[T], U], items: Sequence[T], seconds: float | None, searches: int = 1
    ) -> Iterator[U]:
        """In the items' order, until the time is up. Each item makes up to so many `searches`."""
        ends = None if seconds is None else perf_counter() + seconds

        def may_begin(number: int) -> bool:
            if ends is not None:
                left = ends - perf_counter()
                share = _OVER_ITS_SHARE * cores() * left / searches / (len(items) - number)
                self._seconds = max(0, min(max(share, self._least), left / searches))
            return self._seconds != 0 and not (self._stop and self._stop.is_set())

        return shared(lambda number: work(items[number]), len(items), may_begin)


def _solved(result: Result, followed: float) -> Solved:
    value = 100 * float(result.objective or 0)
    room = 100 * float(result.bound or 0) - value if result.status == "feasible" else 0
    return Solved(result.status, frozenset(result.schedule), value, max(0, room), followed)
