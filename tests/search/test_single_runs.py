"""Dropping idle repeats never changes the optimum."""

import random

from planner.problem import Run, parse_problem
from planner.search import solve
from planner.search.single_runs import with_single_runs
from tests.search.random_problems import exhaustive_optimum, mixed_problem, plan_count


def test_the_optimum_stays_the_same():
    reduced = kept = 0
    for seed in range(900):
        rng = random.Random(seed)
        document = mixed_problem(rng, 2, 4, lambda rng=rng: rng.choice([0, 0, 3, 10, 25]))
        for measure in document["measures"]:
            measure["max_runs"] = 2
            if rng.random() < 0.2:
                measure["costs"] = [rng.randint(-5, 5), rng.randint(-5, 9)]
        problem = parse_problem(document)
        if (simpler := with_single_runs(problem)) is problem:
            kept += 1
        elif plan_count(problem) < 150:
            assert exhaustive_optimum(simpler) == exhaustive_optimum(problem), seed
            reduced += 1
    assert min(reduced, kept) > 200


def test_a_start_with_an_idle_repeat_is_improved_on():
    audit = {"id": "audit", "costs": [5], "max_runs": 3, "due": [[1, 3]], "mitigates": {"t": 0.5}}
    threats = [{"id": "t", "expected_loss": [40, 40, 40]}]
    document = {"horizon": 3, "initial_funds": 10, "threats": threats, "measures": [audit]}
    result = solve(parse_problem(document), start=[Run("audit", 1), Run("audit", 3)])
    assert (result.status, result.objective, result.schedule) == ("optimal", 35, (("audit", 1),))
