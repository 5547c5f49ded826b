"""A list of jobs, shared between this process and a forked one.

Deriving a problem holds the interpreter, so a second thread would gain little. A spawned process
would still be loading when most lists are done. A fork may inherit a lock that it never gets, so
nothing depends on it: this process does whatever the other does not deliver.
"""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from time import perf_counter
from typing import Any, NoReturn, TypeVar

T = TypeVar("T")

_TICKET = 2
"""Bytes. Both take their next job's number from one pipe, whose least size holds 2,048."""
_LEAST_PATIENCE, _LOOK = 1.0, 0.05


def cores() -> int:
    return min(2, len(os.sched_getaffinity(0))) if sys.platform == "linux" else 1


def shared(job: Callable[[int], T], count: int, may_begin: Callable[[int], bool]) -> Iterator[T]:
    """The results of the jobs from 0 on, in order, for as long as each `may_begin`."""
    done: dict[int, T] = {}
    given, patience = 0, _LEAST_PATIENCE
    with _tickets(count) as tickets, _helper(job, tickets, may_begin, count) as helper:
        for number in tickets:
            if not may_begin(number):
                break
            began = perf_counter()
            done[number] = job(number)
            patience = max(patience, 2 * (perf_counter() - began))
            done |= _received(helper, 0) or {}
            while given in done:
                yield done.pop(given)
                given += 1
        for number in range(given, count):
            ends = perf_counter() + patience
            while number not in done and may_begin(number):
                if perf_counter() > ends or (news := _received(helper, _LOOK)) is None:
                    news = {number: job(number)}
                done |= news
            done |= _received(helper, 0) or {}
            if number not in done:
                return
            yield done.pop(number)


@contextmanager
def _tickets(count: int) -> Iterator[Iterator[int]]:
    source, sink = os.pipe()
    with os.fdopen(source, "rb", buffering=0) as numbers:
        with os.fdopen(sink, "wb") as writer:
            writer.write(b"".join(number.to_bytes(_TICKET) for number in range(count)))
        yield map(int.from_bytes, iter(lambda: numbers.read(_TICKET), b""))


@contextmanager
def _helper(
    job: Callable[[int], T], tickets: Iterator[int], may_begin: Callable[[int], bool], count: int
) -> Iterator[Connection]:
    ours, theirs = Pipe()
    pid = None
    if count > 1 and cores() > 1:
        with suppress(OSError), warnings.catch_warnings(action="ignore"):
            pid = os.fork()
    if pid == 0:
        ours.close()
        _help(job, tickets, may_begin, theirs)
    theirs.close()
    try:
        yield ours
    finally:
        ours.close()
        if pid:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


def _help(
    job: Callable[[int], T],
    tickets: Iterator[int],
    may_begin: Callable[[int], bool],
    pipe: Connection,
) -> NoReturn:
    """An error ends it. The other process then meets the same error, and reports it."""

    def end_with_parent() -> None:
        pipe.poll(None)
        os._exit(0)

    try:
        threading.Thread(target=end_with_parent, daemon=True).start()
        for number in tickets:
            if not may_begin(number):
                break
            pipe.send((number, job(number)))
    finally:
        os._exit(0)


def _received(helper: Connection, seconds: float) -> dict[int, Any] | None:
    """None once there can be no more."""
    news: dict[int, Any] = {}
    try:
        while helper.poll(0 if news else seconds):
            news.update([helper.recv()])
    except (EOFError, OSError):
        return news or None
    return news
