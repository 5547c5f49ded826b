"""The inside of a daemon under test: `planner serve` itself, with a clock to set and probes.

The product has no switch for any of this. It is all put in from here, in the daemon's own process.
"""

import ctypes
import mmap
import multiprocessing
import multiprocessing.forkserver
import os
import secrets
import signal
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import apscheduler.executors.base
import apscheduler.schedulers.base

from planner import planning
from planner.cli import main
from planner.daemon import replanner, scheduler, webhook_sender, wiring
from planner.oidc.identity import Identity
from planner.runtime import clock, solver_process
from planner.runtime.cron import Cron
from planner.service import auth, transactions
from planner.service.questions import Questions
from planner.service.sessions import Sessions
from planner.store.database import Database
from planner.store.tables import PortfolioRow

PHASES = ("write", "solve", "publish", "boundary", "delivery", "session", "question")


class Phase(ctypes.Structure):
    _fields_ = (("entered", ctypes.c_long), ("open", ctypes.c_long), ("seconds", ctypes.c_double))


class Board(ctypes.Structure):
    """Memory that the test shares with the daemon, and that stays as a kill left it."""

    _fields_ = (("clock_offset", ctypes.c_double), *((name, Phase) for name in PHASES))

    @classmethod
    def of(cls, folder):
        with (folder / "board").open("a+b") as file:
            file.truncate(ctypes.sizeof(cls))
            return cls.from_buffer(mmap.mmap(file.fileno(), 0))


def serve(folder, log, environment, nursery, plant):
    os.chdir(folder)
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    os.environ.clear()
    os.environ.update(environment)
    board = Board.of(folder)
    _set_clock(board)
    if plant:
        plant()
    _watch_phases(board)
    _fork_solvers_from(nursery)
    _swap(replanner, "replan", lambda _: _replan)
    _swap(auth, "_provider", lambda _: _provider)
    # To keep the tests quick, two waits are shortened, and questions get their share of the cores.
    _swap(wiring, "SolverProcess", lambda kind: lambda niceness=0: kind(grace=2))
    _swap(scheduler, "_CHECKS", lambda _: Cron("* * * * * *"))
    main(["serve"])


def _swap(owner, name, make):
    setattr(owner, name, make(getattr(owner, name)))


def _set_clock(board):
    """The scheduler's too. Monotonic time goes on evenly, as it does when a clock is set."""

    class Kind(type):
        def __instancecheck__(cls, value):
            return isinstance(value, datetime)

    class Shifted(datetime, metaclass=Kind):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(seconds=board.clock_offset)

    for module in (clock, apscheduler.schedulers.base, apscheduler.executors.base):
        _swap(module, "datetime", lambda _: Shifted)


def _fork_solvers_from(nursery):
    """Each would take seconds to load the engine, which the test's fork server has done once."""
    server = multiprocessing.forkserver._forkserver
    server._forkserver_address, server.ensure_running = nursery, lambda: None
    forking = SimpleNamespace(get_context=lambda _: multiprocessing.get_context("forkserver"))
    _swap(solver_process, "multiprocessing", lambda _: forking)


def _provider(config):
    """It sends a browser straight back, and vouches for whoever the code names."""
    return config.oidc and SimpleNamespace(
        issuer=config.oidc.issuer,
        address_for=lambda attempt: f"{auth.CALLBACK_PATH}?state={attempt.state}",
        identify=lambda _, code: Identity(code, f"Someone ({code})", ("staff",)),
    )


def _replan(state, now, **options):
    """A file named after a mishap and a portfolio makes its solves meet with it."""
    name = state.portfolio.name
    if Path(f"crash-{name}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if Path(f"raise-{name}").exists():
        raise ZeroDivisionError("no plan today")
    if Path(f"hang-{name}").exists():
        ctypes.PyDLL(None).sleep(600)  # As compiled code would: deaf, and holding the GIL.
    return planning.replan(state, now, **options)


def _watch_phases(board):
    """A phase opens when its work begins. It closes with its transaction, or else its solve.

    A question lasts from its solve until its answer is stored, and counts as nothing else.
    """
    lock, local = threading.Lock(), threading.local()

    def enter(name):
        if name not in vars(local) and "question" not in vars(local):
            setattr(local, name, time.monotonic())
            with lock:
                getattr(board, name).open += 1
                getattr(board, name).entered += 1

    def leave(*, answered=False):
        if "question" in vars(local) and not answered:
            return
        with lock:
            for name, began in vars(local).items():
                getattr(board, name).open -= 1
                getattr(board, name).seconds = time.monotonic() - began
        vars(local).clear()

    def entering(name, function):
        def call(*arguments, **options):
            enter(name)
            return function(*arguments, **options)

        return call

    @contextmanager
    def write(database, original=Database.write):
        try:
            with original(database) as session:
                if _serves_a_request() and "session" not in vars(local):
                    enter("write")
                yield session
        finally:
            leave()

    def run(*arguments, original=solver_process.SolverProcess.run, **options):
        try:
            return entering("solve", original)(*arguments, **options)
        finally:
            leave()

    def answer(*arguments, original=Questions._answer):
        try:
            entering("question", original)(*arguments)
        finally:
            leave(answered=True)

    def begin_interval(state, now, original=transactions.begin_interval):
        boundary = original(state, now)
        if boundary.state is not state:
            enter("boundary")
        return boundary

    Database.write, solver_process.SolverProcess.run, transactions.begin_interval = (
        write,
        run,
        begin_interval,
    )
    _swap(replanner, "publish", partial(entering, "publish"))
    _swap(webhook_sender, "send", partial(entering, "delivery"))
    _swap(Questions, "_answer", lambda _: answer)
    for method in ("open", "close", "end"):
        _swap(Sessions, method, partial(entering, "session"))


def _serves_a_request():
    return threading.current_thread().name.startswith("AnyIO")


def plant_new_ids():
    """A fault for the oracle to find: each attempt at a message gets another `webhook-id`."""

    def send(client, receiver, message, now, original=webhook_sender.send):
        return original(client, receiver, replace(message, id=secrets.token_hex(8)), now)

    webhook_sender.send = send


def plant_early_answers():
    """A fault for the oracle to find: an edit is answered before its transaction commits."""

    @contextmanager
    def write(database, original=Database.write):
        transaction = original(database)
        session = transaction.__enter__()
        try:
            yield session
            session.flush()
        except BaseException as error:
            transaction.__exit__(type(error), error, error.__traceback__)
            raise
        late = _serves_a_request() and any(isinstance(row, PortfolioRow) for row in session)
        finish = partial(transaction.__exit__, None, None, None)
        threading.Timer(0.4, finish).start() if late else finish()

    Database.write = write
