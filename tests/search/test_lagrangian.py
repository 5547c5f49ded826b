"""The Lagrangian bound against brute force."""

from fractions import Fraction

import pytest

from planner.problem import parse_problem
from planner.search.formulation import Formulation
from tests.search.random_problems import exhaustive_optimum, small_problems, wide_amounts


def bound_of(problem, stages=6):
    from planner.search.lagrangian.relaxation import Relaxation

    form = Formulation(problem).form
    relaxation = Relaxation(form)
    for _ in range(stages):
        relaxation.sharpen(25, has_time=lambda: True)
    return relaxation.bound * form.unit


@pytest.mark.parametrize(
    "amounts",
    [lambda rng: None, wide_amounts, lambda rng: lambda: rng.choice([0, 0.01, 0.02])],
    ids=["ordinary", "0.01 to 10^12", "cents"],
)
def test_no_plan_is_worth_more(amounts):
    close = 0
    for _, problem in small_problems(range(200), most_plans=150, amounts=amounts):
        if (cents := exhaustive_optimum(problem)) is not None:
            bound, optimum = bound_of(problem), Fraction(cents, 100)
            assert bound >= optimum
            close += 0 < bound <= 1.001 * optimum
    assert close > 20


def against_one_threat(loss, *shares, funds=0):
    measures = [
        {"id": f"m{i}", "costs": [1], "lead_time": 0, "mitigates": {"t": share}}
        for i, share in enumerate(shares)
    ]
    threats = [{"id": "t", "expected_loss": [loss]}]
    document = {"horizon": 1, "initial_funds": funds, "threats": threats, "measures": measures}
    return parse_problem(document | {"reinvest": 0})


@pytest.mark.parametrize("loss", [100, 10**13])
@pytest.mark.parametrize("share", [0.3, 0.999999999999, 1])
def test_a_lone_measure_is_credited_with_just_its_share(loss, share):
    optimum = loss * Fraction(str(share)) - 1
    assert optimum <= bound_of(against_one_threat(loss, share, funds=1)) <= optimum * 1.001


def test_it_covers_a_part_of_the_forms_unit():
    giant = {"id": "giant", "costs": [10**13]}
    measure = {"id": "a", "lead_time": 0, "mitigates": {"t": 0.9999}}
    threats = [{"id": "t", "expected_loss": [0.01]}]
    document = {"horizon": 1, "reinvest": 0, "threats": threats, "measures": [giant, measure]}
    assert bound_of(parse_problem(document)) >= Fraction("0.009999")


def test_it_falls_below_every_plan_where_there_is_none():
    measures = [{"id": name, "costs": [6], "due": [[1, 2]]} for name in "ab"]
    assert bound_of(parse_problem({"horizon": 2, "initial_funds": 10, "measures": measures})) < -12
