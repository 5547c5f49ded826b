"""The library's measures, at one organisation's size."""

from math import ceil

from planner.portfolio import Measure
from planner.portfolio.document import PEOPLE_DAYS
from planner.portfolio.model import Organisation
from planner.risk.distributions import lognormal_between
from planner.starter.library import MeasureEntry
from planner.starter.scaling import cash_range, growth, two_digits

_WEEKS_IN_A_MONTH = 4.35
_MOST_OF_THE_TEAM = 0.9
_LONGEST_MONTHS = 36


def starter_measure(
    entry: MeasureEntry, organisation: Organisation, days: float, *, active: bool
) -> Measure:
    """What is in place has no costs, since the starter's budget is for new work."""
    figures = "Shares" if active else "Costs, effort, time and shares"
    document = {
        "id": entry.id,
        "name": entry.name,
        "description": f"{entry.description} {entry.references}",
        "source": f"Starter figures. {figures} are model-labelled starting points. "
        + entry.on_evidence,
        "mitigates": entry.shares,
        "reduces": entry.reduces,
        "excludes": entry.excludes or None,
    }
    if active:
        measure = Measure.model_validate(document | {"status": "active"})
    else:
        work = _work(entry, organisation, days)
        measure = Measure.model_validate(document | work | {"requires": entry.requires or None})
    return measure.marking(*measure.figures, "source")


def _work(entry: MeasureEntry, organisation: Organisation, days: float) -> dict[str, object]:
    figures, staff = entry.figures, organisation.staff
    price = growth(figures.grows, staff) * float(organisation.rate)
    effort = [two_digits(end * growth("effort", staff)) for end in figures.days]
    weeks = [end * growth("time", staff) for end in figures.weeks]
    # Effort is spread evenly, so work that a small team cannot do that fast would never start.
    months = lognormal_between(*weeks).mean / _WEEKS_IN_A_MONTH
    needed = min(lognormal_between(*effort).mean / (_MOST_OF_THE_TEAM * days), _LONGEST_MONTHS)
    stretch = needed / months if needed > max(months, _MOST_OF_THE_TEAM) else 1
    low, high = (ceil(7 * end * stretch) for end in weeks)
    return {
        "build_cost": cash_range(figures.build, price),
        "run_cost": figures.run and cash_range(figures.run, price),
        "effort": {PEOPLE_DAYS: {"low": effort[0], "high": effort[1]}},
        "duration": {"low": f"{low} days", "high": f"{high} days"},
    }
