"""The kinds of question. Each has a command of its name, and the API takes any that is here."""

import re
import threading
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from planner.errors import Fault, InputError
from planner.parsing import validate
from planner.parsing.fields import describe
from planner.questions.inquiry import Inquiry
from planner.questions.kinds.budget_curve import budget_curve
from planner.questions.kinds.least_funding import least_funding
from planner.questions.kinds.robustness import robustness
from planner.questions.kinds.what_if import what_if
from planner.questions.kinds.why import why
from planner.questions.kinds.why_not import why_not
from planner.questions.model import (
    BudgetCurve,
    Case,
    LeastFunding,
    Question,
    Robustness,
    WhatIf,
    Why,
    WhyNot,
)
from planner.reports.answers import Answer, Step


class Kind(NamedTuple):
    question: type[Question]
    answer: Callable[[Inquiry, Any], Answer]
    heading: str
    """Of its page."""
    adoption: str = "Apply this change"
    """What making its answer's edit is called."""


KINDS: Mapping[str, Kind] = {
    kind.question.model_fields["kind"].default: kind
    for kind in (
        Kind(Why, why, "Why {measure}?"),
        Kind(WhyNot, why_not, "Why not {measure}{when}?"),
        Kind(WhatIf, what_if, "What if…"),
        Kind(BudgetCurve, budget_curve, "What does more money buy?"),
        Kind(LeastFunding, least_funding, "What is the least extra funding?", "Add this funding"),
        Kind(Robustness, robustness, "What if the estimates are wrong?"),
    )
}


def parse_question(document: Any) -> Question:
    choices = f"there are {', '.join(KINDS)}"
    if not isinstance(document, dict) or document.get("kind") is None:
        raise InputError(Fault("kind", f"is required; {choices}"))
    kind = re.sub(r"[\s_]+", "-", str(document["kind"]).strip().lower())
    if kind not in KINDS:
        raise InputError(Fault("kind", f"must not be {describe(document['kind'])}; {choices}"))
    return validate(TypeAdapter(KINDS[kind].question), document | {"kind": kind})


def answer(
    case: Case,
    *,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Answer:
    """When time runs out or `stop` is set, it holds what is known by then."""
    inquiry = Inquiry(case, time_limit, stop, progress)
    return KINDS[case.question.kind].answer(inquiry, case.question)
