"""Judges a fault run from the outside: by what clients sent and saw, and what receivers got.

It imports nothing of the planner, and takes none of its word for what ought to be there.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field


@dataclass
class Write:
    """One PATCH. It names a measure `write N` and sets the budget line `marker` to N cents."""

    number: int
    acknowledged: bool = False


@dataclass
class Sighting:
    """What the daemon showed just after a restart, before anything more was sent."""

    sent: int
    portfolio: dict
    plans: list


@dataclass
class Evidence:
    """Of one portfolio."""

    writes: list = field(default_factory=list)
    committed_by_hand: list = field(default_factory=list)
    sightings: list = field(default_factory=list)
    messages: list = field(default_factory=list)
    """(webhook-id, body, whether it was accepted) of each attempt that arrived."""
    # At the end, oldest first:
    portfolio: dict = field(default_factory=dict)
    changes: list = field(default_factory=list)
    plans: list = field(default_factory=list)
    commitments: list = field(default_factory=list)


def breaches(evidence):
    """A sentence for each broken promise."""
    rules = (_writes, _restarts, _record, _commitments, _boundaries, _versions, _announcements)
    return [breach for rule in rules for breach in rule(evidence)]


def _marker(line):
    return round(line["amount"] * 100)


def _after(evidence, kind):
    changes = (c for c in evidence.changes if c["action"] in (f"{kind}.added", f"{kind}.changed"))
    return [change["after"] for change in changes]


def _writes(evidence):
    lines = Counter(_marker(line) for line in _after(evidence, "budget"))
    names = Counter(int(measure["name"].split()[1]) for measure in _after(evidence, "measure"))
    for write in evidence.writes:
        halves = lines[write.number], names[write.number]
        if write.acknowledged and halves == (0, 0):
            yield f"acknowledged write {write.number} is lost"
        elif halves not in ((0, 0), (1, 1)):
            yield f"write {write.number} is applied in part or twice: {halves}"


def _restarts(evidence):
    for seen in evidence.sightings:
        [marker] = (_marker(line) for line in seen.portfolio["budget"] if line["id"] == "marker")
        owed = max((w.number for w in evidence.writes[: seen.sent] if w.acknowledged), default=0)
        if marker < owed:
            yield f"acknowledged write {owed} is lost at a restart"
        if marker and f"write {marker}" not in (m.get("name") for m in seen.portfolio["measures"]):
            yield f"write {marker} is applied in part at a restart"
        for plan in seen.plans:
            if plan not in evidence.plans:
                yield f"version {plan['version']} has changed since it was seen"


def _record(evidence):
    if [c["revision"] for c in evidence.changes] != list(range(1, len(evidence.changes) + 1)):
        yield "the revisions have a gap"
    replayed = {measure["id"]: measure for measure in evidence.changes[0]["after"]["measures"]}
    for change in evidence.changes:
        if change["action"] in ("measure.added", "measure.changed"):
            replayed[change["subject"]] = change["after"]
        elif change["action"] == "measure.deleted":
            replayed.pop(change["subject"], None)
    if replayed != {measure["id"]: measure for measure in evidence.portfolio["measures"]}:
        yield "the record of changes does not lead to the portfolio"
    if not all(change["solved"] for change in evidence.changes):
        yield "a change was never solved"


def _commitments(evidence):
    for measure, count in Counter(each["measure"] for each in evidence.commitments).items():
        if count > 1:
            yield f"{measure} is committed twice"
    ids = [each["id"] for each in evidence.commitments]
    for lost in set(evidence.committed_by_hand) - set(ids):
        yield f"acknowledged commitment {lost} is lost"
    if ids != [c["subject"] for c in evidence.changes if c["action"] == "measure.committed"]:
        yield "the commitments are not those in the record of changes"


def _boundaries(evidence):
    """What the plan in force starts on a day is committed or passed over, and nothing else is."""
    began = [change for change in evidence.changes if change["action"] == "interval.began"]
    for day, count in Counter(change["subject"] for change in began).items():
        if count > 1:
            yield f"{day} began twice"
    for change in began:
        day = change["subject"]
        earlier = [p for p in evidence.plans if p["revision"] < change["revision"]]
        schedules = [[], *(plan["schedule"] for plan in earlier if plan["status"] != "infeasible")]
        due = {run["measure"] for run in schedules[-1] if run["start_date"] == day}
        passed = {run["measure"] for run in change["after"]["passed"]}
        started = [each for each in evidence.commitments if each["start_date"] == day]
        for measure in due - passed - {each["measure"] for each in started}:
            yield f"{measure} was due on {day}, and is neither committed nor passed over"
        for measure in {each["measure"] for each in started if each["source"] == "auto"} - due:
            yield f"{measure} is committed on {day}, which no plan said"


def _versions(evidence):
    if [plan["version"] for plan in evidence.plans] != list(range(1, len(evidence.plans) + 1)):
        yield "the versions have a gap"


def _announcements(evidence):
    plans = {f"version {plan['version']}": plan for plan in evidence.plans}
    decisions = [*plans, *(f"commitment {each['id']}" for each in evidence.commitments)]
    ids, subjects, accepted = defaultdict(set), defaultdict(set), set()
    for message_id, body, was_accepted in evidence.messages:
        data = body["data"]
        is_plan = body["type"].startswith("plan.")
        subject = f"version {data['version']}" if is_plan else f"commitment {data['id']}"
        ids[subject].add(message_id)
        subjects[message_id].add(subject)
        if was_accepted:
            accepted.add(subject)
        if subject in plans and any(data[k] != v for k, v in plans[subject]["changes"].items()):
            yield f"{subject} is not what was announced"
    yield from (
        f"{subject} was never announced" for subject in decisions if subject not in accepted
    )
    yield from (f"{subject} was announced, but is not stored" for subject in ids.keys() - decisions)
    yield from (f"{subject} came under several ids" for subject in ids if len(ids[subject]) > 1)
    yield from (f"{key} stood for several messages" for key in subjects if len(subjects[key]) > 1)
