"""YAML as plain data, without the surprises of YAML 1.1.

PyYAML's own loaders read `no` as false, `010` as 8 and `1e6` as text, round decimals, let a
repeated key win silently and expand aliases without limit. So only its parser is used.
"""

import io
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import yaml

from planner.errors import Fault, InputError
from planner.parsing import limits as cost
from planner.parsing.fields import describe, may_be_thousands
from planner.parsing.limits import (
    MAX_DEPTH,
    TOO_DEEP,
    ExcessError,
    Tally,
    too_large,
    too_long,
    too_many,
)

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NO_NUMBER = {".nan": "NaN", ".inf": "Infinity", "-.inf": "-Infinity"}
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,40})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_LINE_START = re.compile(r'^[-\xa0 ]*(?:"?[\w-]+"?\xa0*:\xa0*)?', re.MULTILINE)
_NO_BREAK_SPACE = "\xa0".encode()
_PIECE = 2**14
_ANCHOR = 300  # Bytes, with its name.
_SAFE_UNQUOTED = re.compile(r"[A-Za-z][\w ./()&-]*|\d{4}-\d\d-\d\d|[\d.]+ [a-z]+", re.ASCII)
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_yaml(content: bytes, tally: Tally, *, folding: bool = True) -> Any:
    """Of UTF-8."""
    tally.limits = tally.limits._replace(values=tally.limits.yaml_values)
    source = _Source(content, tally.limits.text)
    try:
        return _Reader(source, tally, folding).document()
    except yaml.MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        if "nesting depth" in cause:  # Its scanner looks ahead, and so meets its own limit first.
            cause = TOO_DEEP
        elif error.problem_mark and _begins_with_tab(content, error.problem_mark.line):
            cause = "is indented with a tab, whose depth YAML cannot tell; indent it with spaces"
        raise _refusal(error.problem_mark, cause) from None
    except yaml.reader.ReaderError as error:
        line = content.count(b"\n", 0, error.position) + 1
        raise InputError(Fault(f"line {line}", error.reason)) from None


def _begins_with_tab(content: bytes, line: int) -> bool:
    return re.match(rb"(?:[^\r\n]*+(?:\r\n?|\n)){%d}+ *\t" % line, content) is not None


def dump_yaml(document: Any, *, flow: bool = True) -> str:
    """YAML that `parse_document` reads back unchanged."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 2**30}
    style = None if flow else False
    return str(yaml.dump(document, Dumper=_Dumper, default_flow_style=style, **options))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        plain = _SAFE_UNQUOTED.fullmatch(text) and text.lower() not in _WORDS
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


class _Source:
    """The parser's input, in pieces, so that it cannot build a text that is past the limit."""

    def __init__(self, content: bytes, longest: int) -> None:
        self.content = content
        self._stream = io.BytesIO(content)
        self._longest = longest
        self._unused = 0
        self._at_line_start = True

    def events(self) -> Iterator[Any]:
        for event in yaml.parse(self, Loader=_Parser):
            self._unused = 0
            yield event

    def read(self, _: int = 0, /) -> bytes:
        if self._unused > self._longest:
            raise ExcessError(too_long(self._longest))
        piece = self._stream.read(_PIECE) + self._stream.readline(_PIECE)
        self._unused += len(piece)
        if _NO_BREAK_SPACE in piece:
            piece = _with_plain_spaces(piece, self._at_line_start)
        self._at_line_start = piece.endswith(b"\n")
        return piece


def _with_plain_spaces(piece: bytes, at_line_start: bool) -> bytes:
    def plain(start: re.Match[str]) -> str:
        return start[0].replace("\xa0", " ") if start.start() or at_line_start else start[0]

    text = piece.decode(errors="surrogateescape")  # A piece may end within a character.
    return _LINE_START.sub(plain, text).encode(errors="surrogateescape")


