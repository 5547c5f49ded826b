"""The questions as people write them, and each with all that its answer depends on."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer, PlainValidator, WithJsonSchema

from planner.errors import Fault, InputError
from planner.parsing import Identifier, Money, Share
from planner.parsing.fields import describe
from planner.portfolio.completion import with_portfolio
from planner.portfolio.document import Edit, apply_edit
from planner.portfolio.items import unknown_item
from planner.portfolio.periods import Day, Span, parse_span
from planner.portfolio.record import OneOrMany, Written
from planner.portfolio.state import State
from planner.problem.model import Count
from planner.reports.plans import Solve

MAX_POINTS = 50
MAX_WORLDS = 2_000


class Why(Written):
    """What a planned measure is worth. Of one that is not planned, it asks why not."""

    kind: Literal["why"] = "why"
    measure: Identifier


class WhyNot(Written):
    """What keeps a measure out of the plan, or a planned one from starting earlier."""

    kind: Literal["why-not"] = "why-not"
    measure: Identifier
    by: Day | None = None
    """It is to start in the interval that holds this date, or before."""


class WhatIf(Edit):
    """The plan after an edit, beside the current one."""

    kind: Literal["what-if"] = "what-if"


def _rhythm(value: Any) -> Span | Literal["once"]:
    if str(value).strip().lower() == "once":
        return "once"
    span = parse_span(value)
    if not span.count or span.count.denominator != 1:
        raise ValueError(f"must be 'once' or a whole length of time, not {describe(value)}")
    return span


Rhythm = Annotated[
    Span | Literal["once"],
    PlainValidator(_rhythm),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["once", "3 months"]}),
]


class BudgetCurve(Written):
    """The best net benefit for each of several amounts added to the budget."""

    kind: Literal["budget-curve"] = "budget-curve"
    amounts: Annotated[tuple[Money, ...], OneOrMany, Field(max_length=MAX_POINTS)] = ()
    date: Day | None = None
    every: Rhythm | None = None


class LeastFunding(Written):
    """The least extra money that allows a plan, and when it is needed."""

    kind: Literal["least-funding"] = "least-funding"


class Robustness(Written):
    """Which measures are right whatever the truth is, and which estimates are worth refining."""

    kind: Literal["robustness"] = "robustness"
    worlds: Annotated[Count, Field(ge=10, le=MAX_WORLDS)] = 200
    spread: Share = Fraction(1, 2)
    """How much higher than a plain number the truth may be. For a frequency, it is twice that."""


Question = Why | WhyNot | WhatIf | BudgetCurve | LeastFunding | Robustness


@dataclass(frozen=True)
class Case:
    """A question that has been checked against its portfolio. Picklable."""

    question: Question
    state: State
    now: datetime.datetime
    latest: Solve | None
    """The solve of this very state, if one has been made."""
    edited: State
    """The state that a what-if is about."""


def pose(
    question: Question,
    state: State,
    now: datetime.datetime,
    *,
    latest: Solve | None = None,
    rematch: Callable[[State], State] = lambda edited: edited,
) -> Case:
    """Raises InputError at once, so that no bad question waits for its turn.

    `rematch` gives an edited state the signals that its own watches match.
    """
    if faults := list(_faults(question, state, state.portfolio.window_start(now))):
        raise InputError(*faults)
    edited = state
    if isinstance(question, WhatIf):
        portfolio = apply_edit(state.portfolio, question)
        edited = rematch(with_portfolio(state, portfolio, portfolio.calendar.today(now)))
    return Case(question, state, now, latest, edited)


def _faults(question: Question, state: State, opens: datetime.date) -> Iterator[Fault]:
    measures = state.portfolio.measure_by_id
    if isinstance(question, Why | WhyNot) and question.measure not in measures:
        yield Fault("measure", unknown_item("measure", question.measure, measures))
    if isinstance(question, BudgetCurve) and question.date and question.date < opens:
        yield Fault("date", f"{question.date} lies before the window, which opens on {opens}")
