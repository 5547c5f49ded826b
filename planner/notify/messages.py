"""What a webhook says."""

import json
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Any

MAX_BODY_BYTES = 20_000
_LONGEST_TEXT = 500


@dataclass(frozen=True)
class Message:
    id: str
    """The `webhook-id`: the same for every receiver, attempt and redelivery."""
    type: str
    body: str


def message(kind: str, at: datetime, data: dict[str, Any]) -> Message:
    """Long texts and lists in `data` are cut until the body is small, and `truncated` then says so.

    Its `names` are a courtesy: they get the room that is left, the first ones first.
    """
    timestamp = at.isoformat().replace("+00:00", "Z")

    def body(names: list[tuple[str, str]]) -> str:
        named = data | {"names": dict(names)} if "names" in data else data
        return json.dumps({"type": kind, "timestamp": timestamp, "data": named})

    for key, value in data.items():
        if isinstance(value, str) and len(value) > _LONGEST_TEXT:
            data = data | {key: value[:_LONGEST_TEXT], "truncated": True}
    while len(body([])) > MAX_BODY_BYTES and (longest := _longest_list(data)):
        data = data | {longest: data[longest][: len(data[longest]) // 2], "truncated": True}
    names = list(data.get("names", {}).items())
    while names and len(body(names)) > MAX_BODY_BYTES:
        names = names[: len(names) // 2]
    return Message(f"msg_{secrets.token_hex(16)}", kind, body(names))


def _longest_list(data: dict[str, Any]) -> str | None:
    lists = [key for key, value in data.items() if isinstance(value, list) and value]
    return max(lists, key=lambda key: len(json.dumps(data[key])), default=None)
