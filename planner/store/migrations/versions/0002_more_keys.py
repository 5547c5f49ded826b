"""Portfolios, commitments and the planner's memory may hold keys that format 0001 lacks.

No table changes. The number lets an older release refuse the store, instead of failing on each
portfolio.
"""

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Every document of the earlier format is valid as it is."""
