"""Holding a run that `tolerance` needs to its published start.

The tolerance applies at the window's end, so a run that does not pay is best begun at the last
moment. That moment moves on with each window, and the run would never begin.
"""

from collections.abc import Callable

from planner.planning.uncertainty.deadlines import starting_by, with_prerequisites
from planner.planning.uncertainty.limits import Limits, Trial
from planner.planning.window.derive import Schedule, first_starts
from planner.problem import Problem


def not_postponed(
    limits: Limits, best: Trial, published: Schedule, search: Callable[[Problem], list[Schedule]]
) -> Trial:
    """A start gives way only if no plan is found that keeps it and comes as close to the limits."""
    if not (starts := _postponed(limits, best, published)):
        return best
    names = {name for late in starts for name in with_prerequisites(limits.window, late)}
    restored = [best.schedule ^ {run for run in best.schedule ^ published if run.measure in names}]
    if not _best_of(limits, restored, best):
        restored = search(starting_by(limits.problem, starts))
    return _best_of(limits, [published, *restored], best) or best


def _postponed(limits: Limits, best: Trial, published: Schedule) -> dict[str, int]:
    """The published starts of what the tolerance needs, and `best` puts off to the last moment."""
    window, promised, found = limits.window, first_starts(published), {}
    for name, start in first_starts(best.schedule).items():
        could_wait = window.intervals.horizon in window.candidates[name].protection(start + 1)
        if promised.get(name, start) < start and not could_wait:
            without = limits.exceeding(frozenset(r for r in best.schedule if r.measure != name))
            chances = zip(without, best.exceeding, limits.tolerance, strict=True)
            if any(then > max(now, float(limit.chance)) for then, now, limit in chances):
                found[name] = promised[name]
    return found


def _best_of(limits: Limits, plans: list[Schedule], best: Trial) -> Trial | None:
    """Of those that come as close to the limits as `best`. The first wins a tie."""
    trials = (trial for trial in map(limits.judge, plans) if trial and trial.miss <= best.miss)
    return min(trials, key=lambda trial: (trial.miss, -trial.value), default=None)
