"""An answer as sentences and tables, for people."""

from collections.abc import Callable, Iterator

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from planner.cli.render.parts import amount_text, bullets, plain, show_parts, table_of
from planner.formatting import estimate, percent, with_any_cents
from planner.reports.answers import (
    Answer,
    BudgetCurveAnswer,
    PlanFigures,
    RobustnessAnswer,
    WhatIfAnswer,
)
from planner.reports.schedules import ScheduleDifference

_TOTALS = {
    "objective": "Value of new runs",
    "funding": "Funding",
    "committed_cost": "Already committed",
    "planned_cost": "Planned cost",
    "lowest_balance": "Lowest balance",
    "closing_balance": "Closing balance",
    "residual_loss": "Expected loss left",
}
_ESTIMATES = ("objective", "residual_loss")
_BAR_WIDTH = 12
_MOST_ESTIMATES = 6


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
    if isinstance(answer, RobustnessAnswer) and answer.measures:
        yield _choices(answer)
        if answer.worth_knowing:
            yield _worth_knowing(answer)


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
    table = table_of("Side by side", [""], ["Now", "Then", "Change"])
    rows: list[tuple[str, float | None, float | None, Callable[[float], str]]] = [
        (
            title,
            getattr(now, key),
            getattr(then, key),
            estimate if key in _ESTIMATES else amount_text,
        )
        for key, title in _TOTALS.items()
    ]
    written: Callable[[float], str]
    for label, old, new, written in (
        ("  {}", now.loss, then.loss, estimate),
        ("Peak load of {}", now.peak_load, then.peak_load, with_any_cents),
    ):
        rows += [(label.format(n), old.get(n, 0), new.get(n, 0), written) for n in old | new]
    for title, before, after, written in rows:
        change = 0 if before is None or after is None else round(after - before, 2)
        figures = ("no plan" if side is None else written(side) for side in (before, after))
        table.add_row(Text(title), *figures, "+" * (change > 0) + written(change) if change else "")
    return table


def _curve(answer: BudgetCurveAnswer) -> Table:
    line, points = answer.line, answer.points
    rhythm = f"every {str(line.every).removeprefix('1 ')} from" if line.every else "once, on"
    title = f"Extra money {rhythm} {line.date}"
    table = table_of(title, [], ["Extra", answer.budget_label, "Spending", "Loss left", "Net gain"])
    table.add_column(no_wrap=True)
    most = max(point.objective or 0 for point in points)
    some_are_proven = any(point.status == "optimal" for point in points)  # Else a doubt says so.
    for point in points:
        value = point.objective or 0
        length = round(_BAR_WIDTH * max(0, value) / most) if most > 0 else 0
        lack = {"infeasible": "no plan", "unknown": "not known"}.get(point.status)
        gain = "+" * (point.gain > 0) + estimate(point.gain) if point.gain else ""
        doubt = " (misses a limit)" if point.missed else " (unproven)" * some_are_proven
        table.add_row(
            with_any_cents(point.amount) if point.amount else "now",
            amount_text(answer.budget_of(point)),
            "" if point.spending is None else amount_text(point.spending),
            "" if point.residual_loss is None else estimate(point.residual_loss),
            lack or gain + doubt * (point.status == "feasible"),
            Text("█" * length, "green" if point.amount else "blue"),
        )
    return table


def _choices(answer: RobustnessAnswer) -> Table:
    table = table_of("In how many worlds' best plans", ["Measure", "Planned"], ["Chosen"])
    table.add_column(no_wrap=True)
    table.add_column(no_wrap=True)
    shown = [each for each in answer.measures if each.planned or each.call != "seldom"]
    for each in shown:
        colour = "yellow" if each.is_close_call else "red" if each.is_contradicted else "green"
        bar = Text("█" * round(_BAR_WIDTH * each.chosen), colour)
        planned = "yes" if each.planned else "no"
        table.add_row(Text(plain(each.name)), planned, percent(each.chosen), bar, each.in_words)
    if rest := len(answer.measures) - len(shown):
        table.caption = f"{rest:,} more {'are' if rest > 1 else 'is'} almost never chosen."
        table.caption_justify = "left"
    return table


def _worth_knowing(answer: RobustnessAnswer) -> Table:
    table = table_of("Worth knowing better", ["Estimate", "Written as"], ["Gain"])
    for each in answer.worth_knowing[:_MOST_ESTIMATES]:
        written = "the starter's" if each.starter else "a range" if each.ranged else "a number"
        table.add_row(Text(plain(each.estimate)), written, estimate(each.gain))
    return table
