"""Boundaries, approvals, downtime, and when a new version is due."""

import pickle
import threading
from dataclasses import replace

import pytest

from planner import search
from planner.errors import InputError
from planner.planning import begin_interval, replan, replanning
from tests.planning.driver import Driver, read

TWO = """
calendar: {horizon: 4}
budget: [{id: b, date: 2026-12-01, amount: 100}]
measures:
  - {id: a, costs: [60], returns: [0, 100], latest: 2027-01-31}
  - {id: b, costs: [40], returns: [0, 70], earliest: 2027-02-01, latest: 2027-02-28}
"""
SOONER_IS_BETTER = """
calendar: {horizon: 6}
budget: [{id: b, date: 2026-12-01, amount: 100}]
threats: [{id: t, frequency: 1, loss: 12000}]
measures:
  - {id: a, build_cost: 50, mitigates: {t: 0.5}}
  - {id: b, build_cost: 50, mitigates: {t: 0.5}, requires: [a]}
"""


def test_the_worked_example(shared, judge):
    run = Driver((shared / "examples" / "carry-over.yaml").read_text())
    (event,) = read((shared / "examples" / "carry-over.events.yaml").read_text())["events"]
    solves = [run.solve, *run.roll()]
    run.now = run.calendar.moment(event.pop("at"))
    solves += [run.edit(event).solve, *run.roll(2)]

    def row(solve):
        problem, carried = solve["problem"], solve["problem"]["carry_over"]
        plan = " ".join(f"{run['measure']}:{run['start_date'][5:7]}" for run in solve["schedule"])
        money = problem["initial_funds"], carried["costs"], carried["returns"]
        return solve["at"], solve["window_start"], *money, plan, solve["objective"]

    assert list(map(row, solves)) == [
        ("2026-12-15", "2027-01-01", 100, [], [], "mfa:01 edr:03", 180),
        ("2027-01-01", "2027-02-01", 40, [30], [0, 100, 100], "edr:03", 70),
        ("2027-01-10", "2027-02-01", 40, [30], [0, 100, 100], "audit:02 edr:03", 90),
        ("2027-02-01", "2027-03-01", 5, [], [170, 100], "edr:03", 70),
        ("2027-03-01", "2027-04-01", 95, [], [250], "", 0),
    ]
    assert run.committed == [("mfa", "2027-01-01"), ("audit", "2027-02-01"), ("edr", "2027-03-01")]
    for solve in solves:
        judge(solve)
        assert (solve["status"], solve["problem"]["horizon"]) == ("optimal", 4)
        assert "target_interval" not in solve["problem"]


def test_a_boundary_commits_once():
    run = Driver(TWO)
    first = begin_interval(run.state, run.calendar.moment("2027-01-01"))
    assert [c.id for c in first.committed] == ["a-1"]
    again = begin_interval(first.state, run.calendar.moment("2027-01-20"))
    assert again.state is first.state
    assert not again.committed


def test_a_clock_that_jumps_back_commits_nothing_twice():
    run = Driver(TWO).go("2027-01-01").go("2026-12-20").go("2027-01-02")
    assert run.committed == [("a", "2027-01-01")]
    assert run.problem["initial_funds"] == 40


def test_a_version_is_due_only_when_the_dated_schedule_differs():
    run = Driver(TWO).edit("put: {budget: [{id: more, date: 2027-01-01, amount: 5}]}")
    assert run.versions == 1
    run.roll()
    assert run.versions == 2
    assert run.solve["changes"] == {
        "added": [],
        "moved": [],
        "dropped": [],
        "committed": [{"measure": "a", "start_date": "2027-01-01"}],
    }
    run.roll(3)
    assert run.versions == 3


def test_changes_name_what_was_added_moved_and_dropped():
    run = Driver(TWO).edit("""
    delete: {measures: [a]}
    put:
      measures:
        - {id: b, costs: [40], returns: [0, 70], earliest: 2027-03-01}
        - {id: c, costs: [1], returns: [2], latest: 2027-01-01}
    """)
    assert run.solve["changes"] == {
        "added": [{"measure": "c", "start_date": "2027-01-01"}],
        "moved": [{"measure": "b", "from": "2027-02-01", "to": "2027-03-01"}],
        "dropped": [{"measure": "a", "start_date": "2027-01-01"}],
        "committed": [],
    }


def test_committing_a_planned_run_early_is_no_drop():
    changes = Driver(TWO).commit("b").solve["changes"]
    assert changes["committed"] == [{"measure": "b", "start_date": "2026-12-01"}]
    assert not changes["dropped"]


def test_manual_mode_commits_only_what_was_approved():
    run = Driver(SOONER_IS_BETTER + "commit: manual").go("2027-01-01")
    assert not run.committed
    assert run.plan == [("a", "2027-02-01"), ("b", "2027-03-01")]
    assert ("unapproved", "a") in run.notes
    run.approve("a").roll()
    assert [(c.id, c.source) for c in run.state.commitments] == [("a-1", "approval")]
    assert run.state.approvals == ()


def test_an_approval_does_not_follow_a_run_that_moves():
    run = Driver(SOONER_IS_BETTER + "commit: manual").approve("b")
    run.roll(3)
    assert not run.committed


