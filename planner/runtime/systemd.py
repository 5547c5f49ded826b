"""Telling systemd how the process is doing, for units of `Type=notify`.

Without `NOTIFY_SOCKET` in the environment, nothing here does anything.
"""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Literal

from planner.runtime.logs import log

Causes = Callable[[], list[str]]

_STARTING_POLL_SECONDS = 0.25
_RUNNING_POLL_SECONDS = 5
_SEND_SECONDS = 1
_PINGS_PER_TIMEOUT = 4


class Supervisor:
    def __init__(self, environment: Mapping[str, str]) -> None:
        address = environment.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._ping_seconds = _watchdog_seconds(environment) / _PINGS_PER_TIMEOUT
        self._next_ping = 0.0
        self._phase: Literal["starting", "running", "stopping"] = "starting"
        self._phase_lock = threading.Lock()
        self._unheard = False

    @contextmanager
    def reporting(self, loaded: Callable[[], bool], not_ready: Causes) -> Iterator[None]:
        """The start is over once the process has `loaded`, whatever it lacks of others.

        A restart would bring neither a store nor a worker, so `not_ready` is only the status.
        """
        over = threading.Event()
        if self._address:
            # A thread of its own, since asking the store can block.
            threading.Thread(
                target=self._report, args=(loaded, not_ready, over), name="systemd", daemon=True
            ).start()
        try:
            yield
        finally:
            over.set()
            self.stopping()

    def alive(self) -> None:
        """Feeds the watchdog. Call it often, from the loop whose hanging a restart would cure."""
        if self._ping_seconds and (now := time.monotonic()) >= self._next_ping:
            self._next_ping = now + self._ping_seconds
            self._send("WATCHDOG=1")

    @contextmanager
    def reloading(self) -> Iterator[None]:
        """A refused reload ends in READY too, since the old configuration goes on."""
        self._send_while_running("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")
        try:
            yield
        finally:
            self._send_while_running("READY=1")

    def stopping(self) -> None:
        with self._phase_lock:
            if self._phase != "stopping":
                self._phase = "stopping"
                self._send("STOPPING=1", "STATUS=stopping")

    def _report(self, loaded: Callable[[], bool], not_ready: Causes, over: threading.Event) -> None:
        shown, pause = None, 0.0
        while not over.wait(pause):
            started = loaded()
            status = f"STATUS={' '.join('; '.join(not_ready()).split()) or 'planning'}"
            with self._phase_lock:
                if self._phase == "starting" and started:
                    self._phase = "running"
                    self._send("READY=1", status)
                elif self._phase != "stopping" and status != shown:
                    self._send(status)
                starting = self._phase == "starting"
            shown, pause = status, _STARTING_POLL_SECONDS if starting else _RUNNING_POLL_SECONDS

    def _send_while_running(self, *lines: str) -> None:
        with self._phase_lock:
            if self._phase == "running":
                self._send(*lines)

    def _send(self, *lines: str) -> None:
        if not self._address:
            return
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(_SEND_SECONDS)
                channel.sendto("\n".join(lines).encode(), self._address)
        except OSError as error:
            if not self._unheard:
                log.warning("systemd cannot be notified", error=str(error))
            self._unheard = True
        else:
            self._unheard = False


def _watchdog_seconds(environment: Mapping[str, str]) -> float:
    """0 without a watchdog, or if it watches another process, whose environment we inherited."""
    ours = environment.get("WATCHDOG_PID") in (None, str(os.getpid()))
    microseconds = environment.get("WATCHDOG_USEC", "")
    return int(microseconds) / 1e6 if ours and microseconds.isdecimal() else 0


supervisor = Supervisor(os.environ)
