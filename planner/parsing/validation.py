"""Pydantic's findings as faults that a person can act on."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails, SchemaValidator

from planner.errors import MAX_FAULTS, Fault, refuse_any, unknown
from planner.parsing.fields import describe
from planner.parsing.notation import Notation, reading
from planner.parsing.parts import Part, Path, count_values, parts_of

T = TypeVar("T")

# Pydantic finds every fault before it tells any, at a kilobyte each and while other threads wait.
_VALUES_AT_ONCE = 4_000
_UNKNOWN_KEY = {"extra_forbidden", "unexpected_keyword_argument"}
_WANTED = {
    "bool_parsing": "true or false",
    "bool_type": "true or false",
    "dataclass_type": "a mapping",
    "dict_type": "a mapping",
    "model_type": "a mapping",
    "list_type": "a list",
    "tuple_type": "a list",
    "frozen_set_type": "a list",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text",
}


def validate(schema: TypeAdapter[T], document: Any, *, has_models: bool = True) -> T:
    """The document as the schema's type. Raises InputError with its first faults.

    A large one is read twice, unless it is sound and the schema holds none of pydantic's models.
    """
    if count_values(document, _VALUES_AT_ONCE) > _VALUES_AT_ONCE:
        if not has_models:  # They would keep their own validators, which never stop early.
            with suppress(ValidationError), reading(Notation(document)):
                return cast(
                    T, SchemaValidator(_hasty(schema.core_schema)).validate_python(document)
                )
        document = _screened(schema, document)
    while True:
        try:
            with reading(Notation(document)):
                return schema.validate_python(document)
        except ValidationError as error:
            findings = error.errors(include_url=False)
        respelt = _respelt(document, _spellings(findings, schema))
        if respelt is document:
            _refuse(schema, document, findings)
        document = respelt


def _hasty(schema: Any) -> Any:
    """A copy in which each collection stops at its first fault."""
    if type(schema) is list:
        return list(map(_hasty, schema))
    if type(schema) is not dict:
        return schema
    copy = {key: _hasty(inner) for key, inner in schema.items()}
    return copy | {"fail_fast": True} if copy.get("type") in ("list", "tuple", "dict") else copy


def _screened(schema: TypeAdapter[Any], document: Any, respell: bool = True) -> Any:
    """Refuses a document with many faults, part by part. Otherwise gives it with keys respelt."""
    notation = Notation(document)
    findings: list[ErrorDetails] = []
    spellings: dict[Path, str] = {}
    for part in parts_of(document):
        own, found = _examined(part, schema, notation, respell)
        spellings |= own
        findings += found
        if len(findings) > MAX_FAULTS:
            _refuse(schema, document, findings)
    respelt = _respelt(document, list(spellings.items()))
    return _screened(schema, respelt, respelt is not document) if spellings else document


def _examined(
    part: Part, schema: TypeAdapter[Any], notation: Notation, respell: bool
) -> tuple[dict[Path, str], list[ErrorDetails]]:
    """The keys to respell in it, or else its faults: a missing `id` may go when `Id` does."""
    document = part.document
    try:
        with reading(notation):
            schema.validate_python(document)
    except ValidationError as error:
        findings = error.errors(include_url=False)
    else:
        return {}, []
    spellings = _spellings(findings, schema) if respell else []
    if _respelt(document, spellings) is not document:
        return {part.in_whole(path): key for path, key in spellings}, []
    within = (found for found in findings if part.holds(found["loc"]))
    return {}, [{**found, "loc": part.in_whole(found["loc"])} for found in within]


def _refuse(schema: TypeAdapter[Any], document: Any, findings: list[ErrorDetails]) -> None:
    refuse_any(Fault(place_of(document, f["loc"]), _cause(f, schema)) for f in findings)


def plain_key(written: object) -> str:
    """`Build cost` is `build_cost`."""
    return re.sub(r"[-\s_]+", "_", str(written).strip()[:1_000].lower())


def _spellings(findings: list[ErrorDetails], schema: TypeAdapter[Any]) -> list[tuple[Path, str]]:
    """Each unknown key that differs from a known one only in case and spacing, and that one."""
    keys_at = cache(lambda path: _keys_at(path, schema.core_schema))
    spellings = []
    for found in findings:
        if found["type"] in _UNKNOWN_KEY:
            *path, written = found["loc"]
            key, above = plain_key(written), (step for step in path if isinstance(step, str))
            if key != written and key in keys_at(tuple(above)):
                spellings.append((found["loc"], key))
    return spellings


def _respelt(document: Any, spellings: Sequence[tuple[Sequence[Any], str]]) -> Any:
    """A copy with the key at each path renamed, or the document itself if none can be."""
    if not spellings or not isinstance(document, dict | list):
        return document
    copy = document.copy()
    below: dict[Any, list[tuple[Sequence[Any], str]]] = {}
    changed = False
    for (step, *rest), key in spellings:
        if rest:
            below.setdefault(step, []).append((rest, key))
        elif isinstance(copy, dict) and step in copy and key not in copy:
            copy[key], changed = copy.pop(step), True
    for step, inner in below.items():
        if step in (copy if isinstance(copy, dict) else range(len(copy))):
            copy[step] = _respelt(document[step], inner)
            changed |= copy[step] is not document[step]
    return copy if changed else document


def place_of(document: Any, path: Sequence[int | str]) -> str:
    """A path such as `measures[mfa].costs[2]`: list items go by their id, or count from 1."""
    place = ""
    for step in path:
        if step == "[key]":
            continue
        if isinstance(step, int) and isinstance(document, list | tuple):
            document = document[step] if step < len(document) else None
            name = document.get("id") if isinstance(document, dict) else None
            place += f"[{name if _is_readable(name) else step + 1}]"
        else:
            document = document.get(step) if isinstance(document, dict) else None
            place += f".{step if _is_readable(step) else describe(step)}"
    return place.removeprefix(".")


def _is_readable(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and 0 < len(name.strip()) <= 60


def _cause(found: ErrorDetails, schema: TypeAdapter[Any]) -> str:
    kind = found["type"]
    if kind in _UNKNOWN_KEY:
        *path, key = found["loc"]
        return unknown("key", str(key), _keys_at(path, schema.core_schema))
    if kind in _WANTED:
        return f"must be {_WANTED[kind]}, not {describe(found['input'])}"
    if kind == "missing":
        return "is required"
    if kind == "value_error":
        return str(found["ctx"]["error"])
    if found["msg"].startswith("Input should"):
        return f"must{found['msg'].removeprefix('Input should')}, not {describe(found['input'])}"
    return found["msg"][0].lower() + found["msg"][1:]


def _keys_at(path: Sequence[int | str], schema: Mapping[str, Any]) -> Iterable[str]:
    """The keys that the schema allows in the mapping at `path`."""
    definitions = {defined["ref"]: defined for defined in schema.get("definitions", ())}

    def fields(part: Any) -> Iterator[tuple[str, Any]]:
        if isinstance(part, list):
            for inner in part:
                yield from fields(inner)
        elif not isinstance(part, Mapping):
            return
        elif part.get("type") == "definition-ref":
            yield from fields(definitions.get(part["schema_ref"]))
        elif part.get("type") == "dataclass-args":
            yield from ((field["name"], field) for field in part["fields"])
        elif part.get("type") == "model-fields":
            for name, field in part["fields"].items():
                alias = field.get("validation_alias")
                yield alias if isinstance(alias, str) else name, field
        else:
            yield from fields([inner for key, inner in part.items() if key != "definitions"])

    known = dict(fields(schema))
    for step in path:
        if step in known:
            known = dict(fields(known[str(step)]))
    return known
