"""The plain signal of an analyst or a SIEM: this threat is N times likelier until this date."""

import hashlib
from datetime import date
from typing import Annotated, Any

from pydantic import AliasChoices, Field, TypeAdapter, WithJsonSchema

from planner.errors import Fault, InputError, unknown
from planner.feeds.records import title_of
from planner.parsing import Identifier, plain_number, validate
from planner.portfolio import Portfolio
from planner.portfolio.items import Label
from planner.portfolio.record import Record
from planner.portfolio.signal_rule import Multiple

_When = Annotated[Any, WithJsonSchema({"type": "string", "examples": ["2027-03-31"]})]


class Surge(Record):
    id: str
    threat: str
    factor: float
    since: date
    until: date
    """The last day on which it holds."""
    reason: str | None = None


class SurgeRequest(Record):
    threat: Identifier
    factor: Multiple = Field(validation_alias=AliasChoices("factor", "times", "multiplier"))
    until: _When
    since: _When = Field(None, validation_alias=AliasChoices("since", "from"))
    reason: Label | None = None
    id: Identifier | None = None

    @property
    def key(self) -> str:
        """Without an id, the same statement is the same surge."""
        statement = (self.threat, plain_number(self.factor), self.until, self.since, self.reason)
        return self.id or hashlib.sha256(repr(statement).encode()).hexdigest()[:8]

    def resolve(self, portfolio: Portfolio, today: date, held: Surge | None = None) -> Surge:
        """One that replaces a `held` surge keeps its first day, so a repeat changes nothing."""
        faults = []
        if self.threat not in (known := [threat.id for threat in portfolio.threats]):
            faults.append(Fault("threat", unknown("threat", self.threat, known)))
        days = {"since": held.since if held else today}
        for key, written in (("since", self.since), ("until", self.until)):
            try:
                if written is not None:
                    days[key] = portfolio.calendar.today(portfolio.calendar.moment(written))
            except ValueError as error:
                faults.append(Fault(key, str(error)))
        if "until" in days and days["until"] < days["since"]:
            first = "today" if days["since"] == today else "its first day"
            faults.append(Fault("until", f"lies before {first} ({days['since']})"))
        if faults:
            raise InputError(*faults)
        reason = title_of(self.reason) or None
        factor = float(self.factor)
        return Surge.of(id=self.key, threat=self.threat, factor=factor, reason=reason, **days)


_SCHEMA = TypeAdapter(SurgeRequest)


def parse_surge(document: Any) -> SurgeRequest:
    return validate(_SCHEMA, document)
