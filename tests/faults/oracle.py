"""Judges a fault run from the outside: by what clients sent and saw, and what receivers got.

It imports nothing of the planner, and takes none of its word for what ought to be there.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime

PROGRAM, PERSON = "robot", "olha"
"""The name of the token that uses the API, and the subject of the person who uses the pages."""

_AGREED = ("measure", "source", "start_date", "began_on", "ready_on", "terms")


@dataclass
class Write:
    """One request, which leaves its number N wherever it writes.

    An `edit` names a measure `write N`, and sets the budget line `marker` to N cents. `settings`
    set the opening balance to N cents, and the confidence to 0.7 + N/100,000. `shares` give two
    measures N/100,000 of the threat `marker`. `done` gives a commitment a cost of 90 and N cents.
    An `import`, and an `answer` that is applied, set a budget line and a threat's loss of that name
    to N cents. To `borrow` leaves no number: it changes the threat `lent`, and gives a share of it
    to the measure with the id and the name in `subjects`.
    """

    number: int
    kind: str = "edit"
    subjects: tuple = ()
    acknowledged: bool = False


@dataclass
class Sighting:
    """What the daemon showed just after a restart, before anything more was sent."""

    sent: int
    portfolio: dict
    plans: list


@dataclass
class Question:
    """One that was accepted, and what was said of it since."""

    id: str
    asked_at: datetime
    replies: list
    """By the daemon that was asked."""
    after_restarts: list = field(default_factory=list)
    """None where it was not found."""


@dataclass
class Evidence:
    """Of one portfolio."""

    writes: list = field(default_factory=list)
    committed_by_hand: list = field(default_factory=list)
    """The replies."""
    sightings: list = field(default_factory=list)
    messages: list = field(default_factory=list)
    """(webhook-id, body, whether it was accepted) of each attempt that arrived."""
    limited_to: tuple = ()
    """The types that the limited receiver is to get of this portfolio."""
    limited_messages: list = field(default_factory=list)
    questions: list = field(default_factory=list)
    # At the end, oldest first:
    portfolio: dict = field(default_factory=dict)
    changes: list = field(default_factory=list)
    plans: list = field(default_factory=list)
    commitments: list = field(default_factory=list)


def breaches(evidence):
    """A sentence for each broken promise."""
    rules = (_writes, _borrowings, _authors, _restarts, _record, _commitments, _boundaries)
    rules += (_work_done, _work_overdue, _versions, _announcements, _limited_receiver, _questions)
    return [breach for rule in rules for breach in rule(evidence)]


def _marker(line):
    return round(line["amount"] * 100)


def _settings(portfolio):
    """The numbers of the writes that they come from."""
    balance = (portfolio.get("opening") or {}).get("balance", 0)
    confidence = portfolio.get("confidence") or 0.8
    return round(balance * 100), round(confidence * 100_000 - 70_000) % 10_000


def _traces(change):
    """(kind, number, part) for each mark of a write that this change brought."""
    action, before, after = change["action"], change["before"] or {}, change["after"] or {}
    if change["subject"] in ("import", "answer"):
        number = round(after.get("amount", after.get("loss")) * 100)
        yield change["subject"], number, action.partition(".")[0]
    elif action == "budget.changed":
        yield "edit", _marker(after), "line"
    elif action == "portfolio.changed":
        for number, part in zip(_settings(after), ("opening", "confidence"), strict=True):
            if number:
                yield "settings", number, part
    elif action == "measure.done":
        yield "done", round(after["total_cost"] * 100 - 9000), change["subject"]
    elif action in ("measure.added", "measure.changed"):
        if after.get("name") != before.get("name"):
            yield "edit", int(after["name"].split()[1]), "measure"
        if after.get("run_cost") != before.get("run_cost"):
            yield "edit", round(after["run_cost"]["high"] * 100 - 100), "range"
        share = after["mitigates"].get("marker")
        if share and share != before.get("mitigates", {}).get("marker"):
            yield "shares", round(share * 100_000), change["subject"]


def _writes(evidence):
    found = defaultdict(list)
    for change in evidence.changes:
        for kind, number, part in _traces(change):
            found[kind, number].append(part)
    whole = {
        "edit": ["line", "measure"] + ["range"] * ("confidence" in evidence.portfolio),
        "settings": ["confidence", "opening"],
        "import": ["budget", "threat"],
        "answer": ["budget", "threat"],
    }
    for write in (write for write in evidence.writes if write.kind != "borrow"):
        parts = sorted(found.pop((write.kind, write.number), ()))
        if write.acknowledged and not parts:
            yield f"acknowledged write {write.number} ({write.kind}) is lost"
        elif parts and parts != whole.get(write.kind, sorted(write.subjects)):
            yield f"write {write.number} ({write.kind}) is applied in part or twice: {parts}"
    for kind, number in found:
        yield f"write {number} ({kind}) is stored, but was never sent"


def _borrows(change):
    before, after = ((change[side] or {}).get("mitigates", ()) for side in ("before", "after"))
    return "lent" in after and "lent" not in before


def _borrowings(evidence):
    taken = [change for change in evidence.changes if _borrows(change)]
    lent = [change["revision"] for change in evidence.changes if change["subject"] == "lent"]
    if lent != [change["revision"] - 1 for change in taken]:
        yield "a borrowing is applied in part"
    stored = Counter((change["subject"], change["after"].get("name")) for change in taken)
    sent = [write for write in evidence.writes if write.kind == "borrow"]
    for measure, _ in Counter(write.subjects for write in sent if write.acknowledged) - stored:
        yield f"the acknowledged borrowing for {measure} is lost"
    for measure, _ in stored - Counter(write.subjects for write in sent):
        yield f"{measure} has shares that nobody borrowed"


def _authors(evidence):
    by_hand = {run["id"] for run in evidence.commitments if run["source"] == "person"}
    for change in evidence.changes:
        kinds = {kind for kind, _, _ in _traces(change)}
        subject = change.get("person", {}).get("subject")
        if "shares" in kinds or _borrows(change) or change["subject"] == "lent":
            is_right = subject == PERSON and change["actor"].endswith(f"({PERSON})")
        elif kinds or (change["action"] == "measure.committed" and change["subject"] in by_hand):
            is_right = (change["actor"], subject) == (PROGRAM, None)
        elif change["action"] in ("interval.began", "measure.committed", "measure.overdue"):
            is_right = (change["actor"], subject) == ("planner", None)
        else:
            continue
        if not is_right:
            yield f"revision {change['revision']} names the wrong author"


def _restarts(evidence):
    for seen in evidence.sightings:
        [marker] = (_marker(line) for line in seen.portfolio["budget"] if line["id"] == "marker")
        owed = {w.kind: w.number for w in evidence.writes[: seen.sent] if w.acknowledged}
        opening, confidence = _settings(seen.portfolio)
        for kind, number in (("edit", marker), ("settings", opening)):
            if number < owed.get(kind, 0):
                yield f"acknowledged write {owed[kind]} ({kind}) is lost at a restart"
        if opening != confidence:
            yield f"the settings are of two writes at a restart: {opening} and {confidence}"
        if marker and f"write {marker}" not in (m.get("name") for m in seen.portfolio["measures"]):
            yield f"write {marker} is applied in part at a restart"
        for plan in seen.plans:
            if plan not in evidence.plans:
                yield f"version {plan['version']} has changed since it was seen"


def _record(evidence):
    if [c["revision"] for c in evidence.changes] != list(range(1, len(evidence.changes) + 1)):
        yield "the revisions have a gap"
    replayed = {measure["id"]: measure for measure in evidence.changes[0]["after"]["measures"]}
    settings = evidence.changes[0]["after"]
    for change in evidence.changes:
        if change["action"] == "portfolio.changed":
            settings = settings | change["after"]
        elif change["action"] in ("measure.added", "measure.changed"):
            replayed[change["subject"]] = change["after"]
        elif change["action"] == "measure.deleted":
            replayed.pop(change["subject"], None)
    if replayed != {measure["id"]: measure for measure in evidence.portfolio["measures"]}:
        yield "the record of changes does not lead to the portfolio"
    if _settings(settings) != _settings(evidence.portfolio):
        yield "the record of changes does not lead to the settings"
    if not all(change["solved"] for change in evidence.changes):
        yield "a change was never solved"


def _commitments(evidence):
    for measure, count in Counter(each["measure"] for each in evidence.commitments).items():
        if count > 1:
            yield f"{measure} is committed twice"
    ids = [each["id"] for each in evidence.commitments]
    stored = dict(zip(ids, evidence.commitments, strict=True))
    for told in evidence.committed_by_hand:
        if told["id"] not in stored:
            yield f"acknowledged commitment {told['id']} is lost"
        elif any(told.get(key) != stored[told["id"]].get(key) for key in _AGREED):
            yield f"commitment {told['id']} is not as it was acknowledged"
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


def _work_done(evidence):
    said = {c["subject"]: c["after"] for c in evidence.changes if c["action"] == "measure.done"}
    for run in evidence.commitments:
        recorded = said.get(run["id"], {})
        if any(run.get(key) != recorded.get(key) for key in ("done_on", "total_cost")):
            yield f"{run['id']} is not done as the record says"


def _work_overdue(evidence):
    """Each measure takes a day. With `confirm_done`, it slips every midnight until it is done."""
    confirming = evidence.portfolio.get("confirm_done")
    day, starts, owed, reported = None, {}, Counter(), Counter()
    for change in evidence.changes:
        action, subject = change["action"], change["subject"]
        if action == "interval.began":
            day = subject
            owed.update((run, day) for run, start in starts.items() if confirming and start < day)
        elif action == "measure.committed":
            starts[subject] = change["after"]["start_date"]
        elif action == "measure.done":
            starts.pop(subject, None)
        elif action == "measure.overdue":
            reported[subject, day] += 1
    yield from (f"{run} was overdue on {day}, and did not slip" for run, day in owed - reported)
    yield from (f"{run} slipped on {day} without cause, or twice" for run, day in reported - owed)
    for run in evidence.commitments:
        if len(run["slips"]) != sum(n for (name, _), n in reported.items() if name == run["id"]):
            yield f"the slips of {run['id']} are not those in the record"
        if confirming and not run.get("done_on") and run["status"] in ("in_place", "finished"):
            yield f"{run['id']} protects, though nobody marked it done"


def _subject(kind, data):
    """What a message is about. There is one surge, so a measure is urged once."""
    if kind == "plan.start_now":
        return f"urging {data['measure']}"
    if kind.startswith("plan."):
        return f"version {data['version']}"
    return f"{kind} {data['id']} after {len(data.get('slips', ()))} slips"


def _versions(evidence):
    if [plan["version"] for plan in evidence.plans] != list(range(1, len(evidence.plans) + 1)):
        yield "the versions have a gap"


def _announcements(evidence):
    plans = {f"version {plan['version']}": plan for plan in evidence.plans}
    kinds = ("measure.committed", "measure.overdue", "measure.done")
    changes = (change for change in evidence.changes if change["action"] in kinds)
    decisions = [*plans, *(_subject(change["action"], change["after"]) for change in changes)]
    ids, subjects, accepted = defaultdict(set), defaultdict(set), set()
    for message_id, body, was_accepted in evidence.messages:
        data = body["data"]
        subject = _subject(body["type"], data)
        ids[subject].add(message_id)
        subjects[message_id].add(subject)
        if was_accepted:
            accepted.add(subject)
        if subject in plans and any(data[k] != v for k, v in plans[subject]["changes"].items()):
            yield f"{subject} is not what was announced"
    owed = [*decisions, *(subject for subject in ids if subject.startswith("urging"))]
    yield from (f"{subject} was never announced" for subject in owed if subject not in accepted)
    strays = (subject for subject in ids.keys() - decisions if not subject.startswith("urging"))
    yield from (f"{subject} was announced, but is not stored" for subject in strays)
    yield from (f"{subject} came under several ids" for subject in ids if len(ids[subject]) > 1)
    yield from (f"{key} stood for several messages" for key in subjects if len(subjects[key]) > 1)


def _limited_receiver(evidence):
    """Of what the other receiver got, it gets its part under the same ids, and nothing else."""
    owed = {key for key, body, _ in evidence.messages if body["type"] in evidence.limited_to}
    for key in owed - {key for key, _, was_accepted in evidence.limited_messages if was_accepted}:
        yield f"{key} never reached the limited receiver"
    for key in {key for key, _, _ in evidence.limited_messages} - owed:
        yield f"{key} was not meant for the limited receiver"


def _has_ended(report):
    return report["state"] in ("answered", "failed")


def _questions(evidence):
    numbers = {
        n for change in evidence.changes for kind, n, _ in _traces(change) if kind == "answer"
    }
    applied = {w.subjects[0] for w in evidence.writes if w.kind == "answer" and w.number in numbers}
    for question in evidence.questions:
        later = [report for report in question.after_restarts if report]
        if not later or later != question.after_restarts:
            yield f"accepted question {question.id} is lost"
        if any(report["state"] == "failed" for report in question.replies):
            yield f"question {question.id} failed, though its daemon lived"
        if not all(map(_has_ended, later)):
            yield f"question {question.id} stays open, though nobody is answering it"
        ends = [each | {"applied": None} for each in question.replies + later if _has_ended(each)]
        if any(end != ends[0] for end in ends):
            yield f"the answer to question {question.id} has changed since it was seen"
        if any(report["applied"] != (question.id in applied) for report in later):
            yield f"question {question.id} is not applied as the record says"
