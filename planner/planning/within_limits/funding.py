"""The least extra money with which a plan would keep `confidence` and `tolerance`, in cents."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from math import ceil

import numpy as np

from planner.planning.solving.shortfall import all_spending
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.uncertainty.limits import Limits, Miss, Trial, miss_of
from planner.planning.window.derive import Schedule, Window, build_window
from planner.planning.within_limits.rounds import Rounds
from planner.planning.within_limits.solve import solve_within_limits
from planner.portfolio.model import BudgetLine
from planner.portfolio.state import DatedRun
from planner.problem import Run, evaluate
from planner.risk.worlds import Floats

_PROBES, _CLOSE = 18, 0.995
_SECONDS_A_START = 0.0003
_CHECKS = 4
_ROOM = (1, 1.02, 1.1, 1.3)


@dataclass(frozen=True)
class Funding:
    payments: Mapping[date, int]
    """As the window opens, and after a lapse if more is needed then."""
    schedule: tuple[DatedRun, ...]
    """A plan that they allow."""

    @property
    def total(self) -> int:
        return sum(self.payments.values())


@dataclass(frozen=True)
class NoFunding:
    is_hopeless: bool
    """Unlimited money was tried to the end, and no plan was found. Otherwise time ran out."""


def funding_for(limits: Limits, plan: Trial, solver: TimedSolver) -> Funding | NoFunding:
    """`plan` is the closest that the present budget allows."""
    found = _cheapest(limits, limits.trials.values())
    if found is None and _is_beyond_reach(limits):
        return NoFunding(is_hopeless=True)
    too_little, amount = 0, 10 * all_spending(limits.problem) + max(0, plan.lacks)
    starts = sum(len(measure.starts or ()) for measure in limits.problem.measures)
    hasty = solver.hasty(0.1 + _SECONDS_A_START * starts)  # A probe needs a plan, and no proof.
    for probe in range(_PROBES if found is None or limits.tolerance else 0):
        if found and probe % 3 == 2:  # Each plan shows what it needs, which is often the answer.
            amount = found.lacks - 1
        elif found:
            part = 1 / 2 if probe % 3 == 0 else _part(limits, plan, found)
            amount = too_little + ceil(part * (found.lacks - too_little - 1))
        is_close = found is not None and too_little >= _CLOSE * found.lacks
        if solver.exhausted or amount <= too_little or is_close:
            break
        richer = limits.with_money(amount)
        first = richer.judge(plan.schedule)
        assert first, "money can be left unspent"
        if not (latest := Rounds(richer, hasty, first).search(any_that_holds=True)).holds:
            too_little, plan = amount, latest
        found = _cheapest(limits, [found, *richer.trials.values()])
        if found is None:
            return NoFunding(is_hopeless=not solver.exhausted)
    return (found and _checked(limits, found.schedule, solver)) or NoFunding(is_hopeless=False)


def _is_beyond_reach(limits: Limits) -> bool:
    """Even every measure together would not keep the tolerance."""
    problem = limits.problem
    runs = (Run(m.id, k) for m in problem.measures for k in m.allowed_starts(problem.horizon))
    chances = limits.exceeding(frozenset(runs))
    return any(p > float(own.chance) for p, own in zip(chances, limits.tolerance, strict=True))


def _part(limits: Limits, poorer: Trial, richer: Trial) -> float:
    """How far from one plan to the other the tolerance would just be kept."""
    chances = zip(poorer.exceeding, richer.exceeding, limits.tolerance, strict=True)
    parts = [(a - float(own.chance)) / (a - b) for a, b, own in chances if a > own.chance >= b]
    return min(max(max(parts, default=0.5), 0.1), 0.7)


def _cheapest(limits: Limits, trials: Iterable[Trial | None]) -> Trial | None:
    """Of those that lack only money."""
    sound = (
        trial
        for trial in trials
        if trial
        and not trial.miss.tolerance
        and all(chance >= limits.confidence for chance in trial.deadlines.values())
    )
    return min(sound, key=lambda trial: trial.lacks, default=None)


def _checked(limits: Limits, schedule: Schedule, solver: TimedSolver) -> Funding | None:
    """With the payments as budget lines, since those may move the reserve and the upkeep."""
    window, payments = limits.window, Counter[date]()
    for _ in range(_CHECKS):
        if not (more := _needs(limits, schedule)):
            break
        payments.update(more)
        limits = Limits(_with_payments(window, payments))
    if not (payments and (trial := limits.judge(schedule)) and trial.holds):
        return None
    # Whoever adds the money gets a search that knows nothing of this plan, and may need more room.
    for room in _ROOM:
        if solver.exhausted:
            break
        more = {day: ceil(room * cents) for day, cents in sorted(payments.items())}
        funded = _with_payments(window, more)
        result = solve_within_limits(funded, (), solver)
        if result.has_plan and miss_of(funded, result.schedule) == Miss():
            return Funding(more, window.dated(result.schedule))
    return Funding(dict(sorted(payments.items())), window.dated(schedule))


def _with_payments(window: Window, payments: Mapping[date, int]) -> Window:
    state = window.ledger.state
    lines = (BudgetLine.of(id="", date=day, amount=cents) for day, cents in payments.items())
    portfolio = state.portfolio.but(budget=(*state.portfolio.budget, *lines))
    return build_window(replace(state, portfolio=portfolio), window.intervals.opens)


def _needs(limits: Limits, schedule: Schedule) -> dict[date, int]:
    """For each stretch between lapses, what the plan lacks, by the stretch's first day."""
    window, problem = limits.window, limits.problem
    evaluation, horizon = evaluate(problem, schedule), window.intervals.horizon
    years = np.searchsorted(problem.lapse_after, np.arange(1, problem.horizon + 1))
    short = -np.array(evaluation.balances, float)
    needs = {year: float(short[years == year].max()) for year in map(int, np.unique(years))}
    days = _first_days(window)
    for year, day in days.items():
        if short[horizon:][years[horizon:] == year].max(initial=0) > 0:
            # Real money first takes the place of what the reserve only assumes.
            ends = days.get(year + 1, date.max)
            needs[year] += sum(cents for by, cents in window.unfunded if day <= by < ends)
    if limits.confidence:
        outcome = limits.outcome(schedule, evaluation)
        lacks = outcome.overruns - outcome.balances[:, None]
        own = {year: lacks[years[:horizon] == year].max(axis=0) for year in set(years[:horizon])}
        if outcome.within_budget < limits.confidence:
            for year, cents in _covering(own, limits.confidence).items():
                needs[year] = max(needs[year], cents)
    return {days[year]: ceil(cents) for year, cents in needs.items() if cents > 0}


def _covering(lacks: Mapping[int, Floats], chance: float) -> dict[int, float]:
    """An amount for each year, such that all are enough together in this share of the worlds."""
    worst = np.max(list(lacks.values()), axis=0)
    covered = np.argsort(worst, kind="stable")[: ceil(chance * len(worst))]
    return {year: float(own[covered].max()) for year, own in lacks.items()}


def _first_days(window: Window) -> dict[int, date]:
    intervals, days = window.intervals, [window.intervals.opens]
    for lapse in window.problem.lapse_after:
        if lapse <= intervals.horizon:
            days.append(intervals.start(lapse + 1))
        elif lapse < window.problem.horizon:
            end = window.reserve[lapse - intervals.horizon].end
            days.append(max(window.ledger.lapses(days[-1], end), default=end))
    return dict(enumerate(days))
