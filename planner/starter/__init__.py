"""A first portfolio from a few answers, and the library behind it (docs/reference/library.md)."""

from planner.starter.answers import Answers, parse_answers
from planner.starter.borrowing import borrowing, resemblance
from planner.starter.comparison import choices_in
from planner.starter.library import library
from planner.starter.portfolio import on_basis, other_bases, starter_portfolio, threats_on
from planner.starter.threats import Anchor, anchor_of

__all__ = [
    "Anchor",
    "Answers",
    "anchor_of",
    "borrowing",
    "choices_in",
    "library",
    "on_basis",
    "other_bases",
    "parse_answers",
    "resemblance",
    "starter_portfolio",
    "threats_on",
]
