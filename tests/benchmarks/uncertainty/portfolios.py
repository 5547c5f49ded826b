"""The generated portfolios that the parts share, and their first solve."""

import sys

from planner import planning
from planner.portfolio import State, parse_portfolio
from tests.support.ranges import with_ranges
from tests.tools.make_portfolio import make_portfolio

MONTHS = 12
TIME_LIMIT = 60
"""Long enough that no result depends on the machine."""


def generated(measures, seed):
    return with_ranges(make_portfolio(measures, MONTHS, seed), seed) | {"value_horizon": "3 years"}


def first_solve(document):
    portfolio = parse_portfolio(document)
    now = portfolio.calendar.moment("2026-12-15")
    return planning.replan(State(portfolio), now, time_limit=TIME_LIMIT).solve


def log(*words):
    print(*words, file=sys.stderr, flush=True)
