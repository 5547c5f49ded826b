"""The fault run: a busy daemon is killed again and again. docs/benchmarks.md has the method."""

import json
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import timedelta

from tests.faults.editor import Editor, first_portfolio
from tests.faults.host import PATIENCE, Host
from tests.faults.oracle import Evidence
from tests.faults.rig import PHASES
from tests.support.receiver import SECRET, LocalReceiver, eventually

_FAILING_SHARE = 0.1
# Then the two portfolios make way for new ones, so that a kill costs the same all through the run.
_KILLS_IN_A_ROUND = 100


@dataclass
class Result:
    evidence: dict = field(default_factory=dict)
    """By portfolio."""
    kills: int = 0
    landed: Counter = field(default_factory=Counter)
    """By phase, the kills that found it open. One kill may find several."""

    def figures(self):
        found = list(self.evidence.values())
        writes = [write for each in found for write in each.writes]
        accepted = [key for each in found for key, _, taken in each.messages if taken]
        kinds = Counter(write.kind for write in writes if write.acknowledged)
        by_hand = [run for each in found for run in each.committed_by_hand]
        types = {key: body["type"] for each in found for key, body, _ in each.messages}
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
        }


def run(folder, database_url, kills, seed, plant=None, aims=PHASES):
    """Goes on past `kills`, to four times as many, until one has landed in each of `aims`."""
    chance = random.Random(seed)
    replies = (500 if chance.random() < _FAILING_SHARE else 204 for _ in range(100 * kills))
    result = Result()
    with LocalReceiver(500, *replies) as receiver:
        hook = {"name": "hook", "url": receiver.url, "secret": SECRET}
        pace = {"merge_delay": 0.02, "longest_wait": 0.1}
        host = Host(folder, database_url=database_url, webhooks=[hook], **pace)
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
            _collect_messages(host, receiver, result)
        finally:
            host.close()
    return result


def _begin_round(host, result):
    today, number = host.now().date(), len(result.evidence) // 2 + 1
    names = f"plain-{number}", f"careful-{number}"
    for name, careful in zip(names, (False, True), strict=True):
        result.evidence[name] = Evidence()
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
    Editor(host, name, result.evidence[name], random.Random(number)).write_each_kind()
    _pass_days(host, 1)
    return names


def _live_and_die(host, names, result, aim, chance, plant):
    """From a running daemon to the next."""
    dead, earlier = threading.Event(), _acknowledged(result)
    with ThreadPoolExecutor() as pool:
        editors = [
            pool.submit(Editor(host, name, result.evidence[name], own).work, dead)
            for name in names
            for own in [random.Random(chance.random())]
        ]
        try:
            eventually(lambda: _acknowledged(result) > earlier, PATIENCE)
            time.sleep(chance.uniform(0, 0.2))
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
        time.sleep(chance.uniform(0, 0.2))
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


def _end_round(host, names, result):
    """The last daemon gets no help: it must finish by itself what the others left."""
    for name in names:
        evidence, path = result.evidence[name], f"portfolios/{name}"
        eventually(lambda name=name: not host.latest(name)["stale"], PATIENCE)
        evidence.portfolio = host.get(path)
        evidence.changes = host.listed(f"{path}/changes")[::-1]
        evidence.plans = host.listed(f"{path}/plans")[::-1]
        evidence.commitments = host.listed(f"{path}/commitments")
        host.api("DELETE", path).raise_for_status()


def _collect_messages(host, receiver, result):
    eventually(lambda: host.metric("webhook_backlog", webhook="hook") == 0, 5 * PATIENCE)
    for request in receiver.requests:
        if len(request.body) == int(request.headers["content-length"]):  # Or a kill cut it off.
            body = json.loads(request.body)
            message = (request.id, body, request.reply == 204)
            result.evidence[body["data"]["portfolio"]].messages.append(message)
