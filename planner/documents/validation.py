"""Pydantic's findings as faults that a person can act on."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from planner.documents.fields import describe
from planner.errors import Fault, InputError, unknown

T = TypeVar("T")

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


def validate(schema: TypeAdapter[T], document: Any) -> T:
    """The document as the schema's type. Raises InputError with every fault at once."""
    try:
        return schema.validate_python(document)
    except ValidationError as error:
        faults = [
            Fault(place_of(document, found["loc"]), _cause(found, schema))
            for found in error.errors(include_url=False)
        ]
        raise InputError(*faults) from None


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
