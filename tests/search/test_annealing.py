"""The annealing against the exact check and brute force, and at work in a solve."""

import random
import threading

import pytest

from planner.problem import evaluate, parse_problem
from planner.search import solve
from planner.search.formulation import Formulation
from tests.benchmarks.dated_parts import derived
from tests.search.random_problems import (
    exhaustive_optimum,
    mixed_problem,
    small_problems,
    tight_problem,
)
from tests.tools import referee
from tests.tools.make_portfolio import make_portfolio

DIRECTED = "planner.search.directed"


def annealed(problem):
    """The exact value in cents of one short cooling's best plan, which must be as it claims."""
    from planner.search.annealing.cooling import Annealing, Cooling, Pace
    from planner.search.lagrangian.relaxation import Relaxation

    formulation = Formulation(problem)
    form, relaxation = formulation.form, Relaxation(formulation.form)
    relaxation.sharpen(20, has_time=lambda: True)
    cooling = Cooling(Annealing(form, form.runs(), relaxation.prices()), 0, None, Pace(0.1, 0.1))
    for step in range(10):
        cooling.advance(step / 9, 500_000)
    if cooling.best == float("-inf"):
        return None
    judged = evaluate(problem, formulation.schedule(cooling.best_plan))
    assert judged.violations == ()
    claimed = 100 * cooling.best * form.unit
    assert claimed == pytest.approx(float(judged.objective), rel=1e-4, abs=0.1)
    return judged.objective


@pytest.mark.slow
def test_it_finds_the_optimum_of_nearly_every_small_problem():
    problems = [problem for _, problem in small_problems(range(300), most_plans=150)]
    problems = [problem for problem in problems if Formulation(problem).form.runs]
    found = sum(annealed(problem) == exhaustive_optimum(problem) for problem in problems)
    assert found > 0.95 * len(problems) > 150


def test_it_comes_close_where_all_keys_are_mixed():
    shares = []
    for seed in range(60):
        problem = parse_problem(mixed_problem(random.Random(seed), 24, 8))
        if (best := solve(problem).objective) and best > 0:
            shares.append((annealed(problem) or 0) / (100 * best))
    assert sum(share > 0.97 for share in shares) > 0.8 * len(shares) > 20


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"carry_unspent": False},
        {"reinvest": 0.05},
        {"min_profit": 1000},
        {"value_horizon": "3 years"},
        {"discount_rate": 0.1, "reinvest": 0.05, "min_profit": 1000},
    ],
    ids=lambda settings: next(iter(settings), "plain"),
)
def test_a_large_portfolio_gets_within_a_percent_of_its_bound(settings):
    document, stop = derived(make_portfolio(300, 24, 2) | settings), threading.Event()

    def stop_once_close(now):
        if now.objective is not None and now.objective > 0.99 * now.bound:
            stop.set()

    result = solve(parse_problem(document), time_limit=120, stop=stop, progress=stop_once_close)
    assert result.gap < 0.01
    assert referee.value(document, list(result.schedule)) == result.objective


def test_a_solve_that_anneals_from_the_outset_ends_the_same_way_each_time(monkeypatch):
    problems = [parse_problem(tight_problem(seed, 20, threats=4, copies=2)) for seed in range(3)]
    expected = [float(solve(problem).objective) for problem in problems]
    monkeypatch.setattr(f"{DIRECTED}.heuristics._WORTH_A_THREAD", 0)
    monkeypatch.setattr(f"{DIRECTED}.heuristics.TURN", 100_000)
    monkeypatch.setattr(f"{DIRECTED}.improvement.HEAD_START", 0)
    for problem, optimum in zip(problems, expected, strict=True):
        first, second = solve(problem), solve(problem)
        assert (first.status, first.schedule) == ("optimal", second.schedule)
        assert float(first.objective) == pytest.approx(optimum, rel=1e-6)
