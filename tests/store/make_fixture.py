"""Keeps a store of the present format, which every later release must open whole.

Run `python -m tests.store.make_fixture` after adding a migration. It writes three files to
formats/: the SQLite database as SQL, a backup of it, and what the API answered from it.
Those of a format that has been released are never made again.
"""

import asyncio
import gzip
import json
import sqlite3
import tempfile
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx

from planner.api.app import create_app
from planner.config import Config
from planner.daemon.wiring import Daemon
from planner.portfolio import EXAMPLE
from planner.runtime.clock import SimulatedClock
from planner.runtime.solver_process import InlineRunner
from planner.service.auth import Access
from planner.store import schema
from planner.store.backup import back_up
from planner.store.database import Database
from tests.feeds.samples import WATCHFUL, alert, catalog, flaw, message, scores
from tests.starter.firms import CLINIC, started
from tests.support.daemon import TEAM
from tests.support.receiver import SECRET, LocalReceiver

FORMATS = Path(__file__).with_name("formats")
BEGINS = datetime(2026, 12, 15, 9, 30, 0, 123456, tzinfo=UTC)
ENDS = datetime(2027, 1, 10, 9, 30, tzinfo=UTC)


class Opened:
    """A daemon with no threads, and its API."""

    def __init__(self, daemon, http):
        self.daemon, self.http = daemon, http

    def send(self, method, path, body=None):
        content = body if isinstance(body, bytes | str | None) else json.dumps(body)
        reply = asyncio.run(
            self.http.request(method, f"http://planner/api/v1/{path}", content=content)
        )
        assert reply.is_success, f"{path}: {reply.text}"
        return reply.json() if reply.content else None

    def settle(self):
        self.daemon.transactions.clock.now += timedelta(seconds=1)
        self.daemon.scheduler.look()
        self.daemon.replanner.run_due(InlineRunner())


@contextmanager
def opened(database_url, now=ENDS, receiver_url="http://127.0.0.1:9/", **settings):
    hook = {"name": "tickets", "url": receiver_url, "secret": SECRET}
    settings |= {"token": "full", "merge_delay": 0, "cron": "off", "time_limit": 60}
    config = Config(database_url=database_url, webhooks=[hook], **settings)
    with closing(Daemon(config, SimulatedClock(now))) as daemon:
        direct = httpx.ASGITransport(create_app(daemon, Access(config)))
        headers = {"authorization": "Bearer full"}
        yield Opened(daemon, httpx.AsyncClient(transport=direct, headers=headers))


def small_starter():
    """With its marks and a tolerance, and few enough measures to be solved at once."""
    starter = started(BEGINS, name="clinic", **CLINIC).to_document()
    starter["measures"] = [m for m in starter["measures"] if m["id"] in ("mfa", "backups")]
    starter["threats"].append({"id": "own", "frequency": 1, "loss": 900, "resembles": "insider"})
    return starter | {"tolerance": [{"loss": 5_000_000, "chance": 0.05}], "cost_correlation": 0.5}


def live(site):
    """A month that leaves something in every table."""
    site.send("PUT", "portfolios/example", EXAMPLE.read_bytes())
    site.send("PUT", "portfolios/team", WATCHFUL)
    settings = {"opening": {"date": "2026-12-01", "balance": 20000}, "confirm_done": True}
    example = site.send("GET", "portfolios/example")
    site.send("PUT", "portfolios/example", example | settings | {"discount_rate": 0.05})
    quick = {"build_cost": {"low": 500, "high": 2000}, "duration": "2 days"}
    quick["mitigates"] = {"leak": {"min": 0.1, "likely": 0.2, "max": 0.5}}
    site.send("PUT", "portfolios/example/measures/quick", quick)
    site.send("PUT", "portfolios/Київ", TEAM | {"name": "Київ", "commit": "manual"})
    site.send("PUT", "portfolios/clinic", small_starter())
    site.send("PUT", "portfolios/former", TEAM | {"name": "former"})
    site.settle()
    site.send("DELETE", "portfolios/former")

    site.daemon.integrations.pollers[0].run_due()
    site.send("POST", "portfolios/team/feeds/epss", scores({7000: 0.9, 1: 0.01}))
    site.send("POST", "portfolios/team/feeds/alertmanager", message(alert()))
    surge = {"threat": "intrusion", "factor": 2, "until": "2027-04-30", "reason": 'a "wave" 🌊'}
    site.send("POST", "portfolios/team/surges", surge)
    site.send("PUT", "portfolios/Київ/budget/opening", {"date": "2026-12-01", "amount": 150.25})
    site.settle()
    for measure in ("keys", "logs"):
        site.send("POST", "portfolios/Київ/approvals", {"measure": measure})
    site.send("POST", "portfolios/example/commitments", {"measure": "inventory"})
    site.send("POST", "portfolios/example/commitments/inventory/costs", {"actual_costs": [2750.5]})
    site.send("POST", "portfolios/example/commitments", {"measure": "quick"})
    site.send("POST", "portfolios/example/commitments/inventory/done", {"total_cost": 3000})
    for _ in range(4):
        site.daemon.integrations.senders[0].deliver_next()

    site.daemon.transactions.clock.now = ENDS - timedelta(minutes=1)
    site.settle()
    site.send("POST", "portfolios/Київ/commitments/keys/slip", {"by": "1 month"})
    site.send("POST", "portfolios/team/commitments/patching/cancel")
    site.send("PUT", "portfolios/Київ/budget/cut", {"date": "2027-01-05", "amount": -100})
    site.settle()
    site.send("PUT", "portfolios/example/budget/grant", {"date": "2027-03-01", "amount": 40000})


def fill(database_url, folder):
    (folder / "kev.json").write_bytes(catalog(flaw(7000), flaw(1, "2021-11-03")))
    poll = {"source": "kev", "file": folder / "kev.json", "portfolios": ["team"]}
    with (
        LocalReceiver(204, 500) as receiver,
        opened(database_url, BEGINS, receiver.url, feeds=[poll]) as site,
    ):
        live(site)


def answers(site):
    """Path → answer, for all that the API tells of the store."""
    paths = ["portfolios", "webhooks", "deliveries"]
    for standing in site.send("GET", "portfolios"):
        parts = ["", "/commitments", "/approvals", "/changes", "/signals", "/surges", "/feeds"]
        parts += [f"/plans/{version}" for version in ("latest", *range(1, standing["version"] + 1))]
        paths += [f"portfolios/{standing['name']}{part}" for part in parts]
    return {path: site.send("GET", path) for path in paths}


def main():
    stem = FORMATS / schema.formats()[-1]
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "planner.db")
        fill(f"sqlite:///{file}", Path(scratch))
        with closing(sqlite3.connect(file)) as store:
            dump = "\n".join(store.iterdump())
        Path(f"{stem}.sql.gz").write_bytes(gzip.compress(dump.encode(), mtime=0))
        database = Database(f"sqlite:///{file}")
        with closing(database), Path(f"{stem}.backup.gz").open("wb") as into:
            back_up(database, into, ENDS)
        with opened(f"sqlite:///{file}") as site:
            told = json.dumps(answers(site), indent=1)
        Path(f"{stem}.answers.json.gz").write_bytes(gzip.compress(told.encode(), mtime=0))


if __name__ == "__main__":
    main()
