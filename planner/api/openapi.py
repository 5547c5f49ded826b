"""The OpenAPI description of bodies that bypass FastAPI's own parsing.

Bodies are read by `planner.parsing`, since FastAPI would round decimals, let a repeated key win
and accept NaN. So routes name their models here, for the description alone.
"""

from typing import Any

from pydantic import BaseModel, Field
from pydantic.json_schema import models_json_schema

from planner.portfolio import Threat
from planner.reports.signals import WeighedSignal

_REFERENCE = "#/components/schemas/{model}"
_described: list[type[BaseModel]] = []


class WatchedThreat(Threat):
    signals: list[WeighedSignal] = Field(description="Newest first. A PUT ignores them.")


def described(
    *,
    takes: type[BaseModel] | None = None,
    gives: type[BaseModel] | None = None,
    statuses: tuple[int, ...] = (200,),
    many: bool = False,
) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    extra: dict[str, Any] = {}
    if takes is not None:
        body = {"schema": _reference(takes)}
        content = {"application/json": body, "application/yaml": body}
        extra["requestBody"] = {"required": True, "content": content}
    if gives is not None:
        schema = {"type": "array", "items": _reference(gives)} if many else _reference(gives)
        reply = {"description": gives.__name__, "content": {"application/json": {"schema": schema}}}
        extra["responses"] = {str(status): reply for status in statuses}
    return extra


def components() -> dict[str, Any]:
    models = [(model, "validation") for model in dict.fromkeys(_described)]
    _, schema = models_json_schema(models, ref_template=_REFERENCE)  # type: ignore[arg-type]
    found: dict[str, Any] = schema["$defs"]
    return found


def _reference(model: type[BaseModel]) -> dict[str, str]:
    _described.append(model)
    return {"$ref": _REFERENCE.format(model=model.__name__)}
