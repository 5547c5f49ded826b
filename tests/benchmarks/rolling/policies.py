"""The ways of deciding that are compared. None that competes sees news before it is told."""

from dataclasses import dataclass
from datetime import date, timedelta

import planner
from planner.daemon.replay import parse_script, replay
from planner.portfolio import parse_portfolio
from tests.benchmarks.rolling import accounting
from tests.benchmarks.rolling.world import CAPACITY, COUNTED, MONTHS
from tests.planning.histories import day, month_of

TIME_LIMIT = 60
"""Long enough that no policy's result depends on the machine."""

HINDSIGHT_TIME_LIMIT = 15
"""Its bound is what counts, so a short limit can only lower every share."""


@dataclass
class Course:
    starts: dict
    moves: int | None = None
    """How often a run that had been announced was given another date, or dropped."""
    proven: bool = True


def daemon(world, horizon=12, **settings):
    """The daemon's own code, through `planner replay`. News comes on the 15th."""
    portfolio = parse_portfolio(_portfolio(world, horizon) | settings)
    cuts = [{"at": day(cut.told, 15), "put": {"budget": [_withdrawal(cut)]}} for cut in world.cuts]
    surges = [{"at": day(surge.told, 15), "surges": [_statement(surge)]} for surge in world.surges]
    events = {"from": day(-1, 15), "until": day(MONTHS - 1, 2), "events": cuts + surges}
    played = replay(portfolio, parse_script(events, portfolio), TIME_LIMIT).to_document()
    solves = played["solves"]
    return Course(
        {each["measure"]: month_of(each["start_date"]) for each in played["commitments"]},
        sum(len(solve["changes"][kind]) for solve in solves for kind in ("moved", "dropped")),
        all(solve["status"] == "optimal" for solve in solves),
    )


def _portfolio(world, horizon):
    return {
        "calendar": {"horizon": horizon},
        "carry_unspent": not world.lapses,
        "resources": {"team": CAPACITY},
        "budget": [{"id": "base", "date": day(0), "amount": world.instalment, "every": "3 months"}],
        "threats": [{"id": t, "frequency": 12, "loss": loss} for t, loss in world.threats.items()],
        "measures": [
            {
                "id": m.id,
                "duration": m.duration,
                "build_cost": m.build_cost * m.duration,
                "run_cost": m.run_cost * 12,
                "effort": {"team": m.effort * m.duration},
                "mitigates": m.mitigates,
                "requires": m.requires,
                "excludes": m.excludes,
            }
            for m in world.measures.values()
        ],
    }


def _withdrawal(cut):
    line = {"id": f"cut-{cut.months[0]}", "date": day(cut.months[0]), "amount": -cut.amount}
    return line | {"every": "3 months", "until": _end(cut.months)}


def _statement(surge):
    dates = {"since": day(surge.months[0]), "until": _end(surge.months)}
    return {"threat": surge.threat, "factor": surge.factor, **dates}


def _end(months):
    return str(date.fromisoformat(day(months.stop)) - timedelta(days=1))


def yearly(world, look_ahead=24, window=12):
    """Each December, the best plan on what is known. A run that no longer fits waits its turn.

    It weighs starts in `window` months by their value in `look_ahead` months.
    """
    course = Course({}, moves=0)
    waiting = {}
    for month in range(MONTHS):
        known = world.as_known(month)
        if month % 12 == 0:
            open_ = range(month, month + window)
            result = _solved(known, course.starts, open_, month + look_ahead)
            course.proven &= result.status == "optimal"
            plan = {name: k for name, k in starts_of(result).items() if month <= k < month + 12}
            course.moves += sum(name not in plan for name in waiting)
            waiting = plan
        for name in sorted(waiting, key=waiting.get):
            if waiting[name] <= month and _fits(known, course.starts | {name: month}, month):
                course.starts[name] = month
                course.moves += waiting.pop(name) < month
    return course


def by_rank(world, look_ahead=24, save=True):
    """Each month, whatever fits, in order of what it adds to the rest for each unit of its cost.

    With `save`, nothing overtakes a better measure that lacks only money.
    """
    starts = {}
    for month in range(MONTHS):
        known = world.as_known(month)
        while name := _next_by_rank(known, starts, range(month, month + look_ahead), save):
            starts[name] = month
    return Course(starts)


def _next_by_rank(world, starts, months, save):
    now, base = months[0], accounting.value(world, starts, months)
    spent = sum(accounting.cost(world, starts, month) for month in months)
    ranked = []
    for name, measure in world.measures.items():
        # A measure is bought together with its prerequisite, which is what starts now.
        [first] = [other for other in measure.requires if other not in starts] or [name]
        after = now + world.measures[first].duration
        trial = starts | {name: after, first: now}
        if name not in starts and (gain := accounting.value(world, trial, months) - base) > 0:
            cost = sum(accounting.cost(world, trial, month) for month in months) - spent
            if not any(other in trial for each in trial for other in world.measures[each].excludes):
                ranked.append((gain / cost, first))
    for _, name in sorted(ranked, reverse=True):
        breach = accounting.breach(world, starts | {name: now}, now + 12)
        if breach is None:
            return name
        if save and "overdrawn" in breach:
            break
    return None


def _fits(world, starts, month):
    return accounting.breach(world, starts, month + 12) is None


def hindsight(world):
    """The best starts for the very count that every policy is judged by."""
    return _solved(world, {}, range(MONTHS), COUNTED, HINDSIGHT_TIME_LIMIT)


def starts_of(result):
    return {name: start - 1 for name, start in result.schedule}


def _solved(world, made, open_, months, time_limit=TIME_LIMIT):
    """The best plan over the first `months` that keeps the starts `made`."""
    measures = []
    for m in world.measures.values():
        starts = [made[m.id]] if m.id in made else open_
        series = [m.build_cost] * m.duration + [m.run_cost] * months
        measures.append(
            {
                "id": m.id,
                "starts": [start + 1 for start in starts],
                "by_start": {k + 1: {"costs": series[: months - k]} for k in starts},
                "due": [[1, months]] if m.id in made else [],
                "uses": {"team": [m.effort] * m.duration},
                "lead_time": m.duration,
                "mitigates": m.mitigates,
                "requires": m.requires,
                "excludes": m.excludes,
            }
        )
    problem = {
        "horizon": months,
        "reinvest": 0,
        "funding": [world.funding(month) for month in range(months)],
        "lapse_after": list(range(12, months, 12)) if world.lapses else [],
        "resources": {"team": [CAPACITY] * months},
        "threats": [
            {"id": threat, "expected_loss": [world.loss(threat, month) for month in range(months)]}
            for threat in world.threats
        ],
        "measures": measures,
    }
    return planner.solve(planner.load(problem), time_limit=time_limit)
