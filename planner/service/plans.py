"""Storing a solve, with its version, memory and webhook in one transaction; and reading plans."""

from collections.abc import Sequence
from itertools import zip_longest

from sqlmodel import Session

from planner.errors import NotFoundError
from planner.planning import ReplanResult
from planner.reports.events import PlanEvent, StartNowEvent
from planner.reports.plans import LatestPlan, Plan, Solve, StoredSolve, Trigger
from planner.reports.programme import Benefit, StartNow
from planner.reports.schedules import PlanChanges
from planner.service.transactions import PortfolioTransaction, Transactions
from planner.store import history, portfolios
from planner.store.paging import Page, PageRange
from planner.store.tables import ChangeRow, PortfolioRow

_TRIGGERS_KEPT = 100
_TRIGGERS_ANNOUNCED = 20


def publish(transaction: PortfolioTransaction, outcome: ReplanResult) -> bool:
    """Store a solve of the portfolio's present revision. Returns whether it made a new version."""
    session, row, solve = transaction.session, transaction.row, outcome.solve
    triggers = tuple(map(_trigger, history.unplanned_changes(session, row, _TRIGGERS_KEPT)))
    new_version = outcome.changed or row.version == 0
    transaction.update(memory=outcome.memory)
    if new_version:
        history.append_plan(session, row, transaction.now, solve, triggers)
        _announce(transaction, solve, triggers)
    for start in outcome.urgent:
        _urge(transaction, start)
    latest = StoredSolve.extending(solve, refreshed_by=() if new_version else triggers)
    history.store_solve(session, row, transaction.now, latest)
    return new_version


def _trigger(change: ChangeRow) -> Trigger:
    return Trigger(
        revision=change.revision,
        at=change.at,
        actor=change.actor,
        action=change.action,
        subject=change.subject,
    )


def _announce(transaction: PortfolioTransaction, solve: Solve, triggers: Sequence[Trigger]) -> None:
    row = transaction.row
    event = PlanEvent.extending(
        solve.changes,
        portfolio=row.name,
        version=row.version,
        status=solve.status,
        objective=solve.objective,
        bound=solve.bound,
        currency=solve.currency,
        window_start=solve.window_start,
        triggers=triggers[-_TRIGGERS_ANNOUNCED:],
        counts={
            **{kind: len(runs) for kind, runs in solve.changes},
            "obstacles": len(solve.obstacles),
            "triggers": row.revision - row.planned_revision,
        },
        names=_names(transaction, solve.changes),
        window_end=solve.window_end,
        decidable=solve.decidable,
        missed=solve.missed[:3],
    )
    if programme := solve.programme:
        totals = Benefit(**{key: getattr(programme, key) for key in Benefit.model_fields})
        event = event.but(programme=totals, long_term=programme.long_term)
    if solve.risk and (bad_year := solve.risk.bad_year):
        event = event.but(bad_year=bad_year)
    if solve.status == "infeasible":
        transaction.announce("plan.infeasible", event.but(obstacles=solve.obstacles))
    else:
        transaction.announce("plan.published", event)


def _urge(transaction: PortfolioTransaction, start: StartNow) -> None:
    portfolio = transaction.state.portfolio
    measures, threats = portfolio.measure_by_id, {t.id: t.title for t in portfolio.threats}
    event = StartNowEvent.extending(
        start,
        portfolio=transaction.row.name,
        currency=portfolio.currency,
        names={run.measure: measures[run.measure].title for run in start.displaces},
        threat_names=tuple(threats[threat] for threat in start.threats),
    )
    transaction.announce("plan.start_now", event)


def _names(transaction: PortfolioTransaction, changes: PlanChanges) -> dict[str, str]:
    """The head of each list comes first, since that is what a chat message shows."""
    named = {measure.id: measure.name for measure in transaction.state.portfolio.measures}
    ranks = zip_longest(changes.added, changes.moved, changes.dropped, changes.committed)
    runs = (run for rank in ranks for run in rank if run)
    return {run.measure: name for run in runs if (name := named.get(run.measure))}


def list_plans(transactions: Transactions, name: str, request: PageRange) -> Page[Plan]:
    """Without their bulky keys, such as the problem and the runs."""
    with transactions.reading(name) as (session, row):
        return history.plans(session, row, request)


def get_plan(transactions: Transactions, name: str, version: int) -> Plan:
    with transactions.reading(name) as (session, row):
        return history.plan(session, row, version)


def latest_plan(transactions: Transactions, name: str) -> LatestPlan:
    with transactions.reading(name) as (session, row):
        if row.version == 0:
            cause = f": {row.error}" if row.error else "; the first solve is under way"
            raise NotFoundError(f"there is no plan yet{cause}")
        published = history.plan(session, row, row.version, whole=False)
        return LatestPlan.extending(
            history.latest_solve(session, row),
            version=published.version,
            published_at=published.published_at,
            triggers=published.triggers,
            changes=published.changes,
            revision=row.planned_revision,
            stale=row.is_stale(transactions.clock()),
            error=row.error,
        )


def request_replan(
    transactions: Transactions, name: str, actor: str, *, accept_clock: bool = False
) -> int:
    """Returns the revision that a solve must reach to answer the request."""

    def believing(session: Session) -> PortfolioRow:
        row = portfolios.get(session, name, lock=True)
        row.believed_from = min(row.believed_from, transactions.clock())
        return row

    with transactions.writing(name, find=believing if accept_clock else None) as transaction:
        transaction.record(actor, "replan.requested")
        return transaction.row.revision
