"""Where floats and int64 give out: plans a cent from a limit, cancelling giants, long horizons."""

import itertools
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import floor
from pathlib import Path

import pytest

from planner import InputError, load
from planner.problem import Constraint, ZeroOneProgram, evaluate, parse_problem
from planner.search import ENGINES, solve
from tests.search.random_problems import all_plans, exhaustive_optimum, small_problems

INPUTS = Path(__file__).parent / "inputs"
CENT = Fraction(1, 100)


def solved(source, engine="directed", **options):
    """A stall shows as a missing proof, where without a limit it would hang the tests."""
    problem = parse_problem(source) if isinstance(source, dict) else source
    return solve(problem, engine=engine, time_limit=60, **options)


def assert_exact(result, optimum):
    """For plans whose values differ by far more than the tolerance, or not at all."""
    if optimum is None:
        assert (result.status, result.bound) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert optimum - abs(optimum) / 10**6 <= result.objective <= optimum <= result.bound


def assert_agrees_with_brute_force(document):
    problem = parse_problem(document)
    cents = exhaustive_optimum(problem)
    for engine in ENGINES:
        assert_exact(solved(problem, engine), None if cents is None else cents * CENT)
    return cents


def money(cents):
    return f"{'-' * (cents < 0)}{abs(cents) // 100}.{abs(cents) % 100:02}"


def bystanders(count, **keys):
    """Measures that gain 1, 2, 3 … in interval 2, whatever else is chosen."""
    return [
        {"id": f"m{i}", "starts": [2], "costs": [1], "returns": [i + 2], **keys}
        for i in range(count)
    ]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("one_cent_stall.json", 210),
        ("big_objective.mps", 1),
        ("lost_cent_12x1e13.json", CENT),
        ("textbook_hang.json", None),
    ],
)
def test_inputs_at_the_edge_of_the_arithmetic(name, optimum, engine):
    result = solved(load(INPUTS / name), engine)
    assert_exact(result, optimum)
    assert result.objective == optimum


@pytest.mark.parametrize(
    ("name", "message"),
    [("general_integer.mps", "'x' is not a 0-1 variable"), ("two_rhs_sets.mps", "keep only one")],
)
def test_programs_that_could_be_misread_are_refused(name, message):
    with pytest.raises(InputError, match=message):
        load(INPUTS / name)


@pytest.mark.parametrize("scale", [1, 10**5, 10**10])
def test_funds_that_just_allow_a_good_plan_or_just_fail_to(scale):
    def amounts(rng):
        return lambda: rng.choice([0, rng.randint(1, 60), rng.randint(1, 60)]) * scale

    outcomes = Counter()
    for document, problem in small_problems(range(2000, 2070), most_plans=100, amounts=amounts):
        judged = (evaluate(problem, plan) for plan in all_plans(problem))
        payable = [plan for plan in judged if all(v.rule == "cash" for v in plan.violations)]
        if payable:
            lowest = min(max(payable, key=lambda plan: plan.objective).balances)
            enough = problem.initial_funds - floor(lowest)
            short, just = (
                assert_agrees_with_brute_force(document | {"initial_funds": money(funds)})
                for funds in (enough - 1, enough)
            )
            outcomes[short != just] += 1
    assert outcomes[True] > 15


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("loss", [100, 10**6, 10**13])
@pytest.mark.parametrize("share", ["0.5", "0.499999999999999999999999"])
@pytest.mark.parametrize("others_protect", [False, True])
def test_a_measure_that_is_barely_unaffordable_does_not_stall_the_rest(
    engine, loss, share, others_protect
):
    cost = money(50 * loss + (share == "0.5"))
    short = {"id": "a", "costs": [cost], "starts": [1], "lead_time": 0, "mitigates": {"t": share}}
    keys = {"lead_time": 0, "mitigates": {"u": 0.01}} if others_protect else {}
    document = {
        "horizon": 2,
        "funding": [0, 1000],
        "threats": [{"id": "t", "expected_loss": [loss] * 2}, {"id": "u", "expected_loss": [0, 1]}],
        "measures": [short, *bystanders(40, **keys)],
    }
    assert_exact(solved(document, engine), 820 + others_protect * (1 - Fraction(99, 100) ** 40))


