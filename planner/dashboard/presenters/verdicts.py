"""The one line that an answer's page leads with."""

from planner.dashboard.presenters.formatter import Formatter
from planner.formatting import listing
from planner.store.tables import Document

_LACKING = {"money": "money", "reserve": "money", "capacity": "team capacity"}


def is_about_planned(answer: Document) -> bool:
    return any(run["measure"] == answer.get("measure") for run in answer["current"]["schedule"])


def verdict_of(answer: Document, formatter: Formatter) -> str | None:
    """None where the answer's own first sentence says it best."""
    if answer["kind"] == "budget-curve":
        return _on_money(answer, formatter)
    if "measure" not in answer:
        return None
    difference = formatter.about(abs(answer["difference"] or 0))
    planned = is_about_planned(answer)
    if planned and answer["kind"] == "why":
        return {
            "pays": f"It makes the plan {difference} better.",
            "tie": "The plan would be as good without it.",
            "kept": f"A plan without it would be {difference} better.",
            "duty": "It is required, whether or not it pays.",
            "needed": "No plan fits the limits without it.",
        }.get(answer["verdict"])
    subject = "An earlier start" if planned else "It"
    kinds = {limit["kind"] for limit in answer.get("limits", ())}
    lacking = sorted({_LACKING[kind] for kind in kinds if kind in _LACKING})
    obstacle = f"there is not enough {listing(lacking)}" if lacking else "a rule is in its way"
    return {
        "blocked": f"{subject} would pay, but {obstacle}.",
        "does_not_pay": f"{subject} would not pay for itself.",
        "alternative": "An alternative to it does better.",
        "impossible": f"{subject} does not fit the limits, whatever else is dropped.",
        "tie": f"{subject} would make the plan neither better nor worse.",
        "better": f"{subject} would make the plan {difference} better.",
    }.get(answer["verdict"])


def _on_money(answer: Document, formatter: Formatter) -> str | None:
    now = next((point["objective"] for point in answer["points"] if not point["amount"]), None)
    if answer["verdict"] != "rises" or now is None or answer["ceiling"] <= now:
        return None
    return f"More money could add {formatter.about(answer['ceiling'] - now)} of net benefit."
