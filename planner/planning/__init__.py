"""A portfolio and its commitments → a problem → a dated plan. Pure."""

from planner.planning.boundary import Boundary, begin_interval
from planner.planning.replanning import ReplanResult, replan

__all__ = ["Boundary", "ReplanResult", "begin_interval", "replan"]
