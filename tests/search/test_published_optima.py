from fractions import Fraction

import pytest

from planner.problem import parse_problem
from planner.search import solve
from tests.reference import table, zero_one_instances
from tests.tools import referee
from tests.tools.make_problem import make_problem

pytestmark = pytest.mark.slow

MPS_FILES = [f"{name}.mps" for name in ("p0033", "lseu", "p0201", "mod008", "stein27")]


@pytest.mark.parametrize(
    ("files", "count"), [(["mknap1.txt", "mknap2.txt", *MPS_FILES], 60), (["mknapcb1.txt"], 30)]
)
def test_the_public_zero_one_optima_are_reached_and_proven(shared, files, count):
    instances = list(zero_one_instances(shared, *files))
    assert len(instances) == count
    for name, program, optimum in instances:
        result = solve(program)
        assert (name, result.status, result.objective) == (name, "optimal", optimum)


def test_the_planning_optima_are_reached_and_proven(shared):
    rows = table(shared / "data" / "planning" / "optima.csv")
    assert len(rows) == 36
    for row in rows:
        sizes = (int(row[key]) for key in ("measures", "intervals", "seed"))
        document = make_problem(row["family"], *sizes)
        result = solve(parse_problem(document))
        best = Fraction(row["best_value"])
        assert result.status == "optimal"
        assert abs(result.objective - best) <= (best / 10**6 if "threats" in document else 0), row
        assert referee.value(document, list(result.schedule)) == result.objective
