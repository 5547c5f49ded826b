"""The sentences that a plan leads with, on a page, in a terminal and in chat."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from planner.formatting import estimate, percent, without_cents
from planner.reports.programme import Benefit, LongTermBenefit, Programme
from planner.reports.schedules import ProjectedRun

NOTHING_TO_DECIDE = "There is nothing to decide yet: no candidate has both a cost and a benefit."


@dataclass(frozen=True)
class Headlines:
    programme: Benefit
    long_term: LongTermBenefit | None
    priced: Callable[[str], str]
    """Adds the currency to a figure."""
    day: Callable[[date], str] = str
    runs: Sequence[ProjectedRun] = ()

    @property
    def is_empty(self) -> bool:
        programme = self.programme
        return not (self.runs or programme.cost or programme.returns or programme.cut)

    @property
    def result(self) -> str:
        if self.is_empty:
            return "Nothing is to be started."
        programme, spending = self.programme, self.priced(without_cents(self.programme.cost))
        if count := len({run.measure for run in self.runs}):
            spending += f" on {count:,} measure{'s' * (count > 1)}"
        if programme.cut > 0:
            return f"Spending {spending} cuts the expected loss by {percent(programme.cut)}."
        if programme.returns > 0:
            return f"Spending {spending} returns {self._about(programme.returns)}."
        return f"The programme spends {spending}."

    @property
    def pays_back_later(self) -> bool:
        """The window shows the cost of building, and too little of what that brings."""
        is_ahead = self.long_term is not None and self.long_term.net_benefit > 0
        return self.programme.net_benefit < 0 and (is_ahead or self._last_payback is not None)

    @property
    def worth(self) -> str:
        net, later = self.programme.net_benefit, self.long_term
        ahead = later and f"{self._about(later.net_benefit)} by {self.day(later.until)}"
        if net >= 0:
            return f"Net benefit {self._about(net)} in the window{f', and {ahead}' * bool(ahead)}."
        outlay = f"In the window it costs {self._about(-net)} more than it brings."
        if self.pays_back_later:
            when = f", by {self.day(last)}" if (last := self._last_payback) else ""
            gain = f"Net benefit {ahead}. " if later and later.net_benefit > 0 else ""
            return f"{gain}{outlay} It pays back after that{when}."
        if isinstance(self.programme, Programme) and (duties := self.programme.required_cost):
            required = self.priced(without_cents(duties))
            return f"{outlay} Required work takes {required}, whether or not it pays."
        if basics := sum(run.window_cost or 0 for run in self.runs if run.basic):
            taken = self.priced(without_cents(basics))
            return f"{outlay} The starter's basics take {taken}, whether or not they pay."
        return outlay

    @property
    def _last_payback(self) -> date | None:
        """By when every run has paid for itself, if each does."""
        dates = [run.payback_date for run in self.runs if run.payback_date]
        return max(dates) if dates and len(dates) == len(self.runs) else None

    def _about(self, amount: float) -> str:
        return self.priced(estimate(amount))
