"""The best plan within `confidence` and `tolerance`: linearise, solve, simulate, and again.

Nothing here depends on the published plan or, while time lasts, on the clock. So the same inputs
give the same plan.
"""

from statistics import NormalDist

from planner.planning.obstacles import duties_alone
from planner.planning.timed_solver import TimedSolver
from planner.planning.uncertainty.deadlines import last_safe_starts, starting_by, with_prerequisites
from planner.planning.uncertainty.limits import Limits, Schedule, Trial
from planner.planning.uncertainty.local_moves import polished, thinned
from planner.planning.uncertainty.margins import Margins
from planner.planning.uncertainty.tail_weights import rewarding
from planner.problem import Problem, Result

_ROUNDS, _MOST_ROUNDS = 3, 9
# A price is raised by this factor until its limit is met.
_RAISE = 4
# Several intervals may each fall short, so each needs a wider margin than the plan as a whole.
_FIRST_WIDENING = 0.3
# Small portfolios have few good plans, far apart, and their checks are quick.
_SMALL, _MOST_EFFORT, _EFFORT = 12, 4000, 2_000_000
_DUTY_EFFORT = 200


class Rounds:
    def __init__(self, limits: Limits, solver: TimedSolver, first: Trial) -> None:
        """`first` is the best plan on means."""
        self._limits, self._solver = limits, solver
        self.best = self._latest = first
        self.proof: Result | None = None
        """A search whose bound holds for every plan that meets the deadlines."""
        self._problem = limits.problem
        self._last_starts: dict[str, int] = {}
        self._safest: Trial | None = None
        self._margins: Margins | None = None
        self._score = 0.0
        self._prices = [_Price() for _ in limits.tolerance]

    def search(self, *, any_that_holds: bool = False) -> Trial:
        limits, count = self._limits, len(self._problem.measures)
        if limits.confidence:
            self._start_duties_in_time()
        if self.proof and self.best.holds:
            return self.best
        rounds = 2 * _ROUNDS if count <= _SMALL or limits.tolerance else _ROUNDS
        for number in range(_MOST_ROUNDS):
            is_done = self._is_close_enough and (number >= rounds or any_that_holds)
            if is_done or self._solver.exhausted:
                break
            self._round(share=1 / max(1, _ROUNDS - number))
        if self._latest.within_budget < self._target:
            self._consider(thinned(limits, self._latest.schedule, self._duties, self._target))
        if not (any_that_holds and self.best.holds):
            names = [measure.id for measure in self._problem.measures]
            effort = min(_MOST_EFFORT, _EFFORT // max(1, count) ** 3)
            self._consider(polished(limits, self.best, names, effort, self._solver.patience()))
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
        if trial and trial.rank < self.best.rank:
            self.best = trial
        return trial

    def _solved(self, problem: Problem, share: float) -> tuple[Result, Trial | None]:
        result = self._solver.solve(problem, self.best.schedule, share)
        return result, self._consider(
            self._limits.judge(result.schedule) if result.has_plan else None
        )

    def _start_duties_in_time(self) -> None:
        """Finds the safest plan, which has only the duties, and how soon they must start."""
        limits = self._limits
        needed = last_safe_starts(limits.window, limits.simulation.setting, limits.confidence)
        for leeway in range(limits.window.intervals.horizon if needed else 1):
            last_starts = {name: last + leeway for name, last in needed.items()}
            problem = starting_by(limits.problem, last_starts)
            result, trial = self._solved(duties_alone(problem), 1 / _ROUNDS)
            if result.status != "infeasible":
                self._problem, self._last_starts, self._safest = problem, last_starts, trial
                break
        if self._safest and self._safest.miss.confidence:
            patience = self._solver.patience()
            self._safest = polished(limits, self._safest, self._duties, _DUTY_EFFORT, patience)
            self._consider(self._safest)
            starts = _first_starts(self._safest.schedule)
            last_starts = {m: max(k, starts.get(m, k)) for m, k in self._last_starts.items()}
            self._problem, self._last_starts = starting_by(limits.problem, last_starts), last_starts
        latest = self._latest
        if latest.within_budget >= limits.confidence and not latest.miss.tolerance:
            is_exact = self._last_starts == needed
            result, trial = self._solved(starting_by(limits.problem, needed), 1 / 2)
            self._latest = trial or latest
            self.proof = result if is_exact and trial and trial.holds else None

    def _round(self, share: float) -> None:
        limits, latest = self._limits, self._latest
        self._hurry_duties()
        problem = self._problem
        if self._margins:
            gap = _score(self._target) - _score(latest.within_budget)
            self._score += min(max(gap, -0.5), 0.7) + (0.1 if gap > 0 else 0)
        elif latest.within_budget < self._target:
            self._score = _score(self._target) + _FIRST_WIDENING
            self._margins = Margins(limits, problem, latest.schedule, max(0, _score(self._target)))
        if self._margins:
            safest = self._safest.schedule if self._safest else None
            problem = self._margins.on(problem, latest.schedule, self._score, safest)
        stakes = max(
            abs(float(latest.value)), limits.at_end(latest.schedule).mean if self._prices else 0
        )
        prices = [
            stakes * price.after(chance > limit.chance)
            for price, chance, limit in zip(
                self._prices, latest.exceeding, limits.tolerance, strict=True
            )
        ]
        if any(prices):
            problem = rewarding(limits, problem, latest.schedule, prices)
        _, trial = self._solved(problem, share)
        if trial is None:  # No plan leaves such margins.
            self._score -= 1.2
        self._latest = trial or latest

    def _hurry_duties(self) -> None:
        """Several prerequisites may be late together, though each alone would start in time."""
        if self._safest is None:
            return
        starts, safe = _first_starts(self._latest.schedule), _first_starts(self._safest.schedule)
        for duty, chance in self._latest.deadlines.items():
            if chance < min(self._limits.confidence, self._safest.deadlines.get(duty, 0)):
                for name in with_prerequisites(self._limits.window, duty):
                    if name in safe:
                        sooner = max(safe[name], starts.get(name, 0) - 1)
                        self._last_starts[name] = min(self._last_starts.get(name, sooner), sooner)
                self._problem = starting_by(self._limits.problem, self._last_starts)


class _Price:
    """The reward for protection, as a multiple of what is at stake. It bisects once it can."""

    def __init__(self) -> None:
        self._now = self._too_low = self._enough = 0.0

    def after(self, missed: bool) -> float:
        if missed:
            self._too_low = self._now
            self._enough = self._enough if self._enough > 1.2 * self._now else 0
        else:
            self._enough = self._now
        if not self._enough:
            self._now = (_RAISE * self._now or 1 / 2) if missed else 0
        else:
            self._now = (self._enough * (self._too_low or self._enough / _RAISE**2)) ** 0.5
        return self._now


def _score(chance: float) -> float:
    return NormalDist().inv_cdf(min(max(chance, 0.001), 0.9999))


def _first_starts(schedule: Schedule) -> dict[str, int]:
    return dict(sorted(schedule, reverse=True))
