"""The heading and the one line that an answer's page leads with."""

from planner.dashboard.presenters.formatter import Formatter, day
from planner.formatting import listing
from planner.questions import KINDS, Question, Why, WhyNot
from planner.reports.answers import Answer, BudgetCurveAnswer, MeasureAnswer

_LACKING = {"money": "money", "reserve": "money", "capacity": "team capacity"}
_ON_RISK = frozenset({"confidence", "tolerance"})


def heading_of(question: Question, answer: Answer | None, formatter: Formatter) -> str:
    if not isinstance(question, Why | WhyNot):
        return KINDS[question.kind].heading
    planned = isinstance(answer, MeasureAnswer) and answer.is_planned
    kind = "why-not" if answer and not planned else question.kind
    by = question.by if isinstance(question, WhyNot) else None
    when = f" by {day(by)}" if by else " earlier" * planned
    return KINDS[kind].heading.format(measure=formatter.measure(question.measure), when=when)


def verdict_of(answer: Answer | None, formatter: Formatter) -> str | None:
    """None where the answer's own first sentence says it best."""
    if isinstance(answer, BudgetCurveAnswer):
        return _on_money(answer, formatter)
    if not isinstance(answer, MeasureAnswer):
        return None
    difference, planned = formatter.about(abs(answer.difference or 0)), answer.is_planned
    kinds = {limit.kind for limit in answer.limits}
    if answer.verdict == "needed" and kinds & _ON_RISK:
        return "The limits on risk call for it."
    if planned and answer.kind == "why":
        return {
            "pays": f"It makes the plan {difference} better.",
            "tie": "The plan would be as good without it.",
            "kept": f"A plan without it would be {difference} better.",
            "duty": "It is required, whether or not it pays.",
            "basic": "It is one of the starter's basics, planned whether or not it pays.",
            "needed": "No plan fits the limits without it.",
        }.get(answer.verdict)
    if answer.verdict == "does_not_pay" and answer.payback_date:
        return f"It would pay back only by {day(answer.payback_date)}, which is too late to count."
    subject = "An earlier start" if planned else "It"
    lacking = sorted({_LACKING[kind] for kind in kinds if kind in _LACKING})
    obstacle = "it would be too risky" if kinds & _ON_RISK else "a rule is in its way"
    obstacle = f"there is not enough {listing(lacking)}" if lacking else obstacle
    return {
        "blocked": f"{subject} would pay, but {obstacle}.",
        "does_not_pay": f"{subject} would not pay for itself.",
        "unestimated": "Nobody has said what it would bring.",
        "alternative": "An alternative to it does better.",
        "impossible": f"{subject} does not fit the limits, whatever else is dropped.",
        "tie": f"{subject} would make the plan neither better nor worse.",
        "better": f"{subject} would make the plan {difference} better.",
    }.get(answer.verdict)


def _on_money(answer: BudgetCurveAnswer, formatter: Formatter) -> str | None:
    now = next((point.objective for point in answer.points if not point.amount), None)
    if answer.verdict != "rises" or now is None or answer.ceiling is None or answer.ceiling <= now:
        return None
    return f"More money could add {formatter.about(answer.ceiling - now)} of net benefit."
