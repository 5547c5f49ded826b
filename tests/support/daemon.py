"""The daemon for tests: stepped by hand on a simulated clock, or run as the real process."""

import json
import os
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from functools import partial

import httpx

from planner.daemon.replanner import Replanner, ReplanTiming
from planner.metrics import Metrics
from planner.notify.subscription import Subscription
from planner.portfolio import parse_edit, parse_portfolio
from planner.runtime.clock import SimulatedClock
from planner.runtime.solver_process import InlineRunner
from planner.service import changes, monitoring, plans, portfolios
from planner.service.commitments import list_commitments
from planner.service.transactions import Transactions
from planner.service.webhooks import list_deliveries
from planner.store import outbox
from planner.store.database import Database
from planner.store.paging import PageRange
from tests.support.receiver import eventually

ALL = PageRange(1000)
FIRST_COMPILE_SECONDS = 500

# 100 pays for one of the two measures, and 150 for both. Each has one possible start.
TEAM = {
    "name": "team",
    "calendar": {"interval": "month", "horizon": 4, "timezone": "Europe/Kyiv"},
    "budget": [{"id": "opening", "date": "2026-12-01", "amount": 100}],
    "measures": [
        {"id": "keys", "costs": [60, 30], "returns": [0, 0, 200], "latest": "2027-01-31"},
        {
            "id": "logs",
            "costs": [60],
            "returns": [0, 100],
            "earliest": "2027-02-01",
            "latest": "2027-02-28",
        },
    ],
}


def starts(plan):
    return {run["measure"]: run["start_date"] for run in plan["schedule"]}


def actions(daemon):
    return [
        change.action for change in changes.list_changes(daemon.transactions, "team", ALL).items
    ][::-1]


class ScriptedSolver(InlineRunner):
    """Calls `meanwhile(job)` between a solve's end and the storing of its result."""

    def __init__(self):
        self.meanwhile = lambda job: None
        self.limits = []

    def run(self, job, seconds, unwanted=None):
        self.limits.append(seconds)
        outcome = super().run(job, seconds)
        return self.meanwhile(job) or outcome


class Stepped:
    """The daemon's parts with no threads: nothing happens unless the test makes it."""

    def __init__(self, database_url, webhooks=("hook",), now=datetime(2026, 12, 15, tzinfo=UTC)):
        self.clock = SimulatedClock(now)
        database = Database(database_url)
        database.migrate()
        with database.write() as session:
            for name in webhooks:
                outbox.register(session, name)
        self.transactions = Transactions(
            database, self.clock, dict.fromkeys(webhooks, Subscription())
        )
        self.metrics = Metrics(partial(monitoring.metrics_state, self.transactions))
        self.solver = ScriptedSolver()
        timing = ReplanTiming(time_limit=20, merge_delay=1, longest_wait=5)
        self.replanner = Replanner(self.transactions, self.solver, timing, self.metrics)

    def close(self):
        self.transactions.database.close()

    def wait(self, seconds):
        self.clock.now += timedelta(seconds=seconds)

    def go_to(self, moment):
        self.clock.now = datetime.fromisoformat(moment)

    def settle(self):
        self.wait(1)
        self.replanner.run_due()

    def put(self, portfolio=TEAM, **keys):
        portfolios.put_portfolio(self.transactions, parse_portfolio(portfolio | keys), "olha")

    def fund(self, amount, name="team"):
        line = {"id": "opening", "date": "2026-12-01", "amount": amount}
        portfolios.edit_portfolio(
            self.transactions, name, parse_edit({"put": {"budget": [line]}}), "taras"
        )

    def latest(self, name="team"):
        return plans.latest_plan(self.transactions, name).to_document()

    def commitments(self, name="team"):
        found = list_commitments(self.transactions, name, ALL).items
        return [(each.measure, str(each.start_date)) for each in found]

    def messages(self):
        """What is in the outbox, oldest first."""
        found = list_deliveries(self.transactions, ALL, None).items
        return [json.loads(delivery.body) for delivery in reversed(found)]

    def metric(self, name, **labels):
        return self.metrics.registry.get_sample_value(f"planner_{name}", labels)


def clean_environment():
    """Without the daemon's settings. The engine's cache stays, or it would be compiled again."""
    return {
        key: value
        for key, value in os.environ.items()
        if not key.startswith("PLANNER_") or key == "PLANNER_CACHE_DIR"
    }


class Served:
    """`planner serve` or `planner worker` in `folder`, on a free port."""

    def __init__(self, folder, command="serve", under=(), **environment):
        self.log = folder / f"log-{len(list(folder.glob('log-*')))}.jsonl"
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*under, sys.executable, "-m", "planner", command],
                cwd=folder,
                env=clean_environment() | {"PLANNER_LISTEN": "127.0.0.1:0"} | environment,
                stderr=log,
            )
        self._folder = folder

    def __enter__(self):
        try:
            self.url = eventually(lambda: self.events("listening"), 60)[0]["url"]
        except BaseException:
            self.process.kill()
            raise
        self.token = (self._folder / "planner.token").read_text().strip()
        headers = {"authorization": f"Bearer {self.token}"}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=600, trust_env=False)
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.kill()
        self.process.wait()

    def events(self, name):
        text = self.log.read_text()
        assert self.process.poll() is None or self.process.returncode <= 0, text
        lines = (json.loads(line) for line in text.splitlines(keepends=True) if line[-1] == "\n")
        return [line for line in lines if line["event"] == name]

    def latest(self, name):
        path = f"/api/v1/portfolios/{name}/plans/latest"
        reply = self.http.get(path, params={"wait": FIRST_COMPILE_SECONDS})
        return reply.raise_for_status().json()
