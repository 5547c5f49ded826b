"""Stopping, starting from a plan, repeating, and running short of memory."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import inf

import pytest

import planner
from planner.problem import evaluate, parse_problem
from planner.search import ENGINES, solve, solver
from planner.search.outcome import Control
from planner.search.tasks import PlanningTask
from tests.search.random_problems import tight_problem

DIRECTED = "planner.search.directed"  # Named, since importing it would compile at collection.

TIED = {
    "horizon": 3,
    "initial_funds": 10,
    "measures": [{"id": name, "costs": [10], "returns": [0, 30]} for name in "ab"],
    "reinvest": 0,
}


@pytest.fixture
def stop_after(monkeypatch):
    """Arguments for `solve` that stop it at the engine's nth look at the clock."""
    monkeypatch.setattr(solver, "SECONDS_BETWEEN_REPORTS", 0)

    def arguments(looks):
        stop, seen = threading.Event(), []

        def progress(report):
            seen.append(report)
            if len(seen) >= looks:
                stop.set()

        return {"stop": stop, "progress": progress}

    return arguments


@pytest.mark.parametrize(
    ("engine", "measures", "threats"),
    [("directed", 40, 0), ("directed", 30, 6), ("textbook", 5, 2)],
)
def test_a_stopped_solve_gives_an_admissible_plan_and_a_true_bound(
    engine, measures, threats, stop_after
):
    problem = parse_problem(tight_problem(1, measures, threats=threats))
    optimum = solve(problem).objective
    results = [solve(problem, engine=engine, **stop_after(n)) for n in (1, 2, 4, 8, 16, 32, 64)]
    for result in results:
        assert result.bound >= optimum
        if result.has_plan:
            assert evaluate(problem, result.schedule).admissible
            assert result.objective <= optimum * (1 + 1e-6)
    assert results[1].status in ("feasible", "unknown")
    assert results[-1].bound < results[0].bound


def test_a_large_problem_has_a_good_plan_long_before_a_proof(stop_after):
    result = solve(parse_problem(tight_problem(1, 300, horizon=18)), **stop_after(150))
    assert result.status == "feasible"
    assert result.gap < 0.01


def test_with_no_time_and_a_duty_the_status_is_unknown():
    document = tight_problem(1, 20)
    document["measures"][0]["due"] = [[1, 5]]
    result = solve(parse_problem(document), time_limit=0)
    assert (result.status, result.objective, result.schedule) == ("unknown", None, ())
    assert result.bound > 0


@pytest.mark.parametrize("engine", ENGINES)
def test_an_admissible_start_is_returned_even_with_no_time(engine):
    problem = parse_problem(tight_problem(2, 20))
    start = solve(problem).schedule[1:]
    result = solve(problem, engine=engine, start=start, time_limit=0)
    assert (result.status, result.schedule) == ("feasible", start)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("start", [("a", 1), ("a", 2), ("b", 1), ("b", 2)])
def test_an_equally_good_plan_never_replaces_the_start(engine, start):
    result = solve(parse_problem(TIED), engine=engine, start=[start])
    assert (result.status, result.schedule) == ("optimal", (start,))


@pytest.mark.parametrize("start", [[("a", 1), ("b", 1)], [("gone", 1)], [("a", 9)], []])
def test_a_start_that_is_inadmissible_or_worse_is_bettered(start):
    result = solve(parse_problem(TIED), start=start)
    assert (result.status, result.objective, len(result.schedule)) == ("optimal", 20, 1)


def test_solves_repeat_exactly_even_side_by_side():
    """Many plans tie here, and the search is long enough to use both threads."""
    problem = parse_problem(tight_problem(4, 40, grain=1000))
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(solve, [problem] * 4))
    assert len({replace(result, solve_seconds=0) for result in results}) == 1


@pytest.mark.parametrize("threats", [0, 5])
def test_parts_and_cover_cuts_lead_to_the_same_optimum(threats, monkeypatch):
    problems = [parse_problem(tight_problem(seed, 22, threats=threats)) for seed in range(6)]
    expected = [float(solve(problem).objective) for problem in problems]
    monkeypatch.setattr(f"{DIRECTED}.strategy.HEAD_START", 1)
    monkeypatch.setattr(f"{DIRECTED}.improvement.HEAD_START", 1)
    monkeypatch.setattr(f"{DIRECTED}.strategy._SLICE", 1)
    monkeypatch.setattr(f"{DIRECTED}.coordinator._SHORTEST_ROUND", 20_000)
    monkeypatch.setattr(f"{DIRECTED}.coordinator._SOLO_WORK", 0)
    found = [float(solve(problem).objective) for problem in problems]
    assert found == pytest.approx(expected, rel=1e-6 if threats else 0, abs=0)


def test_an_inverse_that_has_drifted_is_made_afresh_without_losing_the_basis():
    from planner.search.directed.coordinator import Coordinator

    form = PlanningTask(parse_problem(tight_problem(1, 60, horizon=18))).form
    with Coordinator(form, Control(inf, None, lambda *_: None, bool)) as coordinator:
        while not coordinator.estimate_root():
            pass
        root = coordinator.root
        inverse = root.inverse.array[: root.size * len(root.basic)]
        basic, price = sorted(root.basic.array[: root.size]), root.price.array[: root.size].copy()
        assert root.size > 2
        inverse *= 1.01
        root.price.array[: root.size] *= 1.01
        coordinator._main.held, work = 0, coordinator.work
        coordinator.estimate_root()
        assert sorted(root.basic.array[: root.size]) == basic
        assert sorted(root.price.array[: root.size]) == pytest.approx(sorted(price))
        assert coordinator.work - work < work / 5


def test_short_of_memory_it_ends_with_a_plan_and_a_true_bound(monkeypatch):
    from planner.search.directed import coordinator

    problem = parse_problem(tight_problem(1, 30))
    optimum = solve(problem).objective
    configure = coordinator.Coordinator._configure

    def configure_without_room(self, worker, *args, **kwargs):
        configure(self, worker, *args, **kwargs)
        worker.reserve = coordinator.ARENA_BYTES

    monkeypatch.setattr(coordinator.Coordinator, "_configure", configure_without_room)
    monkeypatch.setattr(f"{DIRECTED}.neighbourhoods._PATIENCE", 3)
    result = solve(problem)
    assert result.status == "feasible"
    assert 0.9 * optimum < result.objective <= optimum < result.bound


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"engine": "textbok"}, "engine: unknown engine 'textbok'; did you mean 'textbook'"),
        ({"time_limit": float("nan")}, "time_limit: must be 0 or more seconds"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(planner.InputError, match=message):
        planner.solve(planner.load(TIED), **arguments)


def test_a_problem_too_large_to_hold_is_refused():
    document = {"horizon": 5000, "measures": [{"id": name} for name in "ab"]}
    with pytest.raises(planner.InputError, match="use longer or fewer intervals"):
        planner.solve(planner.load(document))


def test_the_api_imports_no_database_or_web_code():
    script = f"import planner, sys; planner.solve(planner.load({TIED})); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    loaded = {name.split(".")[0] for name in printed.stdout.decode().split()}
    assert "numba" in loaded
    assert not loaded & {"sqlalchemy", "sqlmodel", "fastapi", "httpx", "apscheduler"}
