"""Signals over months, on a simulated clock."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from planner.daemon.replay import parse_script, replay
from planner.errors import InputError
from planner.feeds import load_feed
from planner.portfolio import load_portfolio, parse_portfolio
from planner.service import portfolios, signal_status, signals
from tests.feeds.samples import ALARMED, CALM, WATCHFUL, alert, message
from tests.support.daemon import Stepped, starts

PORTFOLIO = parse_portfolio(WATCHFUL)
SURGE = {"threat": "intrusion", "factor": 2, "until": "2027-04-30"}


def script(folder, *events):
    document = {"from": "2026-12-15", "until": "2027-01-01", "events": events}
    return parse_script(document, PORTFOLIO, folder)


def test_a_replay_takes_feeds_and_surges(tmp_path):
    for status in ("firing", "resolved"):
        (tmp_path / status).write_bytes(message(alert(status=status)))
    events = (
        {"at": "2026-12-16", "feeds": {"alertmanager": "firing"}},
        {"at": "2026-12-17", "feeds": {"alertmanager": "resolved"}},
        {"at": "2026-12-18", "surges": [SURGE]},
    )
    story = replay(PORTFOLIO, script(tmp_path, *events)).to_document()
    assert list(map(starts, story["solves"][:4])) == [CALM, ALARMED, CALM, ALARMED]
    assert [each["measure"] for each in story["commitments"]] == ["patching"]


@pytest.mark.parametrize(
    ("event", "fault"),
    [
        ({"feeds": {"kev": "absent.json"}}, "events[1]: feeds.kev: absent.json: cannot be read"),
        ({"feeds": {"nvd": "a"}}, "events[1].feeds.nvd: must be 'kev', 'epss' or 'alertmanager'"),
        ({"surges": [SURGE | {"threat": "x"}]}, "events[1]: surges[1]: threat: unknown threat"),
    ],
)
def test_a_bad_feed_event_is_refused_before_the_first_solve(tmp_path, event, fault):
    with pytest.raises(InputError) as caught:
        script(tmp_path, event | {"at": "2026-12-16"})
    assert str(caught.value).startswith(fault)


def test_the_real_catalogs_a_year_apart_move_the_threat_and_the_plans_value(shared, tmp_path):
    def send(name):
        news = load_feed("kev", shared / f"data/threat-feeds/known_exploited_vulnerabilities{name}")
        assert signals.receive(daemon.transactions, "soc", news, "test").threats == ["intrusion"]

    def look():
        solve = daemon.replanner.solve("soc").solve.to_document()
        factors = {
            each.threat: each for each in signal_status.pressures(daemon.transactions, "soc")
        }
        assert {name for name, each in factors.items() if each.factor != 1} <= {"intrusion"}
        return factors["intrusion"], solve

    first_day = datetime(2025, 8, 26, tzinfo=UTC)
    with closing(Stepped(f"sqlite:///{tmp_path}/soc.db", now=first_day)) as daemon:
        portfolios.put_portfolio(
            daemon.transactions, load_portfolio(shared / "examples/soc.yaml"), "test"
        )
        _, unaware = look()
        send(".json")
        first, aware = look()
        daemon.go_to("2026-08-08T00:00Z")
        faded, before = look()
        send("-2026.08.07.json")
        second, after = look()

    assert first.matches > 2 * first.live > 0  # Most of the first sync is old, and weighs nothing.
    assert 1 < faded.factor < 1.01 < min(first.factor, second.factor) < 1.5
    assert second.matches > first.matches
    assert aware["objective"] > unaware["bound"]
    assert after["objective"] > before["bound"]
