"""A candidate as a measure of the problem."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import ceil

from planner.planning.window.candidates import Candidate
from planner.planning.window.duties import Duty
from planner.planning.window.reserve import ReserveInterval
from planner.planning.window.run_costs import RunCosts
from planner.planning.window.value import RunWorth
from planner.portfolio import Portfolio
from planner.problem import Measure, Profile


def profiles_of(
    candidate: Candidate,
    own: Mapping[int, RunCosts],
    worth: Mapping[int, RunWorth] | None,
    tail: Sequence[ReserveInterval],
    portfolio: Portfolio,
    horizon: int,
) -> dict[int, Profile]:
    """For the starts whose costs or returns are not the measure's own.

    Costs hold what a run leaves for after the window. With a `worth`, returns less costs equal it.
    """
    terms, reinvest = candidate.terms, portfolio.reinvest
    leaves = {
        remainder: trimmed(s.costs.get(candidate.id, {}).get(remainder, 0) for s in tail)
        for remainder in {run_costs.remainder for run_costs in own.values()}
    }
    profiles = {}
    for start, (costs, returns, remainder) in own.items():
        after, inside, cash = leaves[remainder], horizon + 1 - start, None
        if after and worth is None and portfolio.min_profit is not None and reinvest < 1:
            # The floor counts every interval. Equal costs and returns take cash but no profit.
            after = tuple(ceil(cost / (1 - reinvest)) for cost in after)
            returns = (*padded(returns, inside), *after)
        if after:
            costs = (*padded(costs, inside), *after)
        if worth is not None:
            net = worth[start].returns - worth[start].cost
            if difference := net - sum(returns) + sum(costs):
                cash = returns if reinvest else None
                returns = (sum(returns[:1]) + difference, *returns[1:])
        if (costs, returns) != (terms.costs, terms.returns):
            profiles[start] = Profile(
                None if costs == terms.costs else costs,
                None if returns == terms.returns else returns,
                cash,
            )
    return profiles


def measure_of(
    candidate: Candidate,
    duty: Duty,
    by_start: Mapping[int, Profile],
    shares: Mapping[str, Mapping[str, Fraction]],
    portfolio: Portfolio,
) -> Measure:
    """`shares` has each measure of the problem."""
    terms = candidate.terms
    starts = () if duty.lost else tuple(candidate.starts)
    plain = not by_start and terms.lead_time == len(terms.costs)
    return Measure(
        id=candidate.id,
        costs=terms.costs,
        returns=terms.returns,
        starts=starts,
        by_start=by_start,
        max_runs=max(1, min(candidate.runs_left, len(starts))),
        due=duty.due,
        uses={name: use for name, use in terms.uses.items() if name in portfolio.resources},
        requires=tuple(name for name in candidate.requires if name in shares),
        excludes=tuple(name for name in candidate.measure.excludes if name in shares),
        mitigates=shares[candidate.id],
        lead_time=None if plain else terms.lead_time,
        lasts=terms.lasts,
    )


def padded(series: Sequence[int], length: int) -> list[int]:
    return [*series, *[0] * (length - len(series))]


def trimmed(series: Iterable[int]) -> tuple[int, ...]:
    entries = list(series)
    while entries and not entries[-1]:
        entries.pop()
    return tuple(entries)
