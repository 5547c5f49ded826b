"""Notes on estimates that may mislead: the starter's, and ranges that are too wide."""

from collections.abc import Iterator
from math import inf

from planner.formatting import money
from planner.parsing import from_cents
from planner.planning.window.derive import Window
from planner.portfolio import Portfolio
from planner.portfolio.estimates import cap_of
from planner.portfolio.ranges import LowHigh
from planner.reports.remarks import Mention, Remark

_NOT_OWN = "not the team's own: published averages, or a language model's starting points."
_KIND = "wide_range"
_TOO_WIDE = (
    "has a range so wide that its mean lies above its high. Narrow it, or write {min, likely, max}."
)


def on_starter_figures(window: Window) -> Iterator[Remark]:
    portfolio = window.ledger.portfolio
    threats = [threat for threat in portfolio.threats if threat.starter_figures]
    measures = [measure for measure in portfolio.measures if measure.starter_figures]
    # A commitment keeps the figures that it was made with.
    committed = [
        run.commitment.measure
        for run in window.ledger.timelines
        if run.terms.starter and run.until > window.intervals.opens
    ]
    if left := sum(len(item.starter_figures) for item in (*threats, *measures)):
        every = sum(len(item.figures) for item in (*portfolio.threats, *portfolio.measures))
        count = f"All {left:,}" if left == every > 1 else f"{left:,} of the {every:,}"
        what = "is a starter figure" if left == 1 else "are starter figures"
        subject = f"{count} estimates {what}"
    elif committed:
        subject = "Some work was committed with starter figures"
    else:
        return
    bases = {(t.source or "").partition(". ")[0] for t in threats if "source" in t.starter}
    yield Remark(
        kind="starter",
        message=f"{subject}, {_NOT_OWN}" + "".join(f" {basis}." for basis in sorted(bases)),
        threats=tuple(threat.id for threat in threats),
        measures=tuple(dict.fromkeys([*(measure.id for measure in measures), *committed])),
    )


def on_wide_ranges(portfolio: Portfolio) -> Iterator[Remark]:
    """Those whose mean, which the plan is valued on, lies above their `high`."""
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
