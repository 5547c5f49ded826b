"""What becomes of a plan in a world that it was not made for."""

from collections.abc import Collection, Iterator
from fractions import Fraction

from planner.planning.window.derive import Schedule, Window, in_order
from planner.problem import Measure, Run, evaluate


def followed(window: Window, plan: Collection[Run]) -> Schedule:
    """Each run starts as planned, or as soon after as it fits, or else is dropped.

    Duties go first. They may start earlier too, and are kept even where they do not fit.
    """
    if evaluate(window.problem, plan).admissible:
        return frozenset(plan)
    room = _Room(window)
    runs = [run for run in in_order(plan) if run.measure in room.measures]
    for name, planned in sorted(runs, key=lambda run: not window.candidates[run.measure].obliged):
        measure, is_duty = room.measures[name], window.candidates[name].obliged
        starts = list(room.starts(measure, planned, is_duty))
        fitting = (start for start in starts if room.fits(measure, start))
        if start := next(fitting, starts[0] if starts and measure.due else None):
            room.take(measure, start)
    return frozenset(room.runs)


class _Room:
    """What the runs so far leave of the money and the team."""

    def __init__(self, window: Window) -> None:
        self._problem = problem = window.problem
        self.measures = {measure.id: measure for measure in problem.measures}
        self.runs: list[Run] = []
        self._starts: dict[str, list[int]] = {}
        self._balances = list(evaluate(problem, ()).balances)
        self._capacity = {
            name: [*map(float, capacity), *[0.0] * problem.horizon]
            for name, capacity in problem.resources.items()
        }

    def starts(self, measure: Measure, planned: int, is_duty: bool) -> Iterator[int]:
        """Those that the rules allow, in the order in which they are tried."""
        own = self._starts.get(measure.id, [])
        if len(own) >= measure.max_runs:
            return
        first, last = own[-1] + measure.duration(own[-1]) if own else 1, self._problem.horizon
        for required in measure.requires:
            if required not in self._starts:
                return
            first = max(first, self.measures[required].in_place(self._starts[required][0]))
        open_ = (end for begin, end in measure.due if not any(begin <= k <= end for k in own))
        last = min([last, *open_])
        later = range(max(first, planned), last + 1)
        earlier = range(min(planned - 1, last), first - 1, -1) if is_duty else ()
        yield from (k for k in (*later, *earlier) if measure.may_start(k, self._problem.horizon))

    def fits(self, measure: Measure, start: int) -> bool:
        for name, uses in measure.uses.items():
            left = self._capacity[name][start - 1 :]
            if any(float(used) > free + 1e-9 for used, free in zip(uses, left, strict=False)):
                return False
        after = self._balances_with(measure, start)
        return all(new >= 0 or new >= old for old, new in zip(self._balances, after, strict=True))

    def take(self, measure: Measure, start: int) -> None:
        self._balances = self._balances_with(measure, start)
        for name, uses in measure.uses.items():
            for offset, used in enumerate(uses, start - 1):
                self._capacity[name][offset] -= float(used)
        self.runs.append(Run(measure.id, start))
        self._starts.setdefault(measure.id, []).append(start)

    def _balances_with(self, measure: Measure, start: int) -> list[int | Fraction]:
        problem = self._problem
        if problem.reinvest:
            return list(evaluate(problem, [*self.runs, Run(measure.id, start)]).balances)
        balances, costs, spent = self._balances.copy(), iter(measure.costs_from(start)), 0
        for interval in range(start, problem.horizon + 1):
            spent += next(costs, 0)
            balances[interval - 1] -= spent
            spent *= interval not in problem.lapse_after
        return balances
