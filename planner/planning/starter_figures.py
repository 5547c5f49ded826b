"""The note that says how much of a plan rests on figures that are not the team's."""

from collections.abc import Iterator

from planner.planning.window.derive import Window
from planner.reports.remarks import Remark

_WHAT = "not the team's own: published averages, or a language model's starting points."


def starter_figures(window: Window) -> Iterator[Remark]:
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
        message=f"{subject}, {_WHAT}" + "".join(f" {basis}." for basis in sorted(bases)),
        threats=tuple(threat.id for threat in threats),
        measures=tuple(dict.fromkeys([*(measure.id for measure in measures), *committed])),
    )
