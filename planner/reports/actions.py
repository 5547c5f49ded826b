"""The words for each action in the record of changes, and for each webhook."""

from typing import NamedTuple


class ActionWording(NamedTuple):
    chat: str = "{actor}: {action} {subjects}"
    """One sentence for all that an actor did so. `{s}` makes a plural."""
    page: str | None = None
    """Of one change, with its run's `{name}` and `{start}`. None where a page lists the details."""
    webhook: str | None = None
    """Its heading in the list of deliveries, if it is sent."""


_ITEMS = {"budget": "budget line", "threat": "threat", "measure": "measure"}

_ACTIONS = {
    "portfolio.created": ActionWording(
        "{actor} created the portfolio", "The portfolio was created"
    ),
    "portfolio.changed": ActionWording("{actor} changed the settings: {subjects}"),
    "portfolio.reordered": ActionWording(
        "{actor} reordered the portfolio", "The portfolio's items were reordered"
    ),
    "portfolio.archived": ActionWording(
        "{actor} archived the portfolio", "The portfolio was archived"
    ),
    **{
        f"{kind}.{verb}": ActionWording(f"{{actor}} {verb} the {noun}{{s}} {{subjects}}")
        for kind, noun in _ITEMS.items()
        for verb in ("added", "changed", "deleted")
    },
    "measure.committed": ActionWording(
        "{actor} committed {subjects}", "{name} was committed for {start}", "Committed"
    ),
    "measure.costs_recorded": ActionWording(
        "{actor} recorded the actual costs of {subjects}",
        "Actual costs were recorded for {name}",
        "Costs recorded",
    ),
    "measure.slipped": ActionWording(
        "{actor} delayed or moved {subjects}", "{name} was delayed or moved", "Moved"
    ),
    "measure.done": ActionWording("{actor} marked {subjects} as done", "{name} was done", "Done"),
    "measure.overdue": ActionWording(
        "Nobody had marked {subjects} as done in time", "{name} was overdue, and slipped", "Overdue"
    ),
    "measure.cancelled": ActionWording(
        "{actor} cancelled {subjects}", "{name} was cancelled", "Cancelled"
    ),
    "approval.added": ActionWording(
        "{actor} approved {subjects}", "{name} was approved for {start}"
    ),
    "approval.withdrawn": ActionWording(
        "{actor} withdrew the approval of {subjects}",
        "The approval of {name} for {start} was withdrawn",
    ),
    "signal.kev": ActionWording("News of exploited flaws (KEV) for {subjects}"),
    "signal.epss": ActionWording("New EPSS scores for {subjects}"),
    "signal.alertmanager": ActionWording("Alerts changed for {subjects}"),
    "signal.surge": ActionWording("{actor} stated or withdrew a surge for {subjects}"),
    "interval.began": ActionWording(
        "A new interval began on {subjects}", "A new interval began on {start}"
    ),
    "replan.requested": ActionWording("{actor} asked for a new solve", "A new plan was asked for"),
    "replan.scheduled": ActionWording(
        "The scheduled solve was due", "The regular review came round"
    ),
    "replan.resumed": ActionWording(
        "A shortened solve was run again in full", "A search that was cut short went on"
    ),
    "clock.went_back": ActionWording("The clock was set back", "The clock was set back"),
    "plan.published": ActionWording(webhook="New plan"),
    "plan.start_now": ActionWording(webhook="Worth starting today"),
    "plan.infeasible": ActionWording(webhook="No plan fits"),
}

WEBHOOK_TYPES = tuple(action for action, wording in _ACTIONS.items() if wording.webhook)


def wording_of(action: str) -> ActionWording:
    """An action of another release's shows as it is."""
    return _ACTIONS.get(action, ActionWording())
