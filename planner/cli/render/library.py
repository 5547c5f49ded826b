"""The library's lists, and the plans on its bases side by side."""

from collections.abc import Iterable, Mapping, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.cli.render.parts import amount_text, plain, show_parts, table_of
from planner.formatting import estimate
from planner.reports.plans import Solve
from planner.starter.comparison import Choice
from planner.starter.library import Library


def show_library(library: Library) -> None:
    measures = (
        (m.id, m.name, ", ".join(m.cpg), ", ".join(m.csf)) for m in library.measures.values()
    )
    parts = [
        _table("Measures", ["Id", "Name", "CISA goals", "NIST CSF"], measures),
        _table("Threats", ["Id", "Name"], ((t.id, t.name) for t in library.threats.values())),
        _table("Sectors", ["Id", "Name"], ((s.id, s.name) for s in library.sectors.values())),
        _table("Bases", ["Id", "What"], ((b.id, b.description) for b in library.bases.values())),
    ]
    for table in parts:
        table.columns[0].no_wrap = True
    show_parts(parts, Console(highlight=False))


def show_choices(solves: Mapping[str, Solve], choices: Sequence[Choice]) -> None:
    both = sum(choice.in_all for choice in choices)
    lead = Text(f"{both} of these {len(choices)} measures are in the plan on both bases.", "bold")
    totals = table_of("In the window", ["Basis"], ["Spending", "Loss before", "Loss after"])
    for basis, solve in solves.items():
        if solve.has_plan and (programme := solve.programme):
            losses = map(estimate, (programme.loss_before, programme.loss_after))
            totals.add_row(basis, amount_text(programme.cost), *losses)
        else:
            totals.add_row(basis, "no plan")
    rows = ((choice.measure, *choice.standings) for choice in choices)
    show_parts([lead, totals, _table("Measures", ["Id", *solves], rows)], Console(highlight=False))


def _table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    table = table_of(title, header, [])
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    return table
