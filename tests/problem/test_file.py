import json
import random

import pytest

from planner import InputError, load
from planner.problem import parse_problem, problem_document
from tests.search.random_problems import mixed_problem, wide_amounts


def refusal(tmp_path, text):
    (tmp_path / "p.yaml").write_text(text)
    with pytest.raises(InputError) as refused:
        load(tmp_path / "p.yaml")
    return str(refused.value).replace(f"{tmp_path}/p.yaml: ", "")


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ("{id: a, cost: [1]}", "measures[a].cost: unknown key 'cost'; did you mean 'costs'?"),
        ("{id: a, costs: [1, .nan]}", "measures[a].costs[2]: must be a finite number, not NaN"),
        ("{id: a, costs: [0.001]}", "measures[a].costs[1]: money has at most two decimals"),
        ("{id: a, costs: [true]}", "measures[a].costs[1]: must be a number, not true"),
        ("{id: a, costs: 5}", "measures[a].costs: must be a list, not 5"),
        ("{id: a, mitigates: {t: 1.5}}", "measures[a].mitigates.t: must be a share from 0 to 1"),
        ("{id: a, mitigates: {u: 1}}", "measures[a].mitigates: unknown threat 'u'"),
        ("{id: a, uses: {soc: [1]}}", "measures[a].uses: unknown resource 'soc'"),
        ("{id: mfa, excludes: [mfs]}", "unknown measure 'mfs'; did you mean 'mfa'?"),
        ("{id: a, excludes: [a]}", "measures[a].excludes: a measure cannot exclude itself"),
        ("{id: a}, {id: a}", "measures[a]: duplicate id 'a'"),
        ("{id: a, requires: [b]}, {id: b, requires: [a]}", "cycle: a → b → a"),
        ("{id: a, starts: [0]}", "measures[a].starts[1]: must be greater than or equal to 1"),
        ("{id: a, due: [[3, 2]]}", "measures[a].due: the range [3, 2] ends before it begins"),
        ("{costs: [1]}", "measures[1].id: is required"),
        ("{id: a, id: b}", "line 3, column 20: the key 'id' is given twice"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_cause(tmp_path, measures, message):
    text = f"horizon: 3\nthreats: [{{id: t, expected_loss: [1]}}]\nmeasures: [{measures}]"
    assert message in refusal(tmp_path, text)


def test_all_faults_come_at_once(tmp_path):
    assert refusal(tmp_path, "horizon: 0\nreinvest: 2").splitlines() == [
        "horizon: must be greater than or equal to 1, not 0",
        "reinvest: must be a share from 0 to 1, not 2; for a percentage, write 2%",
        "measures: is required",
    ]


def test_a_target_past_the_horizon_is_refused(tmp_path):
    text = "{horizon: 3, target_interval: 4, measures: []}"
    assert refusal(tmp_path, text) == "target_interval: lies past the horizon of 3"


def test_a_problem_survives_json_to_the_cent(tmp_path):
    for seed in range(60):
        rng = random.Random(seed)
        problem = parse_problem(mixed_problem(rng, amount=wide_amounts(rng)))
        (tmp_path / "p.json").write_text(json.dumps(problem_document(problem)))
        assert load(tmp_path / "p.json") == problem
