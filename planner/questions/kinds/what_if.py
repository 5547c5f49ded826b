"""What if? The solve that would follow an edit, beside the current plan."""

from collections.abc import Iterator
from dataclasses import replace

from planner.planning.replanning import replan
from planner.questions.inquiry import Comparison, Inquiry
from planner.questions.model import WhatIf
from planner.questions.plan_figures import figures_of
from planner.questions.sentences import more_or_less, on_changes, worth_or_cost
from planner.reports.answers import PlanFigures, WhatIfAnswer
from planner.reports.headlines import NOTHING_TO_DECIDE
from planner.reports.plans import Solve


def what_if(inquiry: Inquiry, question: WhatIf) -> WhatIfAnswer:
    inquiry.expect(1)
    solver = inquiry.step("Planning with the change")
    edited = replace(inquiry.case.edited, memory=inquiry.state.memory)
    solve = replan(edited, inquiry.case.now, time_limit=solver.time_limit, stop=solver.stop).solve
    other = inquiry.compare_solve("the best plan after the change", solve)
    if solve.has_nothing_to_decide:
        inquiry.doubt(NOTHING_TO_DECIDE)
    known = {note.message for note in inquiry.current.notes}
    sentences = [
        *_on_value(inquiry, solve, other.difference),
        *_on_schedule(inquiry, solve, other),
        *_on_totals(inquiry, figures_of(inquiry.current), other.alternative),
        *(note.message for note in solve.other_notes if note.message not in known),
    ]
    if inquiry.current.missed and solve.risk and solve.risk.limits and solve.risk.limits.met:
        sentences.append("It would keep the limits on risk, which the current plan misses.")
    edit = {key: part for key, part in question.to_document().items() if key != "kind"}
    answer = inquiry.conclude(_verdict(solve, other), sentences, other, edit)
    return WhatIfAnswer.extending(answer, solve=solve)


def _verdict(solve: Solve, other: Comparison) -> str:
    if solve.objective is None:
        return "no_plan" if solve.status == "infeasible" else "unknown"
    if other.difference is None:
        return "restored"
    return "new_plan" if other.changes and other.changes.differs else "same_plan"


def _on_value(inquiry: Inquiry, solve: Solve, difference: float | None) -> Iterator[str]:
    if solve.status == "unknown":
        yield "No plan was found in time."
    elif solve.objective is None:
        yield f"There would {'' if inquiry.has_plan else 'still '}be no admissible plan."
        yield from (obstacle.message for obstacle in solve.obstacles)
    elif difference is None:
        worth = worth_or_cost(inquiry, solve.objective)
        yield f"There would be a plan, whose new runs would {worth}."
    else:
        worth = worth_or_cost(inquiry, solve.objective)
        change = f"{more_or_less(inquiry, difference)} {'than' if difference else 'as'} now"
        joint = "," if solve.objective >= 0 else ". The plan would be worth"
        yield f"The plan's new runs would {worth}{joint} {change}."


def _on_schedule(inquiry: Inquiry, solve: Solve, other: Comparison) -> Iterator[str]:
    if solve.objective is None:
        return
    yield from on_changes(inquiry, "In it,", other) or ["Its schedule would be the same."]
    if solve.is_held(inquiry.portfolio.min_improvement):
        share = float(100 * inquiry.portfolio.min_improvement)
        yield f"The published plan would be kept, since no other is over {share:g}% better."


def _on_totals(inquiry: Inquiry, before: PlanFigures, after: PlanFigures) -> Iterator[str]:
    """A plan is worth more when threats grow, so its worth alone would mislead."""
    if before.window_end != after.window_end:
        yield (
            f"The window would end on {after.window_end}, not {before.window_end}, "
            "so the two plans' totals cover different times."
        )
    elif after.objective is not None and after.residual_loss != before.residual_loss:
        was, would = (inquiry.about(100 * side.residual_loss) for side in (before, after))
        if was == would:  # To three digits.
            change = more_or_less(inquiry, after.residual_loss - before.residual_loss)
            yield f"The expected loss left in the window would be {change}."
        else:
            yield f"The expected loss left in the window would go from {was} to {would}."
