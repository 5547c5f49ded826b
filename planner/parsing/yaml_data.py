"""YAML as plain data, without the surprises of YAML 1.1.

PyYAML's own loaders read `no` as false, `010` as 8 and `1e6` as text, round decimals, let a
repeated key win silently and expand aliases without limit. So only its parser is used.
"""

import re
from decimal import Decimal
from typing import Any

import yaml

from planner.errors import Fault, InputError
from planner.parsing.fields import describe, may_be_thousands
from planner.parsing.limits import FILE, MAX_DEPTH, TOO_DEEP, Limits, too_many

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NO_NUMBER = {".nan": "NaN", ".inf": "Infinity", "-.inf": "-Infinity"}
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,40})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_LINE_START = re.compile(r'^[-\xa0 ]*(?:"?[\w-]+"?\xa0*:\xa0*)?', re.MULTILINE)
_SAFE_UNQUOTED = re.compile(r"[A-Za-z][\w ./()&-]*|\d{4}-\d\d-\d\d|[\d.]+ [a-z]+", re.ASCII)
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_yaml(text: str, limits: Limits = FILE, *, folding: bool = True) -> Any:
    if "\xa0" in text:
        text = _LINE_START.sub(lambda start: start[0].replace("\xa0", " "), text, limits.values)
    try:
        return _Reader(text, limits, folding).document()
    except yaml.MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        if "nesting depth" in cause:  # Its scanner looks ahead, and so meets its own limit first.
            cause = TOO_DEEP
        elif error.problem_mark and _begins_with_tab(text, error.problem_mark):
            cause = "is indented with a tab, whose depth YAML cannot tell; indent it with spaces"
        raise _refusal(error.problem_mark, cause) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError(Fault(f"line {line}", error.reason)) from None


def _begins_with_tab(text: str, mark: Any) -> bool:
    return re.compile(" *\t").match(text, mark.index - mark.column) is not None


def dump_yaml(document: Any, *, flow: bool = True) -> str:
    """YAML that `parse_yaml` reads back unchanged."""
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


class _Reader:
    def __init__(self, text: str, limits: Limits, folding: bool) -> None:
        self._folding = folding
        self._limits = limits
        self._events = yaml.parse(text, Loader=_Parser)
        if re.search(r"\d,\d", text):
            from planner.parsing.flow_commas import rejoined  # Few files need to wait for it.

            self._events = rejoined(self._events)
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}
        self._values = self._collections = self._characters = 0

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
        values, collections, characters = self._values, self._collections, self._characters
        if isinstance(event, yaml.ScalarEvent):
            self._count(event, 1, 0, len(event.value))
            if not self._folding and _is_folded(event):
                cause = "this value runs on into a later line; check how that line is indented"
                raise _refusal(event.start_mark, cause)
            value = _plain_scalar(event.value) if event.implicit[0] else event.value
        else:
            self._count(event, 1, 1, 0)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(depth) if is_list else self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = (
                value,
                self._values - values,
                self._collections - collections,
                self._characters - characters,
            )
        return value

    def _list(self, depth: int) -> list[Any]:
        items: list[Any] = []
        while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
            if len(items) == self._limits.entries:
                raise _refusal(item.start_mark, f"the list {too_many(len(items), 'entries')}")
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
                raise _refusal(key.start_mark, f"the mapping {too_many(len(mapping), 'entries')}")
            self._count(key, 0, 0, len(key.value))
            value = mapping[key.value] = self._value(next(self._events), depth + 1)
            if key.value == "<<" and not all(isinstance(m, dict) for m in _as_list(value)):
                raise _refusal(key.start_mark, "only mappings can be merged with '<<'")
        if "<<" not in mapping:
            return mapping
        merged = [*reversed(_as_list(mapping.pop("<<"))), mapping]
        return {name: value for each in merged for name, value in each.items()}

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self._anchors:
            # Not named, since it may be a token that begins with a star.
            cause = "no anchor of this name comes before it; if it is text, put it in quotes"
            raise _refusal(event.start_mark, cause)
        value, *size = self._anchors[event.anchor]
        self._count(event, *size)
        return value

    def _count(self, event: yaml.Event, values: int, collections: int, characters: int) -> None:
        self._values += values
        self._collections += collections
        self._characters += characters
        limits = self._limits
        if self._values > limits.values:
            cause = too_many(limits.values, "values")
        elif self._collections > limits.collections:
            cause = too_many(limits.collections, "lists and mappings")
        elif self._characters > limits.characters:
            cause = too_many(limits.characters, "characters")
        else:
            return
        raise _refusal(event.start_mark, f"the document {cause}")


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


def _refusal(mark: Any, cause: str) -> InputError:
    return InputError(Fault(f"line {mark.line + 1}, column {mark.column + 1}", cause))
