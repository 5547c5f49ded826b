"""A plan as tables of plain values."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from planner.spreadsheets.exporter.tables import Document, Tabulated, Value

_RUN_KEYS = (
    "start_date",
    "measure",
    "name",
    "owner",
    "state",
    "commitment",
    "in_place_date",
    "end_date",
    "build_cost",
    "run_cost",
)
_MONEY_KEYS = (
    "start_date",
    "end_date",
    "funding",
    "withdrawals",
    "committed_cost",
    "planned_cost",
    "reinvested",
    "balance",
    "lapsed",
)
_SUMMARY_KEYS = (
    "portfolio",
    "version",
    "at",
    "window_start",
    "window_end",
    "status",
    "objective",
    "bound",
    "currency",
    "stale",
)


def plan_tables(plan: Document) -> dict[str, Tabulated]:
    outlook = plan.get("outlook", ())
    remarks = [*plan.get("obstacles", ()), *plan.get("notes", ())]
    summary: list[list[Value]] = [[k, _value(k, plan[k])] for k in _SUMMARY_KEYS if k in plan]
    losses, loads = (
        [
            {"start_date": interval["start_date"], subject: name, **figures}
            for interval in outlook
            for name, figures in interval[key].items()
        ]
        for key, subject in (("loss", "threat"), ("load", "resource"))
    )
    return {
        "runs": _picked(plan["runs"], _RUN_KEYS),
        "money": _picked(outlook, _MONEY_KEYS),
        "losses": _picked(
            losses, ("start_date", "threat", "unprotected", "without_plan", "with_plan")
        ),
        "load": _picked(loads, ("start_date", "resource", "capacity", "committed", "planned")),
        "summary": Tabulated(
            ("about", "value"), summary + [[r["kind"], r["message"]] for r in remarks]
        ),
    }


def _picked(entries: Iterable[Document], keys: Sequence[str]) -> Tabulated:
    return Tabulated(keys, [[_value(key, entry.get(key)) for key in keys] for entry in entries])


def _value(key: str, value: Any) -> Value:
    if isinstance(value, str) and key.endswith("_date"):
        return date.fromisoformat(value)
    return str(value).lower() if isinstance(value, bool) else value
