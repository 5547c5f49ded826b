"""One attempt to hand a message to a receiver, and when another is worthwhile."""

import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus

import httpx

from planner.notify.formats.chat import ChatFormat, chat_body
from planner.notify.messages import Message
from planner.notify.signing import signed_headers
from planner.notify.subscription import Subscription
from planner.runtime.http import Deadline

_HOUR = 3600
_RETRY_SECONDS = (1, 3, 10, 30, 120, 600, _HOUR / 2, 2 * _HOUR, 5 * _HOUR, 10 * _HOUR)
_LONGEST_PAUSE = 24 * _HOUR
_PATIENCE = timedelta(days=3)
_SLOW_DOWN = {HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.BAD_GATEWAY, HTTPStatus.GATEWAY_TIMEOUT}


@dataclass(frozen=True)
class Receiver:
    """The URL may be a credential, so only the name is ever stored, logged or shown."""

    name: str
    url: str = field(repr=False)
    keys: tuple[bytes, ...] = field(repr=False)
    timeout: float
    chat: ChatFormat | None = None
    public_url: str | None = None
    """Where a chat message's link leads."""
    subscription: Subscription = field(default_factory=Subscription)

    @property
    def pause(self) -> timedelta:
        """After each message: chat services take about one a second."""
        return timedelta(seconds=1 if self.chat else 0)

    def body_of(self, message: Message) -> bytes:
        """The outbox holds the standard form, so that a backlog follows a change of format."""
        if self.chat is None:
            return message.body.encode()
        return chat_body(self.chat, message.body, self.public_url)


@dataclass(frozen=True)
class SendResult:
    status: int | None
    error: str | None = None
    retry_after: timedelta | None = None

    @property
    def delivered(self) -> bool:
        return self.error is None

    @property
    def gone(self) -> bool:
        return self.status == HTTPStatus.GONE

    @property
    def slow_down(self) -> bool:
        """Whether the receiver's other messages should wait too."""
        return self.status in _SLOW_DOWN or self.retry_after is not None


def send(client: httpx.Client, receiver: Receiver, message: Message, now: datetime) -> SendResult:
    body = receiver.body_of(message)
    headers = signed_headers(receiver.keys, message.id, body, now) if receiver.keys else {}
    headers["content-type"] = "application/json"
    deadline = Deadline(client, receiver.timeout)
    try:
        # The reply's body is never read: it may be endless.
        with deadline, client.stream("POST", receiver.url, content=body, headers=headers) as reply:
            if reply.is_success:
                return SendResult(reply.status_code)
            pause = _pause(reply.headers.get("retry-after", ""), now)
            return SendResult(reply.status_code, f"answered {reply.status_code}", pause)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if deadline.passed or isinstance(error, httpx.TimeoutException):
            return SendResult(None, f"no answer within {receiver.timeout:g} s")
        if isinstance(error, httpx.ConnectError):
            return SendResult(None, f"cannot connect: {error}")
        return SendResult(None, f"broken answer ({type(error).__name__})")


def retry_delay(outcome: SendResult, failures: int, age: timedelta) -> timedelta | None:
    """How long to wait after a message's latest failure, or None to give up.

    Both the count and the age must run out, so that neither many restarts nor a long downtime
    alone can cost a message.
    """
    if failures > len(_RETRY_SECONDS) and age >= _PATIENCE:
        return None
    seconds = _RETRY_SECONDS[min(failures, len(_RETRY_SECONDS)) - 1] * random.uniform(1, 1.2)
    return max(timedelta(seconds=seconds), outcome.retry_after or timedelta())


def _pause(retry_after: str, now: datetime) -> timedelta | None:
    """A Retry-After header holds either seconds or a date."""
    try:
        if retry_after.isdecimal():
            seconds = float(retry_after)
        else:
            moment = parsedate_to_datetime(retry_after)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return None
    return timedelta(seconds=min(max(seconds, 0), _LONGEST_PAUSE))
