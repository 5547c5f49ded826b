"""YAML as plain data, without the surprises of YAML 1.1.

PyYAML's own loaders read `no` as false, `010` as 8 and `1e6` as text, round decimals, let a
repeated key win silently and expand aliases without limit. So only its parser is used.
"""

import re
from decimal import Decimal
from typing import Any

import yaml

from planner.errors import Fault, InputError
from planner.parsing.fields import may_be_thousands

MAX_DEPTH = 32
MAX_VALUES = 5_000_000

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NO_NUMBER = {".nan": "NaN", ".inf": "Infinity", "-.inf": "-Infinity"}
_WHOLE = re.compile(r"[-+]?(0|[1-9][0-9_]{0,40})")
_DECIMAL = re.compile(r"[-+]?((0|[1-9][0-9_]*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
# Text copied from a web page has no-break spaces where YAML needs plain ones.
_LINE_START = re.compile(r'^[-\xa0 ]*(?:"?[\w-]+"?\xa0*:\xa0*)?', re.MULTILINE)
_SAFE_UNQUOTED = re.compile(r"[A-Za-z][\w ./()&-]*|\d{4}-\d\d-\d\d|[\d.]+ [a-z]+", re.ASCII)
_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def parse_yaml(text: str) -> Any:
    if "\xa0" in text:
        text = _LINE_START.sub(lambda start: start[0].replace("\xa0", " "), text)
    try:
        return _Reader(text).document()
    except yaml.MarkedYAMLError as error:
        cause = ", ".join(filter(None, (error.context, error.problem)))
        faulty = text.splitlines()[error.problem_mark.line :][:1] if error.problem_mark else []
        if faulty and re.match(" *\t", faulty[0]):
            cause = "is indented with a tab, whose depth YAML cannot tell; indent it with spaces"
        raise _refusal(error.problem_mark, cause) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise InputError(Fault(f"line {line}", error.reason)) from None


def dump_yaml(document: Any) -> str:
    """YAML that `parse_yaml` reads back unchanged."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": 2**30}
    return str(yaml.dump(document, Dumper=_Dumper, default_flow_style=None, **options))


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        plain = _SAFE_UNQUOTED.fullmatch(text) and text.lower() not in _WORDS
        return self.represent_scalar("tag:yaml.org,2002:str", text, None if plain else '"')


_Dumper.add_representer(str, _Dumper.represent_text)


class _Reader:
    def __init__(self, text: str) -> None:
        self._events = yaml.parse(text, Loader=_Parser)
        if re.search(r"\d,\d", text):
            from planner.parsing.flow_commas import rejoined  # Few files need to wait for it.

            self._events = rejoined(self._events)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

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
            raise _refusal(event.start_mark, f"is nested more than {MAX_DEPTH} levels deep")
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        before = self._values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            value = _plain_scalar(event.value) if event.implicit[0] else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                value.append(self._value(item, depth + 1))
        else:
            value = self._mapping(depth)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(self._events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise _refusal(key.start_mark, "a key must be plain text")
            if key.value in mapping:
                raise _refusal(key.start_mark, f"the key {key.value!r} is given twice")
            value = mapping[key.value] = self._value(next(self._events), depth + 1)
            if key.value == "<<" and not all(isinstance(m, dict) for m in _as_list(value)):
                raise _refusal(key.start_mark, "only mappings can be merged with '<<'")
        for merged in _as_list(mapping.pop("<<", [])):
            mapping = merged | mapping
        return mapping

    def _alias(self, event: yaml.AliasEvent) -> Any:
        if event.anchor not in self._anchors:
            # Not named, since it may be a token that begins with a star.
            cause = "no anchor of this name comes before it; if it is text, put it in quotes"
            raise _refusal(event.start_mark, cause)
        value, size = self._anchors[event.anchor]
        self._count(event, size)
        return value

    def _count(self, event: yaml.Event, values: int) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise _refusal(event.start_mark, f"the document has more than {MAX_VALUES:,} values")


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
