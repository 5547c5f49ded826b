"""Taking in what feeds and people say about threats.

Only news that alters a weight, today or later, is recorded as a change and so causes a solve.
The rest is stored all the same, for the watches to come.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date, datetime

from planner.errors import Fault, InputError, NotFoundError, PlannerError, unknown
from planner.feeds import Alert, Edition, News, Surge, SurgeRequest, epss, watching
from planner.feeds.alerts import REPEATED_WITHIN
from planner.feeds.records import title_of
from planner.portfolio import Feed, Signal, Source, State
from planner.portfolio.signals import live, weight_curve
from planner.runtime.logs import log
from planner.service.signal_matching import edition_of, rematched, stored_alerts, stored_surges
from planner.service.transactions import DAEMON, PortfolioTransaction, Transactions
from planner.store import feeds, portfolios
from planner.store.tables import Document, EditionRow, FeedRow

ALERTS_KEPT = 10_000
SURGES_KEPT = 1_000

_SIGNALS_NAMED = 3
_SIGNALS_RECORDED = 100


@dataclass(frozen=True)
class Receipt:
    feed: Feed
    entries: int
    changed: bool
    """Whether it held anything new."""
    threats: list[str]
    """Those whose weights it changed. A solve follows only if there are any."""


def receive(transactions: Transactions, name: str, news: News, sender: str) -> Receipt:
    with transactions.writing(name) as transaction:
        return take(transaction, news, sender)


def take(transaction: PortfolioTransaction, news: News, sender: str) -> Receipt:
    feed: Feed = news.feed if isinstance(news, Edition) else "alertmanager"
    health = feeds.feed(transaction.session, transaction.row, feed, transaction.now)
    if isinstance(news, Edition):
        entries, changed = news.entries, _store_edition(transaction, health, news)
        relevant = changed
    else:
        new = _store_alerts(transaction, news)
        entries, changed = len(news), bool(new)
        relevant = any(watching.in_alerts(transaction.state.portfolio, new).values())
        relevant |= changed and _forget_alerts(transaction)
    health.checked_at = health.succeeded_at = transaction.now
    health.sender, health.failures, health.error = sender, 0, None
    if isinstance(news, Edition) and news.total:
        held = feeds.held_edition(transaction.session, transaction.row, feed)
        if held and (cause := epss.shortfall(edition_of(held), news)):
            health.failures, health.error = 1, cause
    if changed:
        health.changed_at = transaction.now
    return Receipt(feed, entries, changed, _rematch(transaction, feed, sender) if relevant else [])


def resolve_unrepeated(transaction: PortfolioTransaction) -> None:
    """Alerts that were revived and then never repeated: those messages were late duplicates."""
    before = transaction.now - REPEATED_WITHIN
    lapsed = [
        alert.but(status="resolved", revived_at=None).to_document()
        for alert in stored_alerts(transaction.session, transaction.row)
        if alert.revived_at and alert.revived_at <= before
    ]
    if lapsed:
        feeds.put_notices(transaction.session, transaction.row, "alertmanager", lapsed)
        _rematch(transaction, "alertmanager", DAEMON)


def note_failure(
    transactions: Transactions, name: str, feed: Feed, sender: str, error: InputError
) -> None:
    """The data stays as it was."""
    with transactions.database.write() as session:
        row, now = portfolios.get(session, name, lock=True), transactions.clock()
        fail(feeds.feed(session, row, feed, now), name, now, sender, error)


def fail(health: FeedRow, portfolio: str, now: datetime, sender: str, error: InputError) -> None:
    if (cause := brief(error)) != health.error:
        log.warning("feed failed", portfolio=portfolio, feed=health.feed, error=cause)
    health.checked_at, health.sender, health.error = now, sender, cause
    health.failures += 1
    health.total_failures += 1


def brief(error: PlannerError) -> str:
    """Its first fault, as text that any store can hold."""
    return title_of(str(error).partition("\n")[0])


def edition_row(edition: Edition, now: datetime) -> EditionRow:
    fields = {key: value for key, value in asdict(edition).items() if key != "total"}
    return EditionRow(digest=edition.digest, received_at=now, **fields)


def put_surge(
    transactions: Transactions, name: str, request: SurgeRequest, actor: str
) -> tuple[Document, bool]:
    """The surge, and whether it is new."""
    with transactions.writing(name) as transaction:
        portfolio = transaction.state.portfolio
        today = portfolio.calendar.today(transaction.now)
        surges = {surge.id: surge for surge in stored_surges(transaction.session, transaction.row)}
        held = surges.pop(request.key, None)
        surge = request.resolve(portfolio, today, held)
        if surge != held:
            _make_room(transaction, surges.values(), today)
            feeds.put_notices(transaction.session, transaction.row, "surge", [surge.to_document()])
            _rematch(transaction, "surge", actor)
        reaches = surge.until >= portfolio.window_start(transaction.now)
        return surge.to_document() | {"reaches_window": reaches}, held is None


def withdraw_surge(transactions: Transactions, name: str, surge_id: str, actor: str) -> None:
    with transactions.writing(name) as transaction:
        known = [surge.id for surge in stored_surges(transaction.session, transaction.row)]
        if surge_id not in known:
            raise NotFoundError(unknown("surge", surge_id, known))
        feeds.drop_notices(transaction.session, transaction.row, "surge", [surge_id])
        _rematch(transaction, "surge", actor)


def _store_edition(transaction: PortfolioTransaction, health: FeedRow, edition: Edition) -> bool:
    if edition.partial:
        if held := feeds.held_edition(transaction.session, transaction.row, edition.feed):
            received = transaction.state.portfolio.calendar.today(held.received_at)
            edition = epss.extended(edition_of(held), received, edition)
        edition = replace(edition, partial=False)
    if edition.digest == health.edition:
        return False
    feeds.hold(transaction.session, health, edition_row(edition, transaction.now))
    return True


def _store_alerts(transaction: PortfolioTransaction, alerts: Sequence[Alert]) -> list[Alert]:
    """Returns those that were news."""
    found = stored_alerts(transaction.session, transaction.row, (alert.id for alert in alerts))
    held = {alert.id: alert for alert in found}
    latest = (alert.after(held.get(alert.id), transaction.now) for alert in alerts)
    new = [alert for alert in latest if alert is not held.get(alert.id)]
    documents = [alert.to_document() for alert in new]
    feeds.put_notices(transaction.session, transaction.row, "alertmanager", documents)
    return new


def _forget_alerts(transaction: PortfolioTransaction) -> bool:
    """Past the limit a tenth goes: the unwatched first, then the resolved, then the oldest."""
    if feeds.count_notices(transaction.session, transaction.row, "alertmanager") <= ALERTS_KEPT:
        return False
    alerts = stored_alerts(transaction.session, transaction.row)
    matches = watching.in_alerts(transaction.state.portfolio, alerts)
    watched = {signal.id for own in matches.values() for signal in own}
    alerts.sort(key=lambda each: (each.id in watched, each.status == "firing", each.starts_at))
    gone = [alert.id for alert in alerts[: len(alerts) - ALERTS_KEPT * 9 // 10]]
    feeds.drop_notices(transaction.session, transaction.row, "alertmanager", gone)
    return True


def _make_room(transaction: PortfolioTransaction, others: Iterable[Surge], today: date) -> None:
    kept = sorted(others, key=lambda surge: surge.until)
    if len(kept) >= SURGES_KEPT:
        if kept[0].until >= today:
            cause = f"{SURGES_KEPT:,} surges are in force, which is the limit; withdraw some"
            raise InputError(Fault("", cause))
        feeds.drop_notices(transaction.session, transaction.row, "surge", [kept[0].id])


def _rematch(transaction: PortfolioTransaction, source: Source, actor: str) -> list[str]:
    """Records a change for each threat whose weights differ, and returns their ids."""
    before = transaction.state
    transaction.save(rematched(transaction.session, transaction.row, before, (source,)))
    today = before.portfolio.calendar.today(transaction.now)
    changed = []
    for threat in before.portfolio.threats:
        old, new = (
            _effects(state, threat.id, source, today) for state in (before, transaction.state)
        )
        gone = [signal for effect, signal in old.items() if effect not in new]
        come = [signal for effect, signal in new.items() if effect not in old]
        if gone or come:
            subject = f"{threat.id}: {_named(come, gone)}"
            transaction.record(actor, f"signal.{source}", subject, _listed(gone), _listed(come))
            changed.append(threat.id)
    return changed


def _effects(state: State, threat: str, source: Source, today: date) -> dict[object, Signal]:
    """A feed's rewording is no change. A surge is a person's word, so all of it is on record."""
    rule = state.portfolio.signal_rule
    own = (signal for signal in state.signals.get(threat, ()) if signal.source == source)
    if source == "surge":
        return {signal: signal for signal in own}
    return {(signal.id, weight_curve(signal, rule)): signal for signal in live(own, rule, today)}


def _named(come: Sequence[Signal], gone: Sequence[Signal]) -> str:
    names = {signal.id: signal.name for signal in come}
    for signal in gone:
        names.setdefault(signal.id, f"no longer {signal.name}")
    named = ", ".join(list(names.values())[:_SIGNALS_NAMED])
    more = len(names) - _SIGNALS_NAMED
    return f"{named} and {more:,} more" if more > 0 else named


def _listed(signals: Sequence[Signal]) -> Document | None:
    recorded = [signal.to_document() for signal in signals[:_SIGNALS_RECORDED]]
    return {"count": len(signals), "signals": recorded} if signals else None
