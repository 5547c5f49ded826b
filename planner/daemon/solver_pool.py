"""Where solves run: in this process's children, or on workers that a queue feeds."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from planner.config import Config
from planner.daemon.replanner import Replanner
from planner.errors import Fault, InputError, UnavailableError
from planner.metrics import QueueStatus
from planner.runtime.logs import log
from planner.runtime.loops import Loop, Wakeup
from planner.runtime.solver_process import SolverProcess
from planner.search import is_compiled
from planner.service.transactions import Transactions

if TYPE_CHECKING:
    from planner.store.queue import Queue

_HELD_UP_SECONDS = 1.0
_LOADING = "the engine is loading"
_COMPILING = "the engine is being compiled, which only the first start does"


class LocalSolvers:
    """A thread for each child. All but the first start theirs only once a portfolio is held up."""

    def __init__(
        self, transactions: Transactions, replanner: Replanner, solvers: Sequence[SolverProcess]
    ):
        self._transactions = transactions
        self._replanner = replanner
        self._solvers = solvers

    def loops(self) -> list[Loop]:
        return [
            Loop("replanning", partial(self._step, solver), self._transactions.changed)
            for solver in self._solvers
        ]

    def not_ready(self) -> list[str]:
        return [] if any(solver.ready for solver in self._solvers) else [_engine_state()]

    def queue_status(self) -> QueueStatus | None:
        return None

    def close(self) -> None:
        for solver in self._solvers:
            solver.close()

    def _step(self, solver: SolverProcess) -> float | None:
        if not solver.ready:
            if solver is not self._solvers[0] and not self._replanner.holds_up(_HELD_UP_SECONDS):
                return None
            _load(solver)
        return self._replanner.run_due(solver)


class QueueProducer(LocalSolvers):
    """A replica's part: it only offers what is due to the workers."""

    def __init__(self, transactions: Transactions, replanner: Replanner, queue: "Queue") -> None:
        super().__init__(transactions, replanner, ())
        self._queue = queue

    def loops(self) -> list[Loop]:
        return [Loop("replanning", self._offer, self._transactions.changed)]

    def not_ready(self) -> list[str]:
        try:
            return [] if self.queue_status().workers else ["no worker is alive"]
        except UnavailableError:
            return ["the queue is unavailable"]

    def queue_status(self) -> QueueStatus:
        return QueueStatus(*self._queue.queue_status())

    def _offer(self) -> float | None:
        names, wait = self._replanner.due()
        if names:
            self._queue.offer(names)
        return wait


class QueueConsumer(QueueProducer):
    """A worker's part. It offers too, so that planning goes on with no replica."""

    def __init__(
        self,
        transactions: Transactions,
        replanner: Replanner,
        solvers: Sequence[SolverProcess],
        queue: "Queue",
    ) -> None:
        from planner.daemon.queue_worker import Worker

        super().__init__(transactions, replanner, queue)
        self._solvers = solvers
        self._worker = Worker(transactions, replanner, solvers, queue)

    def loops(self) -> list[Loop]:
        own = [Loop("the worker", self._work, Wakeup()), Loop("loading", self._reload, Wakeup())]
        return [*super().loops(), *own]

    def not_ready(self) -> list[str]:
        if self._worker.listening:
            return []
        return LocalSolvers.not_ready(self) or ["the worker is not taking jobs"]

    def close(self) -> None:
        self._worker.stop()
        super().close()

    def _work(self) -> None:
        # Until it can solve, it must neither count as alive nor take a job.
        if all(solver.ready for solver in self._solvers):
            self._worker.run()

    def _reload(self) -> float | None:
        """A child that has died is replaced at once, not when a job needs it."""
        if all(solver.ready for solver in self._solvers):
            return None
        with self._worker.idle_solver() as solver:
            if not solver.ready:
                _load(solver)
        return 0.1


def arrange(
    config: Config,
    transactions: Transactions,
    replanner: Replanner,
    solvers: Sequence[SolverProcess],
    *,
    worker: bool,
) -> LocalSolvers:
    if not (worker or config.workers):
        return LocalSolvers(transactions, replanner, solvers)
    from planner.store.queue import Queue

    queue = Queue(transactions.database, config.stall_timeout)
    if worker:
        return QueueConsumer(transactions, replanner, solvers, queue)
    return QueueProducer(transactions, replanner, queue)


def check_workers(config: Config) -> None:
    """Before the store is opened, so that a refusal leaves no new file."""
    if not config.database_url.get_secret_value().startswith("postgres"):
        raise InputError(Fault("database_url", "workers need a PostgreSQL store"))
    try:
        import procrastinate  # noqa: F401
    except ImportError:
        cause = "need the workers extra; in a checkout: pip install '.[workers]'"
        raise InputError(Fault("workers", cause)) from None


def _engine_state() -> str:
    return _LOADING if is_compiled() else _COMPILING


def _load(solver: SolverProcess) -> None:
    log.info(_engine_state())
    solver.prepare()
    log.info("engine ready", pid=solver.pid)
