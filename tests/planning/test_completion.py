"""Work that is done early, late or not at all."""

from datetime import date

import pytest

from planner.errors import InputError
from planner.portfolio import record_costs, reschedule
from planner.portfolio.commitment_timeline import CommitmentTimeline
from tests.planning.driver import Driver

TEAM = """
calendar: {horizon: 6}
reserve: 0
resources: {people: 10}
budget: [{id: b, date: 2027-01-01, amount: 20000}]
threats: [{id: t, frequency: 1, loss: 240000}]
measures:
  - id: m
    build_cost: 9000
    duration: 3 months
    run_cost: 1200
    effort: {people: 24}
    mitigates: {t: 0.5}
"""


def building(more=""):
    """On 10 February, with work that began in January and is due on 1 April."""
    team = Driver(TEAM + more)
    team.roll(2)
    return team.go("2027-02-10")


def first(team):
    row = team.solve["outlook"][0]
    return row["loss"]["t"]["with_plan"], row["load"]["people"]["committed"], row["committed_cost"]


def test_work_done_early_frees_the_team_settles_its_cost_and_protects():
    team = building()
    assert (first(team), team.solve["balance"]) == ((20000, 8, 3000), 14000)
    team.done("m-1")
    assert (first(team), team.solve["balance"]) == ((10000, 0, 100), 11000)
    run = team.run("m-1")
    assert (run["status"], run["in_place_date"]) == ("in_place", "2027-02-10")
    assert (run["spent"], run["recorded"], run["assumed"]) == (9000, 0, 9000)


@pytest.mark.parametrize("total", [0, 2000, 9000, 12500.5])
def test_a_total_cost_is_all_that_building_cost_whatever_was_recorded(total):
    team = building().amend("m-1", lambda c: record_costs(c, [350000]))
    team.done("m-1", total_cost=total)
    run = team.run("m-1")
    assert (run["spent"], run["recorded"], team.solve["balance"]) == (total, total, 20000 - total)
    assert team.solve["runs"][0]["build_cost"] == total


def test_a_saving_brings_no_lapsed_money_back():
    team = Driver(TEAM.replace("2027-01-01", "2026-11-01") + "carry_unspent: false", "2026-10-15")
    team.commit("m", "2026-11-01").go("2027-01-10").done("m-1", total_cost=1000)
    assert team.solve["balance"] == 0


def test_saying_it_again_changes_only_what_is_given():
    team = building().done("m-1", "2027-02-03", 8000)
    team.go("2027-03-20").done("m-1")
    assert (team.run("m-1")["done_on"], team.run("m-1")["total_cost"]) == ("2027-02-03", 8000)


@pytest.mark.parametrize(
    ("day", "cause"), [("2027-02-11", "has not come yet"), ("2026-12-31", "before the start")]
)
def test_a_day_on_which_it_cannot_have_been_done_is_refused(day, cause):
    with pytest.raises(InputError, match=f"date: .*{cause}"):
        building().done("m-1", day)


def test_unconfirmed_work_slips_at_each_boundary_and_keeps_its_team():
    team = building("confirm_done: true")
    team.roll()
    assert not team.boundary.overdue
    for expected in ("2027-05-01", "2027-06-01"):
        team.roll()
        assert [run.id for run in team.boundary.overdue] == ["m-1"]
        run = team.run("m-1")
        assert (run["status"], run["in_place_date"], run["overdue"]) == ("building", expected, True)
        assert run["spent"] == 9000
    work = CommitmentTimeline(team.state.commitments[0])
    assert work.effort("people", date(2027, 5, 1), date(2027, 6, 1)) == 8
    assert not team.go("2027-05-12").boundary.overdue
    team.done("m-1")
    assert (team.run("m-1")["in_place_date"], team.run("m-1")["overdue"]) == ("2027-05-12", False)
    assert not team.go("2027-06-01").boundary.overdue
    losses = {row["start_date"]: row["loss_after"] for row in team.solve["loss_by_month"]}
    assert [losses[f"2027-0{month}-01"] for month in (4, 6)] == [20000, 10000]
    assert losses["2027-05-01"] == pytest.approx(20000 - 10000 * 20 / 31, abs=0.01)


def test_asking_for_confirmation_leaves_alone_what_was_in_place_before():
    team = building()
    team.roll(3)
    team.set("confirm_done: true").roll()
    assert (team.boundary.overdue, team.run("m-1")["status"]) == ((), "in_place")


@pytest.mark.parametrize("at", ["2026-12-20", "2027-02-10", "2027-05-10"])
@pytest.mark.parametrize("more", ["", "confirm_done: true"])
def test_marking_a_committed_measure_active_means_that_it_is_done(at, more):
    def committed():
        return (
            Driver(TEAM.replace("2027-01-01", "2026-12-01") + more).commit("m", "2027-01-01").go(at)
        )

    done, edited = committed().done("m-1"), committed()
    active = edited.state.portfolio.measures[0].to_document() | {"status": "active"}
    edited.edit({"put": {"measures": [active | {"mitigates": {"t": "0.5"}}]}})
    assert edited.run("m-1") == done.run("m-1")
    for key in ("status", "balance", "programme", "outlook", "years"):
        assert edited.solve[key] == done.solve[key]


