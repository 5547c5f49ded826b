"""Why is this measure in the plan? It is worth what the best plan without it would lose."""

from planner.formatting import listing
from planner.planning.notes.risk_limits import missed_by
from planner.planning.solving.obstacles import duty_named
from planner.planning.uncertainty.limits import miss_of
from planner.problem import evaluate
from planner.questions.broken_limits import broken_limits
from planner.questions.inquiry import Inquiry
from planner.questions.kinds.why_not import explain_absence, untried, worth_of
from planner.questions.model import Why
from planner.questions.sentences import (
    is_better,
    more_or_less,
    on_better_plan,
    on_changes,
    titles,
    without_a_plan,
)
from planner.questions.variants import barred, with_dependents, without
from planner.reports.answers import MeasureAnswer


def why(inquiry: Inquiry, question: Why) -> MeasureAnswer:
    name = question.measure
    if not inquiry.has_plan:
        return untried(without_a_plan(inquiry), name)
    inquiry.expect(1)
    window, schedule, title = inquiry.window, inquiry.schedule, inquiry.title(name)
    starts = sorted(run.start for run in schedule if run.measure == name)
    if not starts:
        return explain_absence(inquiry, name, None, earlier=False)

    reliant = with_dependents(window.problem, {name})
    rest = without(schedule, reliant)
    variant = barred(window, name)
    result = inquiry.search(f"Planning without {title}", variant, rest)
    other = inquiry.compare_result("the best plan without it", variant, result)
    difference = other.difference

    worth = worth_of(window, without(schedule, {name}), schedule)
    cost = inquiry.about(100 * worth.cost)
    sentences = [
        f"{title} starts on {listing([str(window.intervals.start(start)) for start in starts])}.",
        f"Its benefit is not estimated. It costs {cost} {inquiry.counted}."
        if window.candidates[name].measure.unestimated
        else f"Beside the rest of the plan it avoids {inquiry.about(100 * worth.benefit)} of loss "
        f"{inquiry.counted}, and costs {cost}.",
    ]
    enabled = sorted({run.measure for run in schedule - rest} - {name})
    if enabled:
        sentences.append(f"It is a prerequisite of {titles(inquiry, enabled)}.")
    duties = [m.id for m in window.problem.measures if m.due and m.id in reliant]
    is_basic = window.ledger.portfolio.basic_measures.issuperset(duties)
    if duties:
        named = listing([duty_named(window, duty) for duty in duties])
        sentences.append(f"It is planned whether or not it pays, because of {named}.")
    limits = []
    if result.status == "infeasible":
        verdict = "needed"
        limits = broken_limits(variant, evaluate(variant.problem, rest).violations)
        causes = listing([limit.message for limit in limits])
        sentences.append(f"No plan is admissible without it. If it were left out, {causes}.")
    elif difference is None:
        verdict = "unknown"
    elif miss_of(variant, result.schedule) > miss_of(window, schedule):
        verdict, limits = "needed", list(missed_by(variant, result.schedule))
        causes = listing([limit.naming(inquiry.title) for limit in limits])
        sentences.append(
            f"The limits on risk call for it. In the closest plan found without it, {causes}. "
            f"That plan would be worth {more_or_less(inquiry, difference)}."
        )
    else:
        freed = (
            "Were it not for the starter's deadline, the"
            if is_basic
            else "Were it not required, the"
        )
        lead = freed if duties else "The"
        sentences.append(
            f"{lead} best plan without it would be worth {more_or_less(inquiry, difference)}."
        )
        sentences += on_changes(inquiry, "In that plan,", other, but=name)
        verdict = "pays" if difference < 0 else "kept" if is_better(inquiry, difference) else "tie"
        if verdict == "kept" and not duties:
            sentences.append(on_better_plan(inquiry))
    if duties:
        verdict = "basic" if is_basic else "duty"
    answer = inquiry.conclude(verdict, sentences, other)
    return MeasureAnswer.extending(answer, measure=name, worth=worth, limits=limits)
