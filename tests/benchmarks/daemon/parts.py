"""One function for each thing measured. Each starts its own processes on an empty store."""

import http.client
import itertools
import json
import queue
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from statistics import median
from typing import NamedTuple

from sqlmodel import update

from planner.notify.subscription import Subscription
from planner.planning import replan
from planner.runtime.clock import system_clock
from planner.service.plans import publish
from planner.service.transactions import Transactions
from planner.store.database import Database
from planner.store.tables import DeliveryRow
from tests.benchmarks.daemon.rig import (
    PATIENCE,
    Client,
    example,
    hard_portfolio,
    percentile,
    resident_mebibytes,
    running,
)
from tests.feeds.samples import catalog, flaw
from tests.scale.cluster import API
from tests.support.receiver import eventually

URL = f"{API}/example"
# Each gives the example another schedule than the other does.
AMOUNTS = (1500, 7000)


class Figure(NamedTuple):
    name: str
    value: str
    target: str = ""
    met: bool = True


def _planned(cluster, portfolio):
    """A client, once the portfolio has its first plan and that was announced."""
    client = Client(cluster.replicas[0])
    client.send("PUT", URL, portfolio)
    eventually(lambda: cluster.receiver.requests, PATIENCE)
    return client


def _next_message(cluster, client, amount):
    """The seconds from sending a change to the arrival of its webhook."""
    requests, began = cluster.receiver.requests, time.monotonic()
    count = len(requests)
    client.fund(amount)
    while len(requests) == count:
        assert time.monotonic() - began < PATIENCE, "no webhook came"
        time.sleep(0.002)
    return requests[count].arrived - began


def _stream(cluster, numbers, rate):
    """Change n is due at n / rate, whatever became of the earlier ones, and is timed from then."""
    due, waits, refused = queue.SimpleQueue(), {}, []
    for number in (*numbers, *[None] * 16):
        due.put(number)

    def send(replica):
        client = Client(replica)
        while (number := due.get()) is not None:
            moment = began + (number - numbers[0]) / rate
            if time.monotonic() > moment + PATIENCE:
                refused.append(number)
                continue
            time.sleep(max(0, moment - time.monotonic()))
            try:
                client.fund(number / 100, line=f"line-{number % 50}")
                waits[number] = time.monotonic() - moment
            except (OSError, http.client.HTTPException):
                refused.append(number)

    began = time.monotonic()
    with ThreadPoolExecutor(16) as threads:
        list(threads.map(send, itertools.islice(itertools.cycle(cluster.replicas), 16)))
    return waits, refused, time.monotonic() - began


def changes(setup):
    with running(setup) as cluster:
        _planned(cluster, example())
        replica, today = cluster.replicas[0], str(datetime.now(UTC).date())
        flaws = (flaw(10_000 + number, today, "Fortinet") for number in range(1000))
        replica.http.post(f"{URL}/feeds/kev", content=catalog(*flaws)).raise_for_status()
        replica.latest("example")

        waits, refused, seconds = _stream(cluster, range(1, 6001), 100)
        during = replica.standing("example")["planned_revision"]
        plan = replica.latest("example")
        record = replica.listed(f"{URL}/changes")
        lines = [change["after"] for change in record if change["action"].startswith("budget.")]
        lost = waits.keys() - {round(line["amount"] * 100) for line in lines}
        stored = {line["id"]: line for line in replica.listed(f"{URL}/budget")}
        assert all(stored[key] == line for key, line in {x["id"]: x for x in lines[::-1]}.items())
        assert plan["revision"] == record[0]["revision"], "the last change was not planned"
        assert during > 3000, "planning starved while the changes came"
        eventually(lambda: len(set(cluster.announced())) == plan["version"], PATIENCE)
        yield Figure("6,000 changes at 100 a second", f"{seconds:.1f} s", "≤ 61 s", seconds <= 61)
        yield Figure(
            "— errors, lost", f"{len(refused)}, {len(lost)}", "0, 0", not (refused or lost)
        )
        middle, tail = (percentile(waits.values(), share) * 1000 for share in (0.5, 0.99))
        yield Figure("— median, p99", f"{middle:.0f}, {tail:.0f} ms")
        waits, _, seconds = _stream(cluster, range(6001, 7001), float("inf"))
        yield Figure("— as fast as it goes", f"{len(waits) / seconds:.0f} a second")


def _paced_reads(client, seconds):
    """With pauses, as people's requests come: a busy core is then slow to be won back."""
    paths = itertools.cycle((f"{API}/small/plans/latest", f"{API}/small", API))
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        yield client.time(next(paths))
        time.sleep(0.005)


