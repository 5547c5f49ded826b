"""Text into a cell and back, unchanged and never as a formula.

Reading tidies a cell, and reserves the three forms below. Text that must escape this, or that a
spreadsheet would run, is written after an apostrophe. The apostrophe is dropped again only before
such text, so a name like `'tis` keeps its own.

These forms are part of the exports' format, so none may be taken away. The importer's guesses need
no place here, since it makes none about an export (`importer/tables/exports.py`).
"""

import re
import unicodedata

NOTHING = frozenset(("-", "--", "–", "—", "n/a", "n.a.", "na", "none", "null", "nil"))
"""What people write where a column does not apply."""

TOTAL = re.compile(
    r"(grand |sub-? ?)?totals?( (costs?|budget|amount|spend|funding|all|for|\d{4}|\(.{1,20}\)"
    r"|(fy|q|h) ?[\d/-]{1,9}))*:?|sub-? ?total\b.{0,60}|.{1,60}\bsub-? ?total:?"
    r"|((zwischen|gesamt)?summe|sum|gesamt|insgesamt|somme|sous-total|totale?|totaal|totalt|summa"
    r"|suma|razem|celkem|разом|всього|усього|итого|всего|合計|合计|小計|小计)( \d{4})?:?",
    re.IGNORECASE,
)
REMARK = re.compile(
    r"[#*†‡¹²³⁴]|\[\d\] |(generated|exported|printed) "
    r"|(notes?|sources?|legend|nb|hinweis|anmerkung|remarque|nota|примітка) ?:",
    re.IGNORECASE,
)

_FORMULA_STARTS = tuple("=+-@\t\r\n\0\uff1d\uff0b\uff0d\uff20")
_UNSEEN = re.compile("[\0\ufeff\u200b]|\x1b\\[[0-9;]*m")


def is_reserved(text: str) -> bool:
    return bool(text.lower() in NOTHING or TOTAL.fullmatch(text) or REMARK.match(text))


def tidy(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text.strip()
    text = re.sub("\r\n?", "\n", _UNSEEN.sub("", text)).replace("\xa0", " ").strip()
    return unicodedata.normalize("NFC", text)


def read_literal(cell: str) -> str | None:
    """The text behind a guarding apostrophe, if the cell has one."""
    return cell[1:] if cell[:1] == "'" and _needs_guard(cell[1:]) else None


def guarded(text: str, *, typed: bool = False) -> str:
    """A `typed` cell is known to be text, so there a formula's first sign is harmless."""
    if typed and not _is_misread(text) and read_literal(text) is None:
        return text
    return f"'{text}" if _needs_guard(text) else text


def _needs_guard(text: str) -> bool:
    bare = text.lstrip("'")
    return bare.startswith(_FORMULA_STARTS) or _is_misread(bare)


def _is_misread(text: str) -> bool:
    return not text or tidy(text) != text or is_reserved(text)
