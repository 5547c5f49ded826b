"""Signals and the feeds' health, as the documents that the API returns."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field
from sqlmodel import Session

from planner.config import Config
from planner.metrics import FeedState
from planner.portfolio import FEEDS, Feed, Portfolio, Threat
from planner.portfolio.signals import Likelihood, live
from planner.reports.signals import SIGNALS_NAMED, WeighedSignal, with_weights
from planner.service.portfolios import get_item
from planner.service.signal_matching import stored_surges
from planner.service.transactions import Transactions
from planner.store import feeds, portfolios
from planner.store.tables import Document, EditionRow, FeedRow

_WEIGHING_KEYS = ("calendar", "signal_rule")


class FeedHealth(BaseModel):
    feed: Feed
    state: Literal["unused", "ok", "failing"]
    polled_every: float | None = Field(description="Seconds, if it is polled.")
    entries: int = Field(description="In the data held: catalog entries, scores or alerts.")
    version: str | None = Field(None, description="Of the catalog, or of the EPSS model.")
    released_at: datetime | None = Field(None, description="What the data says of its own age.")
    checked_at: datetime | None = Field(None, description="The latest message or poll.")
    succeeded_at: datetime | None = Field(None, description="The latest that was good.")
    changed_at: datetime | None = Field(None, description="The latest that held anything new.")
    sender: str | None = Field(None, description="The name of a token, or `polling`.")
    failures: int = Field(0, description="Since the latest that was good.")
    error: str | None = None


class Pressure(BaseModel):
    """What signals do to one threat today."""

    threat: str
    frequency: float = Field(description="Its own, which signals never change.")
    factor: float = Field(description="How many times likelier it is today.")
    matches: int
    live: int = Field(description="The matches that have not faded.")
    strongest: list[WeighedSignal]


def threat(
    transactions: Transactions, name: str, threat_id: str
) -> tuple[Document, list[WeighedSignal]]:
    """The threat as it is stored, and its signals with today's weights."""
    with transactions.reading(name) as (session, row):
        stored = portfolios.inputs(session, row).portfolio
        item = get_item(stored, "threats", threat_id)
        signals = feeds.signals(session, row, threat_id).get(threat_id, ())
    settings = Portfolio.model_validate({key: stored.get(key) for key in _WEIGHING_KEYS})
    return item, with_weights(
        signals, settings.signal_rule, settings.calendar.today(transactions.now_for(row))
    )


def pressures(transactions: Transactions, name: str) -> list[Pressure]:
    with transactions.reading(name) as (session, row):
        portfolio = Portfolio.model_validate(portfolios.inputs(session, row).portfolio)
        signals = feeds.signals(session, row)
    rule, today = portfolio.signal_rule, portfolio.calendar.today(transactions.now_for(row))

    def pressure(threat: Threat) -> Pressure:
        own = signals.get(threat.id, ())
        unfaded = live(own, rule, today)
        return Pressure(
            threat=threat.id,
            frequency=float(threat.mean_frequency),
            factor=round(Likelihood(unfaded, rule).on(today), 6),
            matches=len(own),
            live=len(unfaded),
            strongest=with_weights(unfaded[:SIGNALS_NAMED], rule, today),
        )

    return list(map(pressure, portfolio.threats))


def surges(transactions: Transactions, name: str) -> list[Document]:
    with transactions.reading(name) as (session, row):
        found = stored_surges(session, row)
    found.sort(key=lambda surge: (surge.until, surge.id), reverse=True)
    return [surge.to_document() for surge in found]


def health(transactions: Transactions, config: Config, name: str) -> list[FeedHealth]:
    with transactions.reading(name) as (session, row):
        known = {feed.feed: _facts(feed, edition) for feed, edition in feeds.health(session, row)}
        alerts = feeds.count_notices(session, row, "alertmanager")
    polled: dict[str, float] = {
        poll.source: poll.every for poll in config.feeds if poll.serves(name)
    }
    unused = {"state": "unused"}
    return [
        FeedHealth.model_validate(
            {
                "feed": feed,
                "polled_every": polled.get(feed),
                "entries": alerts if feed == "alertmanager" else 0,
                **known.get(feed, unused),
            }
        )
        for feed in FEEDS
    ]


def feed_states(session: Session) -> dict[int, list[FeedState]]:
    """By portfolio, for the metrics."""
    states: dict[int, list[FeedState]] = {}
    for feed, edition in feeds.health(session):
        states.setdefault(feed.portfolio_id, []).append(
            FeedState(
                name=feed.feed,
                failures=feed.failures,
                total_failures=feed.total_failures,
                succeeded_at=feed.succeeded_at,
                changed_at=feed.changed_at,
                entries=edition.entries if edition else None,
            )
        )
    return states


def _facts(feed: FeedRow, edition: EditionRow | None) -> Document:
    facts = feed.model_dump() | {"state": "failing" if feed.failures else "ok"}
    keys = ("entries", "version", "released_at") if edition else ()
    return facts | {key: getattr(edition, key) for key in keys}
