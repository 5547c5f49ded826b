"""A long solve at a terminal: showing that it is alive, and letting the user end it."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from planner.formatting import with_cents
from planner.problem import Progress

T = TypeVar("T")

_QUIET_SECONDS = 1.5
_COMPILING = "Compiling the engine. Only the first run does, and it takes about half a minute."


def solving() -> AbstractContextManager[Callable[[Progress], None]]:
    return showing_progress(_describe)


@contextmanager
def showing_progress(wording: Callable[[T], str]) -> Iterator[Callable[[T], None]]:
    """Yields a `progress` callback. Quick solves show nothing, and pipes only the compile."""
    latest: list[T] = []
    finished = threading.Event()

    def describe() -> str:
        if latest:
            return wording(latest[0])
        return _COMPILING if _is_compiling() else "Preparing the search"

    def show() -> None:
        if finished.wait(_QUIET_SECONDS):
            return
        if not sys.stderr.isatty():
            if not finished.wait(2 * _QUIET_SECONDS) and _is_compiling():
                print(_COMPILING, file=sys.stderr)
            return
        from rich.console import Console  # Loading it would slow the quick solves.
        from rich.text import Text

        with Console(stderr=True).status(Text(describe())) as status:
            while not finished.wait(0.2):
                status.update(Text(describe()))

    def note(progress: T) -> None:
        latest[:] = [progress]

    display = threading.Thread(target=show, daemon=True)
    display.start()
    try:
        yield note
    finally:
        finished.set()
        display.join()


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Yields a `stop` event that Ctrl-C sets."""
    stop = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: stop.set())
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, before)


def _is_compiling() -> bool:
    """The textbook engine has nothing to compile, and never loads Numba."""
    if "numba" not in sys.modules:
        return False
    from planner.search import is_compiled  # A daemon's client must not load the search.

    return not is_compiled()


def _describe(progress: Progress) -> str:
    best = "no plan yet" if progress.objective is None else f"best {with_cents(progress.objective)}"
    bound = "" if progress.bound is None else f", bound {with_cents(progress.bound)}"
    return f"Searching for {progress.seconds:.0f} s: {best}{bound}"
