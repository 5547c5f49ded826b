"""Everything that planning depends on, apart from the time. The store keeps these values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from planner.parsing import Identifier, Money, Text
from planner.portfolio.model import Portfolio
from planner.portfolio.periods import Day
from planner.portfolio.record import Record
from planner.portfolio.signals import Likelihood, Signals
from planner.portfolio.terms import Terms

Factor = Callable[[date, date], float]
"""How many times likelier a threat is, on average, from one date up to another."""


# A document has such a key only where it says something.
_IfGiven = Field(exclude_if=lambda value: value is None)
_IfAny = Field(exclude_if=lambda value: not value)


class DatedRun(Record):
    measure: Identifier
    start_date: Day


class PassedRun(DatedRun):
    """A published run whose interval began without its being committed."""

    reason: Literal["missed", "unapproved", "inadmissible"]


class Slip(Record):
    after: int
    """The intervals of the run that had begun by then, and so stay where they are."""
    intervals: int
    overdue: Annotated[bool, _IfAny] = False
    """Nobody said that it was done in time. This is no pause: the team stays busy."""


class Commitment(DatedRun):
    """An accepted run. Its terms never change; what happens to it is noted beside them."""

    id: Text
    name: Text
    committed_on: Day
    source: Literal["auto", "approval", "person", "active"]
    terms: Terms
    actual_costs: tuple[Money | None, ...] = ()
    """By interval from the start: what was really spent, in place of what was expected."""
    slips: tuple[Slip, ...] = ()
    cancelled_on: Day | None = None
    began_on: Annotated[Day | None, _IfGiven] = None
    """The day within its first interval, for work that a person started then."""
    ready_on: Annotated[Day | None, _IfGiven] = None
    """Its duration after `began_on`, in days and not in whole intervals."""
    done_on: Annotated[Day | None, _IfGiven] = None
    total_cost: Annotated[Money | None, _IfGiven] = None
    """What building it cost in the end."""


class Urging(Record):
    """A measure, and the signal that made it worth starting at once."""

    measure: Identifier
    threat: Identifier
    signal: Text
    gain: Money = 0
    """What it was said to gain."""


class Memory(Record):
    """What one solve hands to the next. It is stored after every solve, published or not."""

    schedule: tuple[DatedRun, ...] | None = None
    """The last admissible plan; None before the first."""
    counted: tuple[Text, ...] = ()
    """The ids of the commitments that there were when it was made."""
    obstacles: tuple[Text, ...] = ()
    """Why there is no admissible plan now. While there are any, nothing is committed."""
    settled_on: Day | None = None
    """The runs up to this day have been committed or passed over."""
    passed: tuple[PassedRun, ...] = ()
    recurring_since: Mapping[Identifier, Day] = {}
    """When each recurring duty first entered a window: its first period counts from there."""
    active: tuple[Commitment, ...] = ()
    """The periods for which measures were `active`, so that an edit cannot refund the past."""
    yearly_losses: Mapping[Identifier, Mapping[Day, Money]] = {}
    """Each threat's loss from each date on, so that an edit cannot rewrite past returns."""
    first_window: Annotated[Day | None, _IfGiven] = None
    """When the first window opened. What was spent before then, the planner cannot know."""
    confirming_since: Annotated[Day | None, _IfGiven] = None
    """When `confirm_done` was turned on. What was in place by then stays so."""
    urged: Annotated[tuple[Urging, ...], _IfAny] = ()
    """What has been announced as worth starting today, while its signal lasts."""


@dataclass(frozen=True)
class State:
    portfolio: Portfolio
    commitments: tuple[Commitment, ...] = ()
    """All that were ever made, cancelled ones too, oldest first."""
    approvals: tuple[DatedRun, ...] = ()
    memory: Memory = field(default_factory=Memory)
    factors: Mapping[str, Factor] = field(default_factory=dict)
    """By threat. They must be picklable if the state is to reach a child process."""
    signals: Signals = field(default_factory=dict)
    """What the factors were made of. `with_signals` sets both."""


def with_signals(state: State, signals: Signals) -> State:
    """The state with these signals, and the factors that its portfolio's rule makes of them."""
    rule = state.portfolio.signal_rule
    factors = {threat: Likelihood(own, rule) for threat, own in signals.items()}
    return replace(state, signals=signals, factors=factors)