def test_work_cancelled_before_the_day_it_was_ready_never_protects_and_may_be_planned_again():
    team = Driver(TEAM.replace("3 months", "2 days").replace("24}", "2}") + "commit: manual")
    team.go("2027-01-10").commit("m").cancel("m-1")
    assert (team.run("m-1")["in_place_date"], team.plan) == (None, [("m", "2027-02-01")])
    assert team.solve["loss_by_month"][0]["loss_after"] == 20000


@pytest.mark.parametrize(("march", "spent"), [(100, 9100), (2500, 9100), (3600, 9600)])
def test_a_later_record_does_not_make_the_rest_of_the_build_cost_vanish(march, spent):
    team = building().done("m-1").go("2027-03-20")
    team.amend("m-1", lambda c: record_costs(c, {team.today: 100 * march}))
    assert team.run("m-1")["spent"] == spent


@pytest.mark.parametrize("day", ["2027-01-01", "2027-01-20", "2027-03-05", "2027-05-05"])
@pytest.mark.parametrize("returns", [[0, 0, 90], [10, 20, 30, 30], [0, 0, 0, 0, 90]])
def test_no_return_is_lost_whenever_the_work_is_done(day, returns):
    team = Driver(f"""
    reinvest: 1
    budget: [{{id: b, date: 2027-01-01, amount: 30}}]
    measures: [{{id: m, costs: [10, 10, 10], returns: {returns}}}]
    """)
    team.roll()
    assert team.go(day).done("m-1", day).go("2028-01-01").solve["balance"] == 90


def test_work_of_no_duration_has_its_interval_to_be_confirmed_in_and_is_paid_for_at_once():
    team = Driver(TEAM.replace("3 months", "0").replace("24}", "2}") + "confirm_done: true")
    team.roll()
    run = team.go("2027-01-20").run("m-1")
    assert (team.boundary.overdue, run["status"], run["overdue"]) == ((), "building", False)
    for expected in ("2027-03-01", "2027-04-01"):
        team.roll()
        run = team.run("m-1")
        assert (run["in_place_date"], run["overdue"], run["spent"]) == (expected, True, 9000)


def test_nothing_is_overdue_once_confirmation_is_no_longer_asked_for():
    team = building("confirm_done: true").go("2027-04-02")
    assert team.solve["runs"][0]["overdue"]
    team.set("confirm_done: false").roll()
    run = team.run("m-1")
    assert (run["status"], run["overdue"]) == ("in_place", False)
    assert not team.solve["runs"][0]["overdue"]


def test_overdue_work_that_is_moved_starts_afresh():
    team = Driver(TEAM.replace("3 months", "2 days") + "confirm_done: true")
    team.go("2027-01-10").commit("m").go("2027-01-15")
    team.amend("m-1", lambda c: reschedule(team.state, c, date(2027, 3, 1), team.now))
    assert (team.run("m-1")["in_place_date"], team.run("m-1")["overdue"]) == ("2027-04-01", False)


def test_work_that_would_end_past_the_last_date_there_is_cannot_be_committed():
    team = Driver("calendar: {interval: quarter}\nmeasures: [{id: m, costs: [1], duration: 1200}]")
    with pytest.raises(InputError, match="m must be built by the year 2199"):
        team.commit("m")


@pytest.mark.parametrize("day", ["2027-01-20", "2027-03-01", "2027-04-10"])
def test_instalments_that_follow_the_work_keep_their_dates(day):
    team = Driver(f"""
    budget: [{{id: b, date: 2027-01-01, amount: 100, every: 1 month}}]
    measures: [{{id: m, costs: {[0, 0] + [100] * 10}, duration: 2 months}}]
    """)
    team.commit("m", "2027-01-01").go(day)
    before = team.column("balance")
    assert team.done("m-1").column("balance") == before
    assert team.solve["runs"][0]["build_cost"] == 1000


@pytest.mark.parametrize(
    ("tie", "words"),
    [("effort: {people: 8}", "still took up people"), ("requires: m", "had to be done first")],
)
def test_a_run_that_overdue_work_holds_back_names_it(tie, words):
    later = "  - {id: later, build_cost: 10, duration: 1, earliest: 2027-04-01,\n"
    later += f"     mitigates: {{t: 0.05}}, {tie}}}\n"
    team = building(later + "confirm_done: true\n")
    team.roll(2)
    assert team.note("inadmissible")["measures"] == ["m"]
    assert team.note("inadmissible")["message"].endswith(f"Overdue work on m {words}.")
    assert team.go("2027-04-09").done("m-1").note("inadmissible")["measures"] == ["m"]
