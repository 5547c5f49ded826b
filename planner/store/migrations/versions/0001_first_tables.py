"""The first tables."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_TIME = sa.DateTime(timezone=True)


def _required(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _portfolio_id() -> sa.Column[Any]:
    return sa.Column("portfolio_id", sa.Integer, sa.ForeignKey("portfolios.id"), nullable=False)


def upgrade() -> None:
    _create_portfolios()
    _create_history()
    _create_feeds()
    _create_signals()
    _create_outbox()
    _create_probes()
    _make_changes_append_only()


def _create_portfolios() -> None:
    op.create_table(
        "portfolios",
        _required("id", sa.Integer),
        _required("name", sa.String),
        _required("archived", sa.Boolean),
        _required("revision", sa.BigInteger),
        _required("planned_revision", sa.BigInteger),
        _required("version", sa.Integer),
        _required("oldest_version", sa.Integer),
        _required("changed_at", _TIME),
        sa.Column("pending_since", _TIME),
        sa.Column("solved_at", _TIME),
        _required("next_boundary_at", _TIME),
        _required("believed_from", _TIME),
        _required("overtaken", sa.Integer),
        sa.Column("held_until", _TIME),
        _required("failures", sa.Integer),
        sa.Column("retry_at", _TIME),
        sa.Column("error", sa.String),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("name"),
    )
    op.create_table(
        "inputs",
        _portfolio_id(),
        _required("portfolio", sa.JSON),
        _required("approvals", sa.JSON),
        _required("memory", sa.JSON),
        _required("stamp", sa.String),
        _required("signals_stamp", sa.String),
        sa.PrimaryKeyConstraint("portfolio_id"),
    )
    op.create_table(
        "commitments",
        _portfolio_id(),
        _required("position", sa.Integer),
        _required("id", sa.String),
        _required("document", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id", "position"),
        sa.UniqueConstraint("portfolio_id", "id"),
    )


def _create_history() -> None:
    op.create_table(
        "changes",
        _portfolio_id(),
        _required("revision", sa.BigInteger),
        _required("at", _TIME),
        _required("actor", sa.String),
        _required("action", sa.String),
        sa.Column("subject", sa.String),
        sa.Column("before", sa.JSON),
        sa.Column("after", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id", "revision"),
    )
    op.create_table(
        "plans",
        _portfolio_id(),
        _required("version", sa.Integer),
        _required("first_revision", sa.BigInteger),
        _required("revision", sa.BigInteger),
        _required("published_at", _TIME),
        _required("summary", sa.JSON),
        _required("detail", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id", "version"),
        sa.UniqueConstraint("portfolio_id", "revision"),
    )
    op.create_table(
        "latest_solves",
        _portfolio_id(),
        _required("figures", sa.JSON),
        _required("document", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id"),
    )


def _create_feeds() -> None:
    op.create_table(
        "editions",
        _required("digest", sa.String),
        _required("feed", sa.String),
        _required("entries", sa.Integer),
        sa.Column("version", sa.String),
        sa.Column("released_at", _TIME),
        _required("partial", sa.Boolean),
        _required("received_at", _TIME),
        _required("content", sa.LargeBinary),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_table(
        "feeds",
        _portfolio_id(),
        _required("feed", sa.String),
        sa.Column("edition", sa.String, sa.ForeignKey("editions.digest")),
        sa.Column("sender", sa.String),
        _required("checked_at", _TIME),
        sa.Column("succeeded_at", _TIME),
        sa.Column("changed_at", _TIME),
        sa.Column("polled_at", _TIME),
        _required("failures", sa.Integer),
        _required("total_failures", sa.BigInteger),
        sa.Column("error", sa.String),
        sa.PrimaryKeyConstraint("portfolio_id", "feed"),
    )
    op.create_table(
        "polls",
        _required("origin", sa.String),
        sa.Column("edition", sa.String, sa.ForeignKey("editions.digest")),
        sa.Column("etag", sa.String),
        sa.Column("last_modified", sa.String),
        _required("checked_at", _TIME),
        _required("failures", sa.Integer),
        sa.Column("error", sa.String),
        sa.PrimaryKeyConstraint("origin"),
    )


def _create_signals() -> None:
    op.create_table(
        "notices",
        _portfolio_id(),
        _required("source", sa.String),
        _required("id", sa.String),
        _required("document", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id", "source", "id"),
    )
    op.create_table(
        "signals",
        _portfolio_id(),
        _required("threat", sa.String),
        _required("matches", sa.JSON),
        sa.PrimaryKeyConstraint("portfolio_id", "threat"),
    )


def _create_outbox() -> None:
    op.create_table(
        "webhooks",
        _required("name", sa.String),
        sa.Column("disabled_because", sa.String),
        sa.Column("paused_at", _TIME),
        sa.Column("paused_until", _TIME),
        sa.Column("delivered_at", _TIME),
        sa.PrimaryKeyConstraint("name"),
    )
    op.create_table(
        "deliveries",
        _required("id", _SERIAL),
        _portfolio_id(),
        _required("webhook", sa.String),
        _required("message_id", sa.String),
        _required("type", sa.String),
        _required("body", sa.String),
        _required("created_at", _TIME),
        _required("state", sa.String),
        _required("failures", sa.Integer),
        _required("scheduled_at", _TIME),
        _required("next_attempt_at", _TIME),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_deliveries_webhook_state_id", "deliveries", ["webhook", "state", "id"])
    op.create_index("ix_deliveries_state_id", "deliveries", ["state", "id"])
    op.create_index("ix_deliveries_portfolio_id_id", "deliveries", ["portfolio_id", "id"])
    op.create_table(
        "attempts",
        _required("id", _SERIAL),
        sa.Column("delivery_id", sa.BigInteger, sa.ForeignKey("deliveries.id"), nullable=False),
        _required("at", _TIME),
        sa.Column("status", sa.Integer),
        sa.Column("error", sa.String),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_attempts_delivery_id", "attempts", ["delivery_id"])


def _create_probes() -> None:
    op.create_table(
        "probes",
        _required("id", _SERIAL),
        _required("filler", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id"),
    )


def _make_changes_append_only() -> None:
    """A later migration that rebuilds the table on SQLite must create the triggers again."""
    refusal = "'the record of changes is append-only'"
    if op.get_bind().dialect.name == "sqlite":
        for verb in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER changes_no_{verb} BEFORE {verb} ON changes"
                f" BEGIN SELECT RAISE(ABORT, {refusal}); END"
            )
        return
    op.execute(
        # A restore drops the tables and runs the migrations again. Functions outlive that.
        "CREATE OR REPLACE FUNCTION refuse_rewriting_changes() RETURNS trigger LANGUAGE plpgsql AS"
        f" $$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = {refusal}; END $$"
    )
    op.execute(
        "CREATE TRIGGER changes_append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON changes"
        " EXECUTE FUNCTION refuse_rewriting_changes()"
    )
