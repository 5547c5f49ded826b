"""What people keep: dated, named, in their own terms (docs/guides/portfolio.md).

Money is in cents. The forms, the history and the spreadsheets follow from each key's type and
`About`.
"""

import datetime
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from planner.parsing import Amount, Identifier, Money, Share
from planner.parsing.currencies import currency_code
from planner.parsing.fields import MAX_AMOUNT
from planner.parsing.notation import current_notation
from planner.portfolio.calendar import Calendar
from planner.portfolio.estimates import (
    CostEstimate,
    DurationEstimate,
    Loss,
    LossThreePoint,
    NumberEstimate,
    ShareEstimate,
    mean_cents,
    mean_number,
    mean_span,
)
from planner.portfolio.items import Estimated, Item, Label
from planner.portfolio.keys import About
from planner.portfolio.periods import (
    LAST_YEAR,
    MAX_YEARS,
    Day,
    Duration,
    Span,
    Step,
    eve_of,
    whole_units,
    years_in,
)
from planner.portfolio.record import AnyCase, Cost, OneOrMany, Written
from planner.portfolio.risk_limits import Confidence, Tolerance
from planner.portfolio.signal_rule import SignalRule
from planner.problem.model import Count

MAX_SERIES = 1_200
MAX_VALUE_YEARS = 30

RECOMMENDED = {"value_horizon": "3 years", "confidence": 0.8}
"""What a new portfolio is given. These are no defaults, since an upgrade must change no plan."""

# The headings of the forms.
_MONEY, _SIZE, _RULES, _RISK = "Money", "How often, and how bad", "Rules", "Uncertainty"
_FINE = "Fine-tuning"
_TAKES, _WHEN, _OTHERS, _SERIES = "What it takes", "When", "Other measures", "Interval by interval"

_DUTY = "Then it is planned even at a loss."
_LINES = "One on each line."


def _positive(span: Span) -> Span:
    if not span.count:
        raise ValueError("must be longer than 0")
    return span


Period = Annotated[Duration, AfterValidator(_positive)]
Names = Annotated[tuple[Identifier, ...], OneOrMany]
LibraryThreat = Literal[
    "ransomware", "account-takeover", "payment-fraud", "exploit", "data-breach", "supplier",
    "insider", "outage",
]  # fmt: skip
Series = Annotated[tuple[Money, ...], Field(max_length=MAX_SERIES)]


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


class Watch(Written):
    """What in the threat feeds concerns a threat."""

    vendors: Annotated[Names, About("Vendors", _LINES)] = ()
    products: Annotated[Names, About("Products", _LINES)] = ()
    cves: Annotated[Names, About("CVEs", _LINES)] = ()
    labels: Annotated[
        Mapping[Identifier, Label], About("Alert labels", "Such as severity = critical.")
    ] = {}


