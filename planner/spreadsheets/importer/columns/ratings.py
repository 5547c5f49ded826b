"""Words that stand for something: ratings, and whatever else a person has given a value.

A rating never becomes a figure unasked. Its range comes from an answer, from a table with the
team's scale, or from the starter scale if that was chosen.
"""

import re

from planner.parsing.fields import describe
from planner.spreadsheets.files.grid import Cell
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.options import KEEP, SKIP
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.scales import Scales
from planner.spreadsheets.importer.text.figures import ends_of, figure_of
from planner.spreadsheets.importer.text.frequencies import frequency_in
from planner.spreadsheets.importer.text.header_hints import CHANCE
from planner.spreadsheets.importer.text.headings import LOOSE, heading
from planner.spreadsheets.importer.text.starter_scale import (
    STARTER,
    level_of,
    rank_of,
    starter_range,
)
from planner.spreadsheets.importer.text.words import spelling
from planner.spreadsheets.report import Choice, Report, listed

_SHARES = ("share", "vulnerability", "exposure_factor")
_RATES = ("frequency", "tef")
_LOSSES = ("loss", "yearly_loss")
_OPTIONAL = ("build_cost", "run_cost", "effort")
"""Figures that a measure can be imported without."""


def find_ratings(layout: Layout) -> None:
    # The losses come first: small whole numbers beside a rated loss are ratings too.
    figures = [c for c in layout.columns if c.key in (*_LOSSES, *_RATES, *_SHARES, *_OPTIONAL)]
    for column in sorted(figures, key=lambda column: column.key not in _LOSSES):
        cells = [cell for cell in layout.table.cells(column.index) if not cell.fault]
        if column.index not in layout.unsettled and _holds_ratings(layout, column, cells):
            highest = max(rank_of(cell.text) or 0 for cell in cells)
            top = next((top for top in (5, 10, 25) if highest <= top), 100)
            layout.rated[column] = column.unit.rating or top


def _holds_ratings(layout: Layout, column: Column, cells: list[Cell]) -> bool:
    unit, texts = column.unit, {cell.text for cell in cells}
    if not texts or unit.rating or any(map(level_of, texts)):
        return bool(texts)
    if column.key in _OPTIONAL:
        return False
    meaning = heading(layout.table.header_of(column.index)).meanings.get(column.subject)
    vague = meaning is None or meaning.rank >= LOOSE
    if all(re.fullmatch(r"[1-5]/5|\d\d?/10", text) for text in texts):
        return any(not text.startswith("1/") for text in texts)
    if not any(_is_figure(column, cell) for cell in cells):
        return vague or all(map(rank_of, texts))
    bare = all(
        re.fullmatch(r"\d{1,3}", cell.text) and not (cell.sign or cell.words) for cell in cells
    )
    if (
        not bare
        or unit.stated & {"plain", "percent", "scale", "currency", "time"}
        or column.said.per
    ):
        return False
    highest = max(map(int, texts))
    if column.key in _LOSSES:
        own_key = layout.table.header_of(column.index) == column.key
        return 0 < highest <= (100 if vague else 0 if own_key else 10)
    if column.key in _SHARES:
        return 1 < highest <= 5
    beside_ratings = any(other.key in _LOSSES for other in layout.rated)
    chance = CHANCE.within(layout.table.header_of(column.index)) and highest > 1
    return highest <= 10 and (chance or (beside_ratings and not unit.per))


def _is_figure(column: Column, cell: Cell) -> bool:
    in_words = column.key in _RATES and frequency_in(cell.text)
    return bool(figure_of(cell) or ends_of(cell.text) or in_words)


def ratings_in(layout: Layout, column: Column) -> list[str]:
    """Those of a rated column, the lowest first. `Monthly` or `$5,000` among them is no rating."""
    cells = {spelling(c.written or c.text): c for c in reversed(layout.table.cells(column.index))}
    words = [
        cell.written or cell.text
        for cell in cells.values()
        if cell.written or _is_rating(layout, column, cell)
    ]
    return sorted(words, key=lambda word: (rank_of(word) or level_of(word) or 0, word))


def _is_rating(layout: Layout, column: Column, cell: Cell) -> bool:
    if column.key in _OPTIONAL and not column.unit.rating:
        return bool(level_of(cell.text))
    rank = re.fullmatch(r"(\d{1,3})(/\d+)?", cell.text)
    on_scale = rank and int(rank[1]) <= layout.rated[column] and not cell.sign
    ranked = column.unit.rating and figure_of(cell)
    return not cell.fault and bool(on_scale or ranked or not _is_figure(column, cell))


