"""Notes on ranges so wide that their mean, which the plan is valued on, lies above their `high`."""

from collections.abc import Iterator
from math import inf

from planner.formatting import money
from planner.parsing import from_cents
from planner.portfolio import Portfolio
from planner.portfolio.estimates import cap_of
from planner.portfolio.ranges import LowHigh
from planner.reports.remarks import Mention, Remark

_KIND = "wide_range"
_TOO_WIDE = (
    "has a range so wide that its mean lies above its high. Narrow it, or write {min, likely, max}."
)


def wide_ranges(portfolio: Portfolio) -> Iterator[Remark]:
    for threat in portfolio.threats:
        if _is_wide(threat.loss):
            advice = "Give it a" if cap_of(threat.loss) == inf else "Narrow it, or lower its"
            yield Remark(
                kind=_KIND,
                message=f"The loss of {threat.title} has a range so wide that its mean, "
                f"{money(threat.mean_loss, portfolio.currency)}, lies above its high. {advice} "
                "'cap': the most that one event could cost.",
                threat=threat.id,
                amount=from_cents(threat.mean_loss),
            )
        if _is_wide(threat.frequency):
            message = f"The frequency of {threat.title} {_TOO_WIDE}"
            yield Remark(kind=_KIND, message=message, threat=threat.id)
    for measure in portfolio.measures:
        figures = {key: getattr(measure, key) for key in ("build_cost", "run_cost", "duration")}
        figures |= {f"effort for {name}": effort for name, effort in measure.effort.items()}
        for key in (key for key, figure in figures.items() if _is_wide(figure)):
            named = (f"The {key} of ", Mention(measure=measure.id), f" {_TOO_WIDE}")
            yield Remark.worded(_KIND, *named, measure=measure.id)


def _is_wide(figure: object) -> bool:
    if not isinstance(figure, LowHigh):
        return False
    low, high = figure.sizes
    return low < high < figure.distribution.capped_mean(cap_of(figure))
