"""A webhook's message in sentences for people: what changed, why, and where to read on.

It is all plain text, and much of it is users'. `chat` makes it safe for each service.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

Data = Mapping[str, Any]

_NAME_LENGTH = 80
_LINE_LENGTH = 400
_SUBJECTS_NAMED = 3

# The chat formats' words for the record of changes. An action that is missing here shows as it is.
_CAUSES = {
    "portfolio.created": "{actor} created the portfolio",
    "portfolio.changed": "{actor} changed the settings: {subjects}",
    "portfolio.reordered": "{actor} reordered the portfolio",
    "portfolio.archived": "{actor} archived the portfolio",
    **{
        f"{kind}.{verb}": f"{{actor}} {verb} the {noun}{{s}} {{subjects}}"
        for kind, noun in (("budget", "budget line"), ("threat", "threat"), ("measure", "measure"))
        for verb in ("added", "changed", "deleted")
    },
    "measure.committed": "{actor} committed {subjects}",
    "measure.costs_recorded": "{actor} recorded the actual costs of {subjects}",
    "measure.slipped": "{actor} delayed or moved {subjects}",
    "measure.cancelled": "{actor} cancelled {subjects}",
    "approval.added": "{actor} approved {subjects}",
    "approval.withdrawn": "{actor} withdrew the approval of {subjects}",
    "signal.kev": "News of exploited flaws (KEV) for {subjects}",
    "signal.epss": "New EPSS scores for {subjects}",
    "signal.alertmanager": "Alerts changed for {subjects}",
    "signal.surge": "{actor} stated or withdrew a surge for {subjects}",
    "interval.began": "A new interval began on {subjects}",
    "replan.requested": "{actor} asked for a new solve",
    "clock.went_back": "The clock was set back",
    "replan.scheduled": "The scheduled solve was due",
    "replan.resumed": "A shortened solve was run again in full",
}
_SOURCES = {
    "auto": "Its interval began, and the published plan starts it then.",
    "approval": "Its interval began, and this run had been approved.",
}


@dataclass(frozen=True)
class Part:
    heading: str
    lines: Sequence[str]
    untold: int = 0
    """Entries that exist, but that the message had no room for."""


@dataclass(frozen=True)
class Summary:
    title: str
    summary: str
    parts: Sequence[Part]
    link_text: str
    path: str
    """Of the dashboard's page."""


def summarise(kind: str, data: Data) -> Summary:
    page = f"/portfolios/{quote(data['portfolio'], safe='')}"
    portfolio = shortened(data["portfolio"], _NAME_LENGTH // 2)
    if kind in ("plan.published", "plan.infeasible"):
        title, summary, parts = _about_plan(data)
        link = "Open the plan", f"{page}/plans/{data['version']}"
    else:
        title, summary, parts = _about_commitment(kind, data)
        link = "Open the portfolio", page
    shown = [
        Part(part.heading, [shortened(line, _LINE_LENGTH) for line in part.lines], part.untold)
        for part in parts
        if part.lines or part.untold
    ]
    return Summary(f"{portfolio}: {title}", shortened(summary, _LINE_LENGTH), shown, *link)


def shortened(text: str, length: int) -> str:
    """One line, so that a name cannot pose as the next entry. A sentence keeps both its ends."""
    line = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    if len(line) <= length:
        return line
    tail = length // 3
    return f"{line[: length - tail - 1]}…{line[-tail:]}"


def _about_plan(data: Data) -> tuple[str, str, list[Part]]:
    counts = data.get("counts", {})

    def part(heading: str, key: str, line: Callable[[Data], str]) -> Part:
        entries = data.get(key, ())
        total = counts.get(key, len(entries))
        return Part(heading, list(map(line, entries)), total - len(entries))

    def runs(key: str, when: str) -> Part:
        def line(run: Data) -> str:
            name = data.get("names", {}).get(run["measure"], run["measure"])
            return f"{shortened(name, _NAME_LENGTH)}: {when.format_map(run)}"

        return part(f"{key.capitalize()} ({counts.get(key, len(data[key])):,})", key, line)

    causes = list(_causes(data["triggers"]))
    if (total := counts.get("triggers", 0)) > len(data["triggers"]):
        causes.insert(0, f"{total:,} changes in all, among them:")
    if data["status"] == "infeasible":
        obstacles = part("What stands in the way", "obstacles", lambda each: each["message"])
        summary = "Nothing more is committed until a plan is admissible again."
        title = f"no admissible plan (version {data['version']})"
        return title, summary, [obstacles, Part("After", causes)]
    changes = [
        runs("added", "starts on {start_date}"),
        runs("moved", "from {from} to {to}"),
        runs("dropped", "was to start on {start_date}"),
        runs("committed", "starts on {start_date}"),
    ]
    summary = _worth(data)
    if not any(change.lines or change.untold for change in changes):
        summary += " No run was added, moved or dropped."
    return f"plan version {data['version']}", summary, [Part("Why", causes), *changes]


def _worth(data: Data) -> str:
    worth = f"Net benefit {_money(data['objective'], data)} from {data['window_start']} on"
    if data["status"] == "optimal":
        return f"{worth}, proven best."
    if data["bound"] is None:
        return f"{worth}."
    return f"{worth}; no plan can be worth more than {_money(data['bound'], data)}."


def _causes(triggers: Sequence[Data]) -> Iterator[str]:
    """One sentence for each actor and action, however many items it touched."""
    grouped: dict[tuple[str, str], dict[str, None]] = {}
    for trigger in triggers:
        subjects = grouped.setdefault((trigger["actor"], trigger["action"]), {})
        subjects[shortened(trigger["subject"] or "", _NAME_LENGTH)] = None
    for (actor, action), subjects in grouped.items():
        named = ", ".join(list(subjects)[:_SUBJECTS_NAMED])
        yield _CAUSES.get(action, "{actor}: {action} {subjects}").format(
            actor=shortened(actor, _NAME_LENGTH),
            action=action,
            subjects=f"{named} and others" if len(subjects) > _SUBJECTS_NAMED else named,
            s="s" if len(subjects) > 1 else "",
        )


def _about_commitment(kind: str, data: Data) -> tuple[str, str, list[Part]]:
    name, actor = (shortened(data[key], _NAME_LENGTH) for key in ("name", "actor"))
    run = f"the run from {data['start_date']} ({shortened(data['id'], _NAME_LENGTH)})"
    if kind == "measure.committed":
        why = _SOURCES.get(data["source"], f"{actor} committed it.")
        return f"{name} is committed", f"It starts on {data['start_date']}. {why}", []
    if kind == "measure.cancelled":
        summary = f"{actor} cancelled {run} on {data['cancelled_on']}. What was spent stays spent."
        return f"{name} is cancelled", summary, []
    if kind == "measure.slipped":
        if not (late := sum(slip["intervals"] for slip in data["slips"])):
            return f"{name} is rescheduled", f"{actor} moved it: it is now {run}.", []
        delay = f"{late:,} {data['interval']}{'s' * (late > 1)}"
        return f"{name} has slipped", f"{actor} delayed {run}. It is {delay} late in all.", []
    costs = [
        f"{data['interval'].capitalize()} {number}: {_money(cost, data)}"
        for number, cost in enumerate(data["actual_costs"], 1)
        if cost is not None
    ]
    summary = f"{actor} recorded what was spent on {run}."
    return f"actual costs of {name}", summary, [Part("Spent", costs)]


def _money(amount: float, data: Data) -> str:
    return f"{amount:,.2f}".removesuffix(".00") + f" {shortened(data['currency'], _NAME_LENGTH)}"
