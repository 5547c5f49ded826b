"""What every question shares: its time, its progress, the current plan, and the answer's form."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from time import perf_counter
from typing import Any

from planner.formatting import money
from planner.planning.changes import changes_between
from planner.planning.replanning import replan, search_window
from planner.planning.stability import Schedule, stabilised
from planner.planning.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window, in_order
from planner.problem import Result, Run, evaluate
from planner.questions.figures import dated_runs, figures_of, solve_of
from planner.questions.model import Case

Document = dict[str, Any]


@dataclass(frozen=True)
class Step:
    """How far a question has come. The total is an estimate, and may change."""

    done: int
    total: int
    doing: str


class Inquiry:
    """Each step gets its part of the time that is left, and hands on what it does not use."""

    def __init__(
        self,
        case: Case,
        time_limit: float | None,
        stop: threading.Event | None,
        progress: Callable[[Step], None] | None,
    ) -> None:
        from planner.search import warm_up  # Only a process that solves should load the engine.

        warm_up()
        self.case, self.state, self.portfolio = case, case.state, case.state.portfolio
        self.opens = self.portfolio.calendar.window_start(case.now)
        self._ends = None if time_limit is None else perf_counter() + time_limit
        self._stop, self._progress = stop, progress
        self._done = self._total = 0
        self._doubts: list[str] = []
        self.current = case.latest or self._replanned()
        """The solve that the question is about."""
        self.weigh("the current plan", self.current)

    def expect(self, steps: int) -> None:
        """So many are still to come."""
        self._total = self._done + steps

    def step(self, doing: str, weight: int = 1) -> TimedSolver:
        self._total = max(self._total, self._done + 1)
        if self._progress:
            self._progress(Step(self._done, self._total, doing))
        share = None
        if self._ends is not None:
            later = self._total - self._done - 1
            share = max(0, self._ends - perf_counter()) * weight / (weight + later)
        self._done += 1
        return TimedSolver(share, stop=self._stop)

    @property
    def over(self) -> bool:
        stopped = self._stop is not None and self._stop.is_set()
        return stopped or (self._ends is not None and perf_counter() >= self._ends)

    @property
    def has_plan(self) -> bool:
        return self.current["objective"] is not None

    @cached_property
    def window(self) -> Window:
        """That of the current plan."""
        window = build_window(self.state, self.opens)
        runs = dated_runs(self.current)
        if self.has_plan and not evaluate(window.problem, window.numbered(runs)).admissible:
            self.expect(self._total - self._done + 1)
            window, _ = search_window(window, runs, self.step("Making room for the duties"))
        return window

    @cached_property
    def schedule(self) -> Schedule:
        return frozenset(self.window.numbered(dated_runs(self.current)))

    def search(
        self, doing: str, window: Window, like: Schedule, start: Iterable[Run] | None = None
    ) -> Result:
        """The window's best plan. Among equals it is `like` this one, so no change is idle."""
        solver = self.step(doing)
        result = solver.solve(window.problem, like if start is None else start)
        return closest(window, result, like, solver)

    def doubt(self, sentence: str) -> None:
        """The answer is not proven, and this is why."""
        self._doubts.append(sentence)

    def weigh(self, subject: str, solve: Mapping[str, Any]) -> None:
        """Doubts the answer unless the solve is proven, or as good as `min_improvement` asks."""
        if solve["status"] == "unknown":
            self.doubt(f"The search for {subject} ended before it found one or ruled one out.")
        elif solve["status"] == "feasible" and not self.is_held(solve):
            room = self.money(100 * (solve["bound"] - solve["objective"]))
            self.doubt(
                f"The search for {subject} ended before a proof: one up to {room} better may exist."
            )

    def is_held(self, solve: Mapping[str, Any]) -> bool:
        """The published plan stands though it may not be the best, as none is enough better."""
        if not solve.get("kept") or solve["status"] != "feasible":
            return False
        threshold = self.portfolio.min_improvement * abs(solve["objective"])
        return bool(solve["bound"] - solve["objective"] <= threshold)

    def money(self, cents: float | Fraction) -> str:
        return money(round(cents), self.portfolio.currency)

    def title(self, measure: str) -> str:
        measures = self.portfolio.measure_by_id
        return measures[measure].title if measure in measures else measure

    def beside(self, solve: Mapping[str, Any]) -> Document:
        """The keys with which an answer sets another plan beside the current one."""
        both = self.has_plan and solve["objective"] is not None
        changes = changes_between(dated_runs(self.current), dated_runs(solve))
        del changes["committed"]
        return {
            "alternative": figures_of(solve),
            "difference": _less(solve["objective"], self.current["objective"]) if both else None,
            "changes": changes if solve["objective"] is not None else None,
        }

    def alternative(self, subject: str, window: Window, result: Result) -> Document:
        solve = solve_of(window, result)
        self.weigh(subject, solve)
        return self.beside(solve)

    def conclude(self, verdict: str, sentences: Iterable[str], **facts: Any) -> Document:
        return {
            "kind": self.case.question.kind,
            "verdict": verdict,
            "summary": list(sentences),
            "proven": not self._doubts,
            "doubts": self._doubts,
            "currency": self.portfolio.currency,
            "current": figures_of(self.current),
            **dict.fromkeys(("alternative", "difference", "changes", "edit")),
            **facts,
        }

    def _replanned(self) -> Document:
        self.expect(2)
        share = self.step("Finding the current plan").time_limit
        outcome = replan(self.state, self.case.now, time_limit=share, stop=self._stop)
        self.state = replace(self.state, memory=outcome.memory)
        return outcome.document


def closest(window: Window, result: Result, like: Schedule, solver: TimedSolver) -> Result:
    if not result.has_plan:
        return result
    schedule = stabilised(window, frozenset(result.schedule), like, solver)
    objective = Fraction(evaluate(window.problem, schedule).objective, 100)
    bound = objective if result.bound is None else max(objective, result.bound)
    return replace(result, schedule=in_order(schedule), objective=objective, bound=bound)


def _less(amount: float, other: float) -> float:
    return round(amount - other, 2) or 0
