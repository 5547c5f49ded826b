"""A solve as tables and a timeline, for people."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from planner.cli.render.parts import amount_text, bullets, plain, show_parts, table_of
from planner.cli.render.programme import (
    bad_years,
    early_start,
    heading,
    loss_over_time,
    urgent_starts,
    years_table,
)
from planner.formatting import estimate
from planner.reports.outlook import IntervalOutlook
from planner.reports.plans import LatestPlan, Plan, Solve
from planner.reports.schedules import ProjectedRun
from planner.reports.signals import RaisedThreat
from planner.reports.year_table import years_with_money

_BUILDING = {"committed": "█", "planned": "▒"}
_IN_PLACE, _IDLE = "─", "·"
_COLOURS = {"committed": "blue", "planned": "green"}
_MAX_MONEY_ROWS = 36
_MOST_CHANGES, _MOST_ALIKE = 8, 3


def show_solve(
    solve: Solve,
    console: Console | None = None,
    commit: str | None = None,
    robustness: str | None = None,
    *,
    whole: bool = False,
) -> None:
    """`commit` is the command that starts a measure, where a daemon holds the plan.

    `robustness` is the one that asks that question of it. Unless it is shown `whole`, the accounts
    are left out and long lists are cut.
    """
    console = console or Console(highlight=False)
    show_parts(_parts(solve, console.width, commit, robustness, whole), console)


def _parts(
    solve: Solve, width: int, commit: str | None, robustness: str | None, whole: bool
) -> Iterator[RenderableType]:
    def cut(lines: list[str], most: int) -> list[str]:
        if whole or len(lines) <= most + 1:
            return lines
        return [*lines[:most], f"and {len(lines) - most:,} more like these."]

    yield heading(solve, robustness)
    if note := solve.starter_note:
        yield Text(f"* {note.message}", "yellow")
    is_past = solve.stale if isinstance(solve, LatestPlan) else isinstance(solve, Plan)
    starts = () if is_past else solve.start_now
    if urgent := [start for start in starts if start.threats]:
        yield urgent_starts(urgent, solve.currency, commit)
    if solve.obstacles:
        yield bullets("Why", [remark.message for remark in solve.obstacles], "red")
    if missed := solve.missed:
        yield bullets("Limits on risk", [remark.message for remark in missed], "red")
    if changes := list(_changes(solve)):
        yield bullets("Changes", cut(changes, _MOST_CHANGES))
    if solve.signals:
        yield bullets("Signals", [_raised(each, solve.interval) for each in solve.signals])
    if solve.runs:
        yield _runs(solve.runs, note.measures if note else ())
        yield _timeline(solve, width)
    if whole or any(row.balance < 0 for row in solve.outlook):
        yield _money(solve.outlook)
    if whole:
        yield from _accounts(solve)
    by_kind = defaultdict(list)
    for remark in solve.other_notes:
        if remark not in missed:
            by_kind[remark.kind].append(remark.message)
    notes = [line for lines in by_kind.values() for line in cut(lines, _MOST_ALIKE)]
    notes += (early_start(s, solve.currency, commit) for s in starts[:1] if not s.threats)
    if notes:
        yield bullets("Notes", notes, "yellow")
    if not whole:
        yield Text("--all adds the money, the fiscal years, the losses and the team's load.", "dim")


def _accounts(solve: Solve) -> Iterator[RenderableType]:
    if years := years_with_money(solve.years):
        yield years_table(years, solve)
    if solve.outlook[0].loss:
        yield _losses(solve)
    if solve.risk and solve.risk.bad_year:
        yield bad_years(solve.risk)
    if solve.loss_by_month and solve.runs:
        yield loss_over_time(solve.loss_by_month)
    if solve.outlook[0].load:
        yield _load(solve.outlook)


def _changes(solve: Solve) -> Iterator[str]:
    changes = solve.changes
    if len(changes.added) < len(solve.schedule) or changes.dropped or changes.committed:
        yield from (f"{run.measure} added on {run.start_date}" for run in changes.added)
    yield from (f"{m.measure} moved from {m.from_date} to {m.to_date}" for m in changes.moved)
    yield from (f"{run.measure} dropped from {run.start_date}" for run in changes.dropped)
    yield from (f"{run.measure} committed" for run in changes.committed)


def _raised(threat: RaisedThreat, interval: str) -> str:
    named = [f"{signal.source} {signal.id}" for signal in threat.strongest[:3]]
    more = f" and {threat.count - len(named):,} more" if threat.count > len(named) else ""
    rise = f"{threat.factor:.2f} times likelier over the window's first {interval}"
    return f"{threat.threat} is {rise}: {', '.join(named)}{more}"


def _runs(runs: Sequence[ProjectedRun], marked: Sequence[str]) -> Table:
    words = ["Start", "Measure", "State", "In place"]
    table = table_of("Measures", words, ["Cost", "Yearly", "Pays back"])
    for run in runs:
        state = "overdue" if run.overdue else "done" if run.done_on else run.state
        payback = f"{run.payback_date:%Y-%m}" if run.payback_date else ""
        table.add_row(
            str(run.first_day),
            Text(plain(run.name) + "*" * (run.measure in marked)),
            Text(state, "red" if run.overdue else _COLOURS[run.state]),
            str(run.in_place_date or "cancelled"),
            amount_text(run.build_cost),
            amount_text(run.run_cost, zero=""),
            "required" if run.required else payback or "basic" * run.basic,
        )
    for column in (0, 2, 3):  # In a narrow terminal, only the name folds.
        table.columns[column].no_wrap = True
    return table


def _timeline(solve: Solve, width: int) -> Table:
    """One row for each measure. Where intervals outnumber columns, a column holds several."""
    by_measure: dict[str, list[ProjectedRun]] = {}
    for run in solve.runs:
        by_measure.setdefault(run.measure, []).append(run)
    label_width = min(width // 3, max(map(len, by_measure)))
    room = max(1, width - label_width - 2)
    columns = _grouped(solve.outlook, room)
    cell = min(4, room // len(columns))

    legend = (
        f"{_BUILDING['committed']} committed  {_BUILDING['planned']} planned  {_IN_PLACE} in place"
    )
    table = table_of(f"Timeline  {legend}", [], [])
    table.add_column(width=label_width, no_wrap=True)
    table.add_column(_axis(columns, cell, solve.interval), no_wrap=True)
    for name, runs in by_measure.items():
        bar = Text()
        for column in columns:
            symbol, style = _mark(runs, column[0].start_date, column[-1].end_date)
            bar.append(symbol * cell, style)
        table.add_row(Text(name), bar)
    return table


def _mark(runs: Sequence[ProjectedRun], first: date, last: date) -> tuple[str, str]:
    going = [r for r in runs if r.start_date <= last and (r.end_date or last) >= first]
    for run in going:
        if run.start_date >= first or (run.in_place_date or last) > first:
            return _BUILDING[run.state], _COLOURS[run.state]
    return (_IN_PLACE, _COLOURS[going[0].state]) if going else (_IDLE, "dim")


def _axis(columns: Sequence[Sequence[IntervalOutlook]], cell: int, interval: str) -> str:
    pattern = "%Y-%m" if interval in ("month", "quarter") else "%d %b"
    axis = ""
    for number, column in enumerate(columns):
        label = column[0].start_date.strftime(pattern)
        position = number * cell
        if (not axis or position > len(axis)) and position + len(label) <= len(columns) * cell:
            axis = axis.ljust(position) + label
    return axis


def _money(outlook: Sequence[IntervalOutlook]) -> Table:
    flows = {
        "funding": "Funding",
        "withdrawals": "Withdrawn",
        "reinvested": "Reinvested",
        "committed_cost": "Committed",
        "planned_cost": "Planned",
    }
    flows = {
        key: title for key, title in flows.items() if any(getattr(row, key) for row in outlook)
    }
    lapsing = ["Lapses"] if any(row.lapsed for row in outlook) else []
    table = table_of("Money", ["From"], [*flows.values(), "Balance", *lapsing])
    for rows in _grouped(outlook, _MAX_MONEY_ROWS):
        table.add_row(
            str(rows[0].start_date),
            *(amount_text(sum(getattr(row, key) for row in rows), zero="") for key in flows),
            Text(amount_text(rows[-1].balance), "red" if rows[-1].balance < 0 else ""),
            *(amount_text(sum(row.lapsed for row in rows), zero="") for _ in lapsing),
        )
    return table


def _losses(solve: Solve) -> Table:
    outlook, programme = solve.outlook, solve.programme
    compared = "Baseline" if programme else "Without the plan"
    table = table_of("Expected loss in the window", ["Threat"], [compared, "With the plan"])
    for name in outlook[0].loss:
        before = sum(row.loss[name]["without_plan"] for row in outlook)
        before = programme.threats[name].loss_before if programme else before
        after = sum(row.loss[name]["with_plan"] for row in outlook)
        mark = "*" if solve.starter_note and name in solve.starter_note.threats else ""
        table.add_row(Text(name + mark), estimate(before), estimate(after))
    return table


def _load(outlook: Sequence[IntervalOutlook]) -> Table:
    table = table_of("Team load", ["Resource"], ["Capacity", "Peak", "Mean"])
    for name, first in outlook[0].load.items():
        used = [row.load[name].used for row in outlook]
        figures = first.capacity, max(used), sum(used) / len(used)
        table.add_row(Text(name), *(f"{figure:,.1f}" for figure in figures))
    return table


def _grouped(rows: Sequence[IntervalOutlook], at_most: int) -> list[Sequence[IntervalOutlook]]:
    size = -(-len(rows) // at_most)
    return [rows[first : first + size] for first in range(0, len(rows), size)]
