"""A thread for each receiver and each polled feed. They come and go with the configuration."""

import threading
from collections.abc import Sequence
from functools import partial

from planner.publish.metrics import Metrics
from planner.publish.sending import Receiver
from planner.service.books import Books
from planner.service.config import Config, Poll
from planner.service.delivery import Courier
from planner.service.loops import Bell, Loop
from planner.service.polling import Poller
from planner.store import feeds


class Crew:
    def __init__(self, books: Books, metrics: Metrics) -> None:
        self._books = books
        self._metrics = metrics
        self.couriers: list[Courier] = []
        self.pollers: list[Poller] = []
        self._polls: Sequence[Poll] | None = None
        self._loops: dict[Courier | Poller, Loop] = {}
        self._running = False
        self._lock = threading.Lock()

    def assign(self, config: Config) -> None:
        """Whoever is configured as before carries on. The store is asked only about the others.

        All that can fail comes first, so that an error leaves the crew as it was.
        """
        couriers = list(map(self._courier, config.receivers))
        known = {poller.poll: poller for poller in self.pollers}
        pollers = [known.get(poll) or Poller(self._books, poll) for poll in config.feeds]
        if config.feeds != self._polls:
            with self._books.database.write() as session:
                feeds.keep_polls(session, [poll.origin for poll in config.feeds])

        with self._lock:
            self.couriers, self.pollers, self._polls = couriers, pollers, config.feeds
            self._books.webhooks = tuple(courier.receiver.name for courier in couriers)
            wanted: list[Courier | Poller] = [*couriers, *pollers]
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

    def _courier(self, receiver: Receiver) -> Courier:
        for courier in self.couriers:
            if courier.receiver == receiver:
                return courier
        courier = Courier(self._books, receiver, self._metrics)
        courier.resume()
        return courier

    def _loop(self, member: Courier | Poller) -> Loop:
        if isinstance(member, Poller):
            return Loop(f"polling of {member.poll.source}", member.run_due, Bell())
        name = f"delivery to {member.receiver.name}"
        return Loop(name, partial(_deliver, member), self._books.announced, at_end=member.close)


def _deliver(courier: Courier) -> float | None:
    return 0 if courier.deliver_next() else None