def test_a_cent_too_much_in_one_row_is_settled_before_larger_amounts_elsewhere():
    large = [
        {"id": f"l{i}", "starts": [2], "costs": [10**10], "returns": [10**10 + 1]}
        for i in range(40)
    ]
    pair = [
        {"id": name, "starts": [1], "costs": [cost], "returns": [0, 2 * 10**9]}
        for name, cost in (("a", 10**8), ("b", 10**8 + 0.01))
    ]
    document = {"horizon": 2, "funding": [2 * 10**8, 10**12], "reinvest": 0}
    assert_exact(solved(document | {"measures": large + pair}), 19 * 10**8 + 40)


def cancelling(rng, name, horizon, loss):
    """A threat, and a measure that costs within a few cents of what it avoids."""
    percent = rng.randint(1, 99)
    costs = [money(loss * percent + rng.randint(-2, 1)) for _ in range(horizon)]
    measure = {"id": name, "costs": costs, "lead_time": 0, "mitigates": {name: percent / 100}}
    return {"id": name, "expected_loss": [loss] * horizon}, measure


@pytest.mark.parametrize("loss", [10**6, 10**10, 10**13])
def test_giants_that_cancel_leave_the_right_cents(loss):
    gains = Counter()
    for seed in range(40):
        rng = random.Random(seed)
        horizon = rng.randint(2, 12)
        pairs = [cancelling(rng, name, horizon, loss) for name in "abc"[: rng.randint(1, 3)]]
        document = {
            "horizon": horizon,
            "funding": rng.choice([[10**13] * horizon, [0.02, 1]]),
            "reinvest": rng.choice([0, 1]),
            "threats": [threat for threat, _ in pairs],
            "measures": [measure for _, measure in pairs] + bystanders(rng.randint(0, 1)),
        }
        gains[assert_agrees_with_brute_force(document) % 100 > 0] += 1
    assert gains[True] > 10


def test_cancelling_giants_do_not_hide_many_small_gains():
    problem = load(INPUTS / "lost_cent_12x1e13.json")
    small = parse_problem({"horizon": 12, "measures": bystanders(40)}).measures
    result = solved(replace(problem, measures=problem.measures + small))
    assert (result.status, result.objective) == ("optimal", 820 + CENT)


@pytest.mark.parametrize("engine", ENGINES)
def test_zero_one_programs_with_numbers_beyond_int64(engine):
    statuses = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        names = [f"x{j}" for j in range(rng.randint(2, 5))]

        def numbers(rng=rng, names=names):
            giants = [0, 0, 10**19, -(10**19), 10**25, Fraction(1, 10**22)]
            return {name: rng.choice(giants) + rng.randint(-9, 9) for name in names}

        rows = []
        for i in range(rng.randint(1, 3)):
            entries = numbers()
            side = sum(a for a in entries.values() if rng.random() < 0.5) + rng.randint(-1, 1)
            rows.append(Constraint(f"r{i}", entries, *rng.choice([(None, side), (side, None)])))
        program = ZeroOneProgram(numbers(), tuple(rows), rng.random() < 0.5)
        subsets = (c for n in range(len(names) + 1) for c in itertools.combinations(names, n))
        values = [value for ones in subsets if (value := program.value(ones)) is not None]
        optimum = (max if program.maximise else min)(values, default=None)
        result = solved(program, engine)
        assert (result.objective, result.bound) == (optimum, optimum)
        statuses[result.status] += 1
    assert statuses.keys() == {"optimal", "infeasible"}


def test_a_giant_penalty_does_not_blur_many_small_costs():
    costs = {f"x{j}": 1 + j * 7 % 60 for j in range(60)}
    need = Constraint("need", dict.fromkeys(costs, 1) | {"slack": 5}, lower=5)
    result = solved(ZeroOneProgram(costs | {"slack": 10**30}, (need,)))
    assert (result.status, result.objective) == ("optimal", 15)


def test_ties_that_are_finer_than_int64_end_with_a_true_bound_and_no_claim_of_proof():
    gains = {f"x{j}": 10**25 + j for j in range(30)}
    ten = Constraint("ten", dict.fromkeys(gains, 1), upper=10)
    result = solved(ZeroOneProgram(gains, (ten,), maximise=True))
    assert result.status == "feasible"
    assert 10**26 < result.objective <= 10**26 + sum(range(20, 30)) <= result.bound


