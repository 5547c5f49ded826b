"""What a workbook's cell format says about its value: `#,##0" k€"`, `0"/mo"`, `mmm-yy`."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from planner.parsing.currencies import is_currency

_LITERAL = re.compile(r'\[\$([^\]-]*)[^\]]*\]|"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]|([€£¥₴₹₩₽₺₪kKM])')
_DIVIDED = re.compile(r"[0#?],+(?![0#?,])")


class Shown(NamedTuple):
    sign: str | None = None
    """The currency, or `%`."""
    words: str = ""
    """Any other text that is shown with the number."""
    divided: bool = False
    """Whether it shows thousands or millions of a value that is stored in full."""


@lru_cache(maxsize=1024)
def shown_with(number_format: str) -> Shown:
    """`[$€-407]`, `"€"` and `\\€` all name a currency. A bare `$` is whichever the reader's is."""
    positive = number_format.split(";")[0]
    pattern = _LITERAL.sub("", positive)
    if "%" in pattern:
        return Shown("%")
    pieces = ["".join(parts) for parts in _LITERAL.findall(positive)]
    sign = next((piece.strip() for piece in pieces if is_currency(piece.strip())), None)
    words = "".join(piece for piece in pieces if piece.strip() != sign).strip(" ()-+.,'\xa0")
    return Shown(sign, words, bool(_DIVIDED.search(pattern)))


def date_shown(day: date, number_format: str) -> str:
    """A spreadsheet stores `Mar-27` as 1 March, though its writer meant the month."""
    pattern = _LITERAL.sub("", number_format.split(";")[0].lower())
    if day.day == 1 and "d" not in pattern and "y" in pattern:
        return f"{day.year}" if day.month == 1 and "m" not in pattern else day.isoformat()[:7]
    return day.isoformat()
