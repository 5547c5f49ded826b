"""What the starter is told, on the command line or in the dashboard."""

import re
from collections.abc import Collection
from fractions import Fraction
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, TypeAdapter, ValidationInfo, field_validator

from planner.errors import Fault, InputError, unknown
from planner.parsing import Amount, Identifier, validate
from planner.parsing.currencies import same_currency
from planner.portfolio.model import Organisation
from planner.portfolio.record import AnyCase, Cost, Written
from planner.starter.library import library

_MOST_STAFF = 1_000_000


def _positive(value: int | Fraction) -> int | Fraction:
    if not value:
        raise ValueError("must be above 0")
    return value


def _ungrouped(value: Any) -> Any:
    """Nobody has 12.000 people and means twelve."""
    is_grouped = isinstance(value, str) and re.fullmatch(r"\d{1,3}([,. ]\d{3})+", value.strip())
    return re.sub(r"\D", "", value) if is_grouped else value


def among(kind: str, name: str, known: Collection[str]) -> str:
    if name not in known:
        cause = unknown(kind, name, known)
        raise ValueError(cause if cause.endswith("?") else f"{cause}; choose {', '.join(known)}")
    return name


class Answers(Written):
    staff: Annotated[Amount, BeforeValidator(_ungrouped)]
    sector: Annotated[Identifier, AnyCase]
    budget: Cost | None = None
    """A year, for new work. Only a portfolio that has a budget can do without."""
    days: Annotated[Amount, AfterValidator(_positive)] | None = None
    """Person-days a month."""
    have: tuple[Annotated[Identifier, AnyCase], ...] = ()
    basis: Annotated[Identifier, AnyCase] = "public"
    basics: bool = True
    revenue: Annotated[Cost, AfterValidator(_positive)] | None = None
    currency: Identifier = "USD"
    rate: Annotated[Amount, AfterValidator(_positive)] | None = None
    name: Identifier | None = None
    timezone: Identifier | None = None

    @field_validator("staff")
    @classmethod
    def _people(cls, staff: int | Fraction) -> int:
        if staff.denominator != 1 or not 1 <= staff <= _MOST_STAFF:
            raise ValueError(f"must be a whole number from 1 to {_MOST_STAFF:,}")
        return int(staff)

    @field_validator("sector", "basis")
    @classmethod
    def _known(cls, name: str, info: ValidationInfo) -> str:
        known = library().sectors if info.field_name == "sector" else library().bases
        return among(str(info.field_name), name, known)

    @property
    def organisation(self) -> Organisation:
        given = {"staff": self.staff, "sector": self.sector}
        given |= {key: value for key in ("revenue", "rate") if (value := getattr(self, key))}
        return Organisation.of(**given, **({} if self.basics else {"basics": False}))


_ANSWERS = TypeAdapter(Answers)


def parse_answers(document: dict[str, Any]) -> Answers:
    answers = validate(_ANSWERS, {"currency": "USD"} | document)
    measures = library().measures
    faults = [
        Fault("have", unknown("measure", name, measures))
        for name in answers.have
        if name not in measures
    ]
    faults += (
        Fault("have", f"{measure.id} and {other} are alternatives; give the nearer one")
        for measure in measures.values()
        for other in measure.excludes
        if measure.id < other and {measure.id, other} <= set(answers.have)
    )
    if same_currency(answers.currency, "USD"):
        if answers.rate not in (None, 1):
            faults.append(Fault("rate", "needs a currency other than USD"))
    elif answers.rate is None:
        cause = f"the library is in USD, so say what 1 USD is worth in {answers.currency}"
        faults.append(Fault("rate", cause))
    if faults:
        raise InputError(*faults)
    return answers
