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

from tests.faults.host import PATIENCE, Host
from tests.faults.oracle import Evidence, Sighting, Write
from tests.faults.rig import PHASES
from tests.support.receiver import SECRET, LocalReceiver, eventually

NAMES = ("north", "south")
_FAILING_SHARE = 0.1

# A day's money pays for one measure, and the threat makes sooner better: each day starts one.
_TERMS = {"costs": [100], "mitigates": {"phishing": 0.001}}
_PORTFOLIO = {
    "calendar": {"interval": "day", "horizon": 5},
    "budget": [
        {"id": "daily", "date": "2026-12-16", "amount": 100, "every": "1 day"},
        {"id": "marker", "date": "2026-12-01", "amount": 0},
    ],
    "threats": [{"id": "phishing", "frequency": 365, "loss": 1000}],
    "measures": [{"id": f"first-{n}", "returns": [0, 200 + n], **_TERMS} for n in range(8)],
}


@dataclass
class Result:
    evidence: dict
    kills: int = 0
    landed: Counter = field(default_factory=Counter)
    """By phase, the kills that found it open. One kill may find several."""

    def figures(self):
        found = list(self.evidence.values())
        writes = [write for each in found for write in each.writes]
        accepted = [key for each in found for key, _, taken in each.messages if taken]
        return {
            "kills": self.kills,
            **{f"in a {phase}": self.landed[phase] for phase in PHASES},
            "writes acknowledged": sum(write.acknowledged for write in writes),
            "writes cut off": sum(not write.acknowledged for write in writes),
            "versions": sum(len(each.plans) for each in found),
            "commitments": sum(len(each.commitments) for each in found),
            "messages": len(set(accepted)),
            "accepted again": len(accepted) - len(set(accepted)),
        }


def run(folder, database_url, kills, seed, plant=None, aims=PHASES):
    """Goes on past `kills`, to four times as many, until one has landed in each of `aims`."""
    chance = random.Random(seed)
    replies = (500 if chance.random() < _FAILING_SHARE else 204 for _ in range(100 * kills))
    result = Result({name: Evidence() for name in NAMES})
    with LocalReceiver(500, *replies) as receiver:
        hook = {"name": "hook", "url": receiver.url, "secret": SECRET}
        pace = {"merge_delay": 0.02, "longest_wait": 0.1}
        host = Host(folder, database_url=database_url, webhooks=[hook], **pace)
        try:
            host.start()
            for name in NAMES:
                host.put(_PORTFOLIO, name=name)
                host.latest(name)
            _pass_days(host, 1)
            if plant:
                host.close()
                host.start(plant)
            for _ in range(4 * kills):
                if result.kills >= kills and all(result.landed[aim] for aim in aims):
                    break
                aim = min(aims, key=lambda phase: result.landed[phase], default=None)
                _live_and_die(host, result, aim, random.Random(chance.random()), plant)
            receiver.replies[:] = [204] * len(receiver.replies)
            _collect(host, receiver, result.evidence)
        finally:
            host.close()
    return result


def _live_and_die(host, result, aim, chance, plant):
    """From a running daemon to the next."""
    dead, earlier = threading.Event(), _acknowledged(result)
    with ThreadPoolExecutor() as pool:
        editors = [
            pool.submit(_edit, host, name, evidence, _look(host, name, evidence), dead, seed)
            for name, evidence in result.evidence.items()
            for seed in [chance.random()]
        ]
        try:
            eventually(lambda: _acknowledged(result) > earlier, PATIENCE)
            time.sleep(chance.uniform(0, 0.4))
            if aim and chance.random() < 0.85:  # The others fall wherever they may.
                _await(host, aim, chance)
        finally:
            result.landed.update(host.kill())
            result.kills += 1
            dead.set()
    for editor in editors:
        editor.result()
    host.http.close()
    if chance.random() < 0.15:  # A midnight or two in the downtime, and a kill during the start.
        _pass_days(host, chance.choice([1, 1, 2]))
        host.launch(plant)
        time.sleep(chance.uniform(0, 0.4))
        result.landed.update(host.kill())
        result.kills += 1
    host.start(plant)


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


def _look(host, name, evidence):
    portfolio, plans = host.get(f"portfolios/{name}"), host.get(f"portfolios/{name}/plans", limit=3)
    evidence.sightings.append(Sighting(len(evidence.writes), portfolio, plans))
    return [measure["id"] for measure in portfolio["measures"]]


def _edit(host, name, evidence, measures, dead, seed):
    chance = random.Random(seed)
    renewing, committing = chance.random() < 0.6, chance.random() < 0.1
    try:
        while not dead.is_set():
            evidence.writes.append(write := Write(len(evidence.writes) + 1))
            deleted = [measures.pop(0)] if renewing else []
            measures += [f"new-{write.number}"] * renewing
            measure = {
                "id": measures[-1] if renewing else chance.choice(measures),
                "name": f"write {write.number}",
                "returns": [0, chance.randrange(110, 900)],
                **_TERMS,
                "mitigates": {"phishing": chance.randrange(1, 100) / 1000},  # It sets the order.
            }
            line = {"id": "marker", "date": "2026-12-01", "amount": write.number / 100}
            put = {"budget": [line], "measures": [measure]}
            reply = host.api(
                "PATCH", f"portfolios/{name}", {"put": put, "delete": {"measures": deleted}}
            )
            assert reply.is_success, reply.text
            write.acknowledged, renewing = True, chance.random() < 0.05
            if committing and chance.random() < 0.3:
                body, committing = {"measure": chance.choice(measures)}, False
                reply = host.api("POST", f"portfolios/{name}/commitments", body)
                assert reply.status_code in (201, 422), reply.text  # It may be committed already.
                if reply.is_success:
                    evidence.committed_by_hand.append(reply.json()["id"])
            dead.wait(chance.uniform(0, 0.15))
    except httpx.TransportError:
        assert dead.wait(PATIENCE), "a request failed though the daemon was not killed"


def _collect(host, receiver, found):
    """The last daemon gets no help: it must finish by itself what the others left."""
    for name in found:
        eventually(lambda name=name: not host.latest(name)["stale"], PATIENCE)
    eventually(lambda: host.metric("webhook_backlog", webhook="hook") == 0, 5 * PATIENCE)
    for name, evidence in found.items():
        path = f"portfolios/{name}"
        evidence.portfolio = host.get(path)
        evidence.changes = host.listed(f"{path}/changes")[::-1]
        evidence.plans = host.listed(f"{path}/plans")[::-1]
        evidence.commitments = host.listed(f"{path}/commitments")
    for request in receiver.requests:
        if len(request.body) == int(request.headers["content-length"]):  # Or a kill cut it off.
            body = json.loads(request.body)
            message = (request.id, body, request.reply == 204)
            found[body["data"]["portfolio"]].messages.append(message)
