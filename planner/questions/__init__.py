"""Questions on a plan, answered by solving again (docs/guides/questions.md). Nothing is stored."""

from planner.questions.catalog import KINDS, answer, parse_question
from planner.questions.model import Case, Question, Robustness, WhatIf, Why, WhyNot, pose

__all__ = [
    "KINDS",
    "Case",
    "Question",
    "Robustness",
    "WhatIf",
    "Why",
    "WhyNot",
    "answer",
    "parse_question",
    "pose",
]
