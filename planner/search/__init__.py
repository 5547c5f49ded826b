"""Problem → canonical form → best plan. Knows no dates, database or HTTP."""

from planner.search.solver import ENGINES, solve, warm_up

__all__ = ["ENGINES", "solve", "warm_up"]
