"""What knowing one estimate would gain: its expected value of partial perfect information.

A plan's value is linear in each frequency, share and cost. So to someone who knows one of them, a
plan is worth what it is with all others at their means, and no worlds need be sampled. The gain is
that of the best plan over the uninformed one, averaged over what the estimate may turn out to be.
"""

from typing import NamedTuple

import numpy as np

from planner.planning.window.derive import Schedule, Window
from planner.problem import evaluate
from planner.questions.variants import begun_with
from planner.questions.worlds.estimates import Estimate
from planner.questions.worlds.followed_plan import followed
from planner.questions.worlds.solving import Solved, WorldSolver
from planner.risk.worlds import Floats, Worlds

SEARCHES = 4
_OUTCOMES = Worlds(1000)
# On each side, the outer point is solved first. If the plan is the best there, it is so within.
_SIDES = (0.015, 0.2), (0.985, 0.8)


class Knowledge(NamedTuple):
    estimate: Estimate
    gain: float
    """In cents."""
    decides: list[str]
    """The measures that would be added or dropped, or else those that would move."""
    is_proven: bool


def knowledge_of(
    estimate: Estimate, solver: WorldSolver, on_means: Window, plan: Schedule
) -> Knowledge:
    """`plan` is the best on means. The gain is exact if every plan that could be best is found."""
    outcomes = np.sort(_OUTCOMES.draw(estimate.distribution))
    test = _Test(estimate, solver, on_means, plan)
    for side in _SIDES:
        for share in side:
            if not test.gains_at(float(outcomes[int(share * len(outcomes))])):
                break
    if not test.better:
        return Knowledge(estimate, 0, [], test.is_proven)

    points = sorted(test.windows)
    uninformed = np.array([test.uninformed[point] for point in points])
    leads = [
        np.array([_value(other, test.windows[point]) for point in points]) - uninformed
        for other in test.better
    ]
    if estimate.path == ("duration",):
        gains = _by_steps(estimate, solver, outcomes, points, leads)
    else:
        gains = np.array([_along(outcomes, points, lead) for lead in leads])
    gains = np.maximum(gains, 0)
    decides = _differing(plan, test.better[int(gains.sum(axis=1).argmax())])
    return Knowledge(estimate, float(gains.max(axis=0).mean()), decides, test.is_proven)


class _Test:
    """One estimate at a few of its values."""

    def __init__(
        self, estimate: Estimate, solver: WorldSolver, on_means: Window, plan: Schedule
    ) -> None:
        self._estimate, self._solver, self._plan = estimate, solver, plan
        self._on_means = on_means.problem
        self.windows = {estimate.distribution.mean: on_means}
        self.uninformed = {estimate.distribution.mean: _value(plan, on_means)}
        self.better: list[Schedule] = []
        self.is_proven = True

    def gains_at(self, value: float) -> bool:
        if value in self.windows:
            return False
        window = self.windows[value] = self._solver.window({self._estimate: value})
        self.uninformed[value] = _value(self._plan, window)
        if window.problem == self._on_means:
            return False
        informed = self._solve(window)
        if not informed.has_plan:
            return True  # The duties fail either way, but may not at a milder value.
        if informed.regret and (learnt := self._learnt_in) is not None:
            begun = frozenset(run for run in followed(window, self._plan) if run.start <= learnt)
            replanned = self._solve(begun_with(window, begun, learnt), easing=False)
            if replanned.has_plan:
                self.uninformed[value] = replanned.value
        if gains := informed.value > self.uninformed[value] + 1:
            self.better.append(informed.best)
        return gains

    @property
    def _learnt_in(self) -> int | None:
        """What a measure takes comes out once it starts, and later plans would allow for that."""
        if self._estimate.path[0] in ("frequency", "mitigates", "returns"):
            return None
        return min((k for name, k in self._plan if name == self._estimate.id), default=None)

    def _solve(self, window: Window, *, easing: bool = True) -> Solved:
        solved = self._solver.solve(window, self._plan, easing=easing)
        self.is_proven &= solved.status in ("optimal", "infeasible")
        return solved


def _value(plan: Schedule, window: Window) -> float:
    return float(evaluate(window.problem, followed(window, plan)).objective)


def _along(outcomes: Floats, points: list[float], lead: Floats) -> Floats:
    """Straight between the points, and on past the outer ones."""
    found: Floats = np.interp(outcomes, points, lead)
    for end, inner in ((0, 1), (-1, -2)):
        beyond = (outcomes - points[end]) / (points[end] - points[inner])
        found += np.maximum(beyond, 0) * (lead[end] - lead[inner])
    return found


def _by_steps(
    estimate: Estimate,
    solver: WorldSolver,
    outcomes: Floats,
    points: list[float],
    leads: list[Floats],
) -> Floats:
    """A duration matters only in whole intervals."""
    known, asked = (
        [solver.states.lead_time(estimate, value) for value in values]
        for values in (points, outcomes[5::10].tolist())
    )
    return np.array([np.interp(asked, known, lead) for lead in leads])


def _differing(plan: Schedule, other: Schedule) -> list[str]:
    names = {run.measure for run in plan} ^ {run.measure for run in other}
    return sorted(names or {run.measure for run in plan ^ other})
