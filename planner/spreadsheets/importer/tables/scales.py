"""A team's own scale, as a table: `type, label, low, likely, high`."""

from dataclasses import dataclass, field

from planner.parsing.fields import describe
from planner.parsing.numbers import mark_of_amounts, mark_shown
from planner.spreadsheets.importer.options import Options
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.figures import figure_of
from planner.spreadsheets.importer.text.headings import heading
from planner.spreadsheets.importer.text.units import units_within
from planner.spreadsheets.importer.text.words import folded, spelling
from planner.spreadsheets.report import Choice, Report

_ROLES = {
    word: role
    for role, words in {
        "type": "type column scale factor dimension",
        "label": "label rating level score",
        "low": "l low min minimum from lower lowerbound",
        "likely": "ml likely mostlikely mode",
        "high": "h high max maximum to upper upperbound",
        "shape": "conf confidence",
        "prose": "description definition meaning notes",
    }.items()
    for word in words.split()
}
_RATED = ("likelihood", "probability", "impact", "consequence", "effectiveness")


@dataclass
class Scales:
    ranges: dict[str, dict[str, str]] = field(default_factory=dict)
    """By the header or key that is rated, and the rating."""
    odd_shapes: dict[tuple[str, str], str] = field(default_factory=dict)
    """The ratings whose PERT has another shape than the usual 4."""

    def name_for(self, header: str, key: str) -> str | None:
        def keys(name: str) -> set[str]:
            return {name, *(meaning.key for meaning in heading(name).meanings.values())}

        named = [name for name in self.ranges if name == spelling(header)]
        return next(iter(named or [name for name in self.ranges if key in keys(name)]), None)


def _roles(table: Table) -> dict[str, int]:
    roles: dict[str, int] = {}
    for index, cell in table.header.cells.items():
        word = folded(cell.text.split("(")[0])
        role = "rated" if word in _RATED and "low" not in roles else _ROLES.get(word, "other")
        roles.setdefault("other" if role in roles else role, index)
    return roles


def is_scale(table: Table) -> bool:
    roles = set(_roles(table))
    named = {"type", "label"} <= roles or ("rated" in roles and "label" not in roles)
    return named and {"low", "high"} <= roles and "other" not in roles


def read_scale(table: Table, scales: Scales, options: Options, report: Report) -> None:
    roles = _roles(table)
    label = roles.get("label", roles.get("rated", min(table.header.cells)))
    if not {"low", "high"} <= roles.keys():
        cause = "a scale needs the columns type, label, low and high, and may have likely"
        report.fault(table.place(table.header), cause)
        return
    ends = [roles[role] for role in ("low", "high", "likely") if role in roles]
    cells = [cell for index in ends for cell in table.cells(index) if not cell.number]
    numbers = [figure.written for figure in map(figure_of, cells) if figure]
    mark = options.decimal or mark_shown(numbers) or mark_of_amounts(numbers)
    for row in table.rows:
        texts = []
        for index in ends:
            cell, place = row.cells.get(index), table.place(row, index)
            figure = figure_of(cell) if cell else None
            if not (cell and figure and label in row.cells):
                if cell or index != roles.get("likely"):
                    report.fault(place, "a scale needs a figure here, and a label beside it")
                continue
            value = figure.written.value("point" if cell.number else mark)
            if value is None:
                marks = (Choice("decimal", "", name) for name in ("point", "comma"))
                report.ask(place, f"{describe(cell.text)} is ambiguous", *marks)
                continue
            unit = units_within(table.header_of(index))[0]
            if not (figure.written.scaled or figure.written.percent or cell.sign == "%"):
                value = value.scaleb(unit.scale - 2 * unit.percent)
            rest = figure.unit.over(unit.only(("per", "periods")))
            currency = figure.written.currency or unit.currency or ""
            texts.append(f"{value.normalize():f} {currency} {rest}".strip())
        if len(texts) >= 2:
            kind = row.cells.get(roles.get("type", -1))
            name, word = (
                spelling(kind.text if kind else table.header_of(label)),
                spelling(row.cells[label].text),
            )
            said = " likely ".join((" to ".join(texts[:2]), *texts[2:]))
            scales.ranges.setdefault(name, {})[word] = said
            shape = row.cells.get(roles.get("shape", -1))
            if shape and shape.text != "4":
                scales.odd_shapes[name, word] = shape.text
    report.note("table", table.place(), f"{len(table.rows):,} rows of a scale")
