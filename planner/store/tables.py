"""The tables. A change here needs a migration in migrations/versions."""

from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, BigInteger, Index, Integer, LargeBinary, MetaData, UniqueConstraint
from sqlmodel import Field, SQLModel

Document = dict[str, Any]

SKEW = timedelta(seconds=10)
"""How far the clocks of a store's machines may differ. More means that a clock has jumped."""

# SQLite numbers only an INTEGER key by itself, and that has 64 bits there.
_Serial: Any = BigInteger().with_variant(Integer, "sqlite")
_OptionalJson: Any = JSON(none_as_null=True)


class Row(SQLModel):
    # SQLite migrations can drop only constraints that have a name.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )


class PortfolioRow(Row, table=True):
    """Where a portfolio's planning stands. Every write to a portfolio locks this row first."""

    __tablename__ = "portfolios"

    id: int = Field(default=None, primary_key=True)
    name: str = Field(unique=True)
    archived: bool = False
    revision: int = Field(default=0, sa_type=BigInteger)
    """The number of its latest change."""
    planned_revision: int = Field(default=0, sa_type=BigInteger)
    """The revision that the latest stored solve was computed from."""
    version: int = 0
    """The number of its latest plan."""
    oldest_version: int = 1
    """Retention has emptied the plans before this one."""
    changed_at: datetime
    pending_since: datetime | None = None
    """When the oldest change that awaits a solve was made; None if there is none."""
    solved_at: datetime | None = None
    next_boundary_at: datetime
    believed_from: datetime
    """When its interval began. A clock that shows less is taken to be wrong."""
    overtaken: int = 0
    """Overdue solves in a row that a change made useless."""
    held_until: datetime | None = None
    """Editors wait until then, so that an overdue solve can finish."""
    failures: int = 0
    retry_at: datetime | None = None
    error: str | None = None

    def is_stale(self, now: datetime) -> bool:
        unsolved = self.revision > self.planned_revision
        return unsolved or now >= self.next_boundary_at or self.went_back(now)

    def went_back(self, now: datetime) -> bool:
        """Whether the clock has been set back since the latest solve, and is believed."""
        return self.solved_at is not None and self.believed_from <= now < self.solved_at - SKEW


class InputsRow(Row, table=True):
    """What a solve reads, apart from the commitments."""

    __tablename__ = "inputs"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    portfolio: Document = Field(sa_type=JSON)
    approvals: list[Document] = Field(sa_type=JSON)
    memory: Document = Field(sa_type=JSON)
    stamp: str
    """Random, and new whenever this row or a commitment is written: the key of a cache."""
    signals_stamp: str
    """The same, for the signals."""


class CommitmentRow(Row, table=True):
    __tablename__ = "commitments"
    __table_args__ = (UniqueConstraint("portfolio_id", "id"),)

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    position: int = Field(primary_key=True)
    id: str
    document: Document = Field(sa_type=JSON)


class ChangeRow(Row, table=True):
    """The record of changes. The database itself refuses to update or delete a row."""

    __tablename__ = "changes"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    revision: int = Field(primary_key=True, sa_type=BigInteger)
    at: datetime
    actor: str
    action: str
    subject: str | None = None
    before: Document | None = Field(default=None, sa_type=_OptionalJson)
    after: Document | None = Field(default=None, sa_type=_OptionalJson)
    person: Document | None = Field(default=None, sa_type=_OptionalJson)
    """The issuer and the subject of an actor who came by single sign-on."""


class PlanRow(Row, table=True):
    """A published version. The changes from `first_revision` to `revision` led to it."""

    __tablename__ = "plans"
    __table_args__ = (UniqueConstraint("portfolio_id", "revision"),)

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    version: int = Field(primary_key=True)
    first_revision: int = Field(sa_type=BigInteger)
    revision: int = Field(sa_type=BigInteger)
    published_at: datetime
    summary: Document = Field(sa_type=JSON)
    detail: Document = Field(sa_type=JSON)
    """The bulky keys of the solve, which lists leave unread."""


class LatestSolveRow(Row, table=True):
    """The latest solve: the latest version's schedule, with today's figures."""

    __tablename__ = "latest_solves"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    figures: Document = Field(sa_type=JSON)
    """The few numbers that the metrics show."""
    document: Document = Field(sa_type=JSON)


class EditionRow(Row, table=True):
    """A KEV catalog or a day's EPSS scores, kept once for all who hold it."""

    __tablename__ = "editions"

    digest: str = Field(primary_key=True)
    feed: str
    entries: int
    version: str | None = None
    released_at: datetime | None = None
    partial: bool
    received_at: datetime
    content: bytes = Field(sa_type=LargeBinary)


