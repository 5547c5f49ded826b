"""How an import's columns are read, for a terminal."""

from collections.abc import Iterator

from planner.spreadsheets.importer.review import ColumnReading, Review, TableReading
from planner.spreadsheets.report import with_choices

_WIDTH = 40


def review_text(review: Review) -> str:
    blocks = ["\n".join(_table(table)) for table in review.tables]
    asked = [
        f"question: {q.place}: {with_choices(q.cause, *q.choices)}"
        for q in review.questions
        if q.required
    ]
    blocks.append("\n".join([*asked, *(f"error: {fault}" for fault in review.errors)]))
    return "\n\n".join(filter(None, blocks))


def _table(table: TableReading) -> Iterator[str]:
    kind = table.kind or (f"{table.guess}?" if table.guess else "an unknown kind")
    yield f"{table.place}: {table.rows:,} row{'s' * (table.rows != 1)} of {kind}"
    rows = [
        (column.letter, _cut(column.header), _read_as(column), _cut(" | ".join(column.samples)))
        for column in table.columns
    ]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for column, row in zip(table.columns, rows, strict=True):
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
        for word in column.words:
            yield f"     {_cut(word.word)} = {word.value or (word.guess or '') + '?'}"


def _read_as(column: ColumnReading) -> str:
    if column.key is None:
        return f"{column.guess}?" if column.guess else "-"
    return f"{column.key} ({column.unit})" if column.unit else column.key


def _cut(text: str) -> str:
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 1]}…"
