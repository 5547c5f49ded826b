"""The compiled function that Python calls."""

from planner.search.lagrangian.dual import Dual, softened_bound
from planner.search.native import entry_point


@entry_point
def evaluate(dual: Dual) -> float:
    return softened_bound(dual)
