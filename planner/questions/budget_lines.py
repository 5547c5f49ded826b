"""Budget lines that a question adds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from math import ceil
from typing import Any

from planner.parsing.fields import MAX_AMOUNT
from planner.planning.uncertainty.limits import limits_of
from planner.planning.window.derive import Window
from planner.portfolio.model import BudgetLine, Portfolio
from planner.portfolio.state import State
from planner.problem import evaluate

_ROOM_FOR_OVERRUNS = 20


def free_ids(portfolio: Portfolio, stem: str) -> Iterator[str]:
    taken = {line.id for line in portfolio.budget}
    names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return (name for name in names if name not in taken)


def with_lines(state: State, lines: Iterable[BudgetLine]) -> State:
    portfolio = state.portfolio
    return replace(state, portfolio=portfolio.but(budget=(*portfolio.budget, *lines)))


def edit_adding(lines: Iterable[BudgetLine]) -> dict[str, Any]:
    return {"put": {"budget": [line.to_document() for line in lines]}}


def ample(window: Window) -> int:
    """Cents with which, at hand from the start and after each lapse, no plan is short."""
    problem = window.problem
    most = ceil(max(0, -min(evaluate(problem, ()).balances)))
    most += window.unfunded_total
    for measure in problem.measures:
        runs = [
            sum(cost for cost in measure.costs_from(start) if cost > 0)
            - sum(earned for earned in measure.returns_from(start) if earned < 0)
            for start in measure.allowed_starts(problem.horizon)
        ]
        most += sum(sorted(runs, reverse=True)[: measure.max_runs])
    if (limits := limits_of(window)) and limits.confidence:
        most *= _ROOM_FOR_OVERRUNS
    return min(most, 100 * MAX_AMOUNT)
