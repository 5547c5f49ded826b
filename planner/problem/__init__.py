"""The problem and the plan as values, and the exact check of one against the other."""

from planner.problem.check import Evaluation, Violation, evaluate
from planner.problem.file import (
    broken_references,
    load,
    parse_problem,
    problem_document,
    repeated_ids,
)
from planner.problem.model import CarryOver, Measure, Problem, Profile, Run, Threat
from planner.problem.result import Progress, Result, Status
from planner.problem.zero_one import Constraint, ZeroOneProgram

__all__ = [
    "CarryOver",
    "Constraint",
    "Evaluation",
    "Measure",
    "Problem",
    "Profile",
    "Progress",
    "Result",
    "Run",
    "Status",
    "Threat",
    "Violation",
    "ZeroOneProgram",
    "broken_references",
    "evaluate",
    "load",
    "parse_problem",
    "problem_document",
    "repeated_ids",
]
