"""What people keep: dated, named, in their own terms (docs/guides/portfolio.md).

The items are in `budget`, `threats` and `measures`. Money is in cents. The forms, the history and
the spreadsheets follow from each key's type and `About`.
"""

import datetime
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from planner.parsing import Amount, Identifier, Money, Share
from planner.parsing.currencies import currency_code
from planner.parsing.notation import current_notation
from planner.portfolio.budget import BudgetLine
from planner.portfolio.calendar import Calendar
from planner.portfolio.items import Label
from planner.portfolio.keys import About
from planner.portfolio.measures import Measure
from planner.portfolio.periods import (
    LAST_YEAR,
    MAX_YEARS,
    Day,
    Duration,
    Period,
    Span,
    eve_of,
    years_in,
)
from planner.portfolio.record import AnyCase, Cost, Written
from planner.portfolio.risk_limits import Confidence, Tolerance
from planner.portfolio.signal_rule import SignalRule
from planner.portfolio.threats import Threat
from planner.problem.model import Count

__all__ = ["RECOMMENDED", "BudgetLine", "Measure", "Opening", "Organisation", "Portfolio", "Threat"]

MAX_VALUE_YEARS = 30

RECOMMENDED = {"value_horizon": "3 years", "confidence": 0.8}
"""What a new portfolio is given. These are no defaults, since an upgrade must change no plan."""

# The headings of the forms.
_RULES, _RISK, _FINE = "Rules", "Uncertainty", "Fine-tuning"


class Opening(Written):
    """The accounts begin on this date, with this balance. Nothing earlier counts."""

    date: Annotated[Day, About("The books open on", "Money before this day does not count.")]
    balance: Annotated[
        Money, About("Money left on that day", "Without the budget that arrives from then on.")
    ] = 0

    @field_validator("date")
    @classmethod
    def _leaves_room(cls, day: datetime.date) -> datetime.date:
        """The longest window must still end within the years that a date may have."""
        if day.year >= LAST_YEAR - MAX_YEARS:
            raise ValueError(f"must lie before the year {LAST_YEAR - MAX_YEARS}")
        return day


class Organisation(Written):
    """What the starter was told, so that it can give its figures on another basis."""

    staff: Annotated[Count, About("Staff")]
    sector: Annotated[Identifier, About("Sector")]
    revenue: Annotated[Cost | None, About("Revenue", yearly=True)] = None
    rate: Annotated[Amount, About("What 1 USD is worth")] = 1
    basics: Annotated[bool, About("The basics are required")] = True


class Portfolio(Written):
    name: Annotated[Identifier, About("Name", in_form=False)] = "default"
    description: Annotated[Label | None, About("Description", prose=True)] = None
    currency: Annotated[Identifier, About("Currency", "A label: nothing is converted.")] = "USD"
    calendar: Annotated[Calendar, About("Calendar")] = Calendar()
    resources: Annotated[
        Mapping[Identifier, Amount],
        About(
            "Team capacity in each interval",
            "One on each line, such as engineering = 15 for 15 person-days.",
        ),
    ] = {}
    reinvest: Annotated[Share, About("Reinvested", "Of avoided loss, to be spent.", _FINE)] = (
        Fraction(0)
    )
    commit: Annotated[
        Literal["auto", "manual"],
        AnyCase,
        About(
            "Planned measures start",
            choices={"auto": "When their date comes", "manual": "Only if approved"},
        ),
    ] = "auto"
    confirm_done: Annotated[
        bool,
        About(
            "Work protects",
            choices={"false": "When its time is up", "true": "Once someone marks it done"},
        ),
    ] = False
    opening: Annotated[Opening | None, About("What is left of past money")] = None
    value_horizon: Annotated[
        Period | None,
        About("Count value over", "Such as 3 years. Empty: only the planned intervals.", _RULES),
    ] = None
    discount_rate: Annotated[
        Share, About("Discount rate", "For a year. Cash is never discounted.", _RULES)
    ] = Fraction(0)
    carry_unspent: Annotated[
        bool,
        About(
            "Unspent at year end", group=_RULES, choices={"true": "Carries over", "false": "Lapses"}
        ),
    ] = True
    target_date: Annotated[
        Day | None, About("Count benefit only up to", group=_FINE, last_day=True)
    ] = None
    min_profit: Annotated[Money | None, About("Least net benefit", group=_FINE)] = None
    min_improvement: Annotated[
        Share, About("Least gain for a change", "Below it, the plan stays put.", _RULES)
    ] = Fraction(0)
    reserve: Annotated[
        Duration | None,
        About("Reserve", "How long running costs stay funded after the plan ends.", _FINE),
    ] = None
    confidence: Annotated[
        Confidence | None,
        About(
            "Confidence", "Of fitting the budget and each deadline. Empty: plan on means.", _RISK
        ),
    ] = None
    tolerance: Annotated[
        Tolerance,
        About(
            "Tolerance for a bad year",
            "A loss and the most chance of exceeding it on each line, such as 1000000 = 5%.",
            _RISK,
        ),
    ] = ()
    cost_correlation: Annotated[
        Share, About("Overruns go together", "The correlation of any two costs to build.", _FINE)
    ] = Fraction(3, 10)
    signal_rule: Annotated[SignalRule, About("Signals", in_form=False)] = SignalRule()
    organisation: Annotated[Organisation | None, About("Organisation", in_form=False)] = None
    budget: tuple[BudgetLine, ...] = ()
    threats: tuple[Threat, ...] = ()
    measures: tuple[Measure, ...] = ()

    @model_validator(mode="after")
    def _in_written_currency(self) -> Self:
        """Amounts such as `500 €` name the currency, where no key does."""
        sign = current_notation().currency
        if sign and "currency" not in self.model_fields_set:
            return self.but(currency=currency_code(sign))
        return self

    @field_validator("value_horizon")
    @classmethod
    def _foreseeable(cls, span: Span | None, info: ValidationInfo) -> Span | None:
        step = info.data.get("calendar", Calendar()).interval
        if span and (span.intervals(step) - 1) * years_in(step) >= MAX_VALUE_YEARS:
            raise ValueError(f"must be at most {MAX_VALUE_YEARS} years")
        return span

    @property
    def measure_by_id(self) -> Mapping[str, Measure]:
        return {measure.id: measure for measure in self.measures}

    @property
    def required_measures(self) -> set[str]:
        """Those with a deadline or a recurring duty, and their prerequisites."""
        return self._with_prerequisites(m.id for m in self.measures if m.deadline or m.every)

    @property
    def basic_measures(self) -> set[str]:
        """Those of the required ones that only the starter's deadlines call for."""
        own = (m.id for m in self.measures if (m.deadline or m.every) and not m.is_basic)
        return self.required_measures - self._with_prerequisites(own)

    def _with_prerequisites(self, names: Iterable[str]) -> set[str]:
        measures = self.measure_by_id
        required, waiting = set(), list(names)
        while waiting:
            if (name := waiting.pop()) not in required:
                required.add(name)
                waiting += measures[name].requires
        return required

    def window_start(self, now: datetime.datetime) -> datetime.date:
        """The start of the next interval, or of the first one after the books open."""
        calendar = self.calendar
        opens = calendar.window_start(now)
        if self.opening is None or self.opening.date <= opens:
            return opens
        return calendar.start(calendar.index(eve_of(self.opening.date)) + 1)
