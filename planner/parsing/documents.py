"""JSON or YAML text as plain data: dicts with text keys, lists, text, int, Decimal, bool, None."""

import json
import re
import warnings
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError, InputWarning
from planner.parsing.limits import BODY, FILE, Limits, check_json, check_shape, too_many
from planner.parsing.text import decode_any, known_encoding, read_bytes, unfenced

_DECLARED_ENCODING = re.compile(rb"#[^\r\n]{0,40}?coding[:=] *([-\w]+)")
_TEXT_OR_COMMENT = re.compile(
    r"""("(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+')|(?<![^\s,])(?://[^\r\n]*|/\*(?s:.*?)(?:\*/|\Z))"""
)


def read_document(path: Path) -> Any:
    try:
        return parse_document(read_bytes(path), str(path), FILE)
    except InputError as error:
        raise error.within(str(path)) from None


def parse_document(
    content: bytes, source: str = "a document", limits: Limits = BODY, *, folding: bool = True
) -> Any:
    """Decimal numbers stay exact, dates stay text, and a repeated key is refused.

    Without `folding`, so is an unquoted value that YAML continues on the next line.
    """
    text = unfenced(_decoded(content, source))
    if not (first := re.search(r"\S", text)):
        raise InputError(Fault("", "is empty"))
    if first[0] in "{[/":
        check_json(text, limits)
        if "//" in text or "/*" in text:
            text = _without_comments(text, limits)
            check_json(text, limits)  # A quote in a comment may have misled the first count.
        try:
            document = json.loads(
                text, parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_unique_keys
            )
        except (ValueError, ArithmeticError, RecursionError):
            pass  # YAML reads JSON with trailing commas, and places its own errors.
        else:
            check_shape(document, limits)
            return document
    from planner.parsing.yaml_data import parse_yaml  # Loading PyYAML slows every start.

    return parse_yaml(text, limits, folding=folding)


def _without_comments(text: str, limits: Limits) -> str:
    """What follows a comment keeps its line and column."""
    kept: list[str] = []
    position = comments = 0
    for found in islice(_TEXT_OR_COMMENT.finditer(text), 2 * limits.values + limits.collections):
        if found.lastindex is None:
            if (comments := comments + 1) > limits.collections:
                raise InputError(Fault("", too_many(limits.collections, "comments")))
            start, end = found.span()
            last_line = max(start, text.rfind("\n", start, end) + 1)
            kept += (
                text[position:start],
                "\n" * text.count("\n", start, end),
                " " * (end - last_line),
            )
            position = end
    return "".join([*kept, text[position:]]) if kept else text


def _decoded(content: bytes, source: str) -> str:
    declared = _DECLARED_ENCODING.match(content)
    try:
        encoding = known_encoding(declared[1].decode()) if declared else None
    except ValueError:
        encoding = None  # Just a comment.
    text, guess, line = decode_any(content, encoding)
    if guess:  # The text is not quoted, since a configuration holds secrets.
        warnings.warn(
            f"{source}: line {line}: is not UTF-8, and was read as {guess}; if names look wrong, "
            "save it as UTF-8 or begin it with a line such as '# encoding: cp1250'",
            InputWarning,
            stacklevel=1,
        )
    return text


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("repeated key")
    return mapping
