"""An answer as sentences and tables, for people."""

from collections.abc import Iterator

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from planner.cli.render.plan import amount_text, bullets, plain, show_parts, table_of
from planner.formatting import with_cents
from planner.reports.answers import Answer, BudgetCurveAnswer, PlanFigures, WhatIfAnswer
from planner.reports.schedules import ScheduleDifference

_TOTALS = {
    "objective": "Net benefit",
    "funding": "Funding",
    "committed_cost": "Already committed",
    "planned_cost": "Planned cost",
    "lowest_balance": "Lowest balance",
    "closing_balance": "Closing balance",
    "residual_loss": "Expected loss left",
}
_BAR_WIDTH = 20


def show_answer(answer: Answer, hint: str | None = None) -> None:
    console = Console(highlight=False)
    show_parts(_parts(answer), console)
    if hint:
        console.print(Text(f"\n{plain(hint)}"), soft_wrap=True)  # It is there to be copied.


def _parts(answer: Answer) -> Iterator[RenderableType]:
    yield Text("\n".join(map(plain, answer.summary)))
    if answer.doubts:
        yield bullets("Not proven", answer.doubts, "yellow")
    if answer.changes and answer.changes.differs:
        yield _starts(answer.changes)
    if isinstance(answer, WhatIfAnswer) and answer.alternative:
        yield _totals(answer.current, answer.alternative)
    if isinstance(answer, BudgetCurveAnswer):
        yield _curve(answer)


def _starts(changes: ScheduleDifference) -> Table:
    table = table_of("Starts that differ", ["Measure", "Now", "Then"], [])
    rows = [
        *((run.measure, run.start_date, "-") for run in changes.dropped),
        *((run.measure, "-", run.start_date) for run in changes.added),
        *((move.measure, move.from_date, move.to_date) for move in changes.moved),
    ]
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    return table


def _totals(now: PlanFigures, then: PlanFigures) -> Table:
    table = table_of("In the window", [""], ["Now", "Then", "Change"])
    rows = [(title, getattr(now, key), getattr(then, key)) for key, title in _TOTALS.items()]
    for label, old, new in (
        ("  {}", now.loss, then.loss),
        ("Peak load of {}", now.peak_load, then.peak_load),
    ):
        rows += [(label.format(name), old.get(name, 0), new.get(name, 0)) for name in old | new]
    for title, before, after in rows:
        change = 0 if before is None or after is None else round(after - before, 2)
        figures = ("no plan" if side is None else amount_text(side) for side in (before, after))
        table.add_row(Text(title), *figures, with_cents(change, signed=True) if change else "")
    return table


def _curve(answer: BudgetCurveAnswer) -> Table:
    line, points = answer.line, answer.points
    rhythm = f"every {str(line.every).removeprefix('1 ')} from" if line.every else "once, on"
    title = f"Extra money {rhythm} {line.date}"
    table = table_of(title, [], ["Extra", "Budget", "Net benefit", "Gain"])
    table.add_column(no_wrap=True)
    most = max(point.objective or 0 for point in points)
    for point in points:
        value = point.objective or 0
        length = round(_BAR_WIDTH * max(0, value) / most) if most > 0 else 0
        lack = {"infeasible": "no plan", "unknown": "not known"}.get(point.status)
        table.add_row(
            amount_text(point.amount, zero="now"),
            amount_text(point.budget),
            lack or f"{'at least ' * (point.status == 'feasible')}{amount_text(value)}",
            with_cents(point.gain, signed=True) if point.gain else "",
            Text("█" * length, "green" if point.amount else "blue"),
        )
    return table
