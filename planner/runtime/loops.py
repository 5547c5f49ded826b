"""Threads that repeat one step, and that no error ends."""

import threading
from collections.abc import Callable

from planner.errors import PlannerError, in_full
from planner.runtime.logs import log

_POLL_SECONDS = 1


class Wakeup:
    """Wakes loops. That only saves time: due work is always found in the tables."""

    def __init__(self) -> None:
        self._listeners: list[threading.Event] = []

    def listen(self) -> threading.Event:
        self._listeners.append(listener := threading.Event())
        return listener

    def forget(self, listener: threading.Event) -> None:
        self._listeners.remove(listener)

    def wake(self) -> None:
        for listener in self._listeners.copy():
            listener.set()


class Loop:
    def __init__(
        self,
        name: str,
        step: Callable[[], float | None],
        wakeup: Wakeup,
        at_end: Callable[[], None] = lambda: None,
    ) -> None:
        """`step` returns the seconds until it has more to do, if it knows.

        It runs at least once a second, since work may come with time or from another process.
        """
        self.name = name
        self._step = step
        self._at_end = at_end
        self._wakeup = wakeup
        self._woken = wakeup.listen()
        self._stopping = False
        # A daemon thread, so that a hanging receiver cannot hold up the exit.
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping = True
        self._woken.set()

    def join(self, seconds: float) -> None:
        if self._thread.is_alive():
            self._thread.join(seconds)

    def _run(self) -> None:
        last_error = None
        while not self._stopping:
            self._woken.clear()
            try:
                wait, last_error = self._step(), None
            except Exception as error:
                if in_full(error) != last_error and not self._stopping:
                    trace = not isinstance(error, PlannerError)
                    log.error(f"{self.name} is interrupted", error=in_full(error), exc_info=trace)
                wait, last_error = None, in_full(error)
                self._woken.clear()  # Its own writes must not make a failing step spin.
            if not self._stopping:
                self._woken.wait(_POLL_SECONDS if wait is None else min(wait, _POLL_SECONDS))
        self._wakeup.forget(self._woken)
        self._at_end()
