from contextlib import ExitStack, closing

import pytest

from planner.daemon.webhook_sender import WebhookSender
from planner.notify.sending import Receiver
from planner.notify.signing import signing_key
from planner.service import webhooks
from tests.support.daemon import ALL
from tests.support.receiver import SECRET, LocalReceiver


@pytest.fixture
def connect(daemon):
    """A receiver with the given replies, and the sender that serves it."""
    with ExitStack() as stack:

        def connect(*replies):
            receiver = stack.enter_context(LocalReceiver(*replies))
            hook = Receiver("hook", receiver.url, (signing_key(SECRET),), timeout=5)
            sender = stack.enter_context(
                closing(WebhookSender(daemon.transactions, hook, daemon.metrics))
            )
            return receiver, sender

        yield connect


def publish_again(daemon):
    daemon.fund(150)
    daemon.settle()


def log(daemon):
    found = reversed(webhooks.list_deliveries(daemon.transactions, ALL, None).items)
    return [(each.state, [attempt.status for attempt in each.attempts]) for each in found]


def test_a_failure_is_retried_later_under_the_same_id(daemon, connect):
    receiver, sender = connect(500)
    assert sender.deliver_next()
    assert not sender.deliver_next()
    assert daemon.metric("webhook_backlog", webhook="hook") == 1
    daemon.wait(2)
    assert sender.deliver_next()
    first, second = receiver.requests
    assert (first.id, first.body) == (second.id, second.body)
    assert first.headers["webhook-timestamp"] < second.headers["webhook-timestamp"]
    assert log(daemon) == [("delivered", [500, 204])]
    assert daemon.metric("webhook_backlog", webhook="hook") == 0


def test_a_refused_message_does_not_block_the_next(daemon, connect):
    publish_again(daemon)
    _, sender = connect(400)
    while sender.deliver_next():
        pass
    assert log(daemon) == [("pending", [400]), ("delivered", [204])]


def test_retry_after_pauses_the_whole_receiver(daemon, connect):
    publish_again(daemon)
    _, sender = connect((429, {"retry-after": "100"}))
    sender.deliver_next()
    daemon.wait(99)
    assert not sender.deliver_next()
    daemon.wait(1)
    while sender.deliver_next():
        pass
    assert log(daemon) == [("delivered", [429, 204]), ("delivered", [204])]


def test_gone_disables_the_receiver_and_keeps_its_messages(daemon, connect):
    _, sender = connect(410)
    sender.deliver_next()
    publish_again(daemon)
    daemon.wait(3600)
    sender.resume()
    assert not sender.deliver_next()
    assert daemon.metric("webhook_enabled", webhook="hook") == 0
    webhooks.enable(daemon.transactions, "hook", "olha")
    while sender.deliver_next():
        pass
    assert log(daemon) == [("delivered", [410, 204]), ("delivered", [204])]


def test_days_of_failure_end_the_retries_until_someone_redelivers(daemon, connect):
    receiver, sender = connect(*[500] * 11)
    while sender.deliver_next():
        daemon.wait(86_400)
    assert log(daemon) == [("failed", [500] * 11)]
    assert not webhooks.list_webhooks(daemon.transactions)[0].enabled
    webhooks.redeliver(daemon.transactions, 1, "olha")
    assert sender.deliver_next()
    assert log(daemon)[0][0] == "delivered"
    assert len({request.id for request in receiver.requests}) == 1


@pytest.mark.parametrize("recovery", ["restart", "lease", "clock goes back"])
def test_a_message_in_flight_at_a_crash_is_sent_again(daemon, connect, monkeypatch, recovery):
    receiver, sender = connect()
    with monkeypatch.context() as patch:
        patch.setattr(WebhookSender, "_record_attempt", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            sender.deliver_next()
    assert not sender.deliver_next()
    if recovery == "restart":
        sender.resume()
    else:
        daemon.wait(15 if recovery == "lease" else -86_400)
    assert sender.deliver_next()
    assert receiver.requests[0].id == receiver.requests[1].id
