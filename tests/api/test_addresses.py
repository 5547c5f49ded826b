"""The addresses that replies give: behind a proxy, and for names that a path cannot hold."""

import httpx
import pytest

from planner.portfolio import parse_portfolio
from planner.service import portfolios
from planner.store import portfolios as stored
from tests.support.daemon import TEAM

PUBLIC = "https://planner.example.test"
LIST = "/api/v1/portfolios/team/measures"


@pytest.fixture
def settings():
    return {"public_url": PUBLIC}


@pytest.fixture
def proxy(http):
    """Its requests come from an address that uvicorn does not trust."""
    transport = httpx.HTTPTransport(local_address="127.0.0.2")
    with httpx.Client(base_url=http.base_url, headers=http.headers, transport=transport) as client:
        yield client


def addresses(client, **headers):
    link = client.get(LIST, params={"limit": 1}, headers=headers).links["next"]["url"]
    return link.partition("?")[0], client.get(f"{LIST}/", headers=headers).headers["location"]


def has_secure_cookie(client, **headers):
    reply = client.get("/sign-in", headers={"authorization": "", **headers})
    return "Secure" in reply.headers["set-cookie"]


def test_links_redirects_and_cookies_follow_the_public_url_through_a_proxy(proxy, http):
    for sign in ({"host": "planner.example.test"}, {"x-forwarded-for": "192.0.2.1"}):
        assert addresses(proxy, **sign) == (PUBLIC + LIST,) * 2
        assert has_secure_cookie(proxy, **sign)
    assert addresses(proxy, **{"x-forwarded-host": "other.test"}) == (PUBLIC + LIST,) * 2
    assert addresses(proxy) == (PUBLIC + LIST,) * 2

    assert addresses(http) == (f"{http.base_url}{LIST}",) * 2
    assert not has_secure_cookie(proxy)  # A browser that came directly could not sign in.


def test_the_api_may_lie_under_a_path_and_needs_no_public_url(proxy, daemon):
    daemon.config = daemon.config.model_copy(update={"public_url": f"{PUBLIC}/tools"})
    assert addresses(proxy) == (f"{PUBLIC}/tools{LIST}",) * 2
    questions = "/api/v1/portfolios/team/questions"
    asked = proxy.post(questions, params={"wait": 0}, json={"kind": "least-funding"})
    assert asked.headers["location"] == f"/tools{questions}/{asked.json()['id']}"
    daemon.config = daemon.config.model_copy(update={"public_url": None})
    told = {"host": "planner.example.test", "x-forwarded-proto": "https"}
    assert addresses(proxy, **told) == (PUBLIC + LIST,) * 2


def test_a_public_url_on_loopback_is_not_given_to_a_program_from_elsewhere(proxy, daemon):
    """As under Compose, where it would lead another container to itself."""
    daemon.config = daemon.config.model_copy(update={"public_url": "http://127.0.0.1:8080"})
    assert addresses(proxy, host="planner:8080") == (f"http://planner:8080{LIST}",) * 2


@pytest.mark.parametrize("name", [".", ".."])
def test_no_portfolio_is_named_by_dots_but_one_that_was_can_be_reached(http, daemon, name):
    path = f"/api/v1/portfolios/{name.replace('.', '%2E')}"
    for spelling in (path, f"/api/v1/portfolios/%20{name}%20"):
        assert "must not be '.' or '..'" in http.put(spelling, json=TEAM).json()["detail"]

    portfolio, transactions = parse_portfolio(TEAM | {"name": name}), daemon.transactions
    with transactions.database.write() as session:
        stored.create(session, portfolio, transactions.clock())
    portfolios.put_portfolio(transactions, portfolio, "an earlier release")
    daemon.replanner.run_due()
    assert http.put(path, json=TEAM | {"description": "still mine"}).status_code == 200
    following = http.get(f"{path}/measures", params={"limit": 1}).links["next"]["url"]
    assert [measure["id"] for measure in http.get(following).json()] == ["logs"]
    page = f"/portfolios/%20{name}"
    assert f'href="{page}"' in http.get("/portfolios").text
    assert "still mine" in http.get(f"{page}/settings").text


def test_a_backslash_in_a_calendar_stays_one(http, daemon):
    http.put(f"{LIST}/keys", json=TEAM["measures"][0] | {"name": r"CORP\Noc; a,b\n"})
    http.put(f"{LIST}/logs", json=TEAM["measures"][1] | {"returns": []})
    daemon.replanner.run_due()
    assert r"SUMMARY:CORP\\Noc\; a\,b\\n" + "\r\n" in http.get("/calendars/team.ics").text
