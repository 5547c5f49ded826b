"""Matching what the store holds of each source against a portfolio's watches.

Matches are stored, so that neither a solve nor a read opens a feed. They are made again whenever a
source says something new or a watch changes.
"""

from collections.abc import Iterable
from typing import cast

from sqlmodel import Session

from planner.feeds import Alert, Catalog, Edition, Surge, watching
from planner.portfolio import SOURCES, Portfolio, Signal, Source, State, with_signals
from planner.store import feeds
from planner.store.tables import EditionRow, PortfolioRow


def after_edit(session: Session, row: PortfolioRow, before: Portfolio, state: State) -> State:
    """The state with the signals and factors of its own portfolio, which was `before`."""
    if _what_matches(before) != _what_matches(state.portfolio):
        return rematched(session, row, state, SOURCES)
    if before.signal_rule != state.portfolio.signal_rule:
        return with_signals(state, state.signals)
    return state


def rematched(
    session: Session, row: PortfolioRow, state: State, sources: tuple[Source, ...]
) -> State:
    found = [_matches(session, row, state.portfolio, source) for source in sources]
    signals = {}
    for threat in state.portfolio.threats:
        own = [each for each in state.signals.get(threat.id, ()) if each.source not in sources]
        own += (signal for matches in found for signal in matches.get(threat.id, ()))
        if own:
            signals[threat.id] = _newest_first(own)
    return with_signals(state, signals)


def edition_of(row: EditionRow) -> Edition:
    return Edition(
        feed=cast(Catalog, row.feed),
        content=row.content,
        entries=row.entries,
        version=row.version,
        released_at=row.released_at,
        partial=row.partial,
    )


def stored_alerts(
    session: Session, row: PortfolioRow, ids: Iterable[str] | None = None
) -> list[Alert]:
    return list(map(Alert.model_validate, feeds.notices(session, row, "alertmanager", ids)))


def stored_surges(session: Session, row: PortfolioRow) -> list[Surge]:
    return list(map(Surge.model_validate, feeds.notices(session, row, "surge")))


def _what_matches(portfolio: Portfolio) -> object:
    """Alerts are dated in the portfolio's zone, and surges name a threat with no watch."""
    return portfolio.calendar.timezone, {threat.id: threat.watch for threat in portfolio.threats}


def _matches(
    session: Session, row: PortfolioRow, portfolio: Portfolio, source: Source
) -> watching.Matches:
    if source == "surge":
        return watching.in_surges(portfolio, stored_surges(session, row))
    if source == "alertmanager":
        return watching.in_alerts(portfolio, stored_alerts(session, row))
    if (held := feeds.held_edition(session, row, source)) is None:
        return {}
    if source == "kev":
        return watching.in_kev(portfolio, edition_of(held))
    return watching.in_epss(portfolio, edition_of(held), portfolio.calendar.today(held.received_at))


def _newest_first(signals: Iterable[Signal]) -> tuple[Signal, ...]:
    return tuple(sorted(signals, key=lambda each: (each.date, each.source, each.id), reverse=True))
