import gzip
import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from click.testing import CliRunner

from planner.api.openapi import WatchedThreat
from planner.cli import main
from planner.feeds import unpacking
from tests.feeds.samples import (
    ALARMED,
    CALM,
    WATCHFUL,
    alert,
    catalog,
    catalog_csv,
    flaw,
    message,
    scores,
)
from tests.support.daemon import starts

URL = "/api/v1/portfolios/team"
THREAT = f"{URL}/threats/intrusion"
INTRUSION = WATCHFUL["threats"][0]
SURGE = {"threat": "intrusion", "factor": 2, "until": "2027-04-30"}


class Team:
    def __init__(self, http, daemon):
        self.http, self.daemon = http, daemon

    def send(self, feed, content, status=200, **options):
        reply = self.http.post(f"{URL}/feeds/{feed}", content=content, **options)
        assert reply.status_code == status, reply.text
        return reply.json()

    def plan(self):
        self.daemon.replanner.run_due()
        return self.http.get(f"{URL}/plans/latest").json()

    def weights(self, threat="intrusion"):
        signals = self.http.get(f"{URL}/threats/{threat}").json()["signals"]
        return {signal["id"]: signal["weight"] for signal in signals}

    def health(self, feed):
        return next(each for each in self.http.get(f"{URL}/feeds").json() if each["feed"] == feed)

    def is_settled(self):
        return self.daemon.replanner.run_due() is None

    def wait(self, days):
        self.daemon.transactions.clock.now += timedelta(days)


@pytest.fixture
def team(http, daemon):
    http.put(URL, json=WATCHFUL)
    team = Team(http, daemon)
    assert starts(team.plan()) == CALM
    return team


def test_a_match_moves_the_plan_which_says_why_and_the_threat_stays_as_it_was(team, http):
    receipt = team.send("kev", catalog(flaw(7000), flaw(1, "2021-11-03"), flaw(2, vendor="Other")))
    assert receipt == {"feed": "kev", "entries": 3, "changed": True, "threats": ["intrusion"]}
    plan = team.plan()
    assert starts(plan) == ALARMED
    [trigger] = plan["triggers"]
    assert (trigger["action"], trigger["subject"]) == ("signal.kev", "intrusion: CVE-2026-7000")
    [raised] = plan["signals"]
    assert [each["id"] for each in raised["strongest"]] == ["CVE-2026-7000"]
    january = 1 + sum(0.5 * (1 - age / 365) ** 2 for age in range(17, 48)) / 31
    assert raised["factor"] == pytest.approx(january)
    loss = plan["outlook"][0]["loss"]["intrusion"]["unprotected"]
    assert loss == pytest.approx(23500 / 12 * january, abs=0.01)

    threat = http.get(THREAT).json()
    assert [(each["source"], each["date"], each["weight"]) for each in threat.pop("signals")] == [
        ("kev", "2026-12-15", 0.5),
        ("kev", "2021-11-03", 0),
    ]
    assert (threat, http.get(URL).json()) == (INTRUSION, WATCHFUL)
    team.wait(365)
    assert team.weights() == {"CVE-2026-7000": 0, "CVE-2026-1": 0}


def test_a_threat_goes_back_as_it_came_and_no_feed_changes_its_tag(team, http):
    team.send("kev", catalog(flaw(1)))
    read = http.get(THREAT)
    assert WatchedThreat.model_validate(read.json()).id == "intrusion"
    tag = read.headers["etag"]
    team.send("kev", catalog(flaw(1), flaw(2)))
    team.plan()

    assert http.put(THREAT, json=read.json(), headers={"if-match": tag}).json() == INTRUSION
    assert team.is_settled()
    edited = read.json() | {"frequency": 2}
    statuses = [http.put(THREAT, json=edited, headers={"if-match": tag}) for _ in range(2)]
    assert [reply.status_code for reply in statuses] == [200, 412]
    assert http.put(THREAT, json=INTRUSION | {"signals": {"vendors": "x"}}).status_code == 422


@pytest.mark.slow
def test_two_hundred_repeats_at_once_cause_one_solve(team, daemon):
    def solves():
        return daemon.metrics.registry.get_sample_value("planner_solve_duration_seconds_count")

    def repeat(_):
        return team.send("alertmanager", message(alert()))["changed"]

    before = solves()
    for _ in range(10):
        with ThreadPoolExecutor(4) as pool:
            changed = sum(pool.map(repeat, range(20)))
        assert changed == (solves() == before)
        daemon.replanner.run_due()
    assert (solves() - before, starts(team.plan())) == (1, ALARMED)


