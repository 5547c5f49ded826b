"""Notes, obstacles and broken limits: a sentence for people, with its facts for programs."""

import datetime
from collections.abc import Callable, Iterable
from typing import Any, Self

from pydantic import Field, SerializationInfo, SerializerFunctionWrapHandler, model_serializer
from pydantic.json_schema import SkipJsonSchema

from planner.reports.base import STORING, Number, Report, Units


class Mention(Report):
    """A measure within a sentence. A message has its id there, and a page its name."""

    measure: str


Wording = tuple[str | Mention, ...]


def spelled(wording: Iterable[str | Mention], name_of: Callable[[str], str] = str) -> str:
    return "".join(part if isinstance(part, str) else name_of(part.measure) for part in wording)


class Remark(Report):
    """Its kind decides which of the facts it has."""

    kind: str
    message: str
    measure: str | None = None
    measures: tuple[str, ...] = ()
    threat: str | None = None
    threats: tuple[str, ...] = ()
    resource: str | None = None
    interval: int | None = None
    amount: Units | None = Field(None, description="Money, or else so much of the `resource`.")
    resources: dict[str, Number] = Field({}, description="What each lacks in every interval.")
    start_date: datetime.date | None = None
    date: datetime.date | None = None
    wording: SkipJsonSchema[Wording] = ()
    """The message as the pages word it, if that differs. It is stored, and never served."""

    @classmethod
    def worded(cls, kind: str, *wording: str | Mention, **facts: Any) -> Self:
        return cls(kind=kind, message=spelled(wording), wording=wording, **facts)

    def naming(self, name_of: Callable[[str], str]) -> str:
        """The message, with each measure by its name."""
        return spelled(self.wording, name_of) or self.message

    @model_serializer(mode="wrap")
    def _served(self, serialize: SerializerFunctionWrapHandler, info: SerializationInfo) -> Any:
        document = serialize(self)
        if not (info.context or {}).get(STORING):
            document.pop("wording", None)
        return document
