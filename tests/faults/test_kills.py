"""The short fault run. PLANNER_TEST_KILLS makes it long, and PLANNER_TEST_SEED another."""

import os
import time
from copy import deepcopy

import pytest

from tests.faults import kills, rig
from tests.faults.oracle import breaches
from tests.faults.site_oracle import Guess, site_breaches

KILLS = int(os.environ.get("PLANNER_TEST_KILLS", 10))
SEED = int(os.environ.get("PLANNER_TEST_SEED", 1))


@pytest.mark.timeout(600 + 20 * KILLS)
def test_no_kill_loses_or_repeats_a_decision(tmp_path, database_url):
    began = time.monotonic()
    result = kills.run(tmp_path, database_url, KILLS, SEED)
    print(f"\n{(time.monotonic() - began) / result.kills:.2f} s for each kill")
    print(f"{database_url.partition(':')[0]}: {result.figures()}")
    assert result.breaches() == []
    assert min(result.landed[phase] for phase in rig.PHASES) >= max(1, KILLS // 10)


@pytest.mark.parametrize(
    ("plant", "breach"),
    [(rig.plant_early_answers, "is lost"), (rig.plant_new_ids, "came under several ids")],
)
def test_the_run_finds_a_fault_planted_in_the_daemon(tmp_path, plant, breach):
    result = kills.run(tmp_path, "sqlite:///planner.db", 5, SEED, plant, aims=())
    assert breach in " ".join(result.breaches())


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Evidence with everything in it that the rules look at."""
    folder = tmp_path_factory.mktemp("sound")
    result = kills.run(folder, "sqlite:///planner.db", 2, SEED, aims=())
    assert result.breaches() == []
    return result


def by_the_plan(evidence):
    return [each for each in evidence.commitments if each["source"] == "auto"]


def first(evidence, action):
    return next(change for change in evidence.changes if change["action"] == action)


def refuse_all(evidence):
    evidence.messages = [(key, body, False) for key, body, _ in evidence.messages]


def share_one_id(evidence):
    evidence.messages = [("one", body, taken) for _, body, taken in evidence.messages]


def with_range(evidence):
    return next(c for c in evidence.changes if "run_cost" in (c["after"] or {}))


def with_share(evidence):
    return next(c for c in evidence.changes if "marker" in (c["after"] or {}).get("mitigates", {}))


def drop(evidence, kind):
    evidence.messages = [message for message in evidence.messages if message[1]["type"] != kind]


def about(evidence, subject):
    return next(change for change in evidence.changes if change["subject"] == subject)


def sent(evidence, kind):
    return next(write for write in evidence.writes if write.kind == kind)


def answer(evidence):
    return evidence.questions[0].after_restarts[0]


def urge_twice(evidence):
    body = {"type": "plan.start_now", "data": {"measure": "a"}}
    evidence.messages += [("one", body, True), ("another", body, True)]


TAMPERINGS = {
    "applied in part": lambda e: e.changes.remove(first(e, "budget.changed")),
    "revisions have a gap": lambda e: e.changes.pop(1),
    "lost at a restart": lambda e: setattr(e.sightings[0], "sent", len(e.writes)),
    "in part at a restart": lambda e: e.sightings[0].portfolio["budget"][1].update(amount=0.01),
    "does not lead to the portfolio": lambda e: e.portfolio["measures"].pop(),
    "never solved": lambda e: e.changes[-1].update(solved=False),
    "committed twice": lambda e: e.commitments.append(e.commitments[0]),
    "commitment gone-1 is lost": lambda e: e.committed_by_hand.append({"id": "gone-1"}),
    "not those in the record": lambda e: e.commitments.pop(),
    "began twice": lambda e: e.changes.append(first(e, "interval.began")),
    "neither committed nor passed": lambda e: e.commitments.remove(by_the_plan(e)[0]),
    "which no plan said": lambda e: by_the_plan(e)[0].update(measure="another"),
    "versions have a gap": lambda e: e.plans.pop(0),
    "changed since it was seen": lambda e: e.plans[0].update(schedule=[]),
    "not what was announced": lambda e: e.plans[0]["changes"].update(added=[]),
    "announced, but is not stored": lambda e: e.plans.pop(),
    "never announced": refuse_all,
    "stood for several messages": share_one_id,
    "(edit) is applied in part": lambda e: with_range(e)["after"].update(run_cost={"high": 99}),
    "(settings) is lost": lambda e: e.changes.remove(first(e, "portfolio.changed")),
    "(settings) is applied in part": lambda e: first(e, "portfolio.changed")["after"].pop(
        "opening"
    ),
    "(settings) is lost at a restart": lambda e: setattr(e.sightings[0], "sent", len(e.writes)),
    "settings are of two writes": lambda e: e.sightings[0].portfolio.update(confidence=0.75),
    "does not lead to the settings": lambda e: e.portfolio.update(confidence=0.79),
    "(shares) is applied in part": lambda e: e.changes.remove(with_share(e)),
    "(done) is lost": lambda e: e.changes.remove(first(e, "measure.done")),
    "(done) is applied in part or twice": lambda e: e.changes.append(first(e, "measure.done")),
    "was never sent": lambda e: e.writes.pop(0),
    "not done as the record says": lambda e: e.commitments[0].update(total_cost=1),
    "not as it was acknowledged": lambda e: e.committed_by_hand[0].update(began_on="2020-01-01"),
    "and did not slip": lambda e: e.changes.remove(first(e, "measure.overdue")),
    "without cause, or twice": lambda e: e.changes.append(first(e, "measure.overdue")),
    "slips of": lambda e: e.commitments[0]["slips"].append({}),
    "nobody marked it done": lambda e: e.commitments[0].update(done_on=None, status="in_place"),
    "after 1 slips was never announced": lambda e: drop(e, "measure.overdue"),
    "slips was never announced": lambda e: drop(e, "measure.done"),
    "urging a came under several ids": urge_twice,
    "(import) is applied in part": lambda e: e.changes.remove(about(e, "import")),
    "(answer) is applied in part": lambda e: e.changes.remove(about(e, "answer")),
    "borrowing is applied in part": lambda e: e.changes.remove(about(e, "lent")),
    "borrowing for other is lost": lambda e: setattr(sent(e, "borrow"), "subjects", ("other", "")),
    "that nobody borrowed": lambda e: e.writes.remove(sent(e, "borrow")),
    "names the wrong author": lambda e: with_share(e).pop("person"),
    "the wrong author": lambda e: first(e, "measure.done").update(actor="admin"),
    "wrong author": lambda e: first(e, "interval.began").update(person={"subject": "olha"}),
    "never reached the limited": lambda e: e.limited_messages.clear(),
    "not meant for the limited": lambda e: e.limited_messages.extend(e.messages),
    "accepted question": lambda e: e.questions[0].after_restarts.append(None),
    "its daemon lived": lambda e: e.questions[0].replies[-1].update(state="failed"),
    "stays open": lambda e: answer(e).update(state="running"),
    "the answer to question": lambda e: answer(e)["answer"].update(summary=[]),
    "not applied as the record says": lambda e: answer(e).update(applied=False),
}


@pytest.mark.parametrize("breach", TAMPERINGS)
def test_each_rule_of_the_oracle_can_fail(sound, breach):
    evidence = deepcopy(sound.evidence["careful-1"])
    TAMPERINGS[breach](evidence)
    assert breach in " ".join(breaches(evidence))


def told(*events):
    return lambda visits: setattr(visits.sessions[0], "events", list(events))


def guess_freely(visits):
    now = visits.sessions[0].opened_at
    visits.guesses.append([Guess(now, now, slowed=False)] * 6)


SITE_TAMPERINGS = {
    "session 1 is lost": told("closing", "works", "refused"),
    "after it was signed out": told("closing", "signed out", "works"),
    "after it was ended": told("closing", "ended", "works"),
    "after it was refused": told("closing", "refused", "works"),
    "is forgotten": guess_freely,
    "started-1 is lost": lambda visits: setattr(visits.starts[0], "portfolio", None),
    "created in part": lambda visits: visits.starts[0].portfolio["measures"].pop(),
}


@pytest.mark.parametrize("breach", SITE_TAMPERINGS)
def test_each_rule_about_the_site_can_fail(sound, breach):
    visits = deepcopy(sound.visits)
    SITE_TAMPERINGS[breach](visits)
    assert breach in " ".join(site_breaches(visits))
