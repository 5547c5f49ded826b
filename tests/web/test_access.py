import re

import pytest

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
