"""The changes that time makes: intervals begin, and the cron schedule asks for solves.

APScheduler keeps its jobs in memory and only says when to look. What is due is read from the
tables, so the next look makes up for any downtime or outage.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from planner.errors import NotFoundError, UnavailableError
from planner.service.books import DAEMON, Books, Entry
from planner.service.cron import Cron
from planner.service.logs import log
from planner.store import portfolios
from planner.store.tables import PortfolioRow

# Every zone's midnight falls on one of these. A failed look, or a jump of the clock, costs 5 s.
_CHECKS = Cron("*/5 * * * * *")


class Timetable:
    def __init__(self, books: Books, cron: Cron | None) -> None:
        self._books = books
        self._cron = cron
        self._errors: dict[str, str] = {}
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )

    def start(self) -> None:
        self.look()
        for trigger in filter(None, (_CHECKS, self._cron)):
            self._scheduler.add_job(self.look, trigger)
        self._scheduler.start()

    def stop(self) -> None:
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def look(self) -> None:
        """Whatever fell due since the last look that reached the store."""
        with suppress(UnavailableError):  # The replanning loop reports an outage, once.
            self.begin_intervals()
            if self._cron is not None:
                self.request_solves()

    def begin_intervals(self) -> None:
        with self._books.database.read() as session:
            due = portfolios.past_boundary(session, self._books.clock())
        self._visit(due, lambda entry: None)  # Opening a portfolio begins its interval.

    def request_solves(self) -> None:
        def request(entry: Entry) -> None:
            if self._awaits_cron(entry.row, entry.now):
                entry.record(DAEMON, "replan.scheduled")

        with self._books.database.read() as session:
            rows = portfolios.in_use(session)
        self._visit([row for row in rows if self._awaits_cron(row, self._books.clock())], request)

    def _awaits_cron(self, row: PortfolioRow, now: datetime) -> bool:
        if self._cron is None or row.solved_at is None or row.pending_since is not None:
            return False
        return not row.solved_at <= now < self._cron.after(row.solved_at)

    def _visit(self, rows: Iterable[PortfolioRow], action: Callable[[Entry], None]) -> None:
        for row in rows:
            try:
                with self._books.writing(row.name, patient=False) as entry:
                    action(entry)
            except NotFoundError:
                continue  # Archived meanwhile.
            except UnavailableError:
                raise
            except Exception as error:
                if self._errors.get(row.name) != repr(error):
                    log.exception("cannot bring the portfolio up to date", portfolio=row.name)
                self._errors[row.name] = repr(error)