class FeedRow(Row, table=True):
    """What a portfolio holds of a feed, and how the feed is doing."""

    __tablename__ = "feeds"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    feed: str = Field(primary_key=True)
    edition: str | None = Field(default=None, foreign_key="editions.digest")
    sender: str | None = None
    checked_at: datetime
    succeeded_at: datetime | None = None
    changed_at: datetime | None = None
    polled_at: datetime | None = None
    """The `checked_at` of the latest poll whose outcome it was given."""
    failures: int = 0
    total_failures: int = Field(default=0, sa_type=BigInteger)
    error: str | None = None


class PollRow(Row, table=True):
    """The latest look at a configured URL or file."""

    __tablename__ = "polls"

    origin: str = Field(primary_key=True)
    """A hash, since a URL may hold a credential."""
    edition: str | None = Field(default=None, foreign_key="editions.digest")
    etag: str | None = None
    last_modified: str | None = None
    checked_at: datetime
    failures: int = 0
    error: str | None = None


class NoticeRow(Row, table=True):
    """The last word on an alert or a surge, whether or not it concerns a threat now."""

    __tablename__ = "notices"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    source: str = Field(primary_key=True)
    id: str = Field(primary_key=True)
    document: Document = Field(sa_type=JSON)


class SignalsRow(Row, table=True):
    """A threat's matches among the editions and notices."""

    __tablename__ = "signals"

    portfolio_id: int = Field(primary_key=True, foreign_key="portfolios.id")
    threat: str = Field(primary_key=True)
    matches: list[Document] = Field(sa_type=JSON)


class ProbeRow(Row, table=True):
    """Written and deleted again, to learn whether a store that refused a write has room now."""

    __tablename__ = "probes"

    id: int = Field(default=None, primary_key=True, sa_type=_Serial)
    filler: bytes = Field(sa_type=LargeBinary)


class DeliveryState(StrEnum):
    PENDING = "pending"
    DELIVERED = "delivered"
    FAILED = "failed"


class DeliveryRow(Row, table=True):
    """The outbox: one message for one receiver."""

    __tablename__ = "deliveries"
    __table_args__ = (
        Index(None, "webhook", "state", "id"),
        Index(None, "state", "id"),
        Index(None, "portfolio_id", "id"),
    )

    id: int = Field(default=None, primary_key=True, sa_type=_Serial)
    portfolio_id: int = Field(foreign_key="portfolios.id")
    webhook: str
    message_id: str
    type: str
    body: str
    created_at: datetime
    state: str = DeliveryState.PENDING.value
    failures: int = 0
    scheduled_at: datetime
    """When `next_attempt_at` was set. A time still to come shows that the clock went back."""
    next_attempt_at: datetime


class AttemptRow(Row, table=True):
    """The delivery log."""

    __tablename__ = "attempts"

    id: int = Field(default=None, primary_key=True, sa_type=_Serial)
    delivery_id: int = Field(foreign_key="deliveries.id", index=True, sa_type=BigInteger)
    at: datetime
    status: int | None = None
    error: str | None = None


class WebhookRow(Row, table=True):
    """A configured receiver's health. Its URL and secret are never stored."""

    __tablename__ = "webhooks"

    name: str = Field(primary_key=True)
    disabled_because: str | None = None
    paused_at: datetime | None = None
    paused_until: datetime | None = None
    delivered_at: datetime | None = None

    def is_paused(self, now: datetime) -> bool:
        since, until = self.paused_at, self.paused_until
        return since is not None and until is not None and since - SKEW <= now < until


class SessionRow(Row, table=True):
    """Someone who is signed in to the dashboard, with a token or as a person."""

    __tablename__ = "sessions"

    id: str = Field(primary_key=True)
    """A hash of the secret in the cookie."""
    name: str
    token_mark: str | None = None
    """The id, signed with the token."""
    issuer: str | None = None
    subject: str | None = None
    groups: list[str] = Field(sa_type=JSON)
    address: str
    opened_at: datetime
    expires_at: datetime


class FailedSignInsRow(Row, table=True):
    __tablename__ = "failed_sign_ins"

    address: str = Field(primary_key=True)
    count: int
    latest_at: datetime


class QuestionRow(Row, table=True):
    """A question and its answer. While it is open, the process that was asked has its lease."""

    __tablename__ = "questions"
    __table_args__ = (Index(None, "portfolio", "number"),)

    number: int = Field(default=None, primary_key=True, sa_type=_Serial)
    id: str = Field(unique=True)
    portfolio: str
    """No foreign key, which would lock the portfolio's row against its editors and its solves."""
    asked_at: datetime
    is_open: bool = True
    stop_wanted: bool = False
    applied: bool = False
    basis: Document = Field(sa_type=JSON)
    verdict: Document | None = Field(default=None, sa_type=_OptionalJson)
    """What an answer on robustness has to show beside the plan."""
    report: Document = Field(sa_type=JSON)


NOT_BACKED_UP = ("sessions", "failed_sign_ins", "questions")
"""They soon lapse, and a restore must not bring back a session that was ended."""
