"""A plan as tables of plain values."""

from collections.abc import Iterable, Iterator, Sequence

from planner.reports.base import Report
from planner.reports.headlines import NOTHING_TO_DECIDE
from planner.reports.plans import LatestPlan, Plan, Solve
from planner.reports.programme import Benefit, FiscalYear
from planner.spreadsheets.exporter.tables import Tabulated, Value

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
    "window_cost",
    "required",
    "payback_date",
    "done_on",
    "overdue",
    "basic",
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


def plan_tables(solve: Solve) -> dict[str, Tabulated]:
    losses: list[list[Value]] = [
        [row.start_date, threat, loss["unprotected"], loss["without_plan"], loss["with_plan"]]
        for row in solve.outlook
        for threat, loss in row.loss.items()
    ]
    loads: list[list[Value]] = [
        [row.start_date, resource, load.capacity, load.committed, load.planned]
        for row in solve.outlook
        for resource, load in row.load.items()
    ]
    return {
        "runs": _columns(solve.runs, _RUN_KEYS),
        "money": _columns(solve.outlook, _MONEY_KEYS),
        "losses": Tabulated(
            ("start_date", "threat", "unprotected", "without_plan", "with_plan"), losses
        ),
        "load": Tabulated(("start_date", "resource", "capacity", "committed", "planned"), loads),
        "years": _columns(solve.years, tuple(FiscalYear.model_fields)),
        "months": _columns(solve.loss_by_month, ("start_date", "loss_before", "loss_after")),
        "summary": Tabulated(("about", "value"), list(_summary(solve))),
    }


def _columns(rows: Iterable[Report], keys: Sequence[str]) -> Tabulated:
    return Tabulated(keys, [[_cell(getattr(row, key)) for key in keys] for row in rows])


def _cell(value: Value) -> Value:
    return str(value).lower() if isinstance(value, bool) else value


def _summary(solve: Solve) -> Iterator[list[Value]]:
    yield ["portfolio", solve.portfolio]
    if isinstance(solve, Plan):
        yield ["version", solve.version]
    yield ["at", str(solve.at)]
    yield ["window_start", str(solve.window_start)]
    yield ["window_end", str(solve.window_end)]
    if programme := solve.programme:
        for key in (*Benefit.model_fields, "required_cost", "baseline_cost"):
            yield [f"programme.{key}", getattr(programme, key)]
        if later := programme.long_term:
            yield ["long_term.until", str(later.until)]
            yield from ([f"long_term.{key}", getattr(later, key)] for key in Benefit.model_fields)
    for start in solve.start_now:
        yield [f"start_now.{start.measure}", start.gain]
    if solve.has_nothing_to_decide:
        yield ["decidable", NOTHING_TO_DECIDE]
    yield ["status", solve.status]
    yield ["objective", solve.objective]
    yield ["bound", solve.bound]
    yield ["currency", solve.currency]
    if isinstance(solve, LatestPlan):
        yield ["stale", str(solve.stale).lower()]
    for remark in (*solve.obstacles, *solve.notes):
        yield [remark.kind, remark.message]
