"""Portfolios as tables of plain values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from planner.parsing.ranges import range_text
from planner.portfolio import ITEM_KEYS, SECTIONS, SETTING_KEYS, Key, Keys, Section
from planner.portfolio.risk_limits import as_pairs
from planner.spreadsheets.columns import ALWAYS_EXPORTED, FIXED_HEADERS
from planner.spreadsheets.list_cells import write_names, write_pairs, write_series

Document = Mapping[str, Any]
Value = str | int | float | date | None


class Tabulated(NamedTuple):
    header: Sequence[str]
    rows: list[list[Value]]


def portfolio_tables(portfolio: Document, *, every_key: bool = False) -> dict[str, Tabulated]:
    measures = portfolio.get("measures", ())
    shares = [
        [measure["id"], threat, _figure(share)]
        for measure in measures
        for threat, share in measure.get("mitigates", {}).items()
    ]
    apart = [{k: v for k, v in m.items() if k != "mitigates" or not v} for m in measures]
    resources = portfolio.get("resources", {})
    own = {k: v for k, v in portfolio.items() if k not in SECTIONS and (k != "resources" or not v)}
    return {
        "measures": section_table("measures", apart, every_key=every_key),
        "threats": section_table("threats", portfolio.get("threats", ()), every_key=every_key),
        "shares": Tabulated(FIXED_HEADERS["shares"], shares),
        "budget": section_table("budget", portfolio.get("budget", ()), every_key=every_key),
        "resources": Tabulated(FIXED_HEADERS["resources"], [list(r) for r in resources.items()]),
        "settings": Tabulated(
            FIXED_HEADERS["settings"],
            [[key.name, value] for key, value in _cells(own, SETTING_KEYS)],
        ),
    }


def section_table(
    section: Section, items: Iterable[Document], *, every_key: bool = False
) -> Tabulated:
    keys = ITEM_KEYS[section]
    rows = [{key.name: value for key, value in _cells(item, keys)} for item in items]
    shown = ALWAYS_EXPORTED.union(*rows)
    if every_key:
        usual = (key for key in keys.values() if key.in_form and key.kind != "record")
        shown |= {key.name for key in usual} - {"mitigates"}
    header = [name for name in keys if name in shown]
    return Tabulated(header, [[row.get(name) for name in header] for row in rows])


def _cells(document: Document, keys: Keys, prefix: str = "") -> Iterator[tuple[Key, Value]]:
    """A record or a range has a cell for each of its parts. What is no key has none."""
    for name, value in document.items():
        if key := keys.get(prefix + name):
            if key.parts and isinstance(value, dict) and value:
                yield from _cells(value, keys, f"{key.name}.")
            else:
                yield key, _value(key, value)


def _value(key: Key, value: Any) -> Value:
    if isinstance(value, str) and key.kind == "date":
        return date.fromisoformat(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list) and key.kind == "pairs":
        return write_pairs(as_pairs(value))
    if isinstance(value, list):
        return write_series(value) if key.kind == "series" else write_names(value)
    if isinstance(value, dict):
        return write_pairs({name: _figure(held) for name, held in value.items()})
    plain: Value = value
    return plain


def _figure(value: Any) -> Value:
    """A share or an effort has no columns for the ends of a range."""
    figure: Value = range_text(value) if isinstance(value, dict) else value
    return figure
