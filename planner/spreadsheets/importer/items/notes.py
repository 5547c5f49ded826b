"""What a person should know of an import: how it was read, and what is still lacking."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from typing import Any

from planner.formatting import estimate
from planner.parsing.fields import describe
from planner.portfolio import BudgetLine, Item, Measure, Portfolio, Threat
from planner.portfolio.document import PEOPLE_DAYS
from planner.portfolio.ranges import LowHigh
from planner.spreadsheets.columns import IDENTITY
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.importer.items.drafts import ItemIndex
from planner.spreadsheets.importer.tables.kinds import usual_headers
from planner.spreadsheets.importer.text.known_headers import WHY_IGNORED
from planner.spreadsheets.importer.text.words import folded
from planner.spreadsheets.report import NoteKind, Place, Report, listed

_TOO_WIDE = 10_000


def on_table(layout: Layout, report: Report) -> None:
    table, headers = layout.table, layout.table.header.cells
    rows = f"{len(table.rows):,} row{'' if len(table.rows) == 1 else 's'} of {layout.kind}"
    if table.headerless:
        rows += f", in riskquant's columns: {listed(cell.text for cell in headers.values())}"
    elif layout.from_ciso_assistant:
        rows += ", from CISO Assistant"
    renamed = [
        f"{describe(headers[column.index].text)} as {column.key}"
        for column in layout.columns
        if column.key not in IDENTITY and not column.part and not table.headerless
        if column.index in headers
        if not set(column.key.split(".")) <= set(headers[column.index].text.lower().split("."))
        and folded(column.key) != folded(headers[column.index].text)
    ]
    report.note("table", table.place(), rows + (f"; read {listed(renamed)}" if renamed else ""))

    read = {column.index for column in layout.columns}
    filled = {index for row in table.rows for index in row.cells}
    lacking = [
        key for key in usual_headers(layout.kind) if key not in {c.key for c in layout.columns}
    ]
    unexplained = []
    for index in sorted((filled | set(headers)) - read):
        if report.has_raised(table.place(column=index)):
            continue
        header = headers[index].text if index in headers else None
        why = layout.ignored.get(index) or (
            WHY_IGNORED.get(folded(header)) if header else "it has no header"
        )
        close = get_close_matches((header or "")[:60].lower().replace(" ", "_"), lacking, 1, 0.75)
        if header and (index not in filled or not (why or close)):
            unexplained.append(describe(header))
        else:
            why = why or f"did you mean {close[0]!r}?"
            report.note("ignored", table.place(column=index), f"ignored: {why}")
    if unexplained:
        columns = "column" if len(unexplained) == 1 else "columns"
        report.note("ignored", table.place(), f"ignored the {columns} {listed(unexplained, 200)}")


def on_threats(threats: Mapping[str, Item], items: ItemIndex, report: Report) -> None:
    """The figure that a range leads to is not plain to see, and is all that the plan uses."""
    ranged = [t for t in threats.values() if isinstance(t, Threat) and not isinstance(t.loss, int)]
    ranged.sort(key=lambda threat: -threat.yearly_loss)
    if losses := [f"{t.id} {estimate(t.yearly_loss / 100)}" for t in ranged]:
        report.note(
            "table", Place(), f"expected loss a year, to three digits: {listed(losses, 10)}"
        )
    for threat in (each for each in threats.values() if isinstance(each, Threat)):
        for key in ("frequency", "loss"):
            figure = getattr(threat, key)
            if isinstance(figure, LowHigh) and figure.sizes[1] >= _TOO_WIDE * figure.sizes[0]:
                times = figure.distribution.mean / figure.sizes[1]
                message = (
                    f"the range is so wide that its mean is {times:.2g} times its high end; raise "
                    "the low end to what a mild case comes to, or add the most likely value"
                )
                report.warn(items.drafts[threat.id].place_of(key), message)


def on_blank_costs(measures: Sequence[Measure], items: ItemIndex, report: Report) -> None:
    """Among costs to build, an empty cell may as well mean that nobody knows."""
    for measure in measures:
        draft = items.drafts[measure.id]
        free = measure.run_cost is not None and measure.build_cost is None and not measure.costs
        if not (draft.layout and free) or measure.status == "active" or measure.max_runs == 0:
            continue
        columns = [c.index for c in draft.layout.columns if c.key == "build_cost"]
        if columns and draft.place_of("run_cost").column not in columns:
            place = draft.layout.table.place(column=columns[0])._replace(row=draft.place.row)
            report.warn(place, "is empty, so building it counts as free; write 0 if it is")


def on_past_budget(
    lines: Mapping[str, Item], base: Portfolio | None, current: date, report: Report
) -> None:
    """The planner knows of no spending before it was told of the money."""
    known = {(line.id, line.date) for line in base.budget} if base else set()
    past = [
        line.id
        for line in lines.values()
        if isinstance(line, BudgetLine) and line.amount > 0 and line.date < current
        if (line.id, line.date) not in known
    ]
    if past:
        message = (
            f"budget from before {current} counts as wholly unspent ({listed(past, 10)}); "
            "what is left of it today? Say so with --left"
        )
        report.note("unknown", Place(), message)


def on_result(
    document: Mapping[str, Any],
    measures: Sequence[Measure],
    items: ItemIndex,
    assumed: Mapping[str, Sequence[str]],
    report: Report,
) -> None:
    def tell(kind: NoteKind, message: str, ids: Iterable[str], most: int = 10) -> None:
        if names := list(ids):
            report.note(kind, Place(), f"{message}: {listed(names, most)}")

    incomplete = [measure.id for measure in measures if measure.incomplete]
    tell("incomplete", "incomplete, and not planned until a cost is given", incomplete, 200)
    waiting = [m for m in measures if m.status != "active" and not m.incomplete]
    needed = {name for measure in document["measures"] for name in measure.get("requires", ())}
    idle = (
        m.id for m in waiting if m.unestimated and not (m.deadline or m.every or m.id in needed)
    )
    tell(
        "unplanned",
        "benefit not estimated, and not planned until a table of measure, threat and share says "
        "what they stop",
        idle,
    )
    held = (
        m.id for m in waiting if m.max_runs == 0 and ("max_runs",) not in items.drafts[m.id].values
    )
    tell("unplanned", "kept out of plans by the max_runs of 0 that is stored", held)
    names = Counter(measure.name for measure in measures if measure.name)
    twins = (f"{describe(name)} ({count} times)" for name, count in names.items() if count > 1)
    tell(
        "changed",
        "rows with different ids are different measures, each paid for, despite one name",
        twins,
    )
    for section, ids in assumed.items():
        tell("unknown", f"the portfolio must have these {section}, which the files only name", ids)
    if PEOPLE_DAYS not in document.get("resources", ()) and any(
        PEOPLE_DAYS in m.effort for m in measures
    ):
        message = (
            f"effort limits nothing until {PEOPLE_DAYS} has a capacity, or --resource is given"
        )
        report.note("unknown", Place(), message)
