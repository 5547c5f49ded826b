"""Portfolios as tables of plain values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from planner.portfolio import SECTIONS, BudgetLine, Measure, Section
from planner.spreadsheets.importer.values import DATES
from planner.spreadsheets.list_cells import write_names, write_pairs, write_series

Document = Mapping[str, Any]
Value = str | int | float | date | None

_WATCH = ("watch.vendors", "watch.products", "watch.cves", "watch.labels")
_KEYS: dict[Section, tuple[str, ...]] = {
    "measures": tuple(Measure.model_fields),
    "threats": (
        "id",
        "name",
        "description",
        "frequency",
        "loss",
        "loss.low",
        "loss.high",
        "watch",
        *_WATCH,
    ),
    "budget": tuple(BudgetLine.model_fields),
}
# These columns show even when empty, since they tell the reader what a table holds.
_ALWAYS = {"id", "name", "status", "build_cost", "run_cost", "frequency", "loss", "date", "amount"}
_NESTED = ("loss", "watch")


class Tabulated(NamedTuple):
    header: Sequence[str]
    rows: list[list[Value]]


def portfolio_tables(portfolio: Document, *, every_key: bool = False) -> dict[str, Tabulated]:
    measures = portfolio.get("measures", ())
    shares = [
        [measure["id"], threat, share]
        for measure in measures
        for threat, share in measure.get("mitigates", {}).items()
    ]
    apart = [{k: v for k, v in m.items() if k != "mitigates" or not v} for m in measures]
    resources = portfolio.get("resources", {})
    own = {k: v for k, v in portfolio.items() if k not in SECTIONS and (k != "resources" or not v)}
    return {
        "measures": section_table("measures", apart, every_key=every_key),
        "threats": section_table("threats", portfolio.get("threats", ()), every_key=every_key),
        "shares": Tabulated(("measure", "threat", "share"), shares),
        "budget": section_table("budget", portfolio.get("budget", ()), every_key=every_key),
        "resources": Tabulated(("resource", "capacity"), [list(r) for r in resources.items()]),
        "settings": Tabulated(("setting", "value"), list(_settings(own))),
    }


def section_table(
    section: Section, items: Iterable[Document], *, every_key: bool = False
) -> Tabulated:
    flat = [dict(_flattened(item)) for item in items]
    shown = _ALWAYS.union(*flat)
    if every_key:
        shown |= set(_KEYS[section]) - {"watch", "mitigates"}
    header = [key for key in _KEYS[section] if key in shown]
    return Tabulated(header, [[_value(key, item.get(key)) for key in header] for item in flat])


def _flattened(item: Document) -> Iterator[tuple[str, Any]]:
    for key, value in item.items():
        if key in _NESTED and isinstance(value, dict) and value:
            yield from ((f"{key}.{inner}", part) for inner, part in value.items())
        else:
            yield key, value


def _settings(settings: Document, prefix: str = "") -> Iterator[list[Value]]:
    for key, value in settings.items():
        if isinstance(value, dict) and value:
            yield from _settings(value, f"{prefix}{key}.")
        else:
            yield [f"{prefix}{key}", _value(key, value)]


def _value(key: str, value: Any) -> Value:
    if isinstance(value, str) and (key in DATES or key.endswith("_date")):
        return date.fromisoformat(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return write_series(value) if key in ("costs", "returns") else write_names(value)
    plain: Value = write_pairs(value) if isinstance(value, dict) else value
    return plain
