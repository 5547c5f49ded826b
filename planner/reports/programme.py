"""The programme, which is every commitment and planned run, against its baseline and by year."""

from datetime import date

from pydantic import Field

from planner.reports.base import Report, Units
from planner.reports.schedules import RunStart


class LossCut(Report):
    loss_before: Units = Field(description="Expected, with only the measures that are `active`.")
    loss_after: Units = Field(description="Expected, with the programme too.")

    @property
    def cut(self) -> float:
        return 1 - self.loss_after / self.loss_before if self.loss_before else 0


class Benefit(LossCut):
    returns: Units
    cost: Units = Field(description="Without the upkeep of `active` measures.")
    net_benefit: Units


class LongTermBenefit(Benefit):
    """From the window's opening to the end of the value horizon, discounted."""

    until: date


class Programme(Benefit):
    """Over the window. Committing a planned run at its planned date changes nothing here."""

    required_cost: Units = Field(description="Of `cost`: for deadlines and recurring duties.")
    baseline_cost: Units = Field(description="The upkeep of `active` measures.")
    threats: dict[str, LossCut]
    long_term: LongTermBenefit | None = Field(
        description="null where value counts just over the window, undiscounted."
    )


class MonthlyLoss(LossCut):
    """At today's estimates, with the signals that are known."""

    start_date: date


class FiscalYear(Report):
    """Spending is `recorded` + `assumed` + `committed` + `planned`, or `required` + `chosen`."""

    start_date: date
    end_date: date
    planned_whole: bool = Field(description="Whether the window reaches its end.")
    known_from: date | None = Field(
        None, description="If part of the budget came before this day, its spending is not known."
    )
    carried_in: Units = Field(description="From the year before, or as the opening balance.")
    budget: Units = Field(description="Funding less withdrawals.")
    recorded: Units = Field(description="Up to the end of the current interval, as someone stated.")
    assumed: Units = Field(description="Up to then, taken to have been as expected.")
    committed: Units = Field(description="Still to come, for commitments and `active` measures.")
    planned: Units = Field(description="For the plan's runs, and duties after the window.")
    forecast: Units = Field(description="All of the year's spending.")
    variance: Units = Field(description="The budget less the forecast.")
    required: Units = Field(description="For deadlines, recurring duties and `active` measures.")
    chosen: Units
    running_cost: Units = Field(description="What its measures cost to run in the next year.")
    next_year_needs: Units = Field(description="That, unfinished work, and the next year's duties.")

    @property
    def so_far(self) -> Units:
        return round(self.recorded + self.assumed, 2)


class StartNow(Report):
    """A measure that is worth starting today. Each is judged by itself."""

    measure: str
    name: str
    gain: Units = Field(description="Over waiting, net of its cost and of what it displaces.")
    in_place_date: date
    build_cost: Units
    run_cost: Units = Field(0, description="Yearly.")
    planned_for: date | None = Field(description="When the plan would start it.")
    displaces: tuple[RunStart, ...] = Field(description="Planned runs that go, or start later.")
    threats: tuple[str, ...] = Field(description="Those whose signals are the reason, if any are.")
