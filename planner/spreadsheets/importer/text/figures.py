"""A figure with the words around it: `~12k p.a.`, `500 €/Monat`, `10-20%`, `5 to 50 likely 20`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from planner.parsing.numbers import WrittenNumber, written_number
from planner.parsing.ranges import written_range
from planner.spreadsheets.files.grid import Cell
from planner.spreadsheets.importer.text.unit_words import OF_ANY_FIGURE, OF_PRICES
from planner.spreadsheets.importer.text.units import Unit, unit_in
from planner.spreadsheets.importer.text.words import tokens, word_set

_ABOUT = re.compile(
    r"^(?:[~≈]|(?:about|around|approx|approximately|circa|ca|c|est)\b\.?) *|[*†‡]+$"
)
_PARTS = re.compile(r"([^\d<>+?≤≥(–-]*?)(-?[.,]?\d(?:[\d.,' ]*\d)?)([^<>+?≤≥]*)")
_NO_PART_OF_A_UNIT = re.compile(r"[^\w\s.,'’/()×%$€£¥₴₹₩₽₺₪-]")
_RANGE = re.compile(r"(.{0,40}?\d\D{0,6}?) ?(?:[-–—]| bis | à |\.\.) ?(\D{0,5}\d.{0,40})")
_YES = word_set("yes y true x ✓ ✔ ja oui sí si sim tak так да")
_NO = word_set("no n false nein non nee nej não nie ні нет")
_SAMPLE = 50


class Figure(NamedTuple):
    written: WrittenNumber
    unit: Unit
    """What the cell says besides its scale, currency and percent sign, which `written` has."""

    @property
    def least(self) -> Decimal:
        return min(self.written.readings.values(), key=abs)


def figure_of(cell: Cell) -> Figure | None:
    """A divided format's words, such as `k`, are about what it shows and not what it holds."""
    figure = figure_in(f"{cell.text} {cell.words}" if cell.words else cell.text)
    if figure and cell.words and cell.in_full and (bare := written_number(cell.text)):
        return Figure(replace(bare, currency=figure.written.currency), figure.unit)
    return figure


@lru_cache(maxsize=4096)
def figure_in(text: str) -> Figure | None:
    if (written := written_number(text)) or len(text) > 80:
        return Figure(written, Unit()) if written else None
    text = _ABOUT.sub("", text.lower())
    if written := written_number(text):
        return Figure(written, Unit())
    found = None if _NO_PART_OF_A_UNIT.search(text) else _PARTS.fullmatch(text)
    if not found or not (written := written_number(found[2])):
        return None
    idle = OF_ANY_FIGURE | OF_PRICES
    before = unit_in([word for word in tokens(found[1]) if word not in idle])
    if before is None or before.stated - {"currency", "scale"}:
        return None
    unit = unit_in([word for word in tokens(f"{found[1]} {found[3]}") if word not in idle])
    if unit is None or unit.rating or unit.order or (unit.percent and unit.currency):
        return None
    shift = unit.scale - 2 * unit.percent
    readings = {mark: value.scaleb(shift) for mark, value in written.readings.items()}
    written = WrittenNumber(
        readings, unit.currency, unit.percent, bool(unit.scale), written.grouped_by
    )
    return Figure(written, replace(unit, scale=0, currency=None, percent=False))


def ends_of(text: str) -> dict[str, str] | None:
    """The figures of a range. The unit of `10-50k` or `1 to 2 a month` is that of both ends."""
    ends = written_range(text)
    if not ends and not written_number(text) and (found := _RANGE.fullmatch(text)):
        ends = {"low": found[1], "high": found[2]}
    if not ends or not all(map(figure_in, ends.values())):
        return None
    last = "high" if "low" in ends else "max"
    top = _PARTS.fullmatch(ends[last].strip())
    for name in ends:
        own = _PARTS.fullmatch(ends[name].strip())
        if name != last and top and own and top[3].strip():
            ends[name] = _with_words(ends[name], own, top)
    return ends


def _with_words(text: str, own: re.Match[str], top: re.Match[str]) -> str:
    mine, theirs, bare = figure_in(text), figure_in(top[0]), written_number(top[2])
    if not (mine and theirs and bare):
        return text
    size, top_size = mine.least, min(bare.readings.values())
    own_size = size > top_size or (theirs.written.percent and size < 1 < top_size / 10)
    if not own[3].strip() and not (own_size and (theirs.written.scaled or theirs.written.percent)):
        return text + top[3]
    return text if mine.unit.stated else f"{text} {theirs.unit}".strip()


def readings(cell: Cell | None) -> set[Decimal]:
    """Its value under either decimal mark; none if it is no figure."""
    figure = figure_of(cell) if cell else None
    return {n for n in figure.written.readings.values() if abs(n) < 10**16} if figure else set()


def mostly_figures(cells: Sequence[Cell]) -> bool:
    sample = cells[:_SAMPLE]
    figures = sum(bool(figure_of(cell) or ends_of(cell.text)) for cell in sample)
    return bool(figures) and 2 * figures >= len(sample)


def yes_or_no(text: str) -> bool | None:
    return True if text.lower() in _YES else False if text.lower() in _NO else None
