"""The bad year, and a plan's chances of fitting its budget and meeting its deadlines."""

from typing import Literal

from pydantic import Field

from planner.reports.base import Number, Report, Units


class LossCurve(Report):
    """The total loss of one year."""

    mean: Units
    p50: Units
    p90: Units
    p95: Units = Field(description="One year in 20 costs more.")
    p99: Units
    tail_mean_95: Units = Field(description="The mean of the worst years, one in 20.")
    exceedance: tuple[tuple[Units, Number], ...] = Field(
        description="Rising losses from 0, each with the chance that a year costs more."
    )


class ToleratedLoss(Report):
    loss: Units
    chance: Number = Field(description="The most that is tolerated.")
    actual: Number = Field(description="The chance of exceeding it, at the window's end.")


class RiskLimits(Report):
    """How the plan stands against `confidence` and `tolerance`."""

    met: bool
    confidence: Number | None
    contingency: Units | None = Field(
        description="The most that any interval keeps unspent for overruns, at that confidence."
    )
    tolerance: tuple[ToleratedLoss, ...]
    cost: Units = Field(description="The value given up, against the best plan on means.")
    money_needed: Units | None = Field(
        description="If they are not met, the least extra money that was found to meet them."
    )


class BadYear(Report):
    """The loss that one year in so many exceeds, at the baseline and in the plan's first year."""

    one_in: int
    before: Units
    after: Units
    exactly: bool = Field(
        False, description="Many years cost just `after`, such as a cap, and fewer cost more."
    )


Ranged = Literal["loss", "spending", "duration"]


class Risk(Report):
    baseline: LossCurve = Field(description="With only the measures that are `active`.")
    without_plan: LossCurve = Field(description="With the commitments too.")
    with_plan: LossCurve = Field(description="In the 12 months from the window's opening.")
    at_end: LossCurve = Field(description="At the protection that the window ends with.")
    within_budget: Number = Field(description="The chance that no interval ends below 0.")
    deadlines: dict[str, Number] = Field(description="By measure, the chance of meeting its own.")
    limits: RiskLimits | None = Field(None, description="If the portfolio sets any.")
    ranges: tuple[Ranged, ...] = Field(
        (), description="What has a range. Without one, a figure shows less risk than there is."
    )

    @property
    def bad_year(self) -> BadYear | None:
        """None unless someone has said how losses vary, or what they tolerate."""
        if "loss" not in self.ranges and not (self.limits and self.limits.tolerance):
            return None
        before, after = self.baseline, self.with_plan
        one_in, was, loss = (
            (20, before.p95, after.p95) if before.p95 else (100, before.p99, after.p99)
        )
        if not was:
            return None
        # A grid may have split such a loss between two neighbouring points.
        beyond = min(chance for each, chance in after.exceedance if each <= 1.005 * loss)
        return BadYear(one_in=one_in, before=was, after=loss, exactly=beyond * one_in < 0.75)
