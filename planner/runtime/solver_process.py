"""Solves run in a child process, so that none can block, crash or hang the daemon."""

import faulthandler
import gc
import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, Protocol, TypeVar

from planner.errors import InputError, PlannerError, UnavailableError

T = TypeVar("T", covariant=True)

_POLL_SECONDS = 0.05
_WARM_UP_SECONDS = 1800.0
_STOP = None
_STOPPING = "the daemon is stopping"


class SolveError(PlannerError):
    """A solve raised an error, crashed or hung."""


class Job(Protocol[T]):
    """Picklable work that returns early once `stop` is set."""

    def __call__(self, *, stop: threading.Event) -> T: ...


Listener = Callable[[Any], None]


class JobRunner(Protocol):
    def run(
        self,
        job: Job[T],
        seconds: float,
        unwanted: Callable[[], bool] = ...,
        progress: Listener | None = None,
    ) -> T:
        """Run a job that should take at most `seconds`, and stop it once it is `unwanted`.

        With `progress`, the job is given a function of that name, whose calls are passed on.
        """


@dataclass(frozen=True)
class _Note:
    """What a job tells of its progress."""

    content: Any


def _call(job: Callable[..., T], stop: threading.Event, progress: Listener | None) -> T:
    return job(stop=stop, progress=progress) if progress else job(stop=stop)


def _never() -> bool:
    return False


class InlineRunner:
    """Solves in the calling thread: for replays, where nothing else is going on."""

    def run(
        self,
        job: Job[T],
        seconds: float,
        unwanted: Callable[[], bool] = _never,
        progress: Listener | None = None,
    ) -> T:
        return _call(job, threading.Event(), progress)


def load_engine(*, stop: threading.Event) -> None:
    from planner.search import warm_up  # Only the child pays for importing Numba.

    warm_up()
    for module in ("planner.planning.replanning", "planner.risk.beta"):
        import_module(module)  # Or the first plan would wait for them.
    gc.freeze()  # No solve should pay for a walk through the compiler's objects.


class SolverProcess:
    """One long-lived child that runs one job at a time, and is replaced when it fails."""

    def __init__(
        self, *, grace: float = 10, niceness: int = 0, warm_up: Job[None] = load_engine
    ) -> None:
        """A job that overruns its time by `grace` seconds counts as hung."""
        self._grace = grace
        self._niceness = niceness
        self._warm_up = warm_up
        self._child: tuple[BaseProcess, Connection] | None = None
        self._warm = False
        self._closed = False
        self._lifecycle = threading.Lock()

    @property
    def ready(self) -> bool:
        return self._warm and self.pid is not None

    @property
    def pid(self) -> int | None:
        with self._lifecycle:
            return self._child[0].pid if self._child and self._child[0].is_alive() else None

    def prepare(self) -> None:
        """Have a child with its engine loaded. The first time ever, that takes a compile."""
        if self.ready:
            return
        self._discard()
        context = multiprocessing.get_context("spawn")  # A fork would copy other threads' locks.
        with self._lifecycle:
            if self._closed:
                raise UnavailableError(_STOPPING)
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, self._niceness), daemon=True)
            process.start()
            theirs.close()
            self._child = process, ours
        self._exchange(self._warm_up, _WARM_UP_SECONDS, _never)
        self._warm = True

    def run(
        self,
        job: Job[T],
        seconds: float,
        unwanted: Callable[[], bool] = _never,
        progress: Listener | None = None,
    ) -> T:
        self.prepare()
        return self._exchange(job, seconds + self._grace, unwanted, progress)

    def close(self) -> None:
        """End the child at once, from any thread. A job in progress raises UnavailableError."""
        with self._lifecycle:
            self._closed = True
        self._discard()

    def _exchange(
        self,
        job: Job[T],
        seconds: float,
        unwanted: Callable[[], bool],
        progress: Listener | None = None,
    ) -> T:
        if (child := self._child) is None:
            raise UnavailableError(_STOPPING)
        process, pipe = child
        # A timer, not a timeout on the pipe: sending to a frozen child blocks too.
        watchdog = threading.Timer(seconds, self._discard)
        watchdog.daemon = True
        began = time.monotonic()
        watchdog.start()
        try:
            pipe.send((job, seconds, progress is not None))
            answer: T | PlannerError = _await_answer(pipe, unwanted, progress)
        except (EOFError, OSError):
            self._discard()
            if self._closed:
                raise UnavailableError(_STOPPING) from None
            if time.monotonic() - began >= seconds:
                raise SolveError(f"the solve hung, and was ended after {seconds:g} s") from None
            raise SolveError(f"the solver process died with status {process.exitcode}") from None
        except BaseException:
            self._discard()  # Or its answer would be taken for the next job's.
            raise
        finally:
            watchdog.cancel()
        if isinstance(answer, PlannerError):
            raise answer
        return answer

    def _discard(self) -> None:
        with self._lifecycle:
            self._warm = False
            if self._child is not None:
                self._child[0].kill()
                self._child[0].join()
                self._child = None


def _await_answer(pipe: Connection, unwanted: Callable[[], bool], progress: Listener | None) -> Any:
    told_to_stop = False
    while True:
        if pipe.poll(_POLL_SECONDS):
            if not isinstance(message := pipe.recv(), _Note) or progress is None:
                return message
            progress(message.content)
        if not told_to_stop and unwanted():
            pipe.send(_STOP)
            told_to_stop = True


_Work = tuple[Job[Any], float, bool, threading.Event]


def _serve(pipe: Connection, niceness: int) -> None:
    """The child's main loop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches us too, but the parent decides.
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    work: queue.SimpleQueue[_Work] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, work), daemon=True).start()
    while True:
        job, seconds, watched, stop = work.get()
        # This needs neither the GIL nor a parent, so even a hung orphan ends.
        faulthandler.dump_traceback_later(seconds + 1, exit=True)
        try:
            answer = _call(job, stop, (lambda note: pipe.send(_Note(note))) if watched else None)
        except InputError as error:
            answer = error
        except Exception as error:
            answer = SolveError(f"the solve raised {type(error).__name__}: {error}")
            answer.add_note(traceback.format_exc())
        faulthandler.cancel_dump_traceback_later()
        with suppress(BrokenPipeError):  # The parent has died, and `_listen` is about to notice.
            pipe.send(answer)


def _listen(pipe: Connection, work: queue.SimpleQueue[_Work]) -> None:
    stop = threading.Event()
    try:
        while True:
            if (order := pipe.recv()) is _STOP:
                stop.set()
            else:
                stop = threading.Event()
                work.put((order[0], order[1], order[2], stop))
    except (EOFError, OSError):
        os._exit(0)  # The parent is gone, however it ended: leave no orphan.
    except Exception:
        traceback.print_exc()
        os._exit(1)
