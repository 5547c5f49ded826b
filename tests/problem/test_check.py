import random
from collections import Counter
from fractions import Fraction
from typing import get_args

from planner.problem import Run, evaluate, parse_problem
from planner.problem.check import Rule
from tests.search.random_problems import mixed_problem
from tests.tools import referee


def test_it_judges_any_schedule_as_the_referee_does():
    seen = Counter()
    for seed in range(400):
        rng = random.Random(seed)
        document = mixed_problem(rng)
        problem = parse_problem(document)
        for _ in range(10):
            schedule = [
                Run(rng.choice(problem.measures).id, rng.randint(1, problem.horizon))
                for _ in range(rng.randint(0, 3))
            ]
            judged = evaluate(problem, schedule)
            seen.update([violation.rule for violation in judged.violations] or ["admissible"])
            try:
                expected = referee.value(document, schedule)
            except referee.Broken:
                expected = None
            assert (Fraction(judged.objective, 100) if judged.admissible else None) == expected
    assert seen.keys() == {"admissible", *get_args(Rule)}


def test_shares_multiply_and_a_measure_never_stacks_with_itself():
    shield = {"mitigates": {"t": 0.6}, "max_runs": 2}
    problem = parse_problem(
        {
            "horizon": 3,
            "threats": [{"id": "t", "expected_loss": [100, 100, 100]}],
            "measures": [{"id": "a", **shield}, {"id": "b", **shield}],
        }
    )
    judged = evaluate(problem, [Run("a", 1), Run("a", 2), Run("b", 3)])
    assert judged.balances == [6000, 6000 + 6000, 6000 + 6000 + 8400]


def test_a_shortfall_names_its_interval_and_amount():
    problem = parse_problem(
        {
            "horizon": 2,
            "initial_funds": 100,
            "funding": [0, 0.1],
            "lapse_after": [1],
            "measures": [{"id": "a", "costs": [0.3]}],
        }
    )
    assert evaluate(problem, [Run("a", 1)]).balances == [9970, 10]
    (violation,) = evaluate(problem, [Run("a", 2)]).violations
    assert (violation.message, violation.excess) == ("interval 2 is short by 0.2", 20)
