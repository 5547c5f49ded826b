"""Alertmanager's webhook messages, version 4."""

import hashlib
import json
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import IO, Any, Literal

from planner.feeds import records
from planner.feeds.records import Faults, Fields, storable, title_of
from planner.feeds.unpacking import Unpacked
from planner.parsing.fields import MAX_IDENTIFIER_LENGTH, describe
from planner.portfolio.record import Record

MAX_ALERTS = 5_000
MAX_LABEL_CHARACTERS = 16_000

# Alertmanager gives up a message at the end of its `group_interval`, five minutes by default.
_LATEST_DUPLICATE = timedelta(minutes=30)
REPEATED_WITHIN = timedelta(hours=25)
"""Its `repeat_interval` is four hours by default, and often set to a day."""

Status = Literal["firing", "resolved"]


class Alert(Record):
    id: str
    """The fingerprint of its labels."""
    starts_at: datetime
    status: Status
    labels: Mapping[str, str]
    title: str
    revived_at: datetime | None = None
    """When it fired again with the same start, until a repeat shows that this was no duplicate."""

    def supersedes(self, other: "Alert") -> bool:
        """Messages repeat and overtake each other. A later start wins, and then `resolved`."""
        mine, theirs = ((each.starts_at, each.status == "resolved") for each in (self, other))
        return mine > theirs

    def after(self, held: "Alert | None", now: datetime) -> "Alert":
        """What to hold once this has come.

        An alert can fire again with its old start, and that message is just like a late duplicate
        of the first. So it is believed for the time being: only a real one is repeated.
        """
        if held is None or self.supersedes(held):
            return self
        if (self.starts_at, self.status) != (held.starts_at, "firing"):
            return held
        if held.status == "resolved":
            return self.but(revived_at=now.astimezone(UTC))
        is_repeat = held.revived_at and now - held.revived_at > _LATEST_DUPLICATE
        return self if is_repeat else held


def read_alerts(file: IO[bytes]) -> tuple[Alert, ...]:
    """The last word on each alert in the message. One that is absent is not thereby resolved."""
    message, faults = records.read_json(Unpacked(file, records.MAX_JSON_BYTES).text), Faults()
    alerts: dict[str, Alert] = {}
    for place, fields in records.entries(message, "alerts", MAX_ALERTS, faults):
        alert = _alert(place, {"status": message.get("status"), **fields}, faults)
        if alert and (alert.id not in alerts or alert.supersedes(alerts[alert.id])):
            alerts[alert.id] = alert
    faults.raise_any()
    return tuple(alerts.values())


def _alert(place: str, fields: Fields, faults: Faults) -> Alert | None:
    status = faults.field(place, fields, "status", _status)
    labels = faults.field(place, fields, "labels", _labels)
    starts_at = faults.field(place, fields, "startsAt", records.parse_moment)
    if status is None or labels is None or starts_at is None:
        return None
    fingerprint = fields.get("fingerprint")
    if not _is_usable(fingerprint):
        fingerprint = hashlib.sha256(json.dumps(labels, sort_keys=True).encode()).hexdigest()[:16]
    notes = fields.get("annotations")
    summary = notes.get("summary") if isinstance(notes, dict) else None
    return Alert.of(
        id=fingerprint,
        starts_at=starts_at.astimezone(UTC),
        status=status,
        labels=labels,
        title=title_of(labels.get("alertname"), summary),
    )


def _is_usable(fingerprint: Any) -> bool:
    if not isinstance(fingerprint, str):
        return False
    return fingerprint.isprintable() and 0 < len(fingerprint) <= MAX_IDENTIFIER_LENGTH


def _status(value: Any) -> str:
    if (status := str(value).strip().lower()) not in ("firing", "resolved"):
        raise ValueError(f"must be firing or resolved, not {describe(value)}")
    return status


def _labels(value: Any) -> dict[str, str]:
    if not isinstance(value, dict) or any(isinstance(v, dict | list) for v in value.values()):
        raise ValueError("must map names to text")
    labels = {
        storable(name): storable(text if isinstance(text, str) else json.dumps(text))
        for name, text in value.items()
    }
    if sum(len(name) + len(text) for name, text in labels.items()) > MAX_LABEL_CHARACTERS:
        raise ValueError(f"hold more than the limit of {MAX_LABEL_CHARACTERS:,} characters")
    return labels
