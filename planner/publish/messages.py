"""What a webhook says."""

import json
import secrets
from dataclasses import dataclass
from datetime import datetime
from typing import Any

MAX_BODY_BYTES = 20_000


@dataclass(frozen=True)
class Message:
    id: str
    """The `webhook-id`: the same for every receiver, attempt and redelivery."""
    type: str
    body: str


def message(kind: str, at: datetime, data: dict[str, Any]) -> Message:
    """Long lists in `data` are cut until the body is small, and `truncated` then says so."""
    timestamp = at.isoformat().replace("+00:00", "Z")
    while True:
        body = json.dumps({"type": kind, "timestamp": timestamp, "data": data})
        lists = {key: value for key, value in data.items() if isinstance(value, list) and value}
        if len(body) <= MAX_BODY_BYTES or not lists:
            return Message(f"msg_{secrets.token_hex(16)}", kind, body)
        longest = max(lists, key=lambda key: len(json.dumps(lists[key])))
        data = data | {longest: lists[longest][: len(lists[longest]) // 2], "truncated": True}
