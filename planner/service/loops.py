"""A thread that repeats one step, and that no error ends."""

import threading
from collections.abc import Callable

from planner.errors import PlannerError
from planner.service.logs import log


class Loop:
    def __init__(self, name: str, step: Callable[[], float | None], poll: float = 1) -> None:
        """`step` returns the seconds until it has more to do, if it knows.

        It runs at least every `poll` seconds, since work may come from another process.
        """
        self.name = name
        self._step = step
        self._poll = poll
        self._woken = threading.Event()
        self._stopping = False
        # A daemon thread, so that a hanging receiver cannot hold up the exit.
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()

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
                if repr(error) != last_error and not self._stopping:
                    trace = not isinstance(error, PlannerError)
                    log.error(f"{self.name} is interrupted", error=str(error), exc_info=trace)
                wait, last_error = None, repr(error)
                self._woken.clear()  # Its own writes must not make a failing step spin.
            if not self._stopping:
                self._woken.wait(self._poll if wait is None else min(wait, self._poll))
