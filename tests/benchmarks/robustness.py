"""The parts of `loss_curve` that ask for robustness."""

from datetime import UTC, datetime
from statistics import median
from time import perf_counter
from unittest.mock import patch

from planner.planning import replan
from planner.portfolio import EXAMPLE, Portfolio, State, load_portfolio
from planner.questions import answer, parse_question, pose
from planner.questions.kinds import robustness
from planner.reports.answers import StepWithAnswer
from planner.runtime.solver_process import load_engine
from tests.tools.make_portfolio import make_portfolio

NOW = datetime(2026, 12, 15, tzinfo=UTC)
SEEDS = range(1, 4)


def generated(measures, seed, **keys):
    return Portfolio.model_validate(make_portfolio(measures, 12, seed) | keys)


def case_of(portfolio):
    state = State(portfolio)
    return pose(parse_question({"kind": "robustness"}), state, NOW, latest=replan(state, NOW).solve)


def _timed(portfolio):
    """In solves: the whole answer, and the first early one."""
    case, solves, early = case_of(portfolio), [], []
    for _ in range(3):
        began = perf_counter()
        replan(case.state, NOW)
        solves.append(perf_counter() - began)

    def watch(step):
        if isinstance(step, StepWithAnswer):
            early.append(perf_counter())

    began = perf_counter()
    found = answer(case, progress=watch)
    seconds = perf_counter() - began
    assert found.proven
    assert found.worlds + found.worlds_without_plan == 200
    return median(solves), seconds, early[0] - began


def worlds():
    load_engine(stop=None)
    yield "Portfolio", "A solve", "Robustness", "In solves", "First result"
    cases = {"the example": load_portfolio(EXAMPLE)}
    cases |= {f"40 × 12, seed {seed}": generated(40, seed) for seed in SEEDS}
    cases |= {f"the same over 3 years, seed {s}": generated(40, s, value_horizon=36) for s in SEEDS}
    for name, portfolio in cases.items():
        solve, seconds, early = _timed(portfolio)
        times = f"{1000 * solve:.0f} ms", f"{seconds:.1f} s"
        yield name, *times, f"{seconds / solve:.0f}", f"{early:.1f} s"


def screening():
    """What is missed by testing only some estimates."""
    yield "Portfolio", "Estimates", "Found of the best 3", "Of the best 3's gain"
    cases = {"the example": load_portfolio(EXAMPLE)}
    cases |= {
        f"20 × 12, seed {seed}": generated(20, seed, value_horizon=36) for seed in range(1, 6)
    }
    for name, portfolio in cases.items():
        case = case_of(portfolio)
        some = answer(case)
        with patch.object(robustness, "TESTED", 10**6):
            best = answer(case).worth_knowing[:3]
        share = sum(each.gain for each in some.worth_knowing[:3]) / sum(e.gain for e in best)
        found = sum(each in some.worth_knowing for each in best)
        yield name, str(some.estimates), str(found), f"{share:.0%}"


PARTS = worlds, screening
