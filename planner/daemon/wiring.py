"""The daemon's parts, put together from a configuration."""

from contextlib import ExitStack, closing

from planner.config import Config
from planner.daemon import solver_pool
from planner.daemon.integration_threads import IntegrationThreads
from planner.daemon.replanner import Replanner, ReplanTiming
from planner.daemon.retention import Retention
from planner.daemon.scheduler import Scheduler
from planner.daemon.store_health import StoreHealth
from planner.errors import Fault, InputError, UnavailableError
from planner.metrics import Metrics, State
from planner.portfolio import Portfolio, load_portfolio
from planner.runtime.clock import Clock, system_clock
from planner.runtime.loops import Loop, Wakeup
from planner.runtime.solver_process import SolverProcess
from planner.service import monitoring
from planner.service.portfolios import seed_portfolio
from planner.service.questions import Questions
from planner.service.transactions import Transactions
from planner.store.database import Database
from planner.store.leases import Leases
from planner.store.sqlite_lock import lock_file


class Daemon:
    """Creating it opens the store; nothing runs until `start`."""

    def __init__(self, config: Config, clock: Clock = system_clock, *, worker: bool = False):
        """A `worker` takes its solves from the queue that it shares with other processes."""
        if worker or config.workers:
            solver_pool.check_workers(config)
        seeds = _read_portfolios(config)
        self.config = config
        database = Database(config.database_url.get_secret_value())
        self._held = ExitStack()
        if database.file is not None:
            self._held.enter_context(closing(lock_file(database.file)))
        database.migrate()
        self.transactions = Transactions(database, clock, leases=Leases(config.stall_timeout))
        self._store = StoreHealth(database)
        self.metrics = Metrics(self._metrics_state, lambda: self.solver_pool.queue_status())
        self.metrics.store_writable.set_function(lambda: not self._store.unwritable())

        solvers = [SolverProcess() for _ in range(config.solvers)]
        self.solver = solvers[0]
        self.replanner = Replanner(self.transactions, self.solver, _timing(config), self.metrics)
        self.solver_pool = solver_pool.arrange(
            config, self.transactions, self.replanner, solvers, worker=worker
        )
        self.metrics.engine_ready.set_function(lambda: any(solver.ready for solver in solvers))
        self._has_engine = worker or not config.workers
        if not self._has_engine:
            self.metrics.registry.unregister(self.metrics.engine_ready)
        # Started by the first question. Its low priority leaves the cores to replanning.
        self._question_solver = SolverProcess(niceness=15)
        self.questions = Questions(self.transactions, self._question_solver, config.time_limit)
        self.scheduler = Scheduler(self.transactions, config.schedule)
        self.integrations = IntegrationThreads(self.transactions, self.metrics)

        retention = Retention(self.transactions, lambda: self.config.retention_days)
        self._loops = [*self.solver_pool.loops(), Loop("retention", retention.run_due, Wakeup())]
        self.integrations.assign(config)
        self._seeded: set[str] = set()
        self._seed(seeds)
        self.stopping = False

    def reconfigure(self, config: Config) -> None:
        """Hand on what may change while it runs. An error leaves the old configuration."""
        self._seed(_read_portfolios(config))
        self.integrations.assign(config)
        self.replanner.timing = _timing(config)
        self.questions.time_limit = config.time_limit
        self.scheduler.reschedule(config.schedule)
        self.config = config

    def start(self) -> None:
        self.scheduler.start()
        self.integrations.start()
        for loop in self._loops:
            loop.start()

    def stop(self) -> None:
        """Work in progress is dropped, not awaited: it is still due at the next start."""
        self.stopping = True
        self.scheduler.stop()
        self.integrations.stop()
        for loop in self._loops:
            loop.stop()
        self.solver_pool.close()
        self._question_solver.close()

    def close(self) -> None:
        self.stop()
        for loop in self._loops:
            loop.join(0.5)
        self.integrations.join(0.5)
        self.transactions.database.close()
        self._held.close()

    def loaded(self) -> bool:
        """Whether its own start is over."""
        return not self._has_engine or self.solver.ready

    def not_ready(self) -> list[str]:
        """What keeps the daemon from planning. One portfolio's failure is not among it."""
        causes = []
        if cause := self._store.unwritable():
            causes.append(cause)
        if self.stopping:
            causes.append("the daemon is stopping")
        elif not causes:
            causes += self.solver_pool.not_ready()
        return causes

    def _metrics_state(self) -> State:
        """A scrape must not hang with the store: that is when it has most to say."""
        if cause := self._store.unreadable():
            raise UnavailableError(cause)
        return monitoring.metrics_state(self.transactions)

    def _seed(self, portfolios: list[Portfolio]) -> None:
        for portfolio in portfolios:
            if portfolio.name not in self._seeded:
                seed_portfolio(self.transactions, portfolio)
                self._seeded.add(portfolio.name)


def _timing(config: Config) -> ReplanTiming:
    return ReplanTiming(config.time_limit, config.merge_delay, config.longest_wait)


def _read_portfolios(config: Config) -> list[Portfolio]:
    """All are read before any is stored, so that a bad one changes nothing."""
    portfolios: dict[str, Portfolio] = {}
    for path in config.portfolios:
        portfolio = load_portfolio(path)
        if portfolios.setdefault(portfolio.name, portfolio) is not portfolio:
            cause = f"{portfolio.name!r} is the name of another configured portfolio too"
            raise InputError(Fault(f"{path}: name", cause))
    return list(portfolios.values())
