"""The application on a real socket and a simulated clock, and portfolios to show in it."""

import random
import threading
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest.mock import patch

import httpx

from planner.config import Config
from planner.portfolio import EXAMPLE, load_portfolio
from planner.service.auth import Access
from tests.support.in_process import serving, unstarted
from tests.support.receiver import SECRET

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
EVIL = "<script>alert(1)</script>\"'&"
TOKENS = [
    {"name": "olha", "token": "second"},
    {"name": "client", "token": "limited", "portfolios": ["team"]},
    {"name": "taras", "token": "editing", "role": "editor"},
    {"name": "iryna", "token": "approving", "role": "approver"},
]


class Host:
    """Nothing is solved until a test calls `settle`."""

    def __init__(self, daemon, access, api):
        self.daemon, self.access, self.api = daemon, access, api
        self.url = str(api.base_url).removesuffix("/api/v1/")
        self.clock = daemon.transactions.clock

    def settle(self):
        self.daemon.replanner.run_due()

    @contextmanager
    def holding_questions(self):
        solver, released = self.daemon.questions._solver, threading.Event()
        run = solver.run
        with patch.object(solver, "run", lambda *a, **k: released.wait(60) and run(*a, **k)):
            try:
                yield
            finally:
                released.set()

    def put(self, portfolio, **keys):
        portfolio = portfolio | keys
        self.api.put(f"portfolios/{portfolio['name']}", json=portfolio).raise_for_status()
        self.settle()

    def edit(self, name="team", **sections):
        self.api.patch(f"portfolios/{name}", json={"put": sections}).raise_for_status()

    def get(self, path):
        return self.api.get(f"portfolios/{path}").raise_for_status().json()


@contextmanager
def hosted(database_url, **settings):
    hook = {"name": "tickets", "url": "http://127.0.0.1:9/private-path", "secret": SECRET}
    usual = {"token": "full", "read_only_token": "look", "tokens": TOKENS, "webhooks": [hook]}
    config = Config(database_url=database_url, merge_delay=0, **usual | settings)
    access, headers = Access(config), {"authorization": "Bearer full"}
    with (
        unstarted(config, datetime(2026, 12, 15, 9, tzinfo=UTC)) as daemon,
        serving(daemon, access) as url,
        httpx.Client(
            base_url=f"{url}/api/v1/", headers=headers, trust_env=False, timeout=60
        ) as api,
    ):
        yield Host(daemon, access, api)


def example():
    return load_portfolio(EXAMPLE).to_document()


def large(measures=200, intervals=36):
    """Seeded, with long names, many threats, and measures that each solve has a note about."""
    chance = random.Random(5)
    verbs = ("Harden", "Monitor", "Segment", "Patch", "Back up", "Review access to", "Encrypt")
    things = ("the payment gateway", "laptops", "the warehouse and logistics network", "email")
    threats = [
        {"id": f"t{n}", "name": f"Compromise of {things[n % 4]} in region {n}", "frequency": 0.4}
        | {"loss": chance.randrange(100_000, 9_000_000, 1000)}
        for n in range(12)
    ]
    priced = [
        {
            "id": f"m{n}",
            "name": f"{chance.choice(verbs)} {chance.choice(things)}, site {n}",
            "build_cost": chance.randrange(2000, 60_000, 500),
            "run_cost": chance.randrange(0, 6000, 100),
            "duration": chance.randint(1, 5),
            "effort": {chance.choice(("engineering", "analysts", "legal")): chance.randint(3, 30)},
            "mitigates": {f"t{t}": chance.randint(2, 9) / 100 for t in chance.sample(range(12), 2)},
        }
        for n in range(measures - 3)
    ]
    return {
        "name": "group",
        "currency": "EUR",
        "calendar": {"horizon": intervals, "timezone": "Europe/Berlin"},
        "resources": {"engineering": 40, "analysts": 30, "legal": 20},
        "budget": [{"id": "main", "date": "2027-01-01", "amount": 350_000, "every": "3 months"}],
        "threats": threats,
        "measures": priced + [{"id": f"idea-{n}", "name": "Unpriced " * 30} for n in range(3)],
    }


def hostile():
    """Markup in every place that takes text, and ids that mean something in an address."""
    words = {"name": EVIL, "description": EVIL}
    return {
        "name": "team",
        "description": EVIL,
        "currency": "<i>",
        "commit": "manual",
        "resources": {EVIL: 5},
        "budget": [{"id": "..", "date": "2026-12-01", "amount": 900, "every": 1, **words}],
        "threats": [{"id": EVIL, "frequency": 1, "loss": 90_000, "watch": {"vendors": EVIL}}],
        "measures": [
            {"id": "a/b?c#d", "owner": EVIL, "build_cost": 100, "mitigates": {EVIL: 0.5}, **words},
            {"id": EVIL, "build_cost": 100, "effort": {EVIL: 2}, "mitigates": {EVIL: 0.2}},
            {"id": "<b>", "requires": EVIL},
        ],
    }
