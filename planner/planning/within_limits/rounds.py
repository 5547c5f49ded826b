"""The best plan within `confidence` and `tolerance`: linearise, solve, simulate, and again.

Nothing here depends on the published plan or, while time lasts, on the clock. So the same inputs
give the same plan.
"""

from collections.abc import Iterator
from dataclasses import replace

from planner.planning.solving.obstacles import duties_alone
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.deadlines import last_safe_starts, starting_by, with_prerequisites
from planner.planning.uncertainty.limits import Limits, Trial
from planner.planning.uncertainty.simulation import score_of
from planner.planning.window.derive import first_starts
from planner.planning.within_limits.local_search import LocalSearch
from planner.planning.within_limits.margins import with_margins
from planner.planning.within_limits.tail_weights import rewarding
from planner.planning.within_limits.thinning import thinned
from planner.problem import Problem, Result

_ROUNDS, _ROUNDS_FOR_TOLERANCE, _MOST_ROUNDS = 3, 6, 9
# Several intervals may each fall short, so each needs a wider margin than the plan as a whole.
_FIRST_WIDENING = 0.3
# The reward for protection lies between these multiples of what is at stake.
_LEAST_PRICE, _MOST_PRICE = 0.02, 100


class Rounds:
    def __init__(self, limits: Limits, solver: TimedSolver, first: Trial) -> None:
        """`first` is the plan to linearise at first: as a rule, the best on means."""
        self._limits, self._solver = limits, solver
        self.best = self._latest = first
        self.is_proven = False
        """No plan that keeps the limits is better than `best`, which keeps them."""
        self._problem = limits.problem
        self._needed: dict[str, int] = {}
        """The last starts that no plan within the limits can miss."""
        self._last_starts: dict[str, int] = {}
        self._safest: Trial | None = None
        self._score: float | None = None
        self._prices = [_Price() for _ in limits.tolerance]
        self._stakes = abs(float(first.value)) + 1
        if limits.tolerance:
            self._stakes = max(self._stakes, limits.at_end(first.schedule).mean)

    def search(self, *, any_that_holds: bool = False) -> Trial:
        limits, solver = self._limits, self._solver
        if limits.confidence:
            self._start_duties_in_time()
        rounds = _ROUNDS_FOR_TOLERANCE if self._latest.miss.tolerance else _ROUNDS
        for number in range(_MOST_ROUNDS):
            is_done = self._is_close_enough and (number >= rounds or any_that_holds)
            if self.is_proven or is_done or solver.exhausted:
                break
            if not self._round(share=1 / max(1.5, rounds - number)):
                break
        if self._latest.within_budget < self._target and self._latest.value > self.best.value:
            self._consider(thinned(limits, self._latest.schedule, self._duties, self._target))
        if self.is_proven or (any_that_holds and self.best.holds):
            return self.best
        problem = starting_by(limits.problem, self._needed) if self.best.holds else limits.problem
        local = LocalSearch(limits, problem, solver.patience())
        self.best = local.improved(self.best, until_it_holds=any_that_holds)
        if not (any_that_holds and self.best.holds):
            self.best, is_complete = local.exhausted(self.best)
            self.is_proven = is_complete and self.best.holds
        return self.best

    @property
    def _target(self) -> float:
        """The chance of fitting the budget that is asked, or else that the duties leave."""
        return min(self._limits.confidence, self._safest.within_budget if self._safest else 1)

    @property
    def _is_close_enough(self) -> bool:
        least = self._safest.miss.confidence if self._safest else 0
        return self.best.miss.confidence <= least and not self.best.miss.tolerance

    @property
    def _duties(self) -> list[str]:
        return [measure.id for measure in duties_alone(self._problem).measures]

    def _consider(self, trial: Trial | None) -> Trial | None:
        self.best = self.best.or_better(trial)
        return trial

    def _solved(self, problem: Problem, share: float) -> tuple[Result, Trial | None]:
        result = self._solver.solve(problem, self._latest.schedule, share)
        trial = self._limits.judge(result.schedule) if result.has_plan else None
        return result, self._consider(trial)

    def _start_duties_in_time(self) -> None:
        """Finds the safest plan, which has only the duties, and how soon they must start."""
        limits = self._limits
        self._needed = needed = last_safe_starts(
            limits.window, limits.simulation.setting, limits.confidence
        )
        for leeway in _leeways(limits.window.intervals.horizon if needed else 0):
            last_starts = {name: last + leeway for name, last in needed.items()}
            problem = starting_by(limits.problem, last_starts)
            result, trial = self._solved(duties_alone(replace(problem, min_profit=None)), 1 / 4)
            if trial is None and needed and (problem.reinvest or problem.min_profit is not None):
                result, _ = self._solved(problem, 1 / 4)  # Choices may earn what the duties need.
            if result.has_plan:
                self._problem, self._last_starts, self._safest = problem, last_starts, trial
            if result.has_plan or self._solver.exhausted:
                break
        if self._safest and self._safest.miss.confidence:
            local = LocalSearch(limits, duties_alone(limits.problem), self._solver.patience())
            self._safest = local.improved(self._safest, until_it_holds=True)
            self._consider(self._safest)
            starts = first_starts(self._safest.schedule)
            self._start_by({m: max(k, starts.get(m, k)) for m, k in self._last_starts.items()})
        latest = self._latest
        is_only_late = latest.within_budget >= limits.confidence and not latest.miss.tolerance
        if is_only_late and not self._solver.exhausted:
            result, trial = self._solved(self._problem, 1 / 2)
            self._latest = trial or latest
            is_exact = self._last_starts == needed and result.status == "optimal"
            self.is_proven = is_exact and self._latest.holds

    def _start_by(self, last_starts: dict[str, int]) -> None:
        self._last_starts = last_starts
        self._problem = starting_by(self._limits.problem, last_starts)

    def _round(self, share: float) -> bool:
        """False if another would find nothing new."""
        limits, latest = self._limits, self._latest
        self._hurry_duties()
        problem = self._problem
        if self._score is not None:
            gap = score_of(self._target) - score_of(latest.within_budget)
            self._score += min(max(gap, -0.5), 0.7) + (0.05 if gap > 0 else 0)
        elif latest.within_budget < self._target:
            self._score = score_of(self._target) + _FIRST_WIDENING
        if self._score is not None:
            safest = self._safest.schedule if self._safest else None
            problem = with_margins(limits, problem, latest.schedule, self._score, safest)
        prices = [
            price.after(missed=chance > limit.chance)
            for price, chance, limit in zip(
                self._prices, latest.exceeding, limits.tolerance, strict=True
            )
        ]
        if any(prices):
            rewards = [self._stakes * price for price in prices]
            problem = rewarding(limits, problem, latest.schedule, rewards)
        _, trial = self._solved(problem, share)
        if trial is None:  # No plan leaves such margins.
            self._score = None if self._score is None else self._score - 1.2
            return self._score is not None
        self._latest = trial
        is_stuck = _MOST_PRICE in prices and trial.miss.tolerance >= latest.miss.tolerance > 0
        return not (is_stuck and trial.within_budget >= self._target <= latest.within_budget)

    def _hurry_duties(self) -> None:
        """Several prerequisites may be late together, though each alone would start in time."""
        if self._safest is None:
            return
        starts, safe = first_starts(self._latest.schedule), first_starts(self._safest.schedule)
        last_starts = dict(self._last_starts)
        for duty, chance in self._latest.deadlines.items():
            if chance < min(self._limits.confidence, self._safest.deadlines.get(duty, 0)):
                for name in safe.keys() & with_prerequisites(self._limits.window, duty):
                    sooner = max(safe[name], starts.get(name, 0) - 1)
                    last_starts[name] = min(last_starts.get(name, sooner), sooner)
        self._start_by(last_starts)


class _Price:
    """The reward for protection. The greatest shows whether any will do, and then it bisects."""

    def __init__(self) -> None:
        self._now = self._too_low = self._enough = 0.0

    def after(self, *, missed: bool) -> float:
        if missed:
            self._too_low = self._now
            self._enough = self._enough if self._enough > 1.2 * self._now else 0
        else:
            self._enough = self._now
            self._too_low = self._too_low if self._too_low < self._now else 0
        if self._enough:
            self._now = (self._enough * (self._too_low or _LEAST_PRICE)) ** 0.5
        else:
            self._now = _MOST_PRICE * missed
        return self._now


def _leeways(most: int) -> Iterator[int]:
    """By how many intervals the duties may start too late, if they cannot all start in time."""
    leeway = 0
    while leeway < most:
        yield leeway
        leeway += 1 + leeway // 3
    yield most