def reads(setup):
    with running(setup, merge_delay=0) as cluster:
        client, replica = _planned(cluster, hard_portfolio()), cluster.replicas[0]
        client.send("PUT", f"{API}/small", example())
        replica.latest("small")
        list(_paced_reads(client, 1))
        idle, busy = [], []
        for _ in range(3):
            idle += _paced_reads(client, 4)
            client.send("POST", f"{URL}/replan")
            busy += _paced_reads(client, 4)
            assert replica.standing("example")["stale"], "the solve ended before the reads did"
            replica.latest("example")
        idle, busy = (percentile(times, 0.99) * 1000 for times in (idle, busy))
        value = f"{busy / idle:.1f}× ({busy:.1f} / {idle:.1f} ms)"
        yield Figure("p99 of reads, solving / idle", value, "≤ 3×", busy <= 3 * idle)


def webhook(setup):
    with running(setup, merge_delay=0.5) as cluster:
        client, extras = _planned(cluster, example()), []
        for amount in AMOUNTS * 10:
            seconds = _next_message(cluster, client, amount)
            plan = json.loads(client.send("GET", f"{URL}/plans/latest"))
            extras.append(seconds - 0.5 - plan["solve_seconds"])
        value = f"{median(extras):.3f}, {max(extras):.3f} s"
        name = "Change to webhook, less merge delay and solve: median, worst"
        yield Figure(name, value, "≤ 0.25 s", max(extras) <= 0.25)


def _time_portfolios(setup, count):
    with running(setup, merge_delay=0) as cluster:
        client, portfolio, began = _planned(cluster, example()), example(), time.monotonic()
        for number in range(count):
            portfolio["budget"][0]["amount"] = 5000 + 100 * (number % 20)
            client.send("PUT", f"{API}/client-{number}", portfolio)
        requests = cluster.receiver.requests
        eventually(lambda: len(requests) > count, 5 * PATIENCE)
        assert len({request.id for request in requests}) == count + 1
        return requests[-1].arrived - began


def portfolios(setup):
    few, many = (_time_portfolios(setup, count) for count in (20, 200))
    value = f"{many / few:.1f}× ({many:.1f} / {few:.1f} s)"
    yield Figure("200 / 20 portfolios, stored to announced", value, "≤ 12×", many <= 12 * few)


def memory(setup):
    with running(setup, merge_delay=0) as cluster:
        small = example() | {"measures": example()["measures"][:4]}
        client, sizes = _planned(cluster, small), []
        for replans in (100, 1000):
            for amount in AMOUNTS * (replans // 2):
                _next_message(cluster, client, amount)
            sizes.append(resident_mebibytes(cluster))
        growth = sizes[1] / sizes[0] - 1
        value = f"{growth:+.1%} ({sizes[0]:.0f} → {sizes[1]:.0f} MiB)"
        yield Figure("Memory over 1,000 replans", value, "≤ +3%", growth <= 0.03)


def _add_versions(cluster, count):
    """Stored by the daemon's own code, each with its change and its message, from one solve."""
    with closing(Database(cluster.database_url)) as database:
        transactions = Transactions(database, system_clock, {"hook": Subscription()})
        with transactions.writing("example") as transaction:
            state, now = transaction.state, transaction.now
        outcome = replace(replan(state, now), changed=True)
        for _ in range(count // 100):
            with transactions.writing("example") as transaction:
                for _ in range(100):
                    transaction.record("benchmark", "replan.requested")
                    publish(transaction, outcome)
                transaction.session.exec(
                    update(DeliveryRow)
                    .where(DeliveryRow.state == "pending")
                    .values(state="delivered")
                )


def history(setup):
    paths = [f"{URL}/{path}" for path in ("plans/latest", "plans", "plans/50", "changes")]
    paths += [f"{URL}/plans?cursor=101", URL, API, "/api/v1/deliveries", "/metrics"]
    with running(setup) as young, running(setup) as old:
        clients = [_planned(cluster, example()) for cluster in (young, old)]
        _add_versions(young, 200)
        _add_versions(old, 10_000)
        assert old.replicas[0].standing("example")["version"] > 10_000
        ratios = {}
        for path in paths:
            pairs = [[client.time(path) for client in clients] for _ in range(150)]
            short, long = map(median, zip(*pairs, strict=True))
            ratios[path] = long / short
    print(*(f"{path} {ratio:.2f}" for path, ratio in ratios.items()), sep="\n", file=sys.stderr)
    worst = max(ratios.values())
    value = f"{median(ratios.values()):.2f}×, {worst:.2f}×"
    name = "Reads after 10,000 / 200 plans: median, worst route"
    yield Figure(name, value, "≤ 1.15×", worst <= 1.15)


PARTS = {part.__name__: part for part in (changes, reads, webhook, portfolios, memory, history)}
