"""A budget line. Money is in cents."""

import datetime
from typing import Annotated, Self

from pydantic import model_validator

from planner.parsing import Money
from planner.portfolio.items import Item
from planner.portfolio.keys import About
from planner.portfolio.periods import Day, Period, Step, eve_of, whole_units

_MONEY = "Money"  # A heading of the form.


class BudgetLine(Item):
    """Money that arrives, or with a negative amount is withdrawn."""

    date: Annotated[Day, About("Date", group=_MONEY)]
    amount: Annotated[Money, About("Amount", "With a minus sign, it is taken away.", _MONEY)]
    every: Annotated[
        Period | None, About("Repeats every", "Such as 1 month. Empty: only once.", _MONEY)
    ] = None
    until: Annotated[
        Day | None, About("Repeats until", "Empty: with no end.", _MONEY, last_day=True)
    ] = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.until and not self.every:
            raise ValueError("'until' needs 'every'")
        if self.until and self.until < self.date:
            raise ValueError(f"until ({self.until}) lies before date ({self.date})")
        if self.every and self.every.count.denominator != 1:
            raise ValueError(f"every must be a whole number of its unit, not {self.every}")
        return self

    def total_before(self, day: datetime.date, step: Step) -> int:
        last = min(eve_of(day), self.until or day)
        if last < self.date:
            return 0
        if self.every is None:
            return self.amount
        unit = step if self.every.unit == "interval" else self.every.unit
        return self.amount * (whole_units(self.date, last, unit) // self.every.count + 1)
