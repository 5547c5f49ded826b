"""The OpenAPI description of bodies that bypass FastAPI's own parsing.

Bodies are read by `planner.parsing`, since FastAPI would round decimals, let a repeated key win
and accept NaN. So routes name their models here, for the description alone.
"""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import models_json_schema

from planner.portfolio import DatedRun, Signal, Threat

_REFERENCE = "#/components/schemas/{model}"
_described: list[type[BaseModel]] = []


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class ScheduledRun(DatedRun):
    start: int = Field(description="The interval of the window, from 1.")


class Solve(_Open):
    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    objective: float | None
    bound: float | None
    solve_seconds: float
    schedule: list[ScheduledRun]
    at: date
    window_start: date
    problem: dict[str, Any] = Field({}, description="The problem file solved. Lists leave it out.")
    changes: dict[str, list[dict[str, Any]]]
    signals: list[dict[str, Any]] = Field(description="The threats that signals raise, and which.")


class Plan(Solve):
    version: int
    published_at: datetime
    revision: int = Field(description="The latest change that it takes in.")
    triggers: list[dict[str, Any]] = Field(description="The changes that led to this version.")


class LatestPlan(Plan):
    stale: bool = Field(description="Whether a change or a boundary still awaits its solve.")
    error: str | None
    refreshed_by: list[dict[str, Any]] = Field(
        description="The changes that gave it these figures without a new version."
    )


class WeighedSignal(Signal):
    weight: float = Field(description="The share of the threat's frequency that it adds today.")


class WatchedThreat(Threat):
    signals: list[WeighedSignal] = Field(description="Newest first. A PUT ignores them.")


class CommittedRun(_Open):
    id: str
    measure: str
    start_date: date
    status: str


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
