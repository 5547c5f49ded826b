"""Storing a solve: its version, its memory and its webhook go into one transaction."""

from itertools import zip_longest

from planner.portfolio import Outcome
from planner.service.books import Entry
from planner.service.clock import timestamp
from planner.store import history
from planner.store.tables import ChangeRow, Document

_TRIGGERS_KEPT = 100
_TRIGGERS_ANNOUNCED = 20


def publish(entry: Entry, outcome: Outcome) -> bool:
    """Store a solve of the entry's present revision. Returns whether it made a new version."""
    session, row, solve = entry.session, entry.row, outcome.document
    triggers = list(map(_trigger, history.unplanned_changes(session, row, _TRIGGERS_KEPT)))
    new_version = outcome.changed or row.version == 0
    entry.update(memory=outcome.memory)
    if new_version:
        document = solve | {"changes": outcome.changes, "triggers": triggers}
        history.append_plan(session, row, entry.now, document)
        _announce(entry, document)
    latest = solve | {"refreshed_by": [] if new_version else triggers}
    history.store_solve(session, row, entry.now, latest, _figures(solve))
    return new_version


def _trigger(change: ChangeRow) -> Document:
    return {
        "revision": change.revision,
        "at": timestamp(change.at),
        "actor": change.actor,
        "action": change.action,
        "subject": change.subject,
    }


def _announce(entry: Entry, plan: Document) -> None:
    data = {
        "version": entry.row.version,
        **{key: plan[key] for key in ("status", "objective", "bound", "currency", "window_start")},
        **plan["changes"],
        "triggers": plan["triggers"][-_TRIGGERS_ANNOUNCED:],
        "counts": {
            **{key: len(runs) for key, runs in plan["changes"].items()},
            "obstacles": len(plan["obstacles"]),
            "triggers": entry.row.revision - entry.row.planned_revision,
        },
        "names": _names(entry, plan["changes"]),
    }
    if plan["status"] == "infeasible":
        entry.announce("plan.infeasible", data | {"obstacles": plan["obstacles"]})
    else:
        entry.announce("plan.published", data)


def _names(entry: Entry, changes: Document) -> dict[str, str]:
    """The head of each list comes first, since that is what a chat message shows."""
    named = {measure.id: measure.name for measure in entry.state.portfolio.measures}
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
