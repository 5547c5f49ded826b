"""The grid of measures against threats."""

import pytest

from tests.dashboard.hosting import EVIL, hostile

GRID = "/portfolios/team/shares"


def team(measures, threats):
    return {
        "threats": [{"id": f"t.{n}", "frequency": 1, "loss": 1000} for n in range(threats)],
        "measures": [{"id": f"m{n}", "mitigates": {"t.0": 0.1}} for n in range(measures)],
    }


@pytest.fixture
def store(host):
    return lambda portfolio: host.api.put("portfolios/team", json=portfolio).raise_for_status()


def shares(host):
    return [measure.get("mitigates") for measure in host.get("team")["measures"]]


def test_shares_are_set_changed_and_cleared_together(admin, host, store):
    store(team(3, 2))
    page = admin.open(GRID).send("Save", {"m0\tt.0": "", "m1\tt.1": "10 to 40", "m1\tt.0": "25%"})
    assert page.status == 200
    ranged = {"t.0": 0.25, "t.1": {"low": 0.1, "high": 0.4}}
    assert shares(host) == [None, ranged, {"t.0": 0.1}]


def test_a_bad_cell_is_named_and_nothing_is_saved_or_lost(admin, host, store):
    store(team(2, 2))
    page = admin.open(GRID).send("Save", {"m0\tt.1": "30", "m1\tt.1": "140"})
    assert page.status == 422
    assert "m1 against t.1: must be a share" in page.text
    assert page.html.select_one("[aria-invalid]")["value"] == "140"
    assert shares(host) == [{"t.0": 0.1}] * 2
    page.send("Save", {"m1\tt.1": "14"})
    assert [each["t.1"] for each in shares(host)] == [0.3, 0.14]


def test_only_a_cell_that_a_colleague_changed_too_is_a_conflict(admin, host, store):
    store(team(2, 2))
    page = admin.open(GRID)
    host.edit(measures=[{"id": "m0", "owner": "Olha", "mitigates": {"t.0": 0.5}}])
    refused = page.send("Save", {"m0\tt.0": "20"})
    assert (refused.status, "Theirs: 50" in refused.text) == (409, True)
    page.send("Save", {"m0\tt.1": "20"})
    kept = {"id": "m0", "owner": "Olha", "mitigates": {"t.0": 0.5, "t.1": 0.2}}
    assert host.get("team/measures/m0") == kept


def test_a_share_of_a_deleted_measure_is_not_dropped_in_silence(admin, host, store):
    store(team(2, 1))
    page = admin.open(GRID)
    host.api.delete("portfolios/team/measures/m0").raise_for_status()
    assert "was deleted" in page.send("Save", {"m0\tt.0": "20"}).text


def test_a_large_grid_comes_in_parts_and_a_save_touches_only_its_own(admin, host, store):
    store(team(1000, 25))
    page = admin.open(GRID).follow("Next measures").follow("Next threats")
    assert len(page.html.select("tbody input")) == 500
    assert "Measures 51 to 100 of 1,000" in page.send("Save", {"m50\tt.10": "5"}).text
    assert shares(host)[49:52] == [{"t.0": 0.1}, {"t.0": 0.1, "t.10": 0.05}, {"t.0": 0.1}]
    assert len(admin.open(f"{GRID}?find=M99").html.select("tbody tr")) == 11
    assert "No measure matches" in admin.open(f"{GRID}?only=empty").text


def test_any_id_can_have_a_cell_and_a_reader_cannot_save(admin, person, host, store):
    store(hostile())
    admin.open(GRID).send("Save", {f"<b>\t{EVIL}": "7"})
    assert shares(host)[2] == {EVIL: 0.07}
    assert "Save" not in person("look").open(GRID).text