@pytest.mark.parametrize("engine", ENGINES)
def test_a_refused_plan_never_costs_the_admissible_one_before_it(engine):
    """Whenever it is stopped, the solve keeps at least its start."""
    problem = load(INPUTS / "one_cent_stall.json")
    for limit in (0, 0.001, 0.01):
        result = solve(problem, engine=engine, start=[("m19", 2)], time_limit=limit)
        assert 20 <= result.objective <= 210 <= result.bound


def test_thousands_of_groups_over_thousands_of_intervals_fit_in_memory():
    assert_exact(solved(load(INPUTS / "memory_crash.json")), 49)


@pytest.mark.parametrize("seed", range(5))
def test_long_horizons(seed):
    """Few starts, so that every plan can be tried; late ones, so that every interval counts."""
    rng = random.Random(seed)
    horizon = [300, 700, 700, 2700, 5000][seed]
    measures = [
        {
            "id": name,
            "costs": [rng.randint(1, 30)],
            "starts": rng.sample(range(1, horizon), 2),
            "max_runs": 2 if name == "a" and horizon < 5000 else 1,
            "lasts": rng.choice([50, horizon]),
            "mitigates": {"t": rng.randint(1, 99) / 100},
        }
        for name in "ab"
    ]
    threat = {"id": "t", "expected_loss": [rng.randint(0, 300) / 100 for _ in range(horizon)]}
    document = {"horizon": horizon, "initial_funds": 30, "reinvest": int(horizon < 1000)}
    problem = parse_problem(document | {"threats": [threat], "measures": measures})
    optimum = exhaustive_optimum(problem) * CENT
    assert optimum > 0
    assert_exact(solved(problem), optimum)


@pytest.mark.parametrize("reinvest", [1 / 3, 0.1234567891234])
@pytest.mark.parametrize("owed", [0.01, 0.03, 100])
def test_avoided_loss_that_just_pays_a_debt_in_a_row_beyond_int64(reinvest, owed):
    document = {
        "horizon": 1,
        "reinvest": reinvest,
        "carry_over": {"returns": [-owed]},
        "threats": [{"id": "t", "expected_loss": [2 * owed]}],
        "measures": [
            {"id": "a", "lead_time": 0, "mitigates": {"t": 0.5}},
            {"id": "giant", "costs": [10**9]},
        ],
    }
    assert assert_agrees_with_brute_force(document) == round(100 * owed)


@pytest.mark.parametrize("seed", [33, 112, 114, 176])
def test_the_bound_covers_parts_of_a_cent_where_giants_make_a_cent_the_unit(seed):
    rng = random.Random(seed)
    count, funds = rng.randint(2, 4), rng.randint(1, 6) / 100
    losses = {f"t{t}": [rng.randint(1, 30) / 100] for t in range(rng.randint(1, 6))}
    measures = [
        {
            "id": f"m{i}",
            "costs": [rng.randint(1, 3) / 100],
            "lead_time": 0,
            "mitigates": {threat: rng.randint(1, 9) / 10 for threat in losses},
        }
        for i in range(count)
    ]
    threats = [{"id": threat, "expected_loss": loss} for threat, loss in losses.items()]
    document = {"horizon": 1, "reinvest": 0, "initial_funds": funds, "threats": threats}
    optimum = exhaustive_optimum(parse_problem(document | {"measures": measures})) * CENT
    giants = [{"id": f"giant{i}", "costs": [10**13]} for i in range(300)]
    result = solved(document | {"measures": measures + giants})
    assert result.objective <= optimum <= result.bound


@pytest.mark.slow
@pytest.mark.parametrize("short", [1, 10_000])
def test_many_measures_of_one_cost_and_an_odd_one_are_proven(short):
    """The estimate always spends the last of the money, and no single split changes that."""
    measures = [{"id": f"m{i}", "costs": [10_000], "returns": [20_000 + i]} for i in range(40)]
    measures.append({"id": "odd", "costs": [1234.56], "returns": [3000]})
    document = {"horizon": 1, "reinvest": 0, "initial_funds": money(20_123_456 - short)}
    assert_exact(solved(document | {"measures": measures}), sum(range(10_020, 10_040)))
