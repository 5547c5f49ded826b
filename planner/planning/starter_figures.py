"""The note that says how much of a plan rests on figures that are not the team's."""

from collections.abc import Iterator

from planner.portfolio import Portfolio
from planner.reports.remarks import Remark


def starter_figures(portfolio: Portfolio) -> Iterator[Remark]:
    items = (*portfolio.threats, *portfolio.measures)
    if not (left := sum(len(item.starter_figures) for item in items)):
        return
    every = sum(len(item.figures) for item in items)
    count = f"All {left:,}" if left == every > 1 else f"{left:,} of the {every:,}"
    what = "is a starter figure" if left == 1 else "are starter figures"
    threats = [threat for threat in portfolio.threats if threat.starter_figures]
    bases = {(t.source or "").partition(". ")[0] for t in threats if "source" in t.starter}
    yield Remark(
        kind="starter",
        message=f"{count} estimates {what}, not the team's own: published averages, or a language "
        "model's starting points." + "".join(f" {basis}." for basis in sorted(bases)),
        threats=tuple(threat.id for threat in threats),
        measures=tuple(measure.id for measure in portfolio.measures if measure.starter_figures),
    )