def test_news_that_alters_no_weight_causes_no_solve(team):
    team.send("kev", catalog(flaw(1)))
    team.plan()
    for feed, content in (
        ("kev", catalog(flaw(1))),
        ("kev", catalog_csv(flaw(1))),
        ("kev", catalog(flaw(1, vulnerabilityName="Reworded"), flaw(2, vendor="Other"))),
        ("kev", catalog(flaw(1), *(flaw(number, "2022-01-10") for number in range(2, 300)))),
        ("epss", scores({1: 0.9})),
        ("epss", scores({7000: 0.9}, "2024-01-13")),
        ("alertmanager", message(alert(zone="office"))),
        ("alertmanager", message(alert("b", "resolved"))),
        ("alertmanager", message()),
    ):
        assert team.send(feed, content)["threats"] == []
        assert team.is_settled()
    assert len(team.weights()) == 301


def test_edited_and_retracted_entries_are_followed(team):
    calm = team.plan()["objective"]
    team.send("kev", catalog(flaw(1), flaw(2)))
    team.send("kev", catalog(flaw(1, knownRansomwareCampaignUse="Known"), flaw(2)))
    assert team.weights() == {"CVE-2026-1": 0.06, "CVE-2026-2": 0.03}
    assert team.plan()["objective"] > calm
    team.send("kev", catalog(flaw(1, vendor="Other")))
    plan = team.plan()
    assert (team.weights(), plan["objective"], plan["signals"]) == ({}, calm, [])
    assert "no longer CVE-2026-2" in (plan["refreshed_by"] or plan["triggers"])[0]["subject"]


def test_an_alert_resolves_only_by_its_own_word_and_a_later_start_wins(team, http):
    team.send("alertmanager", message(alert("a"), alert("b")))
    assert http.get(THREAT).json()["signals"][0]["date"] == "2026-12-15"  # In Kyiv.
    team.send("alertmanager", message(alert("a", "resolved"), truncatedAlerts=1))
    team.send("alertmanager", message(alert("a", starts="2026-12-01T00:00:00Z")))
    assert team.weights() == {"a": 0, "b": 0.25}
    team.send("alertmanager", message(alert("a", starts="2026-12-15T00:00:00Z")))
    team.send("alertmanager", message(alert("a", "resolved"), alert("b", "resolved")))
    assert team.weights() == {"a": 0.25, "b": 0}


def test_an_alert_that_fires_again_counts_and_a_late_duplicate_does_so_only_for_a_day(team, daemon):
    def firing(hours):
        team.wait(hours / 24)
        daemon.scheduler.resolve_alerts()
        return {name for name, weight in team.weights().items() if weight}

    for status in ("firing", "resolved", "firing"):
        team.send("alertmanager", message(alert("real", status), alert("late", status)))
    assert (firing(0), starts(team.plan())) == ({"real", "late"}, ALARMED)
    team.wait(0.001)
    assert not team.send("alertmanager", message(alert("late")))["changed"]  # Another replica's.
    assert firing(4) == {"real", "late"}
    assert team.send("alertmanager", message(alert("real")))["threats"] == []
    assert firing(20) == {"real", "late"}
    assert firing(2) == firing(100) == {"real"}
    team.send("alertmanager", message(alert("late"), alert("real", "resolved")))
    assert firing(1) == {"late"}
    assert (firing(25), starts(team.plan())) == (set(), CALM)


def test_a_flood_of_unwatched_alerts_pushes_out_no_watched_one(team, monkeypatch):
    monkeypatch.setattr("planner.service.signals.ALERTS_KEPT", 10)
    team.send("alertmanager", message(alert("kept", starts="2026-12-01T00:00:00Z")))
    team.send("alertmanager", message(*(alert(str(n), zone="office") for n in range(30))))
    assert (list(team.weights()), team.health("alertmanager")["entries"]) == (["kept"], 9)


def test_text_that_no_database_holds_does_not_lose_an_alert(team):
    team.send("alertmanager", message(alert("\0", alertname="a\0b\ud800", **{"\udfff": "\0"})))
    assert (list(team.weights().values()), starts(team.plan())) == ([0.25], ALARMED)


