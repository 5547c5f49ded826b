"""Field types that every document shares. Numbers are held exactly; money as whole cents."""

import re
import unicodedata
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Annotated, Any

from pydantic import AfterValidator, PlainSerializer, PlainValidator, WithJsonSchema

from planner.parsing.notation import current_notation

# Up to here every cent has a float of its own, so amounts survive JSON unchanged.
MAX_AMOUNT = 10**13
MAX_DECIMALS = 30
MAX_IDENTIFIER_LENGTH = 200

UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_SPLIT_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")


def exact_number(value: Any) -> int | Fraction:
    """The number as it was written. Raises ValueError for anything but a finite number."""
    if type(value) is int or isinstance(value, Fraction):
        number: int | Fraction | Decimal = value
    else:
        number = _finite_decimal(value)
    if not -MAX_AMOUNT <= number <= MAX_AMOUNT:
        raise ValueError(f"must be between -{MAX_AMOUNT:,} and {MAX_AMOUNT:,}")
    if isinstance(number, int):
        return number
    exact = Fraction(number)
    return exact.numerator if exact.denominator == 1 else exact


def _finite_decimal(value: Any) -> Decimal:
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        number = _written(value, money=False)
    if not number.is_finite():
        raise ValueError(f"must be a finite number, not {number}")
    if -int(number.as_tuple().exponent) > MAX_DECIMALS:
        raise ValueError(f"must have at most {MAX_DECIMALS} decimals")
    return number


def _written(value: Any, *, money: bool) -> Decimal:
    """A number with grouping, a decimal comma, a currency or a per cent sign."""
    from planner.parsing.numbers import written_number  # Plain numbers never wait for it.

    written = written_number(value) if isinstance(value, str) else None
    if written is None or (written.percent if money else written.currency):
        raise ValueError(
            f"must be {'an amount' if written and money else 'a number'}, not {describe(value)}"
        )
    notation = current_notation()
    if written.currency:
        notation.admit(written.currency)
    mark = notation.mark if written.grouped_by else None
    number = written.value(written.as_thousands(mark) if money else mark)
    if number is None:
        raise ValueError(
            f"{describe(value)} is ambiguous: it may be {written.alternatives()}; write it as one "
            f"of these{', with at most two decimals' if money else ''}"
        )
    return number


def may_be_thousands(text: str) -> bool:
    """Whether a plain decimal such as `12.500` is what much of Europe writes for 12500."""
    return _SPLIT_THOUSANDS.fullmatch(text) is not None


def _is_plain(text: str) -> bool:
    try:
        Decimal(text)
    except InvalidOperation:
        return False
    return not may_be_thousands(text.strip())


def to_cents(value: Any) -> int:
    written = type(value) is str and not _is_plain(value)
    cents = exact_number(_written(value, money=True) if written else value) * 100
    if cents.denominator != 1:
        raise ValueError(f"money has at most two decimals, not {value}")
    return cents.numerator


def from_cents(cents: int | Fraction) -> int | float:
    return float(cents / 100) if cents % 100 else cents // 100


def plain_number(number: int | Fraction) -> int | float:
    """The number for JSON: whole ones stay whole."""
    return number.numerator if number.denominator == 1 else float(number)


def describe(value: Any) -> str:
    """A short mention of a refused value."""
    if value is None or isinstance(value, bool):
        return {None: "empty", True: "true", False: "false"}[value]
    if isinstance(value, dict | list | tuple):
        return "a mapping" if isinstance(value, dict) else "a list"
    shown = repr(value) if isinstance(value, str) else str(value)
    return shown if len(shown) <= 40 else f"{shown[:40]}…"


def _amount(value: Any) -> int | Fraction:
    number = exact_number(value)
    if number < 0:
        raise ValueError(f"must not be negative, but is {value}")
    return number


def _share(value: Any) -> Fraction:
    number = exact_number(value)
    if not 0 <= number <= 1:
        hint = (
            f"; for a percentage, write {value}%"
            if 2 <= number <= 100 and "%" not in str(value)
            else ""
        )
        raise ValueError(f"must be a share from 0 to 1, not {value}{hint}")
    return Fraction(number)


def _text(text: str) -> str:
    if found := UNSTORABLE.search(text):
        raise ValueError(f"must not hold the character U+{ord(found[0]):04X}")
    return unicodedata.normalize("NFC", text)  # macOS writes an accent apart from its letter.


def _identifier(value: Any) -> str:
    if type(value) is int or isinstance(value, Decimal):
        value = str(value)
    if not isinstance(value, str):
        raise ValueError(f"must be text, not {describe(value)}")
    value = unicodedata.normalize("NFC", value).replace("\xa0", " ")  # Ids that look alike are.
    if not value.strip() or len(value) > MAX_IDENTIFIER_LENGTH:
        raise ValueError(f"must have 1 to {MAX_IDENTIFIER_LENGTH} characters")
    if _CONTROL.search(value):
        raise ValueError("must not hold line breaks or other control characters")
    return _text(value.strip())


Money = Annotated[
    int, PlainValidator(to_cents), PlainSerializer(from_cents), WithJsonSchema({"type": "number"})
]
"""Written in currency units, held in cents."""

Amount = Annotated[
    int | Fraction,
    PlainValidator(_amount),
    PlainSerializer(plain_number),
    WithJsonSchema({"type": "number", "minimum": 0}),
]
"""An exact quantity that is not negative."""

Share = Annotated[
    Fraction,
    PlainValidator(_share),
    PlainSerializer(plain_number),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": 1}),
]

Text = Annotated[str, AfterValidator(_text)]
"""Free text that every supported database can store."""

Identifier = Annotated[
    str,
    PlainValidator(_identifier),
    PlainSerializer(str, return_type=str),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_IDENTIFIER_LENGTH}),
]
