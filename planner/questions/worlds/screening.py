"""Which estimates the worlds' best plans answer to. It only picks those that are worth a test."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from planner.planning.window.derive import Schedule, Window
from planner.planning.window.value import valued_losses
from planner.questions.worlds.estimates import Estimate
from planner.questions.worlds.solving import Solved
from planner.questions.worlds.worth_knowing import Knowledge
from planner.risk.worlds import Floats

# A correlation within so many standard errors of 0 is taken for chance.
_NOISE = 2.5


def promise_of(
    window: Window, draws: Mapping[Estimate, Floats], worlds: Sequence[Solved]
) -> dict[Estimate, float]:
    """How much of the value that hangs on each estimate moves with it.

    An estimate may also move other measures, as a saving does. That shows in the regret.
    """
    stakes = _Stakes(window)
    by_plan = {plan: stakes.of(plan) for plan in {world.best for world in worlds}}
    regrets = np.array([world.regret for world in worlds], float)
    regrets -= regrets.mean()
    scores = {}
    for estimate, values in draws.items():
        off = (values - values.mean()) / estimate.distribution.mean
        key = estimate.section, estimate.id, *estimate.path
        key = key if estimate.path[0] in ("frequency", "mitigates") else key[:2]
        own = np.array([by_plan[world.best].get(key, 0.0) for world in worlds])
        shared = abs(float(off @ regrets)) / len(worlds) / (float(off.std()) or 1)
        beyond_chance = shared > _NOISE * regrets.std() / len(worlds) ** 0.5
        scores[estimate] = abs(float(off @ own)) / len(worlds) + shared * beyond_chance
    return scores


def next_to_test(
    window: Window, promise: Mapping[Estimate, float], known: Sequence[Knowledge]
) -> list[Estimate]:
    """The best first. A test that gained shows which decisions are close on means, and the other
    estimates of those are the likeliest to gain too.
    """
    closeness: dict[str, float] = defaultdict(float)
    for each in known:
        if each.estimate.section == "measures":
            closeness[each.estimate.id] += each.gain
        for name in each.decides:
            closeness[name] += each.gain / len(each.decides)

    def rank(estimate: Estimate) -> tuple[float, float]:
        close = closeness.get(estimate.id, 0.0)
        if estimate.section == "threats":
            close = sum(
                own * window.candidates[name].terms.mitigates.get(estimate.id, 0)
                for name, own in closeness.items()
            )
        return close * promise[estimate] ** 0.5, promise[estimate]

    tested = {each.estimate.place for each in known}
    return sorted((each for each in promise if each.place not in tested), key=rank, reverse=True)


class _Stakes:
    """What a plan has riding on each threat, share and measure, on means and in cents."""

    def __init__(self, window: Window) -> None:
        self._window = window
        losses = valued_losses(window.ledger, window.value, ())
        self._losses = {name: np.array(series, float) for name, series in losses.items()}

    def of(self, plan: Schedule) -> dict[tuple[str, ...], float]:
        candidates = self._window.candidates
        stakes: dict[tuple[str, ...], float] = {}
        live = {name: np.zeros(self._window.value.last) for name, _ in sorted(plan)}
        for name, start in sorted(plan):
            terms, protects = candidates[name].terms, candidates[name].protection(start)
            live[name][protects.start - 1 : protects.stop - 1] = 1
            stakes["measures", name] = float(max(sum(terms.costs), sum(terms.returns)))
        for threat, loss in self._losses.items():
            passing = {
                name: np.maximum(1 - float(share) * cover, 1e-9)
                for name, cover in live.items()
                if (share := candidates[name].terms.mitigates.get(threat))
            }
            left = loss * np.prod(list(passing.values()), axis=0)
            avoided = float((loss - left).sum())
            stakes["threats", threat, "frequency"] = avoided
            for name, passes in passing.items():
                own = float((left / passes - left).sum())
                stakes["measures", name, "mitigates", threat] = own
                stakes["measures", name] += own
        return stakes
