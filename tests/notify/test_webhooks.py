import json
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from zoneinfo import ZoneInfo

import pytest
from standardwebhooks import WebhookVerificationError

from planner.notify.messages import MAX_BODY_BYTES, message
from planner.notify.sending import Receiver, SendResult, retry_delay, send
from planner.notify.signing import signing_key
from planner.runtime.http import http_client
from tests.support.receiver import HANG, SECRET, LocalReceiver

NOON = datetime(2027, 1, 1, 12, tzinfo=UTC)


def attempt(url, now=None, timeout=5, data=None):
    receiver = Receiver("test", url, (signing_key(SECRET),), timeout)
    with http_client(timeout) as client:
        note = message("plan.published", NOON, data or {})
        return send(client, receiver, note, now or datetime.now(UTC))


def test_the_reference_verifier_accepts_a_message_signed_in_any_zone():
    with LocalReceiver() as receiver:
        now = datetime.now(ZoneInfo("Asia/Kathmandu"))
        assert attempt(receiver.url, now, data={"portfolio": "Київ"}).delivered
    [request] = receiver.requests
    assert request.verified() == {
        "type": "plan.published",
        "timestamp": "2027-01-01T12:00:00Z",
        "data": {"portfolio": "Київ"},
    }
    assert "." not in request.id
    request.body += b" "
    with pytest.raises(WebhookVerificationError):
        request.verified()


def test_a_redirect_fails_and_is_not_followed():
    with LocalReceiver() as other, LocalReceiver((307, {"location": other.url})) as receiver:
        assert attempt(receiver.url) == SendResult(307, "answered 307")
    assert other.requests == []


def test_a_silent_or_absent_receiver_is_a_failure_that_does_not_quote_the_url():
    with LocalReceiver(HANG) as receiver:
        assert attempt(receiver.url, timeout=0.1) == SendResult(None, "no answer within 0.1 s")
    error = attempt(receiver.url).error
    assert error.startswith("cannot connect")
    assert "private-path" not in error


def test_loopback_is_reached_without_the_proxy(monkeypatch):
    with LocalReceiver() as proxy, LocalReceiver() as receiver:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        attempt(receiver.url)
    assert (len(proxy.requests), len(receiver.requests)) == (0, 1)


@pytest.mark.parametrize(
    ("header", "pause"),
    [
        ("120", timedelta(minutes=2)),
        (format_datetime(NOON + timedelta(hours=1), usegmt=True), timedelta(hours=1)),
        (format_datetime(NOON - timedelta(hours=1), usegmt=True), timedelta()),
        ("9" * 400, timedelta(days=1)),
        ("soon", None),
    ],
)
def test_retry_after_is_read_in_both_forms_and_capped(header, pause):
    with LocalReceiver((503, {"retry-after": header})) as receiver:
        assert attempt(receiver.url, NOON).retry_after == pause


def test_retries_slow_down_and_end_only_when_both_count_and_age_run_out():
    failure, young, old = SendResult(500, "answered 500"), timedelta(), timedelta(days=4)
    delays = [retry_delay(failure, failures, young) for failures in range(1, 11)]
    assert delays == sorted(delays)
    assert delays[0] < timedelta(seconds=2) < timedelta(hours=9) < delays[-1]
    assert retry_delay(failure, 200, young) is not None
    assert retry_delay(failure, 1, old) is not None
    assert retry_delay(failure, 11, old) is None
    assert retry_delay(SendResult(429, "", timedelta(hours=1)), 1, young) == timedelta(hours=1)


def test_a_long_list_is_cut_and_the_short_ones_are_kept():
    added = [{"measure": f"measure-{number}"} for number in range(5000)]
    body = message("plan.published", NOON, {"version": 2, "added": added, "moved": [1, 2]}).body
    data = json.loads(body)["data"]
    assert len(body) <= MAX_BODY_BYTES
    assert data["added"] == added[: len(data["added"])] != []
    assert (data["version"], data["moved"], data["truncated"]) == (2, [1, 2], True)


@pytest.mark.parametrize("key", ["name", "owner"])
def test_a_long_text_is_cut(key):
    body = message("measure.overdue", NOON, {"id": "keys-1", key: "ї" * 30_000}).body
    assert len(body) <= MAX_BODY_BYTES
    assert json.loads(body)["data"] == {"id": "keys-1", key: "ї" * 500, "truncated": True}
