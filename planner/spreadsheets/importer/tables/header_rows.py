"""Which rows of a sheet are headers."""

import re

from planner.parsing.numbers import written_number
from planner.spreadsheets.files.grid import Cell, Row
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.key_guesses import by_header
from planner.spreadsheets.importer.text.header_hints import COMPARISON, is_idle
from planner.spreadsheets.importer.text.headings import LOOSE, SPARE, heading
from planner.spreadsheets.importer.text.named_periods import named_period
from planner.spreadsheets.importer.text.units import unit_of

_WITHIN = 50


def figures_in(row: Row) -> int:
    """Years that follow each other, as over a budget's columns, are none."""
    texts = [cell.text for cell in row.cells.values() if written_number(cell.text)]
    years = len(texts) > 1 and re.fullmatch(r"20[2-9]\d", texts[0])
    return (
        0 if years and texts == [str(int(texts[0]) + n) for n in range(len(texts))] else len(texts)
    )


class HeaderRows:
    def __init__(self, answers: Answers) -> None:
        self._answers = answers

    def first(self, rows: list[Row]) -> int | None:
        """The first row with two known headers, unless it only groups those of the row below."""
        top = rows[:_WITHIN]
        known = [self._known(row) for row in top]
        for least in (2, 1):
            for index, row in enumerate(top):
                below = top[index + 1 : index + 2]
                widest = max(len(later.cells) for later in top[index : index + 4])
                if known[index] < least or figures_in(row) > max(0, len(row.cells) - 3):
                    continue
                surer = below and known[index + 1] > known[index] and not figures_in(below[0])
                if surer and not _holds_ratings(row, below[0]):
                    continue
                topmost = all(len(above.cells) < len(row.cells) for above in top[:index])
                topmost &= not row.cells[max(row.cells)].text.endswith(":")  # As YAML begins.
                if least == 2 or (topmost and 2 * len(row.cells) > widest):
                    return self._or_above(top, index)
        return None

    def first_unknown(self, rows: list[Row]) -> int | None:
        """The first row of words that is about as wide as those below it."""
        for index, row in enumerate(rows[: min(_WITHIN, len(rows) - 1)]):
            widest = max(len(later.cells) for later in rows[index : index + 4])
            if len(row.cells) > 1 and 3 * len(row.cells) > 2 * widest:
                return None if figures_in(row) else index
        return None

    def begins_table(self, row: Row) -> bool:
        known = self._known(row, guessing=True)
        periods = sum(bool(named_period(cell.text)) for cell in row.cells.values())
        known += periods * (known > 0 and periods > 1 and periods + known == len(row.cells))
        return known >= 2 and (known > 2 or len(row.cells) <= 4) and not figures_in(row)

    def _known(self, row: Row, *, guessing: bool = False) -> int:
        texts = (cell.text for cell in row.cells.values() if not cell.literal)
        return sum(
            _is_known(text)
            or self._answers.knows(text)
            or (
                guessing and bool(by_header(text.split(" (")[0])) and " " not in text.split(" (")[0]
            )
            for text in texts
        )

    def _or_above(self, rows: list[Row], index: int) -> int:
        """A header in another language may head an earlier table, or this row of `High`s."""
        above = self.first_unknown(rows)
        if above is None or above >= index:
            return index
        header, row = rows[above], rows[index]
        guessed = self._known(header, guessing=True) > 1
        figures = [r for r in rows[above + 1 : index] if figures_in(r) and len(r.cells) > 1]
        apart = any(rows[n].number > rows[n - 1].number + 1 for n in (index - 1, index) if n > 0)
        if apart and figures and (guessed or (len(header.cells) > 2 and len(figures) > 1)):
            return above
        foreign = len(header.cells) >= len(row.cells) and (guessed or _only_ratings(row))
        return above if foreign and self._known(row) < len(row.cells) else index


def _is_known(text: str) -> bool:
    meanings = heading(text).meanings.values()
    return any(not (meaning.rank == SPARE and meaning.part) for meaning in meanings)


def _only_ratings(row: Row) -> bool:
    known = [cell.text.lower() for cell in row.cells.values() if _is_known(cell.text)]
    return {*known} <= {"low", "high", "likely"}


def _holds_ratings(header: Row, row: Row) -> bool:
    return _only_ratings(row) and row.cells.keys() <= header.cells.keys()


def with_groups(header: Row, above: list[Row]) -> tuple[Row, list[Row]]:
    """`Loss (k€)` over `Min, Max` is a part of their headers. Gives the rows that remain above."""
    if not above or above[-1].number != header.number - 1:
        return header, above
    groups = above[-1].cells
    if max(groups) <= min(header.cells) and min(groups) >= min(header.cells):
        return header, above
    texts = [cell.text for cell in header.cells.values()]
    joined = {index: cell for index, cell in groups.items() if index not in header.cells}
    for index, cell in header.cells.items():
        at = max((start for start in groups if start <= index), default=None)
        group = groups[at].text if at is not None and at in header.cells else ""
        if group and group != cell.text and _needs_group(cell.text, group, texts):
            joined[index] = Cell(f"{group} {cell.text}")
    if not joined or not any(index in header.cells for index in joined):
        return header, above
    return header._replace(cells=dict(sorted((header.cells | joined).items()))), above[:-1]


def with_subheaders(header: Row, below: Row) -> Row | None:
    """`Inherent, Residual` or `One-off, Annual`, below a header that stands for both columns."""
    if min(below.cells) <= min(header.cells) or below.number != header.number + 1:
        return None
    groups = {i: header.cells[max(at for at in header.cells if at <= i)].text for i in below.cells}
    texts = [cell.text for cell in below.cells.values()]
    if len({*groups.values()}) == len(groups) or figures_in(below):
        return None
    if not all(is_idle(text) or unit_of(text) or COMPARISON.within(text) for text in texts):
        return None
    joined = {i: Cell(f"{cell.text} {groups[i]}") for i, cell in below.cells.items()}
    return header._replace(cells=dict(sorted((header.cells | joined).items())))


def _needs_group(text: str, group: str, texts: list[str]) -> bool:
    own, unit = heading(text), unit_of(group) or heading(group).unit
    meaning = own.meanings.get("threat")
    bare_end = meaning and meaning.rank >= LOOSE and "." in meaning.key and not own.unit.stated
    joined = heading(f"{group} {text}")
    if texts.count(text) > 1 or bare_end or (COMPARISON.within(group) and own.meanings):
        return True
    return bool(joined.meanings and (unit.stated or not own.meanings))
