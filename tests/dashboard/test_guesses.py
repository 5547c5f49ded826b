"""Wrong tokens in a request's header, by every way that takes one."""

import asyncio
import base64
from datetime import timedelta
from unittest.mock import patch

import httpx
import pytest

from planner.api.app import create_worker_app
from planner.config import Config
from planner.service.auth import Access
from planner.service.guessing import FREE_IN_HEADERS, REMEMBERED_FOR
from tests.dashboard.hosting import TOKENS, hosted
from tests.support.daemon import TEAM

LONG = "a-token-that-is-much-too-long-to-be-guessed"
API, CALENDAR = "/api/v1/portfolios", "/calendars/team.ics"


def bearer(token):
    return f"Bearer {token}"


def padded(token):
    return f"bearer {' ' * 40}{token}"


def password(token):
    return "Basic " + base64.b64encode(f"anyone:{token}".encode()).decode()


@pytest.fixture
def host(tmp_path):
    tokens = [*TOKENS, {"name": "long", "token": LONG}]
    with hosted(f"sqlite:///{tmp_path}/planner.db", tokens=tokens) as host:
        host.put(TEAM)
        yield host


@pytest.fixture
def get(host):
    def get(token, path=API, scheme=bearer, address="192.0.2.1"):
        return http.get(path, headers={"authorization": scheme(token), "x-forwarded-for": address})

    with httpx.Client(base_url=host.url, trust_env=False) as http:
        yield get


def guess(get, *way):
    """The statuses of as many guesses as are free."""
    return {get(f"guess-{number}", *way).status_code for number in range(FREE_IN_HEADERS)}


@pytest.mark.parametrize(
    "way",
    [
        *((path, bearer) for path in (API, CALENDAR, "/metrics", "/portfolios")),
        (CALENDAR, password),
        ("/portfolios", padded),
    ],
)
def test_after_the_free_guesses_a_right_one_looks_like_a_wrong_one(host, get, way):
    assert 429 not in guess(get, *way)
    wrong, right = get("another", *way), get("full", *way)
    assert (right.status_code, right.headers["retry-after"]) == (429, "2")
    assert (wrong.status_code, wrong.json()) == (429, right.json())
    assert get(LONG, *way).status_code == get("full", *way, "192.0.2.2").status_code == 200
    host.clock.now += timedelta(seconds=2)
    assert get("full", *way).status_code == 200
    assert get("another", *way).status_code != 429
    assert get("full").headers["retry-after"] == "4"
    host.clock.now += REMEMBERED_FOR
    assert 429 not in guess(get, *way)


def test_what_is_no_guess_at_a_short_token_slows_nobody(get):
    for number in range(2 * FREE_IN_HEADERS):
        assert get(f"old-{number % 3}").status_code == 401
        assert get(f"{LONG}-{number}").status_code == 401
        assert get(f"for-a-proxy-{number}", API, password).status_code == 401
    assert get("full").status_code == 200


def test_with_only_long_tokens_nobody_waits(host, get):
    host.access.adopt(Access(Config(token=LONG)))
    assert guess(get) == {get("another").status_code} == {401}


def test_the_count_needs_no_store(host, get):
    with patch.object(host.daemon.transactions, "database", None):
        assert (guess(get), get("full").status_code) == ({401}, 429)


def test_a_worker_counts_too(host):
    async def statuses():
        transport = httpx.ASGITransport(create_worker_app(host.daemon, host.access))
        async with httpx.AsyncClient(transport=transport, base_url=host.url) as http:
            tried = ({"authorization": bearer(number)} for number in range(FREE_IN_HEADERS + 1))
            return [(await http.get("/metrics", headers=each)).status_code for each in tried]

    assert asyncio.run(statuses()) == [401] * FREE_IN_HEADERS + [429]