def test_only_a_published_run_can_be_approved():
    run = Driver(TWO).go("2027-01-01")
    with pytest.raises(InputError, match="no coming run of a"):
        run.approve("a")


def test_runs_missed_in_downtime_are_candidates_again():
    run = Driver(SOONER_IS_BETTER).go("2027-03-10")
    assert not run.committed
    assert run.plan == [("a", "2027-04-01"), ("b", "2027-05-01")]
    assert {("missed", "a"), ("missed", "b")} <= run.notes
    assert run.roll()[0]["passed"] == []


def test_the_current_intervals_run_is_committed_late_unless_it_needed_a_missed_one():
    assert Driver(TWO).go("2027-02-10").committed == [("b", "2027-02-01")]
    run = Driver(SOONER_IS_BETTER).go("2027-02-10")
    assert [(p.measure, p.reason) for p in run.boundary.passed] == [
        ("a", "missed"),
        ("b", "inadmissible"),
    ]


@pytest.mark.parametrize(
    "edit",
    [
        "put: {budget: [{id: b, date: 2026-12-01, amount: 59}]}",
        "put: {measures: [{id: a, costs: [101], returns: [0, 900]}]}",
        "delete: {measures: [a]}",
    ],
)
def test_a_plan_that_an_edit_overtook_cannot_overdraw(edit):
    run = Driver(TWO).edit(edit, replan=False).go("2027-01-01")
    assert not run.committed


@pytest.mark.parametrize(("threshold", "kept"), [(0, False), (0.14, False), (0.15, True)])
def test_the_plan_is_kept_unless_another_is_better_by_more_than_the_threshold(threshold, kept):
    run = Driver(TWO + f"min_improvement: {threshold}")
    run.edit("put: {measures: [{id: c, costs: [40], returns: [0, 80.5]}]}")
    assert ("b" in dict(run.plan), run.outcome.changed) == (kept, not kept)
    assert run.solve["status"] == ("feasible" if kept else "optimal")
    assert (run.solve["objective"], run.solve["bound"]) == (70 if kept else 80.5, 80.5)


@pytest.mark.parametrize("order", [1, -1])
def test_ties_move_nothing_even_when_the_rest_of_the_plan_changes(order):
    twins = [{"id": f"m{n}", "costs": [10], "returns": [0, 15]} for n in range(4)][::order]
    budget = [{"id": "b", "date": "2026-12-01", "amount": 30}]
    run = Driver({"calendar": {"horizon": 4}, "budget": budget, "measures": twins})
    late = [
        run.but(start_date=run.start_date.replace(month=2)) for run in run.state.memory.schedule
    ]
    run.state = replace(run.state, memory=run.state.memory.but(schedule=tuple(late)))
    published = set(run.replan().plan)
    assert not run.outcome.changed

    run.edit("put: {measures: [{id: free, costs: [0], returns: [9]}]}")
    assert published < set(run.plan)
    run.edit("put: {budget: [{id: b, date: 2026-12-01, amount: 20}]}")
    assert len(published & set(run.plan)) == 2
    assert not run.solve["changes"]["added"] + run.solve["changes"]["moved"]


def test_a_state_and_its_outcome_can_cross_to_another_process():
    run = Driver(SOONER_IS_BETTER).go("2027-01-01")
    outcome = replan(pickle.loads(pickle.dumps(run.state)), run.now)
    assert pickle.loads(pickle.dumps(outcome)) == outcome
    assert outcome.solve.to_document()["schedule"] == run.solve["schedule"]


def test_a_solve_that_is_stopped_at_once_stands_by_the_published_plan():
    run, stop = Driver(SOONER_IS_BETTER), threading.Event()
    stop.set()
    outcome = replan(run.state, run.now, stop=stop)
    assert (outcome.solve.to_document()["schedule"], outcome.changed) == (
        run.solve["schedule"],
        False,
    )
    assert outcome.solve.to_document()["bound"] >= run.solve["objective"]


@pytest.mark.parametrize(
    ("keys", "deriving", "searching"),
    [
        ("{}", 1, 10 - 1 - 3 - 0.5),
        ("{}", 3, 3.5),
        ("{}", 7, 2.5),
        ("confidence: 0.8", 1, 10 - 1 - 5 - 0.5),
    ],
)
def test_the_time_limit_covers_deriving_and_writing_but_leaves_time_to_search(
    keys, deriving, searching, monkeypatch
):
    run, clock, limits = Driver(TWO).set(keys), [0], []
    build, solve = replanning.build_window, search.solve

    def slow_build(*arguments):
        clock[0] += deriving
        return build(*arguments)

    def watched_solve(problem, *, time_limit, **options):
        limits.append(time_limit)
        return solve(problem, **options)

    monkeypatch.setattr("planner.planning.solving.timed_solver.perf_counter", lambda: clock[0])
    monkeypatch.setattr(replanning, "build_window", slow_build)
    monkeypatch.setattr(search, "solve", watched_solve)
    replan(run.state, run.now, time_limit=10)
    assert limits == [searching]
