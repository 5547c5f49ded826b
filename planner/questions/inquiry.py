"""What every question shares: its time, its progress, the current plan, and the answer's form."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from time import perf_counter
from typing import NamedTuple

from planner.formatting import estimate, money
from planner.planning.basics import waiving
from planner.planning.changes import difference_between
from planner.planning.replanning import replan
from planner.planning.search_window import search_window
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.stability import stabilised, with_schedule
from planner.planning.window.derive import Schedule, Window, build_window
from planner.planning.within_limits.solve import LimitedResult, solve_within_limits
from planner.portfolio.state import DatedRun
from planner.problem import Result, Run, evaluate
from planner.questions.model import Case
from planner.questions.plan_figures import figures_of, figures_of_result
from planner.reports.answers import Answer, PlanFigures, Step
from planner.reports.base import PlainData, Units
from planner.reports.plans import Solve, Valuation
from planner.reports.schedules import ScheduleDifference, dated_runs


class Comparison(NamedTuple):
    """Another plan against the current one."""

    alternative: PlanFigures
    difference: Units | None
    """None unless both have a plan."""
    changes: ScheduleDifference | None
    """None unless the other has one."""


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
        self.opens = self.portfolio.window_start(case.now)
        self._ends = None if time_limit is None else perf_counter() + time_limit
        self.stop, self._progress = stop, progress
        self._done = self._total = 0
        self._doubts: list[str] = []
        self._room_within_limits: Units = 0
        """The most by which a plan that the limits on risk hold back may fall short of the best."""
        self.current = case.latest or self._replanned()
        """The solve that the question is about."""
        self.doubt_unless_proven(
            "the current plan", self.current, is_cautious=self.current.is_cautious
        )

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
        return TimedSolver(share, stop=self.stop)

    def advance(self, doing: str, early: Answer | None = None) -> None:
        """A step has ended that was timed elsewhere. `early` is the answer so far."""
        self._done += 1
        if self._progress:
            self._progress(Step(self._done, self._total, doing).with_answer(early))

    @property
    def is_watched(self) -> bool:
        return self._progress is not None

    @property
    def seconds_left(self) -> float | None:
        return None if self._ends is None else max(0, self._ends - perf_counter())

    @property
    def over(self) -> bool:
        stopped = self.stop is not None and self.stop.is_set()
        return stopped or (self._ends is not None and perf_counter() >= self._ends)

    @property
    def has_plan(self) -> bool:
        return self.current.has_plan

    @cached_property
    def runs(self) -> list[DatedRun]:
        return dated_runs(self.current.schedule)

    @cached_property
    def window(self) -> Window:
        """That of the current plan."""
        window = build_window(waiving(self.state, self.current.waived), self.opens)
        runs = self.runs
        if self.has_plan and not evaluate(window.problem, window.numbered(runs)).admissible:
            self.expect(self._total - self._done + 1)
            window, _ = search_window(window, runs, self.step("Making room for the duties"))
        return window

    @cached_property
    def schedule(self) -> Schedule:
        return frozenset(self.window.numbered(self.runs))

    def search(
        self, doing: str, window: Window, like: Schedule, start: Iterable[Run] | None = None
    ) -> Result:
        """The window's best plan. Among equals it is `like` this one, so no change is idle."""
        solver = self.step(doing)
        result = solve_within_limits(window, like if start is None else start, solver)
        return closest(window, result, like, solver)

    def doubt(self, sentence: str) -> None:
        """The answer is not proven, and this is why."""
        if sentence not in self._doubts:
            self._doubts.append(sentence)

    def take_plan_as_given(self) -> None:
        """The answer holds for the current plan, whether or not that is the best."""
        self._doubts, self._room_within_limits = [], 0

    def doubt_unless_proven(
        self, subject: str, found: Valuation, *, is_cautious: bool = False
    ) -> None:
        """A published plan that is as good as `min_improvement` asks counts as proven."""
        held = isinstance(found, Solve) and found.is_held(self.portfolio.min_improvement)
        if found.status == "unknown":
            self.doubt(f"The search for {subject} ended before it found one or ruled one out.")
        elif isinstance(found, Solve | PlanFigures) and found.missed:
            self.doubt(
                f"The search for {subject} did not prove that none comes closer to the limits."
            )
        elif found.status == "feasible" and not held and is_cautious and found.room:
            self._room_within_limits = max(self._room_within_limits, found.room)
        elif found.status == "feasible" and not held:
            room = self.about(100 * found.room, up=True)
            self.doubt(
                f"The search for {subject} ended before a proof: one up to {room} better may exist."
            )

    def money(self, cents: float | Fraction) -> str:
        return money(round(cents), self.portfolio.currency)

    def about(self, cents: float | Fraction, *, up: bool = False) -> str:
        """For a loss or a benefit, which is an estimate."""
        return f"{estimate(float(cents) / 100, up=up)} {self.portfolio.currency}"

    @property
    def counted(self) -> str:
        """The time over which value counts, as the end of a clause."""
        last = self.current.value_until or self.current.window_end
        span = "in the window" if last == self.current.window_end else f"until {last}"
        return span + " (discounted)" * bool(self.portfolio.discount_rate)

    def title(self, measure: str) -> str:
        measures = self.portfolio.measure_by_id
        return measures[measure].title if measure in measures else measure

    def compare_solve(self, subject: str, solve: Solve) -> Comparison:
        self.doubt_unless_proven(subject, solve, is_cautious=solve.is_cautious)
        return self._compare(figures_of(solve))

    def compare_result(self, subject: str, window: Window, result: Result) -> Comparison:
        figures = figures_of_result(window, result)
        self.doubt_unless_proven(subject, figures, is_cautious=isinstance(result, LimitedResult))
        return self._compare(figures)

    def conclude(
        self,
        verdict: str,
        sentences: Iterable[str],
        other: Comparison | None = None,
        edit: PlainData | None = None,
    ) -> Answer:
        """What every answer has. Each kind extends it."""
        doubts = self._doubts.copy()
        if self._room_within_limits:
            room = self.about(100 * self._room_within_limits, up=True)
            doubts.append(
                "Within the limits on risk, a plan is the best found and is seldom proven best: "
                f"one up to {room} better may exist."
            )
        return Answer(
            kind=self.case.question.kind,
            verdict=verdict,
            summary=tuple(sentences),
            proven=not doubts,
            doubts=tuple(doubts),
            currency=self.portfolio.currency,
            current=figures_of(self.current),
            alternative=other.alternative if other else None,
            difference=other.difference if other else None,
            changes=other.changes if other else None,
            edit=edit,
        )

    def _compare(self, other: PlanFigures) -> Comparison:
        if other.objective is None:
            return Comparison(other, None, None)
        now = self.current.objective
        difference = None if now is None else round(other.objective - now, 2) or 0
        return Comparison(
            other, difference, difference_between(self.runs, dated_runs(other.schedule))
        )

    def _replanned(self) -> Solve:
        self.expect(2)
        share = self.step("Finding the current plan").time_limit
        outcome = replan(self.state, self.case.now, time_limit=share, stop=self.stop)
        self.state = replace(self.state, memory=outcome.memory)
        return outcome.solve


def closest(window: Window, result: Result, like: Schedule, solver: TimedSolver) -> Result:
    if not result.has_plan:
        return result
    schedule = stabilised(window, frozenset(result.schedule), like, solver)
    return with_schedule(window, result, schedule)
