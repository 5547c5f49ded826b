"""A webhook's message in sentences for people: what changed, why, and where to read on.

It is all plain text, and much of it is users'. `chat` makes it safe for each service.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.formatting import estimate, listing, path_step, with_any_cents
from planner.reports.actions import wording_of
from planner.reports.events import CommitmentEvent, Event, PlanEvent, StartNowEvent
from planner.reports.headlines import NOTHING_TO_DECIDE, Headlines
from planner.reports.plans import Trigger
from planner.reports.risk_lines import on_bad_year

_NAME_LENGTH = 80
_LINE_LENGTH = 400
_SUBJECTS_NAMED = 3

_SOURCES = {
    "auto": "Its interval began, and the published plan starts it then.",
    "approval": "Its interval began, and this run had been approved.",
}


@dataclass(frozen=True)
class Part:
    heading: str
    lines: Sequence[str]
    omitted: int = 0
    """Entries that exist, but that the message had no room for."""


@dataclass(frozen=True)
class Summary:
    title: str
    lead: str
    parts: Sequence[Part]
    link_text: str
    path: str
    """Of the dashboard's page."""


def summarise(kind: str, event: Event) -> Summary:
    page = f"/portfolios/{path_step(event.portfolio)}"
    portfolio = shortened(event.portfolio, _NAME_LENGTH // 2)
    if isinstance(event, PlanEvent):
        title, lead, parts = _about_plan(event)
        link = "Open the plan", f"{page}/plans/{event.version}"
    elif isinstance(event, StartNowEvent):
        title, lead, parts = _about_start(event)
        link = "Open the plan to start it", page
    else:
        title, lead, parts = _about_commitment(kind, event)
        link = "Open the portfolio", page
    filled = [
        Part(part.heading, [shortened(line, _LINE_LENGTH) for line in part.lines], part.omitted)
        for part in parts
        if part.lines or part.omitted
    ]
    return Summary(f"{portfolio}: {title}", shortened(lead, _LINE_LENGTH), filled, *link)


def shortened(text: str, length: int) -> str:
    """One line, so that a name cannot pose as the next entry. A sentence keeps both its ends."""
    line = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    if len(line) <= length:
        return line
    tail = length // 3
    return f"{line[: length - tail - 1]}…{line[-tail:]}"


def _about_plan(event: PlanEvent) -> tuple[str, str, list[Part]]:
    def part(heading: str, key: str, lines: list[str]) -> Part:
        return Part(heading, lines, event.counts.get(key, len(lines)) - len(lines))

    def runs(key: str, dates: list[tuple[str, str]]) -> Part:
        lines = [
            f"{shortened(event.names.get(measure, measure), _NAME_LENGTH)}: {when}"
            for measure, when in dates
        ]
        return part(f"{key.capitalize()} ({event.counts.get(key, len(lines)):,})", key, lines)

    causes = list(_causes(event.triggers))
    if (total := event.counts.get("triggers", 0)) > len(event.triggers):
        causes.insert(0, f"{total:,} changes in all, among them:")
    if event.status == "infeasible":
        obstacles = part(
            "What stands in the way", "obstacles", [each.message for each in event.obstacles]
        )
        lead = "Nothing more is committed until a plan is admissible again."
        title = f"no admissible plan (version {event.version})"
        return title, lead, [obstacles, Part("After", causes)]
    changes = [
        runs("added", [(run.measure, f"starts on {run.start_date}") for run in event.added]),
        runs("moved", [(m.measure, f"from {m.from_date} to {m.to_date}") for m in event.moved]),
        runs("dropped", [(r.measure, f"was to start on {r.start_date}") for r in event.dropped]),
        runs("committed", [(r.measure, f"starts on {r.start_date}") for r in event.committed]),
    ]
    lead = _worth(event)
    if not any(change.lines or change.omitted for change in changes):
        lead += " No run was added, moved or dropped."
    year = (
        [on_bad_year(event.bad_year, lambda text: _priced(text, event))] if event.bad_year else []
    )
    parts = [Part("The bad year", year), Part("Why", causes), *changes]
    return f"plan version {event.version}", lead, parts


def _worth(event: PlanEvent) -> str:
    if not event.decidable:
        return NOTHING_TO_DECIDE
    if event.programme is None:  # It was queued by an earlier release.
        worth = f"Net benefit {_about(event.objective or 0, event)} from {event.window_start} on."
    else:
        lines = Headlines(event.programme, event.long_term, lambda text: _priced(text, event))
        worth = lines.result if lines.is_empty else f"{lines.result} {lines.worth}"
    if event.status == "optimal":
        return f"{worth} The plan is proven best for these estimates."
    if event.missed:
        return f"{worth} {event.missed[0].message}"
    if event.bound is None:
        return worth
    return f"{worth} No plan is over {_priced(estimate(event.room, up=True), event)} better."


def _causes(triggers: Sequence[Trigger]) -> Iterator[str]:
    """One sentence for each actor and action, however many items it touched."""
    grouped: dict[tuple[str, str], dict[str, None]] = {}
    for trigger in triggers:
        subjects = grouped.setdefault((trigger.actor, trigger.action), {})
        subjects[shortened(trigger.subject or "", _NAME_LENGTH)] = None
    for (actor, action), subjects in grouped.items():
        named = ", ".join(list(subjects)[:_SUBJECTS_NAMED])
        yield wording_of(action).chat.format(
            actor=shortened(actor, _NAME_LENGTH),
            action=action,
            subjects=f"{named} and others" if len(subjects) > _SUBJECTS_NAMED else named,
            s="s" if len(subjects) > 1 else "",
        )


def _about_start(event: StartNowEvent) -> tuple[str, str, list[Part]]:
    name = shortened(event.name, _NAME_LENGTH)
    threats = listing(
        [shortened(threat, _NAME_LENGTH) for threat in event.threat_names] or ["a threat"]
    )
    cost = _money(event.build_cost, event)
    cost += f" and {_money(event.run_cost, event)} a year" if event.run_cost else ""
    lead = (
        f"Signals have raised {threats}. Started today for {cost}, it "
        f"would be in place on {event.in_place_date}, and gain about {_about(event.gain, event)}."
    )
    displaced = [
        f"{shortened(event.names.get(run.measure, run.measure), _NAME_LENGTH)}: "
        f"planned for {run.start_date}"
        for run in event.displaces
    ]
    return f"{name} is worth starting today", lead, [Part("It would displace", displaced)]


def _about_commitment(kind: str, event: CommitmentEvent) -> tuple[str, str, list[Part]]:
    name, actor = shortened(event.name, _NAME_LENGTH), shortened(event.actor, _NAME_LENGTH)
    run = f"the run from {event.start_date} ({shortened(event.id, _NAME_LENGTH)})"
    if kind == "measure.committed":
        why = _SOURCES.get(event.source, f"{actor} committed it.")
        return f"{name} is committed", f"It starts on {event.start_date}. {why}", []
    if kind == "measure.cancelled":
        lead = f"{actor} cancelled {run} on {event.cancelled_on}. What was spent stays spent."
        return f"{name} is cancelled", lead, []
    if kind == "measure.done":
        lead = f"{actor} marked {run} as done on {event.done_on}."
        if event.total_cost is not None:
            lead += f" Building it cost {_money(event.total_cost, event)}."
        return f"{name} is done", lead, []
    if kind == "measure.overdue":
        lead = f"Nobody has marked {run} as done. It is now expected on {event.in_place_date}."
        if event.owner:
            lead += f" Its owner is {shortened(event.owner, _NAME_LENGTH)}."
        return f"{name} is overdue", lead, []
    if kind == "measure.slipped":
        if not (late := sum(slip.intervals for slip in event.slips)):
            return f"{name} is rescheduled", f"{actor} moved it: it is now {run}.", []
        delay = f"{late:,} {event.interval}{'s' * (late > 1)}"
        return f"{name} has slipped", f"{actor} delayed {run}. It is {delay} late in all.", []
    costs = [
        f"{event.interval.capitalize()} {number}: {_money(cost, event)}"
        for number, cost in enumerate(event.actual_costs, 1)
        if cost is not None
    ]
    lead = f"{actor} recorded what was spent on {run}."
    return f"actual costs of {name}", lead, [Part("Spent", costs)]


def _money(amount: float, event: Event) -> str:
    return _priced(with_any_cents(amount), event)


def _about(amount: float, event: Event) -> str:
    return _priced(estimate(amount), event)


def _priced(figure: str, event: Event) -> str:
    return f"{figure} {shortened(event.currency, _NAME_LENGTH // 4)}"
