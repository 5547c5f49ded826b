"""Three very different organisations, and the starter's portfolio for any."""

from datetime import UTC, datetime

from planner.starter import parse_answers, starter_portfolio

NOW = datetime(2026, 12, 15, tzinfo=UTC)
CLINIC = {"staff": 25, "sector": "healthcare", "budget": 15_000}
MAKER = {"staff": 600, "sector": "manufacturing", "budget": 200_000}
BANK = {"staff": 12_000, "sector": "financial", "budget": 5_000_000}


def started(now=NOW, into=None, **answers):
    return starter_portfolio(parse_answers(answers), now, into)
