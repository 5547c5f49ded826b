"""Questions on a plan, answered by solving again (docs/guides/questions.md). Nothing is stored."""

import threading
from collections.abc import Callable

from planner.questions.inquiry import Document, Inquiry, Step
from planner.questions.kinds.budget_curve import budget_curve
from planner.questions.kinds.least_funding import least_funding
from planner.questions.kinds.what_if import as_solve, what_if
from planner.questions.kinds.why import why
from planner.questions.kinds.why_not import why_not
from planner.questions.model import (
    KINDS,
    BudgetCurve,
    Case,
    LeastFunding,
    Question,
    WhatIf,
    Why,
    WhyNot,
    parse_question,
    pose,
)

__all__ = [
    "KINDS",
    "BudgetCurve",
    "Case",
    "LeastFunding",
    "Question",
    "Step",
    "WhatIf",
    "Why",
    "WhyNot",
    "answer",
    "as_solve",
    "parse_question",
    "pose",
]


def answer(
    case: Case,
    *,
    time_limit: float | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Step], None] | None = None,
) -> Document:
    """Plain JSON data. When time runs out or `stop` is set, it holds what is known by then."""
    inquiry = Inquiry(case, time_limit, stop, progress)
    match case.question:
        case Why(measure=name):
            return why(inquiry, name)
        case WhyNot(measure=name, by=by):
            return why_not(inquiry, name, by)
        case WhatIf() as question:
            return what_if(inquiry, question)
        case BudgetCurve() as question:
            return budget_curve(inquiry, question)
        case LeastFunding():
            return least_funding(inquiry)
