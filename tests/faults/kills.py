"""The fault run: a busy daemon is killed again and again. docs/benchmarks.md has the method."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import timedelta

import httpx

from tests.faults.browser import SignedOutError
from tests.faults.editor import APPROVER, Editor, first_portfolio
from tests.faults.host import PATIENCE, Host
from tests.faults.oracle import Evidence, breaches
from tests.faults.rig import PHASES
from tests.faults.site_oracle import Visits, site_breaches
from tests.faults.visitor import GUEST, Visitor
from tests.support.receiver import SECRET, LocalReceiver, eventually

_FAILING_SHARE = 0.1
# Then the two portfolios make way for new ones, so that a kill costs the same all through the run.
_KILLS_IN_A_ROUND = 100
_LIMITED_TO = ("measure.committed", "measure.done")
_PEOPLE = {
    "tokens": [APPROVER, GUEST],
    "oidc": {
        "issuer": "http://127.0.0.1",  # The rig stands in for it.
        "client_id": "planner",
        "roles": [{"group": "staff", "role": "editor"}],
    },
}


@dataclass
class Result:
    evidence: dict = field(default_factory=dict)
    """By portfolio."""
    visits: Visits = field(default_factory=Visits)
    kills: int = 0
    landed: Counter = field(default_factory=Counter)
    """By phase, the kills that found it open. One kill may find several."""

    def breaches(self):
        found = [breach for evidence in self.evidence.values() for breach in breaches(evidence)]
        return found + site_breaches(self.visits)

    def figures(self):
        found = list(self.evidence.values())
        writes = [write for each in found for write in each.writes]
        accepted = [key for each in found for key, _, taken in each.messages if taken]
        kinds = Counter(write.kind for write in writes if write.acknowledged)
        by_hand = [run for each in found for run in each.committed_by_hand]
        types = {key: body["type"] for each in found for key, body, _ in each.messages}
        limited = {key for each in found for key, _, _ in each.limited_messages}
        seen = [question.after_restarts[0] for each in found for question in each.questions]
        ends, sessions = [report["state"] for report in seen if report], self.visits.sessions
        return {
            "kills": self.kills,
            **{f"in a {phase}": self.landed[phase] for phase in PHASES},
            "writes acknowledged": sum(write.acknowledged for write in writes),
            **{f"of them {kind}": count for kind, count in sorted(kinds.items())},
            "writes cut off": sum(not write.acknowledged for write in writes),
            "versions": sum(len(each.plans) for each in found),
            "commitments": sum(len(each.commitments) for each in found),
            "of them by hand": len(by_hand),
            "of them from start_now": sum(run["urged"] for run in by_hand),
            "messages": len(set(accepted)),
            **{f"of them {kind}": n for kind, n in sorted(Counter(types.values()).items())},
            "accepted again": len(accepted) - len(set(accepted)),
            "messages to the limited receiver": len(limited),
            "questions": len(ends),
            **{f"of them {state}": n for state, n in sorted(Counter(ends).items())},
            "sign-ins": len(sessions),
            "of them seen to work after a kill": sum("works" in s.events for s in sessions),
            **{
                f"{how}, and tried after a kill": sum(how in s.events[:-1] for s in sessions)
                for how in ("signed out", "ended")
            },
            "addresses slowed after a kill": sum(s[-1].slowed for s in self.visits.guesses if s),
            "portfolios from the starter": sum(s.acknowledged for s in self.visits.starts),
        }


def run(folder, database_url, kills, seed, plant=None, aims=PHASES):
    """Goes on past `kills`, to four times as many, until one has landed in each of `aims`."""
    chance = random.Random(seed)
    replies = (500 if chance.random() < _FAILING_SHARE else 204 for _ in range(100 * kills))
    result = Result()
    with LocalReceiver(500, *replies) as receiver, LocalReceiver(500) as limited:
        careful = [f"careful-{n + 1}" for n in range(8 * kills // _KILLS_IN_A_ROUND + 1)]
        hooks = [
            {"name": "hook", "url": receiver.url, "secret": SECRET},
            {"name": "limited", "url": limited.url, "secret": SECRET}
            | {"portfolios": careful, "types": _LIMITED_TO},
        ]
        pace = {"merge_delay": 0.02, "longest_wait": 0.1}
        host = Host(folder, database_url=database_url, webhooks=hooks, **pace, **_PEOPLE)
        try:
            host.start()
            names, begun_at = _begin_round(host, result), 0
            if plant:
                host.close()
                host.start(plant)
            for _ in range(4 * kills):
                if result.kills >= kills and all(result.landed[aim] for aim in aims):
                    break
                if result.kills >= begun_at + _KILLS_IN_A_ROUND:
                    _end_round(host, names, result)
                    names, begun_at = _begin_round(host, result), result.kills
                aim = min(aims, key=lambda phase: result.landed[phase], default=None)
                _live_and_die(host, names, result, aim, random.Random(chance.random()), plant)
            receiver.replies[:] = [204] * len(receiver.replies)
            _end_round(host, names, result)
            for name, message in _messages(host, "hook", receiver):
                if not name.startswith("started-"):
                    result.evidence[name].messages.append(message)
            for name, message in _messages(host, "limited", limited):
                result.evidence[name].limited_messages.append(message)
        finally:
            host.close()
    return result


def _begin_round(host, result):
    today, number = host.now().date(), len(result.evidence) // 2 + 1
    names = f"plain-{number}", f"careful-{number}"
    for name, careful in zip(names, (False, True), strict=True):
        result.evidence[name] = Evidence(limited_to=_LIMITED_TO if careful else ())
        host.put(first_portfolio(today, careful=careful), name=name)
        if careful:  # It makes measures worth starting today.
            surge = {"threat": "phishing", "factor": 3, "until": str(today + timedelta(365))}
            host.api("POST", f"portfolios/{name}/surges", surge).raise_for_status()
        host.latest(name)
    for _ in range(2):  # Work starts, and is then overdue.
        _pass_days(host, 1)
        host.api("POST", f"portfolios/{name}/replan").raise_for_status()
        host.latest(name)
    # So that even a short run has something for each promise.
    Editor(host, name, result.evidence[name], random.Random(number)).do_each()
    _pass_days(host, 1)
    Visitor(host, result.visits, random.Random(number)).do_each()
    return names


def _live_and_die(host, names, result, aim, chance, plant):
    """From a running daemon to the next."""
    dead, earlier = threading.Event(), _acknowledged(result)
    clients = _clients(host, names, result, chance)
    with ThreadPoolExecutor() as pool:
        busy = [pool.submit(_work, host, c, dead, random.Random(chance.random())) for c in clients]
        try:
            eventually(
                lambda: _acknowledged(result) > earlier or any(c.done() for c in busy), PATIENCE
            )
            time.sleep(chance.uniform(0, 0.2))
            if aim and chance.random() < 0.85:  # The others fall wherever they may.
                _await(host, aim, chance)
        finally:
            result.landed.update(host.kill())
            result.kills += 1
            dead.set()
    for client in busy:
        client.result()
    host.close()
    if chance.random() < 0.15:  # A midnight or two in the downtime, and a kill during the start.
        _pass_days(host, chance.choice([1, 1, 2]))
        host.launch(plant)
        time.sleep(chance.uniform(0, 0.2))
        result.landed.update(host.kill())
        result.kills += 1
    host.start(plant)


def _clients(host, names, result, chance):
    """Each looks at what the last daemon left."""
    editors = [
        Editor(host, name, result.evidence[name], random.Random(chance.random())) for name in names
    ]
    return [*editors, Visitor(host, result.visits, random.Random(chance.random()))]


def _work(host, client, dead, chance):
    actions, weights = zip(*client.actions().items(), strict=True)
    began_on = host.now().date()
    try:
        while not dead.is_set():
            try:
                chance.choices(actions, weights)[0]()
            except SignedOutError:
                assert host.now().date() != began_on, "a session ended before its time"
            dead.wait(chance.uniform(0, 0.1))
    except httpx.TransportError:
        assert dead.wait(PATIENCE), "a request failed though the daemon was not killed"


def _acknowledged(result):
    return sum(write.acknowledged for each in result.evidence.values() for write in each.writes)


def _await(host, aim, chance):
    """A random moment within the phase's next turn, or just after it."""
    phase = getattr(host.board, aim)
    turns, deadline = phase.entered, time.monotonic() + PATIENCE
    if aim == "boundary":
        _pass_days(host, 1)
    while phase.entered == turns:
        assert time.monotonic() < deadline, f"no {aim} has begun\n{host.log.read_text()[-3000:]}"
        time.sleep(0.0003)
    time.sleep(chance.uniform(0, 1.2) * min(phase.seconds, 0.2))


def _pass_days(host, days):
    host.set_clock(host.now() + timedelta(days))


def _end_round(host, names, result):
    """The last daemon gets no help: it must finish by itself what the others left."""
    _clients(host, names, result, random.Random(0))
    for name in names:
        evidence, path = result.evidence[name], f"portfolios/{name}"
        eventually(lambda name=name: not host.latest(name)["stale"], PATIENCE)
        evidence.portfolio = host.get(path)
        evidence.changes = host.listed(f"{path}/changes")[::-1]
        evidence.plans = host.listed(f"{path}/plans")[::-1]
        evidence.commitments = host.listed(f"{path}/commitments")
        host.api("DELETE", path).raise_for_status()


def _messages(host, webhook, receiver):
    """Each with its portfolio's name."""
    eventually(lambda: host.metric("webhook_backlog", webhook=webhook) == 0, 5 * PATIENCE)
    for request in receiver.requests:
        if len(request.body) == int(request.headers["content-length"]):  # Or a kill cut it off.
            body = json.loads(request.body)
            yield body["data"]["portfolio"], (request.id, body, request.reply == 204)
