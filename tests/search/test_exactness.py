"""Both engines against brute force and the referee; the default one against HiGHS as well."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest

from planner.problem import Constraint, ZeroOneProgram, evaluate, parse_problem
from planner.search import ENGINES, solve
from tests.benchmarks.peer_model import planning_model
from tests.benchmarks.peers import highs
from tests.search.random_problems import (
    as_duties,
    exhaustive_optimum,
    mixed_problem,
    plan_count,
    small_problems,
    tight_problem,
    wide_amounts,
    with_cash_apart,
)
from tests.tools import referee

pytestmark = pytest.mark.slow

AMOUNTS = {
    "ordinary": lambda rng: None,
    "0.01 to 10^12": wide_amounts,
    "many ties": lambda rng: lambda: rng.choice([0, 10, 20]),
}


def assert_proves(result, optimum, has_threats):
    if optimum is None:
        assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
        return
    assert result.status == "optimal"
    tolerance = abs(optimum) / 10**6 if has_threats else Fraction(0)
    assert optimum - tolerance <= result.objective <= optimum
    assert optimum - tolerance / 10**6 <= result.bound


@pytest.mark.parametrize("amounts", AMOUNTS)
def test_both_engines_find_what_trying_every_plan_finds(amounts):
    outcomes = Counter()
    for _, problem in small_problems(range(250), amounts=AMOUNTS[amounts]):
        cents = exhaustive_optimum(problem)
        optimum = None if cents is None else Fraction(cents, 100)
        outcomes[None if cents is None else cents > 0] += 1
        for engine in ENGINES:
            assert_proves(solve(problem, engine=engine), optimum, problem.threats)
    assert min(outcomes[kind] for kind in (None, False, True)) > 20


@pytest.mark.parametrize("variant", [with_cash_apart, as_duties])
def test_variants_of_the_problem_against_trying_every_plan(variant):
    gaining = 0
    for seed, (plain, _) in enumerate(small_problems(range(3000, 3200), most_plans=60)):
        problem = parse_problem(document := variant(random.Random(seed), plain))
        if plan_count(problem) <= 500:
            cents = exhaustive_optimum(problem)
            gaining += bool(cents)
            optimum = None if cents is None else Fraction(cents, 100)
            assert seed % 5 or referee.optimum(document) == optimum
            for engine in ENGINES:
                assert_proves(solve(problem, engine=engine), optimum, problem.threats)
    assert gaining > 30


def test_both_engines_agree_with_the_referee():
    for document, problem in small_problems(range(1000, 1150), most_plans=100):
        optimum = referee.optimum(document)
        for engine in ENGINES:
            result = solve(problem, engine=engine)
            assert_proves(result, optimum, problem.threats)
            if result.has_plan:
                assert referee.value(document, list(result.schedule)) == result.objective


@pytest.mark.parametrize("seed", range(6))
def test_the_engines_agree_on_threats_whose_avoided_loss_is_spent_again(seed):
    document = tight_problem(seed, measures=7, horizon=6, threats=2) | {"reinvest": 0.5}
    problem = parse_problem(document)
    assert_proves(solve(problem), solve(problem, engine="textbook").objective, has_threats=True)


LARGER = {
    "all keys": lambda seed: mixed_problem(random.Random(seed), 30, 9, threats=False),
    "tight": lambda seed: tight_problem(seed, 14),
    "identical measures": lambda seed: tight_problem(seed, 18, horizon=6, copies=6),
    "round amounts": lambda seed: tight_problem(seed, 16, horizon=7, grain=5000),
}


@pytest.mark.parametrize("kind", LARGER)
def test_the_default_engine_agrees_with_highs_beyond_brute_force(kind):
    for seed in range(25 if kind == "all keys" else 5):
        problem = parse_problem(LARGER[kind](seed))
        model = planning_model(problem)
        answer = highs(model, 60)
        assert answer.proven
        optimum = None
        if answer.ones is not None:
            judged = evaluate(problem, [model.columns[j] for j in answer.ones])
            assert judged.admissible
            optimum = Fraction(judged.objective, 100)
        assert_proves(solve(problem), optimum, has_threats=False)


@pytest.mark.parametrize("seed", range(4))
def test_a_trillion_beside_cents_changes_nothing_about_the_rest(seed):
    """The large measure pays one cent more than its rival, and leaves the others their money."""
    document = tight_problem(seed, 30)
    alone = solve(parse_problem(document)).objective
    document["initial_funds"] = 10**12 + 0.01
    document["measures"] += [
        {"id": "rival", "costs": [10**12 + 0.01], "returns": [0, 2 * 10**12], "starts": [1]},
        {"id": "large", "costs": [10**12], "returns": [0, 2 * 10**12], "starts": [1]},
        {"id": "cent", "costs": [0.01], "returns": [0, 0.03]},
    ]
    result = solve(parse_problem(document))
    assert (result.status, result.objective) == ("optimal", alone + 10**12 + Fraction(2, 100))


@pytest.mark.parametrize("engine", ENGINES)
def test_a_plan_that_overdraws_by_less_than_int64_can_show_is_refused(engine):
    share = "0.333333333333333333333333"
    measures = [
        {"id": "earn", "returns": [3 * 10**12], "starts": [1]},
        {"id": "spend", "costs": [10**12], "returns": [0, 2 * 10**12], "starts": [1]},
    ]
    result = solve(
        parse_problem({"horizon": 2, "reinvest": share, "measures": measures}), engine=engine
    )
    assert (result.status, result.schedule) == ("optimal", (("earn", 1),))


def test_a_best_value_of_zero_is_proven_however_many_plans_share_it():
    duty = {"costs": [0, 1], "max_runs": 30, "due": [[k, k + 6] for k in range(2, 22)], "lasts": 9}
    document = {
        "horizon": 30,
        "initial_funds": 1000,
        "target_interval": 1,
        "threats": [{"id": "t", "expected_loss": [768] * 30}],
        "measures": [{"id": name, "mitigates": {"t": 0.25}, **duty} for name in "ab"],
    }
    result = solve(parse_problem(document))
    assert (result.status, result.objective, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize("engine", ENGINES)
def test_zero_one_programs_with_every_kind_of_row(engine):
    statuses = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        names = [f"x{j}" for j in range(rng.randint(1, 7))]

        def numbers(rng=rng, names=names):
            return {name: Fraction(rng.randint(-20, 20), rng.choice([1, 1, 10])) for name in names}

        rows = []
        for i in range(rng.randint(0, 3)):
            entries = numbers()
            side = sum(a for a in entries.values() if rng.random() < 0.5)
            limits = rng.choice([(None, side), (side, None), (side, side), (side - 3, side + 1)])
            rows.append(Constraint(f"r{i}", entries, *limits))
        program = ZeroOneProgram(numbers(), tuple(rows), rng.random() < 0.5, rng.randint(-5, 5))
        subsets = (c for n in range(len(names) + 1) for c in itertools.combinations(names, n))
        values = [value for ones in subsets if (value := program.value(ones)) is not None]
        optimum = (max if program.maximise else min)(values, default=None)
        result = solve(program, engine=engine)
        assert_proves(result, optimum, has_threats=False)
        assert result.bound == optimum
        statuses[result.status] += 1
    assert statuses["infeasible"] > 5
