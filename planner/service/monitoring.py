"""What the metrics read from the store at each scrape."""

from planner.metrics import PortfolioState, ReceiverState, State
from planner.service.signal_status import feed_states
from planner.service.transactions import Transactions
from planner.service.webhooks import list_webhooks
from planner.store import history, portfolios
from planner.store.tables import SKEW, PortfolioRow


def metrics_state(transactions: Transactions) -> State:
    now = transactions.clock()
    with transactions.database.read() as session:
        rows, latest = portfolios.in_use(session), history.latest_figures(session)
        feeds = feed_states(session)

    def state_of(row: PortfolioRow) -> PortfolioState:
        figures, published_at = latest.get(row.id, (None, None))
        return PortfolioState(
            name=row.name,
            stale=row.is_stale(now),
            clock_behind=now < row.believed_from - SKEW,
            failures=row.failures,
            version=row.version,
            published_at=published_at,
            solved_at=row.solved_at,
            figures=figures,
            feeds=feeds.get(row.id, ()),
        )

    return (
        list(map(state_of, rows)),
        [
            ReceiverState(name=w.name, enabled=w.enabled, backlog=w.backlog, oldest=w.oldest)
            for w in list_webhooks(transactions)
        ],
    )
