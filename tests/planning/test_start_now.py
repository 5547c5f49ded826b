"""What is worth starting today."""

import pytest

from planner.portfolio import with_signals
from tests.planning.driver import Driver

VPN = """
budget: [{id: y, date: 2027-01-01, amount: 100000, every: 12 months}]
threats: [{id: vpn, frequency: 0.02, loss: 500000}, {id: mail, frequency: 1, loss: 240000}]
measures:
  - {id: offline, build_cost: 12000, duration: 2 days, mitigates: {vpn: 0.9}}
"""
FILTER = "  - {id: filter, build_cost: 95000, earliest: 2027-02-01, mitigates: {mail: 0.5}}\n"
# 26 days of the surge, and the window's usual loss, less the cost.
GAIN = 0.9 * 1_000_000 * 26 / 365.25 + 0.9 * 10_000 - 12_000


def surged(text=VPN):
    return Driver(text).go("2027-01-04").surge("vpn", 100, "2027-01-31")


def test_a_surge_that_ends_before_the_window_makes_a_quick_fix_worth_starting():
    team = surged()
    (start,) = team.solve["start_now"]
    assert start["gain"] == pytest.approx(GAIN, abs=0.05)
    assert (start["measure"], start["in_place_date"]) == ("offline", "2027-01-06")
    assert (start["threats"], start["displaces"]) == (["vpn"], [])
    assert (team.plan, team.committed) == ([], [])


def test_a_person_s_commit_counts_in_days_too():
    team = surged().commit("offline")
    assert (team.run("offline-1")["in_place_date"], team.solve["start_now"]) == ("2027-01-06", [])
    january = team.solve["loss_by_month"][0]
    avoided = january["loss_before"] - january["loss_after"]
    assert avoided == pytest.approx(0.9 * 1_000_000 * 26 / 365.25, rel=0.12)


def test_work_begun_late_in_an_interval_takes_its_whole_duration():
    team = Driver(VPN.replace("2 days", "1 month")).go("2027-01-22").commit("offline")
    assert team.run("offline-1")["in_place_date"] == "2027-02-22"
    february = team.solve["outlook"][0]["loss"]["vpn"]
    assert february["with_plan"] == pytest.approx(february["unprotected"] * (1 - 0.9 / 4), abs=0.01)


def test_it_says_what_would_be_displaced_and_counts_that_in_the_gain():
    team = surged(VPN + FILTER + "reserve: 0\ncalendar: {horizon: 11}")
    lost = team.solve["objective"]
    (start,) = team.solve["start_now"]
    assert start["displaces"] == [{"measure": "filter", "start_date": "2027-02-01"}]
    assert start["gain"] == pytest.approx(GAIN - 750 - lost, abs=0.05)
    assert lost == 10 * 10_000 - 95_000


@pytest.mark.parametrize(
    "text",
    [
        VPN.replace("amount: 100000", "amount: 11000"),
        VPN.replace("2 days", "2 days, effort: {people: 10}") + "resources: {people: 10}",
        VPN.replace("2 days", "2 days, requires: [filter]") + FILTER,
        VPN.replace("2 days", "2 days, earliest: 2027-01-05"),
        VPN.replace("2 days", "2 days, run_cost: 101000"),
        VPN.replace("2 days", "4 weeks"),
    ],
    ids=["money", "people", "prerequisite", "earliest", "upkeep", "too slow"],
)
def test_nothing_is_proposed_that_cannot_start_or_would_not_pay(text):
    assert surged(text).solve["start_now"] == []


def test_each_signal_is_announced_once():
    team = surged()
    assert [start.measure for start in team.outcome.urgent] == ["offline"]
    assert team.go("2027-01-05").solve["start_now"]
    assert team.outcome.urgent == ()
    assert team.go("2027-03-02").surge("vpn", 100, "2027-03-31").outcome.urgent


def test_a_planned_measure_gains_its_earlier_days_and_no_signal_is_its_reason():
    text = VPN.replace("0.02", "0.2").replace("2027-01-01", "2026-12-01")
    team = Driver(text)
    (start,) = team.solve["start_now"]
    assert (start["planned_for"], start["threats"], team.outcome.urgent) == ("2027-01-01", [], ())
    assert start["gain"] == pytest.approx(90_000 * (15 / 365.25 + 1 / 12), abs=0.05)


def test_no_start_is_proposed_that_would_bar_a_duty_after_the_window():
    duty = "  - {id: new-vpn, build_cost: 500, deadline: 2029-01-01, excludes: [offline]}\n"
    assert surged(VPN + duty).solve["start_now"] == []


@pytest.mark.parametrize("hindrance", ["requires: [filter]", "effort: {people: 50}"])
def test_better_measures_that_cannot_start_do_not_hide_one_that_can(hindrance):
    figures = "build_cost: 1, duration: 1 day, mitigates: {vpn: 0.95}, latest: 2027-01-31"
    others = "".join(f"  - {{id: m{n}, {figures}, {hindrance}}}\n" for n in range(8))
    team = Driver(VPN + FILTER + others + "resources: {people: 10}", "2027-01-04")
    team.surge("vpn", 100, "2027-01-31")
    assert [start["measure"] for start in team.solve["start_now"]] == ["offline"]


def test_a_stream_of_signals_is_announced_again_only_when_it_doubles_the_gain():
    team = surged()

    def another(factor):
        (first, *_) = known = team.state.signals["vpn"]
        signal = first.but(id=f"s{factor}", factor=factor)
        team.state = with_signals(team.state, {"vpn": (*known, signal)})
        return len(team.replan().outcome.urgent)

    assert [another(factor) for factor in (110, 120, 300, 310)] == [0, 0, 1, 0]
