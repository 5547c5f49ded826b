"""The daemon's parts, put together from a configuration."""

from contextlib import ExitStack, closing

from planner.errors import Fault, InputError, UnavailableError
from planner.portfolio import Portfolio, load_portfolio
from planner.publish.metrics import Metrics, State
from planner.service import solving, views
from planner.service.books import Books
from planner.service.clock import Clock, system_clock
from planner.service.config import Config
from planner.service.crew import Crew
from planner.service.editing import seed_portfolio
from planner.service.health import StoreHealth
from planner.service.loops import Bell, Loop
from planner.service.questions import Questions
from planner.service.replanning import Pace, Replanner
from planner.service.retention import Retention
from planner.service.solver import SolverProcess
from planner.service.timetable import Timetable
from planner.store.database import Database
from planner.store.tenancy import occupy
from planner.store.turns import Turns


class Daemon:
    """Creating it opens the store; nothing runs until `start`."""

    def __init__(self, config: Config, clock: Clock = system_clock, *, worker: bool = False):
        """A `worker` takes its solves from the queue that it shares with other processes."""
        if worker or config.workers:
            solving.check_workers(config)
        seeds = _read_portfolios(config)
        self.config = config
        database = Database(config.database_url.get_secret_value())
        self._held = ExitStack()
        if database.file is not None:
            self._held.enter_context(closing(occupy(database.file)))
        database.migrate()
        self.books = Books(database, clock, turns=Turns(config.stall_timeout))
        self._store = StoreHealth(database)
        self.metrics = Metrics(self._metrics_state, lambda: self.solving.census())
        self.metrics.store_writable.set_function(lambda: not self._store.unwritable())

        solvers = [SolverProcess() for _ in range(config.solvers)]
        self.solver = solvers[0]
        self.replanner = Replanner(self.books, self.solver, _pace(config), self.metrics)
        self.solving = solving.arrange(config, self.books, self.replanner, solvers, worker=worker)
        self.metrics.engine_ready.set_function(lambda: any(solver.ready for solver in solvers))
        self._has_engine = worker or not config.workers
        if not self._has_engine:
            self.metrics.registry.unregister(self.metrics.engine_ready)
        # Started by the first question. Its low priority leaves the cores to replanning.
        self._question_solver = SolverProcess(niceness=15)
        self.questions = Questions(self.books, self._question_solver, config.time_limit)
        self.timetable = Timetable(self.books, config.schedule)
        self.crew = Crew(self.books, self.metrics)

        retention = Retention(self.books, lambda: self.config.retention_days)
        self._loops = [*self.solving.loops(), Loop("retention", retention.run_due, Bell())]
        self.crew.assign(config)
        self._seeded: set[str] = set()
        self._seed(seeds)
        self.stopping = False

    def reconfigure(self, config: Config) -> None:
        """Hand on what may change while it runs. An error leaves the old configuration."""
        self._seed(_read_portfolios(config))
        self.crew.assign(config)
        self.replanner.pace = _pace(config)
        self.questions.time_limit = config.time_limit
        self.timetable.reschedule(config.schedule)
        self.config = config

    def start(self) -> None:
        self.timetable.start()
        self.crew.start()
        for loop in self._loops:
            loop.start()

    def stop(self) -> None:
        """Work in progress is dropped, not awaited: it is still due at the next start."""
        self.stopping = True
        self.timetable.stop()
        self.crew.stop()
        for loop in self._loops:
            loop.stop()
        self.solving.close()
        self._question_solver.close()

    def close(self) -> None:
        self.stop()
        for loop in self._loops:
            loop.join(0.5)
        self.crew.join(0.5)
        self.books.database.close()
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
            causes += self.solving.not_ready()
        return causes

    def _metrics_state(self) -> State:
        """A scrape must not hang with the store: that is when it has most to say."""
        if cause := self._store.unreadable():
            raise UnavailableError(cause)
        return views.metrics_state(self.books)

    def _seed(self, portfolios: list[Portfolio]) -> None:
        for portfolio in portfolios:
            if portfolio.name not in self._seeded:
                seed_portfolio(self.books, portfolio)
                self._seeded.add(portfolio.name)


def _pace(config: Config) -> Pace:
    return Pace(config.time_limit, config.merge_delay, config.longest_wait)


def _read_portfolios(config: Config) -> list[Portfolio]:
    """All are read before any is stored, so that a bad one changes nothing."""
    portfolios: dict[str, Portfolio] = {}
    for path in config.portfolios:
        portfolio = load_portfolio(path)
        if portfolios.setdefault(portfolio.name, portfolio) is not portfolio:
            cause = f"{portfolio.name!r} is the name of another configured portfolio too"
            raise InputError(Fault(f"{path}: name", cause))
    return list(portfolios.values())
