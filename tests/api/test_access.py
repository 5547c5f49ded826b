import re

import pytest

from planner.config import load_config
from planner.errors import InputError
from planner.store import outbox
from tests.support.daemon import TEAM

READER = {"authorization": "Bearer look"}


def operations(http):
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        if path.startswith("/api/"):
            for method in methods:
                yield method.upper(), re.sub("{.*?}", "1", path.replace("{name}", "team"))


@pytest.mark.parametrize("header", ["", "Bearer wrong", "Basic full", b"Bearer \xff"])
def test_every_route_of_the_api_needs_a_known_token(http, header):
    found = list(operations(http))
    assert len(found) > 30
    for method, path in found:
        reply = http.request(method, path, headers={"authorization": header}, content="{")
        assert (reply.status_code, reply.headers["www-authenticate"]) == (401, "Bearer"), path


def test_a_read_only_token_can_read_and_ask_but_never_write(http):
    for method, path in operations(http):
        status = http.request(method, path, headers=READER, content="{}").status_code
        harmless = method == "GET" or path.endswith(("what-if", "questions", "stop"))
        harmless &= not path.endswith("sessions")
        assert status in ((200, 404, 422) if harmless else (403,)), path


@pytest.mark.parametrize(("settings", "status"), [({}, 200), ({"protect_metrics": True}, 401)])
def test_metrics_can_be_put_behind_a_token(http, status):
    del http.headers["authorization"]
    assert http.get("/metrics").status_code == status
    assert http.get("/metrics", headers=READER).status_code == 200
    for probe in (http.get, http.head):
        assert [probe(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]


def test_no_route_shows_a_webhooks_url(http):
    for path in ("/api/v1/webhooks", "/api/v1/deliveries", "/metrics"):
        text = http.get(path).text
        assert "hook" in text
        assert "private-path" not in text


CLIENT = {"authorization": "Bearer own"}
limited = pytest.mark.parametrize(
    "settings", [{"tokens": [{"name": "acme", "token": "own", "portfolios": ["acme", "teams"]}]}]
)


@pytest.fixture
def acme(http, daemon):
    assert http.put("/api/v1/portfolios/acme", json=TEAM, headers=CLIENT).status_code == 201
    daemon.replanner.run_due()


@limited
def test_a_limited_token_reaches_no_route_of_another_portfolio(http, acme):
    feeds = [http.get(f"/calendars/{name}.ics", auth=("", "own")) for name in ("team", "acme")]
    assert [reply.status_code for reply in feeds] == [403, 200]
    shared = set()
    for method, path in operations(http):
        if "/team" not in path:
            shared.add(path.removeprefix("/api/v1/"))
            continue
        reply, absent, own = (
            http.request(method, path.replace("team", name), headers=CLIENT, content="{")
            for name in ("team", "nobody", "acme")
        )
        assert (reply.status_code, reply.text) == (403, absent.text), path
        assert own.status_code != 403, path
    # A new route outside a portfolio must decide what a limited token sees, and be listed here.
    assert shared == {
        *("portfolios", "template.xlsx", "webhooks", "webhooks/1/enable"),
        *("deliveries", "deliveries/1", "deliveries/1/redeliver", "sessions", "sessions/1"),
    }


@limited
def test_a_limited_token_learns_nothing_of_others_from_lists_metrics_or_hints(http, acme):
    def get(path, **params):
        return http.get(f"/api/v1/{path}", headers=CLIENT, params=params)

    listed = get("portfolios", limit=1)
    assert ([each["name"] for each in listed.json()], listed.links) == (["acme"], {})
    assert [each["id"] for each in get("deliveries").json()] == [2]
    paths = ("deliveries/1", "deliveries/2", "webhooks")
    assert [get(path).status_code for path in paths] == [404, 200, 403]
    assert get("portfolios/teams").json()["detail"] == "unknown portfolio 'teams'"
    assert "did you mean 'team'" in http.get("/api/v1/portfolios/teams").text

    lines = http.get("/metrics", headers=CLIENT).text.splitlines()
    assert 'planner_plan_version{portfolio="acme"} 1.0' in lines
    others = [line for line in lines if line[0] != "#" and 'portfolio="acme"' not in line]
    assert others == ["planner_store_up 1.0"]
    assert http.get("/metrics", headers={"authorization": ""}).status_code == 401


@limited
def test_a_limited_token_redelivers_its_own_messages_but_enables_no_receiver(http, daemon, acme):
    with daemon.transactions.database.write() as session:
        outbox.webhook(session, "hook").disabled_because = "it answered 410"
    paths = ("deliveries/1/redeliver", "deliveries/2/redeliver", "webhooks/hook/enable")
    replies = [http.post(f"/api/v1/{path}", headers=CLIENT) for path in paths]
    assert [reply.status_code for reply in replies] == [404, 202, 403]
    assert not http.get("/api/v1/webhooks").json()[0]["enabled"]


@pytest.mark.parametrize("key", ["portfolios:", "portfolios: []", "Portfolios:"])
def test_a_blank_limit_is_refused_rather_than_read_as_no_limit(tmp_path, key):
    path = tmp_path / "planner.yaml"
    path.write_text(f"tokens:\n  - name: acme\n    token: own\n    {key}\n")
    with pytest.raises(InputError, match="names none"):
        load_config(path, {})
