"""Sessions, failed sign-ins, questions, and the person behind a change.

Portfolios, commitments and the planner's memory may also hold keys that format 0001 lacks. Every
document of that format is valid as it is.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_TIME = sa.DateTime(timezone=True)


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def upgrade() -> None:
    # In place: rebuilding the table would drop the triggers that keep it append-only.
    op.add_column("changes", sa.Column("person", sa.JSON))
    op.create_table(
        "sessions",
        _required("id", sa.String),
        _required("name", sa.String),
        sa.Column("token_mark", sa.String),
        sa.Column("issuer", sa.String),
        sa.Column("subject", sa.String),
        _required("groups", sa.JSON),
        _required("address", sa.String),
        _required("opened_at", _TIME),
        _required("expires_at", _TIME),
        sa.PrimaryKeyConstraint("id", name="pk_sessions"),
    )
    op.create_table(
        "failed_sign_ins",
        _required("address", sa.String),
        _required("count", sa.Integer),
        _required("latest_at", _TIME),
        sa.PrimaryKeyConstraint("address", name="pk_failed_sign_ins"),
    )
    op.create_table(
        "questions",
        _required("number", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        _required("id", sa.String),
        _required("portfolio", sa.String),
        _required("asked_at", _TIME),
        _required("is_open", sa.Boolean),
        _required("stop_wanted", sa.Boolean),
        _required("applied", sa.Boolean),
        _required("basis", sa.JSON),
        sa.Column("verdict", sa.JSON),
        _required("report", sa.JSON),
        sa.PrimaryKeyConstraint("number", name="pk_questions"),
        sa.UniqueConstraint("id", name="uq_questions_id"),
    )
    op.create_index("ix_questions_portfolio_number", "questions", ["portfolio", "number"])
