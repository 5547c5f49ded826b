"""Text as words, and the lists of words that it is looked up in."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeVar

_TOKEN = re.compile(r"百万|[千万億亿円元]|(?:(?![千万億亿円元])[^\W_])+|[%/$€£¥₴₹₩₽₺₪]")
# Phrases whose punctuation or several words mean one thing.
_PHRASES = [
    (re.compile(pattern), word)
    for pattern, word in {
        r"\bp[./] ?([am])\b": r"p\1",
        r"\b(one|non)[- ](off|time|recurring)\b": r"\1\2",
        r"\bas written\b": "aswritten",
        r"(?:\bper |/ ?)(?:loss )?(?:event|incident|occurrence|breach|case)\b": " perevent",
        r"\b([01]) ?(?:-|–|to|bis|à|\.\.) ?(\d{1,3})\b%?": r"\1to\2",
        r"\b(?:dd?|tt|jj)[-/.]mm?[-/.][yja]{2,4}\b": "dmy",
        r"\bmm?[-/.]dd?[-/.]y{2,4}\b": "mdy",
        r"\by{4}[-/.]mm[-/.]dd\b": "ymd",
        r"\b90 ?% ?(?:ci|confidence(?: interval)?|range|interval)\b": "ci90",
        r"\b(9?5)(?:th (?:percentile|pct|pctl)\b| ?%)": r"p\1",
        r"\b1[,. ']000s?\b": "000",
        r"[x×*] ?(?=\d)(?<![^\W\d×][x×*])": " x ",
    }.items()
]

_Meaning = TypeVar("_Meaning")

FOOTNOTE_MARK = re.compile(r"[*†‡¹²³⁴]+|\[\d\]")


def tokens(text: str) -> list[str]:
    return list(_tokens(text))


@lru_cache(maxsize=4096)
def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).lower().replace("_", " ")
    if not text.isalpha():
        for pattern, word in _PHRASES:
            text = pattern.sub(word, text)
    return _TOKEN.findall(text)


def folded(text: str) -> str:
    return "".join(token for token in tokens(text) if token.isalnum())


def spelling(text: str) -> str:
    """What two texts share if they differ only in case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def phrases(text: str) -> frozenset[str]:
    """Those between its commas, folded."""
    return frozenset(map(folded, text.split(",")))


def by_phrase(meanings: Mapping[str, _Meaning]) -> dict[str, _Meaning]:
    return {phrase: meaning for text, meaning in meanings.items() for phrase in phrases(text)}


class Words:
    """Whole words, or with `*` their beginnings or ends."""

    def __init__(self, words: str) -> None:
        self._pattern = re.compile("|".join(w.replace("*", r"\w*") for w in words.split()))

    def within(self, header: str) -> bool:
        return any(map(self._pattern.fullmatch, tokens(header[:250])))
