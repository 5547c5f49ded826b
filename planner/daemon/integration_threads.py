"""A thread for each receiver and each polled feed. They come and go with the configuration."""

import threading
from collections.abc import Sequence
from functools import partial

from planner.config import Config, Poll
from planner.daemon.feed_poller import Poller
from planner.daemon.webhook_sender import WebhookSender
from planner.metrics import Metrics
from planner.notify.sending import Receiver
from planner.runtime.loops import Loop, Wakeup
from planner.service.transactions import Transactions
from planner.store import feeds


class IntegrationThreads:
    def __init__(self, transactions: Transactions, metrics: Metrics) -> None:
        self._transactions = transactions
        self._metrics = metrics
        self.senders: list[WebhookSender] = []
        self.pollers: list[Poller] = []
        self._polls: Sequence[Poll] | None = None
        self._loops: dict[WebhookSender | Poller, Loop] = {}
        self._running = False
        self._lock = threading.Lock()

    def assign(self, config: Config) -> None:
        """Whoever is configured as before carries on. The store is asked only about the others.

        All that can fail comes first, so that an error leaves the threads as they were.
        """
        senders = list(map(self._sender, config.receivers))
        known = {poller.poll: poller for poller in self.pollers}
        pollers = [known.get(poll) or Poller(self._transactions, poll) for poll in config.feeds]
        if config.feeds != self._polls:
            with self._transactions.database.write() as session:
                feeds.keep_polls(session, [poll.origin for poll in config.feeds])

        with self._lock:
            self.senders, self.pollers, self._polls = senders, pollers, config.feeds
            self._transactions.webhooks = {
                sender.receiver.name: sender.receiver.subscription for sender in senders
            }
            wanted: list[WebhookSender | Poller] = [*senders, *pollers]
            for member in self._loops.keys() - wanted:
                self._loops.pop(member).stop()
            for member in wanted:
                if member not in self._loops:
                    self._loops[member] = self._loop(member)
                    if self._running:
                        self._loops[member].start()

    def start(self) -> None:
        with self._lock:
            self._running = True
            for loop in self._loops.values():
                loop.start()

    def stop(self) -> None:
        with self._lock:
            self._running = False
            for loop in self._loops.values():
                loop.stop()

    def join(self, seconds: float) -> None:
        for loop in list(self._loops.values()):
            loop.join(seconds)

    def _sender(self, receiver: Receiver) -> WebhookSender:
        for sender in self.senders:
            if sender.receiver == receiver:
                return sender
        sender = WebhookSender(self._transactions, receiver, self._metrics)
        sender.resume()
        return sender

    def _loop(self, member: WebhookSender | Poller) -> Loop:
        if isinstance(member, Poller):
            return Loop(f"polling of {member.poll.source}", member.run_due, Wakeup())
        name = f"delivery to {member.receiver.name}"
        return Loop(
            name, partial(_deliver, member), self._transactions.announced, at_end=member.close
        )


def _deliver(sender: WebhookSender) -> float | None:
    return 0 if sender.deliver_next() else None
