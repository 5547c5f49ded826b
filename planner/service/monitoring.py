"""What the metrics read from the store at each scrape."""

from planner.metrics import PortfolioState, ReceiverState, State
from planner.service.signal_status import feed_states
from planner.service.transactions import Transactions
from planner.service.webhooks import list_webhooks
from planner.store import history, portfolios
from planner.store.tables import SKEW


def metrics_state(transactions: Transactions) -> State:
    now = transactions.clock()
    with transactions.database.read() as session:
        rows, figures = portfolios.in_use(session), history.latest_figures(session)
        feeds = feed_states(session)
    return (
        [
            PortfolioState(
                name=row.name,
                stale=row.is_stale(now),
                clock_behind=now < row.believed_from - SKEW,
                failures=row.failures,
                version=row.version,
                solved_at=row.solved_at,
                feeds=feeds.get(row.id, ()),
                **figures.get(row.id, {}),
            )
            for row in rows
        ],
        [
            ReceiverState(name=w.name, enabled=w.enabled, backlog=w.backlog, oldest=w.oldest)
            for w in list_webhooks(transactions)
        ],
    )
