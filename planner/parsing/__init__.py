"""Bytes that people wrote → text → plain data → validated values, or an InputError."""

from planner.parsing.documents import parse_document, read_document
from planner.parsing.fields import (
    Amount,
    Identifier,
    Money,
    Share,
    Text,
    exact_number,
    from_cents,
    plain_number,
    to_cents,
)
from planner.parsing.text import decode_text, read_bytes
from planner.parsing.validation import place_of, plain_key, validate

__all__ = [
    "Amount",
    "Identifier",
    "Money",
    "Share",
    "Text",
    "decode_text",
    "exact_number",
    "from_cents",
    "parse_document",
    "place_of",
    "plain_key",
    "plain_number",
    "read_bytes",
    "read_document",
    "to_cents",
    "validate",
]
