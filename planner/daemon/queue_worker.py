"""A worker: procrastinate hands it the portfolios that are due."""

import asyncio
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

import psycopg
from procrastinate import App
from procrastinate.exceptions import ConnectorException
from procrastinate.jobs import Status

from planner.daemon.replanner import Replanner
from planner.errors import UnavailableError
from planner.runtime.logs import log
from planner.runtime.solver_process import SolverProcess
from planner.service.transactions import Transactions
from planner.store.queue import TASK, Queue

_LOOK_SECONDS = 1.0
# A worker whose row was pruned while it was stopped would go on, but count as dead.
_FORGET_WORKERS_SECONDS = 7 * 86_400


class Worker:
    def __init__(
        self,
        transactions: Transactions,
        replanner: Replanner,
        solvers: Sequence[SolverProcess],
        jobs: Queue,
    ) -> None:
        self._transactions = transactions
        self._replanner = replanner
        self._queue = jobs
        self._concurrency = len(solvers)
        self._idle: queue.SimpleQueue[SolverProcess] = queue.SimpleQueue()
        for solver in solvers:
            self._idle.put(solver)
        self._stopping = False
        self._wake: Callable[[], object] = lambda: None
        self.listening = False

    def run(self) -> None:
        """Returns when it is stopped, or when procrastinate gives up, as it does in an outage."""
        try:
            # psycopg refuses the event loop that Windows has by default.
            with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
                runner.run(self._work())
        except (ConnectorException, psycopg.OperationalError) as error:
            raise UnavailableError("the queue is unavailable") from error

    @contextmanager
    def idle_solver(self) -> Iterator[SolverProcess]:
        solver = self._idle.get()
        try:
            yield solver
        finally:
            self._idle.put(solver)

    def stop(self) -> None:
        self._stopping = True
        with suppress(RuntimeError):  # Its event loop has ended already.
            self._wake()

    async def _work(self) -> None:
        app = App(connector=self._queue.connector())
        app.task(name=TASK)(self._solve)
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        self._wake = lambda: loop.call_soon_threadsafe(stop.set)
        if self._stopping:
            return
        async with app.open_async():
            worker = app.run_worker_async(
                concurrency=self._concurrency,
                delete_jobs="always",
                install_signal_handlers=False,
                fetch_job_polling_interval=_LOOK_SECONDS,
                update_heartbeat_interval=self._queue.patience / 4,
                stalled_worker_timeout=_FORGET_WORKERS_SECONDS,
            )
            tasks = [*map(asyncio.ensure_future, (worker, self._rescue(app), stop.wait()))]
            self.listening = True
            try:
                done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            finally:
                self.listening = False
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)
            for task in done:
                task.result()

    def _solve(self, portfolio: str) -> None:
        """A job never fails: what is still due is offered again, with its own delays."""
        with self.idle_solver() as solver, suppress(UnavailableError):
            if self._replanner.solve_if_due(portfolio, solver):
                self._replanner.wake_if_pending(portfolio)

    async def _rescue(self, app: App) -> None:
        """End the jobs that count as running though nobody has their portfolio's lease.

        Heartbeats would be slower to show a killed worker, and would never show a living one that
        failed to report a job's end. The retry is a new job, so that a worker that comes back
        cannot end it, and since the old one could not wait beside one that already does.
        """
        since: dict[int | None, float] = {}
        while True:
            jobs = list(await app.job_manager.list_jobs_async(status=Status.DOING.value))
            now = time.monotonic()
            since = {job.id: since.get(job.id, now) for job in jobs}
            for job in jobs:
                name = str(job.task_kwargs["portfolio"])
                if now > since[job.id] and await asyncio.to_thread(self._replanner.is_free, name):
                    with suppress(ConnectorException):  # It has ended meanwhile.
                        await app.job_manager.finish_job(job, Status.FAILED, delete_job=True)
                        log.warning("a worker's job was lost, and is retried", portfolio=name)
                        self._transactions.changed.wake()
            await asyncio.sleep(_LOOK_SECONDS)