class _Reader:
    def __init__(self, source: _Source, tally: Tally, folding: bool) -> None:
        self._folding = folding
        self._tally = tally
        self._limits = tally.limits
        self._events = source.events()
        if re.search(rb"\d,\d", source.content):
            from planner.parsing.flow_commas import rejoined  # Few files need to wait for it.

            self._events = rejoined(self._events)
        self._text = tally.sharing(lambda text: text)
        self._plain = tally.sharing(_plain_scalar)
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._size = 0

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                value = self._value(event, depth=0)
                if value is not None:
                    documents.append(value)
                if len(documents) > 1:
                    raise _refusal(event.start_mark, "a second document begins; keep one per file")
        if not documents:
            raise InputError(Fault("", "is empty"))
        return documents[0]

    def _value(self, event: Any, depth: int) -> Any:
        if depth > MAX_DEPTH:
            raise _refusal(event.start_mark, TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        values, size = self._tally.values, self._size
        if isinstance(event, yaml.ScalarEvent):
            self._count(1, len(event.value), 0)
            if not self._folding and _is_folded(event):
                cause = "this value runs on into a later line; check how that line is indented"
                raise _refusal(event.start_mark, cause)
            value = (self._plain if event.implicit[0] else self._text)(event.value)
        else:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            self._count(1, 0, cost.LIST if is_list else cost.MAPPING)
            value = self._list(depth) if is_list else self._mapping(depth)
        if event.anchor:
            self._tally.add(0, _ANCHOR + len(event.anchor))
            self._anchors[event.anchor] = value, self._tally.values - values, self._size - size
        return value

    def _list(self, depth: int) -> list[Any]:
        items: list[Any] = []
        while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
            if len(items) == self._limits.entries:
                raise _too_many_entries(item.start_mark, "list", len(items))
            self._tally.memory += cost.LIST_ENTRY
            items.append(self._value(item, depth + 1))
        return items

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise _refusal(key.start_mark, "a key must be plain text")
            if key.value in mapping:
                raise _refusal(key.start_mark, f"the key {describe(key.value)} is given twice")
            if len(mapping) == self._limits.entries:
                raise _too_many_entries(key.start_mark, "mapping", len(mapping))
            self._count(0, len(key.value), cost.MAPPING_ENTRY)
            value = mapping[self._text(key.value)] = self._value(next(self._events), depth + 1)
            if key.value == "<<" and not all(isinstance(m, dict) for m in _as_list(value)):
                raise _refusal(key.start_mark, "only mappings can be merged with '<<'")
        if "<<" not in mapping:
            return mapping
        merged = [*reversed(_as_list(mapping.pop("<<"))), mapping]
        self._tally.add(0, sum(map(len, merged[:-1])) * cost.MAPPING_ENTRY)
        return {name: value for each in merged for name, value in each.items()}

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self._anchors:
            # Not named, since it may be a token that begins with a star.
            cause = "no anchor of this name comes before it; if it is text, put it in quotes"
            raise _refusal(event.start_mark, cause)
        value, values, size = self._anchors[event.anchor]
        self._count(values, size, 0)
        return value

    def _count(self, values: int, size: int, memory: int) -> None:
        self._tally.add(values, memory)
        self._size += size
        if self._size > self._limits.size:
            raise ExcessError(f"{too_large(self._limits.size)} with its aliases expanded")


def _is_folded(event: Any) -> bool:
    return bool(event.implicit[0] and event.value and event.end_mark.line > event.start_mark.line)


def _plain_scalar(text: str) -> Any:
    word = text.lower()
    if word in _WORDS:
        return _WORDS[word]
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    if _DECIMAL.fullmatch(text):
        return text if may_be_thousands(text) else Decimal(text)  # Only its field can tell.
    return Decimal(_WORDS_FOR_NO_NUMBER[word]) if word in _WORDS_FOR_NO_NUMBER else text


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _place(mark: Any) -> str:
    return f"line {mark.line + 1}, column {mark.column + 1}"


def _refusal(mark: Any, cause: str) -> InputError:
    return InputError(Fault(_place(mark), cause))


def _too_many_entries(mark: Any, kind: str, limit: int) -> ExcessError:
    return ExcessError(f"the {kind} {too_many(limit, 'entries')}", _place(mark))
