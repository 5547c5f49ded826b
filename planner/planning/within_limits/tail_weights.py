"""`tolerance` in the engine's form: a reward for protection against what makes the bad year.

The chance of a bad year depends on a plan only through what is left of each threat at the window's
end. Linearised at a plan, it is one more threat for each, which strikes in the last interval.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np

from planner.parsing.fields import MAX_AMOUNT
from planner.planning.uncertainty.limits import Limits
from planner.planning.window.derive import Schedule
from planner.planning.window.measures import padded
from planner.portfolio.terms import Terms
from planner.problem import Measure, Problem, Profile, Threat
from planner.risk.atoms import Atoms, atoms_of
from planner.risk.worlds import Floats

# The mean has this much say, since the tail may not feel a first step that a second would complete.
_OF_THE_MEAN = 0.1
_MOST_STOPPED = 0.99


def rewarding(limits: Limits, problem: Problem, plan: Schedule, prices: Sequence[float]) -> Problem:
    """Each of the tolerance's `prices` is the cents that removing the rest of its risk is worth."""
    last = limits.window.intervals.horizon
    problem = _counting_to(problem, last)
    prefix = "+" * max((len(threat.id) for threat in problem.threats), default=1)  # Unlike any id.
    threats, shares = list(problem.threats), {m.id: dict(m.mitigates) for m in problem.measures}
    for limit, price in zip(limits.tolerance, prices, strict=True):
        for weight, stopped in _weights(limits, plan, limit.loss) if price else ():
            if not stopped:
                continue
            name, cents = f"{prefix}{len(threats)}", min(round(price * weight), 100 * MAX_AMOUNT)
            cash = (0,) * last if problem.reinvest else None
            threats.append(Threat(name, (*[0] * (last - 1), cents), cash))
            for measure, share in stopped.items():
                shares[measure][name] = Fraction(round(1000 * share), 1000)
    measures = tuple(replace(m, mitigates=shares[m.id]) for m in problem.measures)
    return replace(problem, threats=tuple(threats), measures=measures)


def exceeding_with(
    limits: Limits, plan: Schedule, loss: int, names: Sequence[str], guards: Floats
) -> Floats:
    """Roughly, the chance of exceeding `loss` for each row of flags: which `names` protect."""
    ratios = np.zeros(len(guards))
    for weight, stopped in (weights := _weights(limits, plan, loss)):
        ratios += weight * np.exp(guards @ np.log1p([-stopped.get(name, 0) for name in names]))
    return limits.at_end(plan).chance_above(loss) * (ratios + (not weights))


def _weights(limits: Limits, plan: Schedule, loss: int) -> list[tuple[float, dict[str, float]]]:
    """For each threat: its weight without the plan, and the share that each candidate stops.

    What the plan leaves of all weights sums to 1.
    """
    protection, year = limits.protection(plan), limits.at_end(plan)
    open_ = {
        m.id: limits.window.candidates[m.id].terms
        for m in limits.problem.measures
        if m.mitigates and m.id not in limits.standing
    }
    found, left = [], 0.0
    for threat, hazard in limits.losses.hazards.items():
        against = {m: terms for m, terms in open_.items() if threat in terms.mitigates}
        if not year.mean:
            continue
        sizes = atoms_of(hazard.size, hazard.cap)
        held = {m: terms for m, terms in protection.items() if threat in terms.mitigates}
        scale = prod(
            1 - _share(terms, threat) for terms in held.values() if terms.reduces == "loss"
        )
        rate = hazard.frequency.mean * prod(
            1 - _share(terms, threat) for terms in held.values() if terms.reduces == "frequency"
        )

        def harm(scale: float, sizes: Atoms = sizes) -> float:
            usual = (year.chance_above(loss) + 1e-6) * scale * sizes.mean / year.mean
            return year.chance_added(loss, sizes, scale) + _OF_THE_MEAN * usual

        if not (now := harm(scale)):
            continue
        stopped = {}
        for measure, terms in against.items():
            share = _share(terms, threat)
            if terms.reduces == "loss" and measure in held:
                share = 1 - now / harm(scale / (1 - share))
            elif terms.reduces == "loss":
                share = 1 - harm(scale * (1 - share)) / now
            stopped[measure] = min(max(share, 0), _MOST_STOPPED)
        left += rate * now
        found.append((rate * now / prod(1 - stopped[m] for m in against if m in held), stopped))
    return [(weight / left, stopped) for weight, stopped in found if left]


def _share(terms: Terms, threat: str) -> float:
    return min(float(terms.mitigates[threat]), _MOST_STOPPED)


def _counting_to(problem: Problem, last: int) -> Problem:
    """The same values, though the objective no longer ends at a `target_date` before `last`."""
    if (target := problem.last_counted) >= last:
        return problem

    def profile(measure: Measure, start: int) -> Profile:
        costs, counted = measure.costs_from(start), max(0, target + 1 - start)
        returns = padded(measure.returns_from(start), len(costs))
        neutral = padded(costs, len(returns))[counted:]
        cash = measure.cash_returns_from(start) if problem.reinvest else None
        return Profile(costs, (*returns[:counted], *neutral), cash)

    return replace(
        problem,
        target_interval=last,
        threats=tuple(
            Threat(t.id, t.expected_loss[:target], t.reinvested_loss if problem.reinvest else None)
            for t in problem.threats
        ),
        measures=tuple(
            replace(m, by_start={k: profile(m, k) for k in m.allowed_starts(problem.horizon)})
            for m in problem.measures
        ),
    )
