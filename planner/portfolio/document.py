"""Reading a portfolio and changing it. Both take the whole input or refuse it whole."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_args

from pydantic import PrivateAttr, TypeAdapter

from planner.errors import Fault, InputError, refuse_any, unknown
from planner.parsing import read_document, validate
from planner.parsing.currencies import same_currency
from planner.parsing.limits import BODY
from planner.parsing.notation import current_notation
from planner.portfolio.budget import BudgetLine
from planner.portfolio.items import Item, Names
from planner.portfolio.keys import keys_of
from planner.portfolio.measures import MAX_SERIES, Measure
from planner.portfolio.model import Portfolio
from planner.portfolio.record import Written
from planner.portfolio.threats import Threat
from planner.problem import broken_references, repeated_ids

Section = Literal["budget", "threats", "measures"]
SECTIONS: tuple[Section, ...] = get_args(Section)

ITEM_MODELS: Mapping[Section, type[Item]] = {
    "budget": BudgetLine,
    "threats": Threat,
    "measures": Measure,
}
ITEM_KEYS = {section: keys_of(model) for section, model in ITEM_MODELS.items()}
SETTING_KEYS = keys_of(Portfolio, without=SECTIONS)

EXAMPLE = Path(__file__).with_name("example.yaml")

PEOPLE_DAYS = "people_days"
"""A resource that every portfolio knows. It limits nothing until it is given a capacity."""


class Put(Written):
    """Whole items. Each replaces the one with its id, or is added."""

    budget: tuple[BudgetLine, ...] = ()
    threats: tuple[Threat, ...] = ()
    measures: tuple[Measure, ...] = ()


class Delete(Written):
    budget: Names = ()
    threats: Names = ()
    measures: Names = ()


class Edit(Written):
    put: Put = Put()
    delete: Delete = Delete()
    _currency: str | None = PrivateAttr(default_factory=lambda: current_notation().currency)
    """The currency that its amounts were written with, if any."""


_PORTFOLIO = TypeAdapter(Portfolio)
_EDIT = TypeAdapter(Edit)


def load_portfolio(path: Path) -> Portfolio:
    document = read_document(path)
    try:
        return parse_portfolio(document)
    except InputError as error:
        raise error.within(str(path)) from None


def parse_portfolio(document: Any) -> Portfolio:
    return _checked(validate(_PORTFOLIO, document), Delete())


def parse_edit(document: Any) -> Edit:
    return validate(_EDIT, document)


def apply_edit(portfolio: Portfolio, edit: Edit) -> Portfolio:
    """The portfolio after the edit. References are checked on the result, so order is free."""
    refuse_any(_edit_faults(portfolio, edit))
    sections: dict[str, tuple[Item, ...]] = {}
    for section in SECTIONS:
        put: tuple[Item, ...] = getattr(edit.put, section)
        deleted = set(getattr(edit.delete, section))
        if put or deleted:
            items: dict[str, Item] = {item.id: item for item in getattr(portfolio, section)}
            items |= {item.id: item.in_place_of(items.get(item.id)) for item in put}
            sections[section] = tuple(item for item in items.values() if item.id not in deleted)
    edited = portfolio.but(**sections)
    if edit.delete.threats:
        measures = (_without_starter_shares(m, edit.delete.threats) for m in edited.measures)
        edited = edited.but(measures=tuple(measures))
    return _checked(edited, edit.delete)


def _without_starter_shares(measure: Measure, threats: Collection[str]) -> Measure:
    """They go with their threat. A share of the team's own keeps it from being deleted."""
    gone = {threat for threat in threats if f"mitigates.{threat}" in measure.starter}
    if not gone:
        return measure
    shares = {threat: share for threat, share in measure.mitigates.items() if threat not in gone}
    return (measure.but(mitigates=shares) if shares else measure.without("mitigates")).marking()


def check_growth(old: Portfolio, new: Portfolio) -> None:
    """No section may outgrow what one request can send. One that is larger already may stay so."""
    for section in SECTIONS:
        count = len(getattr(new, section))
        if count > max(BODY.entries, len(getattr(old, section))):
            cause = f"would have {count:,} entries, and the limit is {BODY.entries:,}"
            raise InputError(Fault(section, cause))


def _edit_faults(portfolio: Portfolio, edit: Edit) -> Iterator[Fault]:
    if edit._currency and not same_currency(edit._currency, portfolio.currency):
        cause = f"the amounts are in {edit._currency}, but the portfolio is in {portfolio.currency}"
        yield Fault("put", f"{cause}; nothing is converted")
    for section in SECTIONS:
        put_ids = [item.id for item in getattr(edit.put, section)]
        yield from repeated_ids(f"put.{section}", put_ids)
        put, known = set(put_ids), dict.fromkeys(item.id for item in getattr(portfolio, section))
        for name in getattr(edit.delete, section):
            if name in put:
                yield Fault(f"delete.{section}", f"{name!r} is both put and deleted")
            elif name not in known:
                yield Fault(f"delete.{section}", unknown("id", name, known))


def _checked(portfolio: Portfolio, deleted: Delete) -> Portfolio:
    refuse_any(_faults(portfolio, deleted))
    return portfolio


def _faults(portfolio: Portfolio, deleted: Delete) -> Iterator[Fault]:
    """What no single item shows: duplicates, references and cycles."""

    def explain(kind: str, name: str, known: Collection[str]) -> str:
        if name in getattr(deleted, f"{kind}s", ()):
            return f"still names the {kind} {name!r}, which therefore cannot be deleted"
        return unknown(kind, name, known)

    for section in SECTIONS:
        yield from repeated_ids(section, [item.id for item in getattr(portfolio, section)])
    threats = {threat.id for threat in portfolio.threats}
    resources = {*portfolio.resources, PEOPLE_DAYS}
    yield from broken_references(
        portfolio.measures, resources, threats, effort_key="effort", explain=explain
    )
    step = portfolio.calendar.interval
    for measure in portfolio.measures:
        if (duration := measure.mean_duration) and duration.intervals(step) > MAX_SERIES:
            cause = f"must be at most {MAX_SERIES:,} {step}s"
            yield Fault(f"measures[{measure.id}].duration", cause)
