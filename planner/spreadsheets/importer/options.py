"""What a person says to settle what the files leave open."""

from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from planner.parsing import Identifier, Money, exact_number, plain_number, validate
from planner.parsing.dates import Order
from planner.parsing.numbers import Mark
from planner.parsing.text import known_encoding
from planner.portfolio.document import PEOPLE_DAYS
from planner.portfolio.record import AnyCase, Record

Kind = Literal["measures", "threats", "budget", "shares", "resources", "settings"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_SPELLINGS = {".": "point", "dot": "point", ",": "comma", "day-first": "dmy", "month-first": "mdy"}


def _usual(value: Any) -> Any:
    return _SPELLINGS.get(str(value).lower(), str(value).lower())


def _rates(given: Any) -> dict[str, Decimal]:
    rates = {}
    for text in given:
        currency, equals, worth = str(text).partition("=")
        if not (equals and currency.strip()) or (rate := exact_number(worth)) <= 0:
            raise ValueError(f"must be a currency and its worth, such as USD=0.92, not {text!r}")
        rates[currency.strip()] = Decimal(str(plain_number(rate)))
    return rates


class Options(Record):
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    decimal: Annotated[Mark, BeforeValidator(_usual)] | None = None
    dates: Annotated[Order, BeforeValidator(_usual)] | None = None
    currency: Identifier | None = None
    rate: Annotated[dict[str, Decimal], BeforeValidator(_rates)] = Field(default_factory=dict)
    """What one unit of each other currency is worth."""
    resource: Identifier = PEOPLE_DAYS
    """Whose effort a column of person-days is."""
    table: Annotated[Kind, AnyCase] | None = None
    left: Money | None = None
    """What is left today of past money. The books then open today."""
    replace: bool = False
    """Whether each section that the files hold takes the place of the portfolio's."""


_SCHEMA = TypeAdapter(Options)


def parse_options(given: dict[str, Any]) -> Options:
    return validate(_SCHEMA, given)
