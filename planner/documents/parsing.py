"""JSON or YAML text as plain data: dicts with text keys, lists, text, int, Decimal, bool, None."""

import json
from decimal import Decimal
from pathlib import Path
from typing import Any

from planner.documents.text import decode_text, read_bytes
from planner.errors import Fault, InputError


def read_document(path: Path) -> Any:
    try:
        return parse_document(read_bytes(path))
    except InputError as error:
        raise error.within(str(path)) from None


def parse_document(content: bytes) -> Any:
    """Decimal numbers stay exact, dates stay text, and a repeated key is refused."""
    text = decode_text(content)
    if not text.strip():
        raise InputError(Fault("", "is empty"))
    if text.lstrip()[0] in "{[":
        try:
            return json.loads(
                text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique_keys
            )
        except (ValueError, ArithmeticError, RecursionError):
            pass  # YAML reads JSON with comments or trailing commas, and places its own errors.
    from planner.documents.yaml_data import parse_yaml  # Loading PyYAML slows every start.

    return parse_yaml(text)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("repeated key")
    return mapping
