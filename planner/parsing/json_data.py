"""JSON as plain data, within limits.

`json.loads` cannot be stopped part of the way, holds up every thread meanwhile, and first needs the
whole text, at up to four bytes a character. So it is given one value at a time.
"""

import json
import re
import sys
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from planner.errors import Fault, InputError
from planner.parsing import limits as cost
from planner.parsing.limits import (
    MAX_DEPTH,
    TOO_DEEP,
    ExcessError,
    Limits,
    Tally,
    too_long,
    too_many,
)

_TEXT = rb'"(?:[^"\\]++|\\.)*+"?'
_SERIES = rb"\[\s*+[-\d][-+.,\deE\s]{0,20000}+\]"  # Nearly all of a large problem, so read at once.
_TOKEN = re.compile(rb"[,:]|%b|%b|[-+.\w\x80-\xff]++|[^ \t\r\n]" % (_TEXT, _SERIES), re.DOTALL)
_EXACT = json.JSONDecoder(parse_float=Decimal, parse_constant=Decimal)
_LENIENT = json.JSONDecoder(strict=False)


class NotJsonError(InputError):
    pass


def parse_json(content: bytes, tally: Tally, *, exact: bool = True) -> Any:
    """Of UTF-8. Unless `exact`, decimals are floats, and the last of a repeated key wins."""
    return _Reader(content, tally, exact).document()


def needs_of(content: bytes) -> Limits:
    """Limits within which it can be read."""
    tally = Tally(Limits(*[sys.maxsize] * len(Limits._fields)))
    reader = _Reader(content, tally, exact=True)
    reader.document()
    size, text, entries = len(content), reader.longest_token, reader.most_entries
    return Limits(size, text, entries, tally.values, tally.values, tally.memory)


class _Reader:
    def __init__(self, content: bytes, tally: Tally, exact: bool) -> None:
        self.longest_token = self.most_entries = 0
        self._content = content
        self._tally = tally
        self._exact = exact
        self._tokens = _TOKEN.finditer(content)
        self._found: re.Match[bytes] | None = None
        self._path: list[str | int] = []
        self._scalar = tally.sharing(partial(_scalar, _EXACT if exact else _LENIENT))

    def document(self) -> Any:
        try:
            self._tally.add(1, 0)
            value = self._value(self._next())
            if self._next():
                raise _UnexpectedError("nothing may follow its end")
        except json.JSONDecodeError as error:
            raise self._refusal(error.msg.removesuffix(" at").lower()) from None
        except _UnexpectedError as error:
            raise self._refusal(str(error)) from None
        except (ValueError, ArithmeticError):
            raise self._refusal("a number has too many digits") from None
        return value

    def _next(self) -> bytes:
        """Empty at the end."""
        if (found := next(self._tokens, None)) is None:
            self._found = None
            return b""
        self._found = found
        if (length := found.end() - found.start()) > self.longest_token:
            self.longest_token = length
            if length > self._tally.limits.text:
                raise ExcessError(too_long(self._tally.limits.text), self._place())
        return found[0]

    def _value(self, token: bytes) -> Any:
        if token == b"{":
            return self._mapping()
        if token == b"[":
            return self._list()
        return self._series(token[1:-1].split(b",")) if token[:1] == b"[" else self._scalar(token)

    def _series(self, numbers: list[bytes]) -> list[Any]:
        self._check_room(len(numbers))
        self._tally.add(len(numbers), cost.LIST + len(numbers) * cost.LIST_ENTRY)
        return list(map(self._scalar, numbers))

    def _list(self) -> list[Any]:
        self._tally.add(0, cost.LIST)
        items: list[Any] = []
        for token in self._entries(b"]", cost.LIST_ENTRY):
            self._path.append(len(items) + 1)
            items.append(self._value(token))
            self._path.pop()
        return items

    def _mapping(self) -> dict[str, Any]:
        self._tally.add(0, cost.MAPPING)
        mapping: dict[str, Any] = {}
        for token in self._entries(b"}", cost.MAPPING_ENTRY):
            if token[:1] != b'"':
                raise _UnexpectedError("expecting a key in double quotes")
            if (key := self._scalar(token)) in mapping and self._exact:
                raise _UnexpectedError("a key is given twice")
            if self._next() != b":":
                raise _UnexpectedError("expecting ':'")
            self._path.append(key)
            mapping[key] = self._value(self._next())
            self._path.pop()
        return mapping

    def _entries(self, end: bytes, memory: int) -> Iterator[bytes]:
        """The first token of each."""
        if (token := self._next()) == end:
            return
        count = 0
        while True:
            self._check_room(count := count + 1)
            self._tally.add(1, memory)
            yield token
            if (token := self._next()) == end:
                return
            if token != b",":
                raise _UnexpectedError(f"expecting ',' or '{end.decode()}'")
            token = self._next()

    def _check_room(self, entries: int) -> None:
        if len(self._path) >= MAX_DEPTH:
            raise InputError(Fault("", TOO_DEEP))
        if entries > self.most_entries:
            self.most_entries = entries
            if entries > self._tally.limits.entries:
                raise ExcessError(too_many(self._tally.limits.entries, "entries"), self._place())

    def _place(self) -> str:
        steps = (f"[{s}]" if isinstance(s, int) else f".{s[:60]}" for s in self._path)
        return "".join(steps).removeprefix(".")

    def _refusal(self, cause: str) -> NotJsonError:
        content = self._content
        position = self._found.start() if self._found else len(content)
        line = content.count(b"\n", 0, position) + 1
        column = position - content.rfind(b"\n", 0, position)
        place = f"line {line}, column {column}"
        if self._found is None or cause.startswith("unterminated"):
            return NotJsonError(Fault(place, "is cut off: its JSON ends early"))
        return NotJsonError(Fault(place, f"is not valid JSON: {cause}"))


def _scalar(decoder: json.JSONDecoder, token: bytes) -> Any:
    return decoder.decode(token.decode())


class _UnexpectedError(Exception):
    pass
