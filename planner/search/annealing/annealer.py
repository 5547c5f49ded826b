"""One thread's coolings, one after another, in turns of a fixed amount of work."""

from collections import deque

from planner.search.annealing.cooling import Annealing, Cooling, Pace
from planner.search.form import Ints

_HEAT, _RISE = 0.3, 100
"""Divided by the root of the number of measures, and by the number of options."""
_SLOWEST_RISE, _FASTEST_RISE = 0.03, 0.15
_VARIED = (1.0, 1.0), (2.5, 3.0), (0.4, 1.0), (2.5, 1.0), (1.0, 3.0)
"""No one pace suits every problem, so coolings take turns at these multiples of the two."""
_FIRST_WORK, _MOST_WORK = 1000, 25_000
"""For each option."""
_LONGEST = 500_000_000
_STEP = 5_000_000
_FEWEST_STEPS = 10
_RESULTS_KEPT = 10


class Annealer:
    """Coolings begin by turns at the rounded relaxation and at the best plan, and grow longer."""

    def __init__(self, annealing: Annealing, seed: int) -> None:
        self.finished = 0
        """How many coolings have come to their end."""
        self.results: deque[Ints] = deque(maxlen=_RESULTS_KEPT)
        """The best plan of each of the latest."""
        self._annealing, self._seed = annealing, seed
        self._cooling: Cooling | None = None
        self._step = self._steps = self._step_work = 0
        self._given = -float("inf")

    def take_turn(self, work: int, best_plan: Ints | None) -> Ints | None:
        """Returns a plan if it is better than all that it has returned before."""
        found = None
        while work > 0:
            cooling = self._cooling = self._cooling or self._begin(best_plan)
            cooling.advance(self._step / (self._steps - 1), self._step_work)
            self._step, work = self._step + 1, work - self._step_work
            is_over = self._step == self._steps
            if (is_over or work <= 0) and cooling.best > self._given:
                found, self._given = cooling.best_plan, cooling.best
            if is_over:
                self.finished, self._cooling = self.finished + 1, None
                if cooling.best > -float("inf"):
                    self.results.append(cooling.best_plan)
                break
        return found

    def _begin(self, best_plan: Ints | None) -> Cooling:
        number, options = self.finished, len(self._annealing.layout.measure)
        work = min(_LONGEST, options * min(_MOST_WORK, _FIRST_WORK * 3 ** min(number, 9)))
        self._step, self._steps = 0, max(_FEWEST_STEPS, work // _STEP)
        self._step_work = work // self._steps
        plan = best_plan if (number + self._seed) % 2 else None
        heat, rise = _VARIED[number % len(_VARIED)]
        heat *= _HEAT / self._annealing.layout.measures**0.5
        rise *= min(max(_RISE / options, _SLOWEST_RISE), _FASTEST_RISE)
        return Cooling(self._annealing, 2 * number + self._seed, plan, Pace(heat, rise))
