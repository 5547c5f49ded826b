"""The brief's table: what each measure costs, in rows that add up to their totals."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, NamedTuple

from planner.dashboard.presenters.formatter import counted
from planner.dashboard.presenters.timeline import Lane, Timeline
from planner.formatting import whole_parts
from planner.reports.outlook import total
from planner.reports.plans import Solve

Kind = Literal["required", "basic", "chosen"]


class Costs(NamedTuple):
    build: float
    yearly: float
    in_window: float


class CostRow(NamedTuple):
    name: str
    costs: Costs
    kind: Kind
    lane: Lane | None = None
    """None for a row that stands for several measures."""
    payback: date | None = None
    names: tuple[str, ...] = ()
    """Of those several."""


class CostGroup(NamedTuple):
    heading: str
    rows: list[CostRow]
    costs: Costs


class CostTable(NamedTuple):
    groups: list[CostGroup]
    costs: Costs

    @property
    def others(self) -> list[str]:
        """The measures that have no row of their own."""
        return [name for group in self.groups for row in group.rows for name in row.names]


def cost_table(solve: Solve, timeline: Timeline, most: int) -> CostTable:
    """If measures outnumber `most`, the cheapest of each group share a row."""
    rows = list(map(_row, [*timeline.in_place, *timeline.lanes]))
    columns = (whole_parts(column) for column in zip(*(row.costs for row in rows), strict=True))
    rounded = zip(rows, zip(*columns, strict=True), strict=True)
    rows = [row._replace(costs=Costs(*costs)) for row, costs in rounded]
    dearest = sorted(range(len(rows)), key=lambda n: (-rows[n].costs.in_window, n))
    headings: dict[Kind, str] = {
        "required": "Required work",
        "basic": "Recommended basics",
        "chosen": "Chosen work" if solve.programme else "Measures",
    }
    has_three = len({row.kind for row in rows}) == len(headings)
    most -= has_three  # Its heading takes a row, and what shares a row in it another.
    named = set(dearest if len(rows) <= most else dearest[: max(0, most - 2 - has_three)])
    groups = []
    for kind, heading in headings.items():
        own = {n: row for n, row in enumerate(rows) if row.kind == kind}
        shown = [row for n, row in own.items() if n in named]
        rest = [row for n, row in own.items() if n not in named]
        if len(rest) > 1:
            name, names = counted(len(rest), "other measure"), tuple(row.name for row in rest)
            rest = [CostRow(name, _sum(rest), kind, names=names)]
        if own:
            groups.append(CostGroup(heading, shown + rest, _sum(shown + rest)))
    return CostTable(groups, _sum(rows))


def _row(lane: Lane) -> CostRow:
    """Its runs share one running cost, which is that of the latest."""
    runs, last = lane.runs, lane.runs[-1]
    costs = Costs(
        total(run.build_cost for run in runs),
        last.run_cost if last.in_place_date else 0,
        total(run.window_cost or 0 for run in runs),
    )
    name = lane.name + f", {len(runs)} runs" * (len(runs) > 1)
    kind: Kind = "required" if last.required else "basic" if last.basic else "chosen"
    return CostRow(name, costs, kind, lane, last.payback_date)


def _sum(rows: Sequence[CostRow]) -> Costs:
    return Costs(*(total(row.costs[n] for row in rows) for n in range(len(Costs._fields))))
