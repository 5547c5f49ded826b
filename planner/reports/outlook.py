"""A window's money, expected loss and team load, interval by interval."""

from collections.abc import Iterable
from datetime import date

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from planner.reports.base import Number, Report, Units


# There is one for each threat in each interval. As models, they would slow every read of a plan.
@with_config(ConfigDict(extra="allow"))
class ThreatLoss(TypedDict):
    unprotected: Units
    without_plan: Units
    with_plan: Units


class ResourceLoad(Report):
    capacity: Number
    committed: Number
    planned: Number

    @property
    def used(self) -> float:
        return self.committed + self.planned


class IntervalOutlook(Report):
    start_date: date
    end_date: date
    funding: Units
    withdrawals: Units
    committed_cost: Units
    planned_cost: Units
    reinvested: Units
    balance: Units = Field(description="At its end, before anything lapses.")
    lapsed: Units
    loss: dict[str, ThreatLoss] = Field(description="Expected, by threat.")
    load: dict[str, ResourceLoad] = Field(description="By resource.")


def total(amounts: Iterable[Units]) -> Units:
    """To the cent, which undoes what floats add to a sum."""
    return round(sum(amounts), 2)