def give_values(layout: Layout, answers: Answers, scales: Scales, report: Report) -> None:
    """Puts what each word stands for in its place, and takes out the rows to be skipped."""
    table, by_index = layout.table, {column.index: column for column in layout.columns}
    skipped: set[int] = set()
    for index in table.indices:
        column = by_index.get(index)
        names = [*answers.handles(table, index), *([column.key] if column else [])]
        if not answers.has_values(names) and column not in layout.rated:
            continue
        given: dict[str, Cell | None] = {}
        for row in table.rows:
            if cell := row.cells.get(index):
                if cell.text not in given:
                    given[cell.text] = _stands_for(layout, column, cell, names, answers, scales)
                if (said := given[cell.text]) and said.text.lower() == SKIP:
                    skipped.add(row.number)
                    report.note(
                        "ignored", table.place(row, index), "is skipped, as the mapping says"
                    )
                elif said:
                    row.cells[index] = said._replace(struck=cell.struck)
        if column and column in layout.rated:
            _tell_of_scale(layout, column, scales, report)
    table.rows = [row for row in table.rows if row.number not in skipped]
    for column in layout.rated:
        _ask_for_scale(layout, column, report)


def _stands_for(
    layout: Layout,
    column: Column | None,
    cell: Cell,
    names: list[str],
    answers: Answers,
    scales: Scales,
) -> Cell | None:
    said = answers.value(names, cell.text)
    if column not in layout.rated or column is None or not _is_rating(layout, column, cell):
        if said and said.lower() == KEEP:
            return cell._replace(literal=True)
        return Cell(said, written=cell.text) if said else None
    if cell.says_nothing and not said:
        return None
    # `3 - Possible` goes by its number or its word too.
    parts = [part.strip() for part in re.split(r"[-–:()/]", cell.text) if part.strip()]
    scale = scales.name_for(layout.table.header_of(column.index), column.key)
    starter = starter_range(column.key, cell.text, layout.rated[column])
    origin = "the team's scale"
    for word in (cell.text, *parts[:2]):
        said = said or answers.value(names, word)
    for word in (cell.text, *parts[:2]):
        said = said or scales.ranges.get(scale or "", {}).get(spelling(word))
    if not said and answers.options.scale and not scale:
        said = starter
    if said == starter:
        origin = STARTER
    return Cell(said, written=cell.text, scale=origin) if said else None


def _tell_of_scale(layout: Layout, column: Column, scales: Scales, report: Report) -> None:
    table = layout.table
    given = {cell.written: cell for cell in table.cells(column.index) if cell.scale}
    place, words = table.place(column=column.index), ratings_in(layout, column)
    told: dict[bool, list[str]] = {True: [], False: []}
    for word in (word for word in words if word in given):
        told[given[word].scale == STARTER].append(f"{word} as {given[word].text}")
    if told[True]:
        message = f"rests on {STARTER} and not about your firm: read {listed(told[True], 10)}"
        report.warn(place, message)
    if told[False]:
        report.note("changed", place, f"read {listed(told[False], 10)}")
    scale = scales.name_for(table.header_of(column.index), column.key)
    for word in given:
        if shape := scales.odd_shapes.get((scale or "", spelling(word))):
            message = f"the scale gives {describe(word)} a confidence of {shape}"
            report.warn(place, f"{message}, but it was read as a PERT with the usual 4")


def _ask_for_scale(layout: Layout, column: Column, report: Report) -> None:
    table = layout.table
    open_ = {spelling(cell.text) for cell in table.cells(column.index) if not cell.written}
    words = [word for word in ratings_in(layout, column) if spelling(word) in open_]
    if not words:
        return
    ranges = [starter_range(column.key, word, layout.rated[column]) for word in words]
    example = ranges[-1] or starter_range(column.key, "high", 5) or "30% to 50%"
    answers = [
        layout.word_choice(column.index, words[-1], example, "and so on for each", example=True)
    ]
    if all(ranges):
        answers.append(Choice("scale", "", "starter", "for a model-labelled scale to start from"))
    unit, wanted = "as written", "days" if column.key == "effort" else "money"
    if column.key in _RATES:
        unit, wanted = "per year", "events a year"
    elif column.key in _SHARES:
        unit, wanted = "%", "shares"
    if all(word.isdigit() for word in words):
        answers.append(layout.choice(column.index, f"{column.key} ({unit})", "if they are figures"))
    cause = f"holds ratings ({listed(words, 10)}), which need ranges of {wanted}"
    if column.key in _OPTIONAL and not (column.unit.rating or column.key == "effort"):
        report.warn(table.place(column=column.index), cause, *answers)
    else:
        layout.ask(report, column.index, cause, *answers)
