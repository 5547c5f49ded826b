"""Deadlines for the measures that are expected of an organisation, whether or not they pay.

A measure that clearly pays and is easily afforded needs none. None is set that no plan could meet.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import count
from math import ceil, prod

from planner.portfolio import Measure, Portfolio
from planner.portfolio.document import PEOPLE_DAYS
from planner.portfolio.estimates import mean_number, mean_share
from planner.portfolio.periods import eve_of, later, years_in
from planner.starter.library import library

_OVERRUN = 1.4
_SPARE_MONTHS, _SOONEST_MONTH, _LAST_MONTH = 2, 6, 12
_CLEARLY = 3
"""Other measures will take much of a benefit, so it must be this many times the cost."""
_EASILY = 0.2
"""Of a year's budget. A measure that costs more may lose its place to several small ones."""


def with_deadlines(portfolio: Portfolio, opens: date) -> tuple[Measure, ...]:
    """Its measures, with the starter's deadlines set anew. The team's own stay."""
    measures = {
        m.id: m.without("deadline").marking() if "deadline" in m.starter else m
        for m in portfolio.measures
    }
    organisation = portfolio.organisation
    names = library().basics_of(organisation) if organisation and organisation.basics else []
    active = [m for m in portfolio.measures if m.status == "active"]
    barred = {name for measure in active for name in (measure.id, *measure.excludes)}
    open_ = (measures[name] for name in names if name in measures and name not in barred)
    basics = [m for m in open_ if m.starter_figures and m.run_limit and not m.deadline]
    for measure, months in _fitting(basics, portfolio, opens):
        is_dear = _cost(measure) > _EASILY * _money(portfolio, opens, later(opens, 1, "year"))
        if is_dear or not _clearly_pays(measure, [*active, *basics], portfolio):
            month = max(_SOONEST_MONTH, months + _SPARE_MONTHS)
            due = measure.but(deadline=eve_of(later(opens, month, "month")))
            measures[measure.id] = due.marking("deadline")
    return tuple(measures.values())


def _fitting(
    basics: Sequence[Measure], portfolio: Portfolio, opens: date
) -> Iterator[tuple[Measure, int]]:
    """Each starts as soon as money, team and prerequisites allow. With its months in all."""
    calendar, step = portfolio.calendar, portfolio.calendar.interval
    first, months_each = calendar.index(opens), 12 * years_in(step)
    capacity = portfolio.resources.get(PEOPLE_DAYS)
    ready = {measure.id: 0 for measure in portfolio.measures if measure.status == "active"}
    load, spent = defaultdict[int, Fraction](Fraction), 0.0

    for measure in basics:
        if not ready.keys() >= set(measure.requires):
            continue
        length = max(1, measure.mean_duration.intervals(step)) if measure.mean_duration else 1
        effort = Fraction(mean_number(measure.effort.get(PEOPLE_DAYS, 0))) / length
        cost = _cost(measure)
        for start in count(max((ready[name] for name in measure.requires), default=0)):
            work, months = range(start, start + length), ceil((start + length) * months_each)
            if months + _SPARE_MONTHS > _LAST_MONTH:
                break
            has_time = capacity is None or all(load[k] + effort <= capacity for k in work)
            money = _money(portfolio, opens, calendar.start(first + start + 1))
            if has_time and spent + cost <= money:
                load.update({k: load[k] + effort for k in work})
                ready[measure.id], spent = work.stop, spent + cost
                yield measure, months
                break


def _cost(measure: Measure) -> float:
    """In its first year, with room to spare."""
    return _OVERRUN * (measure.mean_build_cost or 0) + (measure.mean_run_cost or 0)


def _money(portfolio: Portfolio, since: date, before: date) -> int:
    step = portfolio.calendar.interval
    return sum(
        line.total_before(before, step) - line.total_before(since, step)
        for line in portfolio.budget
    )


def _clearly_pays(measure: Measure, beside: Sequence[Measure], portfolio: Portfolio) -> bool:
    """In a year, against a third of its cost to build."""

    def share(of: Measure, threat: str) -> float:
        return float(mean_share(of.mitigates.get(threat, Fraction(0))))

    others = [other for other in beside if other.id != measure.id]
    benefit = sum(
        threat.yearly_loss
        * share(measure, threat.id)
        * prod(1 - share(m, threat.id) for m in others)
        for threat in portfolio.threats
    )
    return benefit >= _CLEARLY * ((measure.mean_build_cost or 0) / 3 + (measure.mean_run_cost or 0))
