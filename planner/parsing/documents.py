"""JSON or YAML text as plain data: dicts with text keys, lists, text, int, Decimal, bool, None."""

import io
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError, InputWarning
from planner.parsing.json_data import NotJsonError, parse_json
from planner.parsing.limits import BODY, FILE, Limits, Tally
from planner.parsing.text import as_utf8, known_encoding, read_bytes, unfenced

_DECLARED_ENCODING = re.compile(rb"#[^\r\n]{0,40}?coding[:=] *([-\w]+)")
_FIRST = re.compile(rb"(?:\s|\xc2\xa0)*+(.)", re.DOTALL)
_QUOTED = rb"""(?:"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+')"""
_COMMENT = rb"(?://[^\r\n]*+|/\*(?s:.*?)(?:\*/|\Z))"
_TEXT_OR_COMMENTS = re.compile(rb"(%b)|(?<![^\s,])(?:%b\s*+){1,1000}" % (_QUOTED, _COMMENT))
_BLANKS = bytes(byte if byte in b"\r\n" else ord(" ") for byte in range(256))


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
    sent = content
    content = unfenced(_utf8(content, source, limits))

    def tally() -> Tally:
        return Tally(limits, memory=0 if content is sent else len(content))

    if not (first := _FIRST.match(content)):
        raise InputError(Fault("", "is empty"))
    if first[1] in b"{[/":
        with suppress(NotJsonError):
            return parse_json(content, tally())
        if b"//" in content or b"/*" in content:
            content = _without_comments(content)
            with suppress(NotJsonError):
                return parse_json(content, tally())
    # YAML reads JSON with trailing commas too, and places its own errors.
    from planner.parsing.yaml_data import parse_yaml  # Loading PyYAML slows every start.

    return parse_yaml(content, tally(), folding=folding)


def _without_comments(content: bytes) -> bytes:
    """What follows a comment keeps its line and column."""
    blanked = io.BytesIO(content)
    for found in _TEXT_OR_COMMENTS.finditer(content):
        if found.lastindex is None:
            blanked.seek(found.start())
            blanked.write(found[0].translate(_BLANKS))
    return blanked.getvalue()


def _utf8(content: bytes, source: str, limits: Limits) -> bytes:
    declared = _DECLARED_ENCODING.match(content)
    try:
        encoding = known_encoding(declared[1].decode()) if declared else None
    except ValueError:
        encoding = None  # Just a comment.
    content, guess, line = as_utf8(content, encoding, limits.size)
    if guess:  # The text is not quoted, since a configuration holds secrets.
        warnings.warn(
            f"{source}: line {line}: is not UTF-8, and was read as {guess}; if names look wrong, "
            "save it as UTF-8 or begin it with a line such as '# encoding: cp1250'",
            InputWarning,
            stacklevel=1,
        )
    return content
