"""The daemon's parts, put together from a configuration."""

from functools import partial

from sqlmodel import select

from planner.errors import Fault, InputError, UnavailableError
from planner.portfolio import Portfolio, load_portfolio
from planner.publish.metrics import Metrics
from planner.service import views
from planner.service.books import Books
from planner.service.clock import Clock, system_clock
from planner.service.config import Config
from planner.service.delivery import Courier
from planner.service.editing import seed_portfolio
from planner.service.logs import log
from planner.service.loops import Bell, Loop
from planner.service.polling import Poller
from planner.service.questions import Questions
from planner.service.replanning import Pace, Replanner
from planner.service.solver import SolverProcess
from planner.service.timetable import Timetable
from planner.store import feeds
from planner.store.database import Database
from planner.store.tables import PortfolioRow


class Daemon:
    """Creating it opens the store; nothing runs until `start`."""

    def __init__(self, config: Config, clock: Clock = system_clock) -> None:
        seeds = _read_portfolios(config)
        self.config = config
        receivers = config.receivers
        database = Database(config.database_url.get_secret_value())
        database.migrate()
        self.books = Books(database, clock, [receiver.name for receiver in receivers])
        self.metrics = Metrics(partial(views.metrics_state, self.books))

        self.solver = SolverProcess()
        pace = Pace(config.time_limit, config.merge_delay, config.longest_wait)
        self.replanner = Replanner(self.books, self.solver, pace, self.metrics)
        # Started by the first question. Its low priority leaves the cores to replanning.
        self._question_solver = SolverProcess(niceness=15)
        self.questions = Questions(self.books, self._question_solver, config.time_limit)
        self.timetable = Timetable(self.books, config.schedule)
        self.couriers = [Courier(self.books, receiver, self.metrics) for receiver in receivers]

        self._loops = [Loop("replanning", self._replan, self.books.changed)]
        for courier in self.couriers:
            courier.resume()
            name = f"delivery to {courier.receiver.name}"
            self._loops.append(Loop(name, partial(_deliver, courier), self.books.announced))
        self.pollers = [Poller(self.books, poll) for poll in config.feeds]
        for poller in self.pollers:
            self._loops.append(Loop(f"polling of {poller.poll.source}", poller.run_due, Bell()))
        with database.write() as session:
            feeds.keep_polls(session, [poll.origin for poll in config.feeds])
        for portfolio in seeds:
            seed_portfolio(self.books, portfolio)
        self.stopping = False

    def start(self) -> None:
        self.timetable.start()
        for loop in self._loops:
            loop.start()

    def stop(self) -> None:
        """Work in progress is dropped, not awaited: it is still due at the next start."""
        self.stopping = True
        self.timetable.stop()
        for loop in self._loops:
            loop.stop()
        self.solver.close()
        self._question_solver.close()

    def close(self) -> None:
        self.stop()
        for loop in self._loops:
            loop.join(0.5)
        for courier in self.couriers:
            courier.close()
        self.books.database.close()

    def not_ready(self) -> list[str]:
        """What keeps the daemon from planning. One portfolio's failure is not among it."""
        causes = []
        try:
            with self.books.database.read() as session:
                session.exec(select(PortfolioRow.id).limit(1)).all()
        except UnavailableError:
            causes.append("the store is unavailable")
        if self.stopping:
            causes.append("the daemon is stopping")
        elif not self.solver.ready:
            causes.append("the engine is loading")
        return causes

    def _replan(self) -> float | None:
        if not self.solver.ready:
            log.info("loading the engine; the first start compiles it, in about half a minute")
            self.solver.prepare()
            log.info("engine ready", pid=self.solver.pid)
        return self.replanner.run_due()


def _deliver(courier: Courier) -> float | None:
    return 0 if courier.deliver_next() else None


def _read_portfolios(config: Config) -> list[Portfolio]:
    """All are read before any is stored, so that a bad one changes nothing."""
    portfolios: dict[str, Portfolio] = {}
    for path in config.portfolios:
        portfolio = load_portfolio(path)
        if portfolios.setdefault(portfolio.name, portfolio) is not portfolio:
            cause = f"{portfolio.name!r} is the name of another configured portfolio too"
            raise InputError(Fault(f"{path}: name", cause))
    return list(portfolios.values())