def test_a_page_of_the_epss_api_adds_to_the_scores_held(team, http):
    http.put(THREAT, json=INTRUSION | {"watch": {"cves": ["CVE-2026-1", "CVE-2026-2"]}})
    team.send("epss", scores({1: 0.4, 2: 0.4}, day=None))
    team.wait(90)
    assert not team.send("epss", scores({1: 0.4, 2: 0.4}, day=None))["changed"]
    page = json.dumps({"data": [{"cve": "CVE-2026-2", "epss": "0.80", "date": "2027-03-15"}]})
    assert [team.send("epss", page)["changed"] for _ in range(2)] == [True, False]
    assert team.weights() == {"CVE-2026-1": 0.025, "CVE-2026-2": 0.2}


def test_the_feed_is_not_ok_until_every_page_of_a_reply_has_come(team):
    def send(number, day):
        data = [{"cve": f"CVE-2026-{number}", "epss": "0.5", "date": day}]
        team.send("epss", json.dumps({"total": 2, "offset": number - 1, "limit": 1, "data": data}))
        return team.health("epss")

    for day in ("2026-12-14", "2026-12-15"):
        first = send(2, day)
        assert (first["state"], first["error"][:22]) == ("failing", "only 1 of the reply's ")
        assert send(1, day)["state"] == "ok"


def test_a_later_watch_matches_what_was_received_and_what_if_sees_it_first(team, http):
    team.send("kev", catalog(flaw(1, vendor="Other")))
    team.send("epss", scores({2: 0.4}))
    team.send("alertmanager", message(alert(zone="office")))
    watch = {"vendors": "Other", "cves": "CVE-2026-2", "labels": {"zone": "office"}}
    edit = {"put": {"threats": [INTRUSION | {"watch": watch}]}}
    answer = http.post(f"{URL}/what-if", json=edit).json()
    assert (starts(answer), team.weights()) == (ALARMED, {})

    http.patch(URL, json=edit)
    assert team.plan()["objective"] == answer["objective"]
    assert http.post(f"{URL}/what-if", json={}).json()["objective"] == answer["objective"]
    http.put(f"{URL}/threats/new", json={"frequency": 1, "loss": 1, "watch": watch})
    assert (
        team.weights() == team.weights("new") == {"CVE-2026-1": 0.03, "CVE-2026-2": 0.1, "a1": 0.25}
    )
    http.put(URL, json=WATCHFUL)
    assert (team.weights(), starts(team.plan())) == ({}, CALM)


def test_the_portfolio_sets_the_rule(team, http):
    team.send("alertmanager", message(alert()))
    http.put(URL, json=WATCHFUL | {"signal_rule": {"cap": 1.01, "alertmanager": {"weight": 2}}})
    assert (team.weights(), starts(team.plan())) == ({"a1": 2}, CALM)
    assert [each["factor"] for each in http.get(f"{URL}/signals").json()] == [1.01, 1]


def test_a_surge_moves_its_measures_forward_until_it_is_withdrawn(team, http):
    stated = http.post(f"{URL}/surges", json=SURGE)
    plan = team.plan()
    assert (stated.status_code, starts(plan)) == (201, ALARMED)
    assert plan["triggers"][0]["subject"] == "intrusion: ×2 until 2027-04-30"
    losses = [month["loss"]["intrusion"]["unprotected"] for month in plan["outlook"]]
    assert losses[3:5] == [3916.67, 1958.33]

    team.wait(1)
    again = http.post(f"{URL}/surges", json=SURGE)
    assert (again.status_code, again.json(), team.is_settled()) == (200, stated.json(), True)
    [listed] = http.get(f"{URL}/surges").json()
    http.post(f"{URL}/surges", json=SURGE | {"id": listed["id"], "factor": 5})
    assert team.weights() == {listed["id"]: 4}
    statuses = [http.delete(f"{URL}/surges/{listed['id']}").status_code for _ in range(2)]
    assert (statuses, starts(team.plan())) == ([204, 404], CALM)


def test_a_surge_is_recorded_for_its_own_threat_alone(team, http):
    http.post(f"{URL}/surges", json=SURGE)
    team.plan()
    http.post(f"{URL}/surges", json=SURGE | {"threat": "takeover"})
    subjects = [trigger["subject"] for trigger in team.plan()["triggers"]]
    assert subjects == ["takeover: ×2 until 2027-04-30"]