class Threat(Estimated):
    frequency: Annotated[
        NumberEstimate, About("Frequency", "0.1 is once in ten years.", _SIZE, yearly=True)
    ]
    loss: Annotated[Loss, About("Loss", "Of one event, on average.", _SIZE)]
    watch: Annotated[Watch | None, About("What to watch in the feeds")] = None
    resembles: Annotated[
        LibraryThreat | None, AnyCase, About("Resembles, in the library", in_form=False)
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _without_signals(cls, given: Any) -> Any:
        """The API adds `signals` to a threat, which must still be good to send back."""
        if cls is Threat and isinstance(given, dict) and isinstance(given.get("signals"), list):
            return {key: value for key, value in given.items() if key != "signals"}
        return given

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        # The capped mean of three points takes SciPy, which reading a portfolio must not wait for.
        loss = self.loss.but(cap=None) if isinstance(self.loss, LossThreePoint) else self.loss
        if round(self.mean_frequency * mean_cents(loss)) > MAX_AMOUNT * 100:
            raise ValueError(f"frequency × mean loss must be at most {MAX_AMOUNT:,} a year")
        return self

    @property
    def mean_frequency(self) -> int | Fraction:
        return mean_number(self.frequency)

    @property
    def mean_loss(self) -> int:
        return mean_cents(self.loss)

    @property
    def yearly_loss(self) -> int:
        return round(self.mean_frequency * self.mean_loss)


class Measure(Estimated):
    owner: Annotated[Label | None, About("Owner")] = None
    status: Annotated[
        Literal["candidate", "active"],
        AnyCase,
        About("Status", choices={"candidate": "A candidate", "active": "Already in place"}),
    ] = "candidate"

    costs: Annotated[
        Series | None, About("Costs", "Such as 6000; 3000. In place of a cost to build.", _SERIES)
    ] = None
    returns: Annotated[
        Series, About("Returns", "Loss avoided, counted from its start.", _SERIES)
    ] = ()
    build_cost: Annotated[
        CostEstimate | None, About("Cost to build", "Write 0 if it is free.", _TAKES)
    ] = None
    run_cost: Annotated[CostEstimate | None, About("Cost to run", group=_TAKES, yearly=True)] = None
    effort: Annotated[
        Mapping[Identifier, NumberEstimate],
        About("Effort", "In all.", _TAKES, refers_to="resources"),
    ] = {}
    duration: Annotated[
        DurationEstimate | None, About("Time to build", "Such as 6 weeks or 3 months.", _TAKES)
    ] = None

    earliest: Annotated[Day | None, About("Earliest start", group=_WHEN)] = None
    latest: Annotated[Day | None, About("Latest start", group=_WHEN, last_day=True)] = None
    deadline: Annotated[Day | None, About("Must be in place by", _DUTY, _WHEN, last_day=True)] = (
        None
    )
    every: Annotated[Period | None, About("Must recur every", _DUTY, _WHEN)] = None
    max_runs: Annotated[Count | None, About("Most runs", "0 keeps it out of plans.", _WHEN)] = None
    lasts: Annotated[
        Period | None, About("Protects for", "Empty: for good, or until it recurs.", _WHEN)
    ] = None
    mitigates: Annotated[
        Mapping[Identifier, ShareEstimate], About("Share of loss it stops", refers_to="threats")
    ] = {}
    reduces: Annotated[
        Literal["frequency", "loss"],
        AnyCase,
        About(
            "It makes events",
            "The average is the same, but the bad year is not.",
            "Share of loss it stops",
            choices={"frequency": "Rarer", "loss": "Smaller"},
        ),
    ] = "frequency"
    requires: Annotated[Names, About("Needs first", group=_OTHERS, refers_to="measures")] = ()
    excludes: Annotated[
        Names, About("Never together with", group=_OTHERS, refers_to="measures")
    ] = ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.costs is not None and self.build_cost is not None:
            raise ValueError("give either costs or build_cost, not both")
        for key, day in (("latest", self.latest), ("deadline", self.deadline)):
            if self.earliest and day and day < self.earliest:
                raise ValueError(f"{key} ({day}) lies before earliest ({self.earliest})")
        return self

    @property
    def mean_build_cost(self) -> int | None:
        return None if self.build_cost is None else mean_cents(self.build_cost)

    @property
    def mean_run_cost(self) -> int | None:
        return None if self.run_cost is None else mean_cents(self.run_cost)

    @property
    def mean_duration(self) -> Span | None:
        return None if self.duration is None else mean_span(self.duration)

    @property
    def settled(self) -> bool:
        """In place already, with no run to plan."""
        return self.status == "active" and self.every is None

    @property
    def is_basic(self) -> bool:
        """Its only duty is a deadline that the starter set."""
        return "deadline" in self.starter and not self.every

    @property
    def incomplete(self) -> bool:
        """With no cost given at all, the cost is unknown rather than nothing."""
        priced = any(cost is not None for cost in (self.costs, self.build_cost, self.run_cost))
        return not priced and not self.settled

    @property
    def unestimated(self) -> bool:
        """With no share and no returns given, the benefit is unknown rather than nothing."""
        return not (self.mitigates or self.returns or self.settled)

    def period(self, step: Step) -> int | None:
        """`every` in intervals. Rounding it up would let a duty come round late."""
        return self.every.intervals_within(step) if self.every else None

    @property
    def run_limit(self) -> int | None:
        """How often it may run in all. A recurring measure has no limit unless it is given."""
        return 1 if self.max_runs is None and self.every is None else self.max_runs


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
        Share,
        About("Overruns go together", "The correlation of any two costs to build.", _FINE),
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
