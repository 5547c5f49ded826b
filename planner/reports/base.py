"""The base of every report, and the types of its figures."""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    SkipValidation,
    WithJsonSchema,
)

from planner.formatting import timestamp

Number = Annotated[int | float, WithJsonSchema({"type": "number"})]
"""Whole or not, just as it was given, so that 5 is never served as 5.0."""

Units = Number
"""Money in currency units, as the JSON has it. Every report holds money so.

What is calculated with, such as a portfolio, a ledger or a problem, holds cents. `from_cents` is
the one step between the two.
"""

PlainData = Annotated[dict[str, Any], SkipValidation]
"""A document of another model's, which a report only carries."""


def _moment(value: Any) -> datetime:
    return value if isinstance(value, datetime) else datetime.fromisoformat(str(value))


_Moment = Annotated[
    datetime, PlainValidator(_moment), WithJsonSchema({"type": "string", "format": "date-time"})
]
Timestamp = Annotated[_Moment, PlainSerializer(timestamp, when_used="json")]
"""Written in UTC, with a Z."""

ZonedTime = Annotated[_Moment, PlainSerializer(datetime.isoformat, when_used="json")]
"""Written with its own offset."""

STORING = "storing"


class Report(BaseModel):
    """Frozen. Its document has just the keys that it was given, those that it does not know too.

    So a key that is added later needs a default: the versions stored before then still validate,
    and are served without it. And a command line reads the reply of a newer daemon.
    """

    model_config = ConfigDict(
        frozen=True, extra="allow", validate_by_name=True, serialize_by_alias=True
    )

    bulky: ClassVar[frozenset[str]] = frozenset()
    """The fields that hold a problem, however deeply. A document shares it instead of a copy."""

    @classmethod
    def extending(cls, report: "Report", **more: Any) -> Self:
        """With the values of another report, and more."""
        return cls(**report.given() | more)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self if name in self.model_fields_set}

    def but(self, **values: Any) -> Self:
        return self.model_copy(update=values)

    def to_document(self, *, storing: bool = False) -> dict[str, Any]:
        """Plain JSON data. The store also keeps what only the pages need."""
        document = self.model_dump(
            mode="json", exclude_unset=True, exclude=set(self.bulky), context={STORING: storing}
        )
        for name in self.bulky & self.model_fields_set:
            part = getattr(self, name)
            document[name] = part.to_document(storing=storing) if isinstance(part, Report) else part
        return document
