"""Problem → canonical form → best plan. Knows no dates, database or HTTP."""

from planner.search.cache import is_compiled
from planner.search.solver import ENGINES, solve, warm_up

__all__ = ["ENGINES", "is_compiled", "solve", "warm_up"]
