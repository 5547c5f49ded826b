"""Storing a solve, with its version, memory and webhook in one transaction; and reading plans."""

from itertools import zip_longest

from sqlmodel import Session

from planner.errors import NotFoundError
from planner.planning import ReplanResult
from planner.runtime.clock import timestamp
from planner.service.transactions import PortfolioTransaction, Transactions
from planner.store import history, portfolios
from planner.store.paging import Page, PageRange
from planner.store.tables import ChangeRow, Document, PlanRow, PortfolioRow

_TRIGGERS_KEPT = 100
_TRIGGERS_ANNOUNCED = 20


def publish(transaction: PortfolioTransaction, outcome: ReplanResult) -> bool:
    """Store a solve of the entry's present revision. Returns whether it made a new version."""
    session, row, solve = transaction.session, transaction.row, outcome.document
    triggers = list(map(_trigger, history.unplanned_changes(session, row, _TRIGGERS_KEPT)))
    new_version = outcome.changed or row.version == 0
    transaction.update(memory=outcome.memory)
    if new_version:
        document = solve | {"changes": outcome.changes, "triggers": triggers}
        history.append_plan(session, row, transaction.now, document)
        _announce(transaction, document)
    latest = solve | {"refreshed_by": [] if new_version else triggers}
    history.store_solve(session, row, transaction.now, latest, _figures(solve))
    return new_version


def _trigger(change: ChangeRow) -> Document:
    return {
        "revision": change.revision,
        "at": timestamp(change.at),
        "actor": change.actor,
        "action": change.action,
        "subject": change.subject,
    }


def _announce(transaction: PortfolioTransaction, plan: Document) -> None:
    data = {
        "version": transaction.row.version,
        **{key: plan[key] for key in ("status", "objective", "bound", "currency", "window_start")},
        **plan["changes"],
        "triggers": plan["triggers"][-_TRIGGERS_ANNOUNCED:],
        "counts": {
            **{key: len(runs) for key, runs in plan["changes"].items()},
            "obstacles": len(plan["obstacles"]),
            "triggers": transaction.row.revision - transaction.row.planned_revision,
        },
        "names": _names(transaction, plan["changes"]),
    }
    if plan["status"] == "infeasible":
        transaction.announce("plan.infeasible", data | {"obstacles": plan["obstacles"]})
    else:
        transaction.announce("plan.published", data)


def _names(transaction: PortfolioTransaction, changes: Document) -> dict[str, str]:
    """The head of each list comes first, since that is what a chat message shows."""
    named = {measure.id: measure.name for measure in transaction.state.portfolio.measures}
    runs = (run for rank in zip_longest(*changes.values()) for run in rank if run)
    return {run["measure"]: name for run in runs if (name := named.get(run["measure"]))}


def _figures(solve: Document) -> Document:
    outlook = solve["outlook"]
    losses = (loss["with_plan"] for interval in outlook for loss in interval["loss"].values())
    return {
        "feasible": solve["objective"] is not None,
        "value": solve["objective"],
        "gap": solve["gap"],
        "balance": solve["balance"],
        "committed_cost": round(sum(interval["committed_cost"] for interval in outlook), 2),
        "residual_loss": round(sum(losses), 2),
    }


def list_plans(transactions: Transactions, name: str, request: PageRange) -> Page[Document]:
    with transactions.reading(name) as (session, row):
        return history.plans(session, row, request).map(_summary)


def get_plan(transactions: Transactions, name: str, version: int) -> Document:
    """A version, as it was published."""
    with transactions.reading(name) as (session, row):
        found = history.plan(session, row, version)
        return _summary(found) | found.detail


def latest_plan(transactions: Transactions, name: str) -> Document:
    """The latest version, with the figures of the latest solve, which may have changed since."""
    with transactions.reading(name) as (session, row):
        if row.version == 0:
            cause = f": {row.error}" if row.error else "; the first solve is under way"
            raise NotFoundError(f"there is no plan yet{cause}")
        published = _summary(history.plan(session, row, row.version))
        return {
            **history.latest_solve(session, row),
            **{key: published[key] for key in ("version", "published_at", "triggers", "changes")},
            "revision": row.planned_revision,
            "stale": row.is_stale(transactions.clock()),
            "error": row.error,
        }


def _summary(plan: PlanRow) -> Document:
    published_at = timestamp(plan.published_at)
    own = {"version": plan.version, "published_at": published_at, "revision": plan.revision}
    return own | plan.summary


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
