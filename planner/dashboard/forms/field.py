"""One input of a form: a document's value as text, and back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from planner.formatting import with_any_cents
from planner.parsing.currencies import same_currency
from planner.parsing.numbers import written_number
from planner.parsing.ranges import range_text, written_range
from planner.portfolio.risk_limits import as_pairs
from planner.store.tables import Document

Kind = Literal[
    "text", "prose", "date", "number", "money", "share", "series", "choice", "several", "lines",
    "pairs",
]  # fmt: skip

# The pages write amounts this way, so here 12,500 is not open to another reading.
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


@dataclass(frozen=True)
class Field:
    name: str
    """A key of the document, or a key and one within it: `calendar.interval`."""
    label: str
    kind: Kind = "text"
    hint: str = ""
    unit: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    default: str = ""
    """Shown where the document has no value."""
    group: str = ""
    folded: bool = False
    """Its group is hidden until it is asked for, or holds something."""
    takes_range: bool = False
    """Such as `10 to 40`, in place of one figure."""
    marked: bool = False
    """It holds a figure that is still the starter's."""

    @property
    def full_label(self) -> str:
        """For where its group's heading is not beside it."""
        return f"Share of {self.label}" if self.name.startswith("mitigates.") else self.label

    def text_in(self, document: Document) -> str:
        key, _, inner = self.name.partition(".")
        value = document.get(key)
        if inner:
            value = value.get(inner) if isinstance(value, dict) else None
        return self.default if value is None else self.written(value)

    def put(self, document: Document, text: str) -> None:
        """Empty text takes the key out. Raises ValueError for text that has no reading."""
        key, _, inner = self.name.partition(".")
        value = self._estimate(text) if text else None
        old = document.get(key, {})
        if inner and not isinstance(old, dict):
            if value is not None:
                raise ValueError(f"is only for a range; give the {key} as one, or empty this")
            return
        if inner:
            value = {name: held for name, held in {**old, inner: value}.items() if held is not None}
            value = value or None
        document[key] = value
        if value is None:
            del document[key]

    def in_words(self, text: str) -> str:
        """Its text within a sentence."""
        parts = ", ".join(self.options.get(line, line) for line in text.split("\n"))
        if text and self.unit:
            return f"{parts}%" if self.kind == "share" else f"{parts} {self.unit}"
        return parts or "nothing"

    def written(self, value: Any) -> str:
        if isinstance(value, dict) and self.kind != "pairs":
            return range_text(value, self.written)
        match self.kind:
            case "money":
                return with_any_cents(value)
            case "number":
                return _plain(value)
            case "share":
                return _plain(Decimal(str(value)) * 100)
            case "series":
                return "; ".join(map(_plain, value))
            case "several":
                return "\n".join(sorted(value))
            case "lines":
                return "\n".join(value)
            case "pairs":
                pairs = as_pairs(value) if isinstance(value, list) else value
                return "\n".join(f"{key} = {held}" for key, held in pairs.items())
            case "choice":
                return str(value).lower() if isinstance(value, bool) else str(value)
            case "prose":
                return tidy(value)
        return re.sub("[\r\n]", "", str(value)).strip()  # As a browser would send it back.

    def _estimate(self, text: str) -> Any:
        if self.takes_range and self.kind != "pairs" and (ends := written_range(text)):
            return {name: self._read(end) for name, end in ends.items()}
        return self._read(text)

    def _read(self, text: str) -> Any:
        lines = [line.strip() for line in text.split("\n") if line.strip()]
        match self.kind:
            case "money":
                self._check_currency(text)
                text = text.replace("−", "-")
                return text.replace(",", "") if _GROUPED.fullmatch(text) else text
            case "share":
                return f"{text.removesuffix('%').strip()}%"
            case "series":
                if re.search(r",\S", text):
                    raise ValueError("put semicolons between the amounts, and no commas in them")
                return [part.strip() for part in re.split("[;,]", text.rstrip(";,"))]
            case "several" | "lines":
                return lines
            case "pairs":
                pairs = {key.strip(): held.strip() for key, _, held in map(_pair, lines)}
                if len(pairs) < len(lines) or not all(pairs.values()):
                    raise ValueError("write one 'name = value' on each line, and no name twice")
                return pairs
        return text

    def _check_currency(self, text: str) -> None:
        own, written = self.unit.removesuffix(" a year"), written_number(text)
        if written and written.currency and not same_currency(written.currency, own):
            raise ValueError(f"must be in {own}, since nothing is converted")


def tidy(text: str) -> str:
    return text.replace("\r\n", "\n").strip()


def _pair(line: str) -> tuple[str, str, str]:
    return line.partition(" = " if " = " in line else "=")


def _plain(number: float | Decimal) -> str:
    return f"{Decimal(str(number)).normalize():f}"
