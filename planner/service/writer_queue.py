"""A process's editors of one portfolio line up here, rather than at the row's lock.

The store would let them in one by one too, but meanwhile each would hold a connection, and take
the interpreter from the one whose turn it is.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from weakref import WeakValueDictionary

_PATIENCE_SECONDS = 2


class WriterQueue:
    def __init__(self) -> None:
        self._by_name: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._guard = threading.Lock()

    @contextmanager
    def head_of(self, name: str) -> Iterator[None]:
        """Only for speed: one who waits long goes ahead, and meets the store's own timeout."""
        with self._guard:
            line = self._by_name.setdefault(name, threading.Semaphore())
        first = line.acquire(timeout=_PATIENCE_SECONDS)
        try:
            yield
        finally:
            if first:
                line.release()