def test_a_bad_surge_is_refused(team, http, monkeypatch):
    for fault, cause in (
        ({"threat": "intrusoin"}, "threat: unknown threat 'intrusoin'; did you mean 'intrusion'?"),
        ({"factor": 0.5}, "factor: must be from 1 to 100, not 0.5"),
        ({"until": "2026-12-14"}, "until: lies before today (2026-12-15)"),
        ({"until": None}, "until: is required"),
        ({"since": ["soon"]}, "since: must be a date"),
    ):
        assert cause in http.post(f"{URL}/surges", json=SURGE | fault).json()["detail"]
    assert team.is_settled()
    monkeypatch.setattr("planner.service.signals.SURGES_KEPT", 1)
    assert not http.post(f"{URL}/surges", json=SURGE | {"until": "2026-12-15"}).json()[
        "reaches_window"
    ]
    assert "which is the limit" in http.post(f"{URL}/surges", json=SURGE).json()["detail"]
    team.wait(1)
    assert http.post(f"{URL}/surges", json=SURGE).status_code == 201
    assert len(http.get(f"{URL}/surges").json()) == 1


def test_a_body_may_be_gzipped_and_labelled_anyhow(team):
    content = scores({7000: 0.4})
    assert team.send("epss", content)["changed"]
    for body, headers in (
        (gzip.compress(content), {"content-type": "application/x-www-form-urlencoded"}),
        (gzip.compress(content), {"content-encoding": "gzip", "content-type": "application/json"}),
        (gzip.compress(gzip.compress(content)), {"content-encoding": "gzip"}),
        (iter([content[:9], content[9:]]), {}),
    ):
        assert not team.send("epss", body, headers=headers)["changed"]


def test_a_refused_file_keeps_the_last_good_one_and_shows(team, http, monkeypatch, missing):
    assert team.health("kev")["state"] == "unused"
    good = catalog(flaw(1))
    team.send("kev", good)
    team.plan()
    team.send("kev", good, 403, headers={"authorization": "Bearer look"})
    team.send("kve", good, 404)
    monkeypatch.setattr(unpacking, "MAX_BYTES", 1000)
    for content, status in ((b"", 422), (catalog(), 422), (good * 9, 413), (good[:-9], 422)):
        team.send("kev", content, status)
    assert (team.weights(), team.is_settled()) == ({"CVE-2026-1": 0.03}, True)
    health = team.health("kev")
    assert (health["state"], health["failures"], health["version"]) == ("failing", 4, "2026.12.15")
    assert "is cut off" in health["error"]
    labels = '{feed="kev",portfolio="team"}'
    assert f"planner_feed_consecutive_failures{labels} 4.0" in http.get("/metrics").text

    team.send("kev", good)
    text = http.get("/metrics").text
    assert f"planner_feed_consecutive_failures{labels} 0.0" in text
    assert f"planner_feed_failures_total{labels} 4.0" in text
    if not (promtool := shutil.which("promtool")):
        missing("promtool")
    check = subprocess.run(
        [promtool, "check", "metrics"], input=text, text=True, capture_output=True
    )
    assert (check.returncode, check.stdout + check.stderr) == (0, "")


def test_the_commands_send_state_and_show(team, http, tmp_path):
    def planner(*words, status=0):
        environment = {"PLANNER_URL": str(http.base_url), "PLANNER_TOKEN": "full", "COLUMNS": "150"}
        result = CliRunner().invoke(main, list(map(str, words)), env=environment)
        assert result.exit_code == status, (result.output, result.exception)
        return result.output

    file = tmp_path / "kev.gz"
    file.write_bytes(gzip.compress(catalog(flaw(1, product="[red]Box"), flaw(2, "2020-01-01"))))
    assert planner("feed", "kev", file) == "Entries read: 2. Signals changed for intrusion.\n"
    assert f"error: {file}: alerts: is required" in planner("feed", "alertmanager", file, status=2)
    assert "failing" in planner("feeds")
    assert "ends before the window opens" in planner(
        "surge", "takeover", 3, "--until", "2026-12-20", "--id", "x"
    )
    assert "3.00" in planner("signals")
    assert "[red]Box" in planner("signals", "intrusion")
    assert "CVE-2026-2" in planner("signals", "intrusion", "--all")
    assert "CVE-2026-2" not in planner("signals", "intrusion")
    planner("surge", "--withdraw", "x")
    planner("set", "threats", "intrusion", "frequency=2")
    team.plan()
    assert "times likelier over the window's first month: kev CVE-2026-1" in planner("show")
