"""The avoided loss that a world gives back to the budget, beyond what the plan counts on."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from planner.planning.expected_loss import ExpectedLoss
from planner.planning.uncertainty.losses import share_of
from planner.planning.uncertainty.run_in_worlds import RunInWorlds
from planner.planning.window.derive import Window
from planner.portfolio.estimates import distribution_of
from planner.portfolio.periods import years_in
from planner.risk.distributions import Distribution, Point
from planner.risk.worlds import Floats, Worlds


def reinvested_beyond_plan(window: Window, runs: Sequence[RunInWorlds]) -> Floats | None:
    """Interval × world, in cents so far, from the current interval on. None if nothing is drawn."""
    intervals, portfolio = window.intervals, window.ledger.portfolio
    years = float(years_in(intervals.calendar.interval))
    loss = ExpectedLoss(window.ledger.state, intervals.starts(1, intervals.horizon), years)
    beyond: Floats = np.zeros((intervals.horizon, 1))
    for threat, unprotected in zip(portfolio.threats, loss.unprotected, strict=True):
        against = [each for each in runs if threat.id in each.run.terms.mitigates]
        frequency = distribution_of(threat.frequency)
        if frequency.mean and not all(each.run.is_active_period for each in against):
            drawn = _drawn(frequency, threat.id, "frequency") / frequency.mean
            avoided = drawn * _avoided(window, threat.id, against, in_worlds=True)
            avoided = avoided - _avoided(window, threat.id, against, in_worlds=False)
            beyond = beyond + unprotected[:, None] * avoided
    if beyond.shape[1] == 1:
        return None
    so_far: Floats = np.vstack([np.zeros_like(beyond[:1]), beyond.cumsum(axis=0)])
    return float(portfolio.reinvest) * so_far


def _avoided(
    window: Window, threat: str, runs: Sequence[RunInWorlds], *, in_worlds: bool
) -> Floats:
    """The share of the threat that gets past the active measures, but not past the others."""
    intervals = window.intervals
    numbers = np.arange(1, intervals.horizon + 1)[:, None]
    nothing: Floats = np.zeros((len(numbers), 1))
    stopped: dict[tuple[bool, str], Floats] = defaultdict(lambda: nothing)
    for each in runs:
        run, share = each.run, share_of(each.run.terms, threat)
        delay = each.delay if in_worlds and each.delay is not None else 0
        first, until = (
            intervals.first_from(day) + delay for day in (run.in_place, run.protects_until)
        )
        drawn = _drawn(share, run.measure, "mitigates", threat) if in_worlds else share.mean
        own = ((first <= numbers) & (numbers < until)) * drawn
        for baseline in {False, run.is_active_period}:  # A measure never stacks with itself.
            stopped[baseline, run.measure] = np.maximum(stopped[baseline, run.measure], own)
    through = {False: 1 - nothing, True: 1 - nothing}
    for (baseline, _), shares in stopped.items():
        through[baseline] = through[baseline] * (1 - shares)
    return through[True] - through[False]


def _drawn(distribution: Distribution, *key: str) -> Floats | float:
    is_known = isinstance(distribution, Point)
    return distribution.mean if is_known else Worlds().draw(distribution, *key)
