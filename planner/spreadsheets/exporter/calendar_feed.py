"""A plan as an iCalendar feed: one all-day event for the work on each run."""

import re
import uuid
from collections import Counter
from datetime import UTC, timedelta

from icalendar import Calendar, Event, vDuration, vText

from planner.formatting import with_cents
from planner.reports.plans import Plan, Solve
from planner.reports.schedules import ProjectedRun

_NAMESPACE = uuid.UUID("6f0c5f0e-3d0b-4f5e-9a53-0c1b8f6a7d21")
_REFRESH = timedelta(hours=1)
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f\u2028\u2029]+")
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n"})


class _Text(vText):
    """The library's own takes a backslash before an N for a line break."""

    def to_ical(self) -> bytes:
        return self.translate(_ESCAPES).encode()


def calendar_feed(plan: Solve) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//cyber-planner//plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _Text(f"Security plan: {plan.portfolio}"))
    calendar.add("refresh-interval", vDuration(_REFRESH), parameters={"VALUE": "DURATION"})
    calendar.add("x-published-ttl", vDuration(_REFRESH))
    seen: Counter[str] = Counter()
    for run in plan.runs:
        seen[run.measure] += 1
        calendar.add_component(_event(plan, run, seen[run.measure]))
    return bytes(calendar.to_ical())


def _event(plan: Solve, run: ProjectedRun, occurrence: int) -> Event:
    start, ready = run.first_day, run.in_place_date or run.first_day
    event = Event()
    # No date goes into it, so that a run that moves, or is committed, stays the same event.
    event.add("uid", str(uuid.uuid5(_NAMESPACE, f"{plan.portfolio}\n{run.measure}\n{occurrence}")))
    event.add("dtstamp", plan.solved_at.astimezone(UTC))
    event.add("sequence", plan.version if isinstance(plan, Plan) else 0)
    event.add("dtstart", start)
    event.add("dtend", max(ready, start + timedelta(days=1)))
    event.add("summary", _Text(_one_line(run.name or run.measure)))
    event.add("description", _Text("\n".join(map(_one_line, _facts(run, plan.currency)))))
    committed = "CONFIRMED" if run.in_place_date else "CANCELLED"
    event.add("status", committed if run.state == "committed" else "TENTATIVE")
    event.add("transp", "TRANSPARENT")  # Months of work must not show anyone as busy.
    return event


def _facts(run: ProjectedRun, currency: str) -> list[str]:
    facts = {
        "Measure": f"{run.measure} ({run.state})",
        "Owner": run.owner,
        "In place": run.in_place_date,
        "Cost": f"{with_cents(run.build_cost)} {currency}",
        "Each year": run.run_cost and f"{with_cents(run.run_cost)} {currency}",
    }
    return [f"{label}: {fact}" for label, fact in facts.items() if fact]


def _one_line(text: str) -> str:
    return _CONTROL.sub(" ", text)
