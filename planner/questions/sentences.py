"""Sentences that several answers need."""

from collections.abc import Iterable, Sequence

from planner.formatting import listing
from planner.planning.replanning import PROVEN_GAP
from planner.questions.inquiry import Comparison, Inquiry
from planner.reports.answers import Answer
from planner.reports.schedules import Move, RunStart

_NAMED = 4


def on_changes(inquiry: Inquiry, lead: str, other: Comparison, but: str | None = None) -> list[str]:
    """How the other plan differs, in one line or none. `but` is the measure asked about."""
    if (changes := other.changes) is None:
        return []
    groups: dict[str, Sequence[RunStart | Move]] = {
        "be dropped": changes.dropped,
        "be added": changes.added,
        "start later": [move for move in changes.moved if move.to_date > move.from_date],
        "start earlier": [move for move in changes.moved if move.to_date < move.from_date],
    }
    clauses = [
        f"{titles(inquiry, names)} would {what}"
        for what, runs in groups.items()
        if (names := [run.measure for run in runs if run.measure != but])
    ]
    between = ". " if any(";" in clause for clause in clauses) else "; "
    return [f"{lead} {between.join(clauses)}."] if clauses else []


def titles(inquiry: Inquiry, measures: Iterable[str]) -> str:
    named = [inquiry.title(measure) for measure in dict.fromkeys(measures)]
    if len(named) > _NAMED + 1:
        named[_NAMED:] = [f"{len(named) - _NAMED} others"]
    return listing(named)


def more_or_less(inquiry: Inquiry, difference: float) -> str:
    if not difference:
        return "the same"
    return f"{inquiry.about(100 * abs(difference))} {'more' if difference > 0 else 'less'}"


def worth_or_cost(inquiry: Inquiry, value: float) -> str:
    """What some runs "would" do. Duties can take their value below 0."""
    amount = inquiry.about(100 * abs(value))
    return f"be worth {amount}" if value >= 0 else f"cost {amount} more than they bring"


def is_better(inquiry: Inquiry, difference: float) -> bool:
    """By more than a proof allows for: with threats, a millionth."""
    tolerance = PROVEN_GAP * abs(inquiry.current.objective or 0) if inquiry.portfolio.threats else 0
    return difference > tolerance


def on_better_plan(inquiry: Inquiry) -> str:
    """Why a better plan is not the current one."""
    if inquiry.current.is_held(inquiry.portfolio.min_improvement):
        share = float(100 * inquiry.portfolio.min_improvement)
        return f"The published plan is kept until another is over {share:g}% better."
    return "The search for the current plan had not found that one."


def without_a_plan(inquiry: Inquiry) -> Answer:
    """The answer to a question that needs a current plan, when there is none."""
    if inquiry.current.status == "unknown":
        return inquiry.conclude("unknown", ["No plan was found in time."])
    reasons = [obstacle.message for obstacle in inquiry.current.obstacles]
    advice = "Ask for the least funding to see whether money would restore one."
    return inquiry.conclude("no_plan", ["There is no admissible plan.", *reasons, advice])
