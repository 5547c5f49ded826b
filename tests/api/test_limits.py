"""Limits guard what is sent, and never what is stored."""

import gc
import json
import tracemalloc

import pytest

from planner.api import bodies
from planner.parsing.limits import BODY, Limits
from planner.parsing.yaml_data import dump_yaml
from planner.service import spreadsheets
from tests.support.daemon import TEAM

URL = "/api/v1/portfolios/team"


@pytest.mark.parametrize(
    "path", ["what-if", "questions", "commitments", "surges", "feeds/kev", "feeds/alertmanager"]
)
def test_a_million_empty_measures_are_refused_unread(http, path):
    body = b'{"put": {"measures": [' + b"{}," * 1_000_000 + b"{}]}}"
    reply = http.post(f"{URL}/{path}", content=body)
    assert reply.status_code == 422
    assert "000 entries" in reply.json()["detail"]


def test_a_portfolio_beyond_the_limit_can_be_read_edited_and_planned_but_not_grown(
    http, daemon, monkeypatch
):
    monkeypatch.setattr("planner.portfolio.document.BODY", BODY._replace(entries=1))
    assert len(http.get(URL).json()["measures"]) == 2
    assert http.put(f"{URL}/measures/keys", json=TEAM["measures"][0] | {"name": "K"}).is_success
    daemon.replanner.run_due()
    assert not http.get(f"{URL}/plans/latest").json()["stale"]
    reply = http.put(f"{URL}/measures/third", json={"costs": [1]})
    assert reply.json()["detail"] == "measures: would have 3 entries, and the limit is 1"


@pytest.mark.parametrize("limit", Limits._fields)
def test_what_is_stored_can_be_sent_back_whatever_the_limits(http, monkeypatch, limit):
    def tight(request, site, limits):
        return document(request, site, limits._replace(**{limit: 1}))

    document, stored = bodies._document, http.get(URL).json()
    monkeypatch.setattr(bodies, "_document", tight)
    stored["measures"][0]["name"] = "Keys"
    body = dump_yaml(stored) if limit == "yaml_values" else json.dumps(stored)
    assert http.put(URL, content=body).json() == stored
    assert http.put(f"{URL}/measures/keys", json=stored["measures"][0]).is_success
    assert "the limit of" in http.put(f"{URL}-2", content=body).json()["detail"]


def test_a_refused_body_is_freed_without_a_collection(http):
    body = b"[" * 4_000_000
    gc.disable()
    tracemalloc.start()
    try:
        for _ in range(5):
            assert http.post(f"{URL}/what-if", content=body).status_code == 422
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < 3 * len(body)


@pytest.mark.parametrize(
    ("sheet", "place"),
    [
        ("id,build_cost\n" + "".join(f"m{n},5\n" for n in range(9)), "row 5"),
        ("Budget line,Jan 2027,Feb 2027\n" + "".join(f"b{n},5,6\n" for n in range(9)), "row 3"),
    ],
    ids=["measures", "periods"],
)
def test_an_import_stops_at_the_row_that_passes_the_limit(http, monkeypatch, sheet, place):
    monkeypatch.setattr(spreadsheets, "BODY", spreadsheets.BODY._replace(entries=3))
    path, files = "/api/v1/portfolios/team/import", {"files": ("a.csv", sheet)}
    detail = http.post(path, params={"preview": True}, files=files).json()["detail"]
    assert f"{place}: with this row, the import has more than the limit of 3 entries" in detail
