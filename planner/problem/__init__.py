"""The problem and the plan as values, and the exact check of one against the other."""

from planner.problem.check import Evaluation, Violation, evaluate
from planner.problem.file import parse_problem, prerequisite_cycles, problem_document, repeated_ids
from planner.problem.model import CarryOver, Measure, Problem, Profile, Run, Threat
from planner.problem.result import Progress, Result, Status

__all__ = [
    "CarryOver",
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
    "evaluate",
    "parse_problem",
    "prerequisite_cycles",
    "problem_document",
    "repeated_ids",
]
