"""The changes that time makes: intervals begin, and the cron schedule asks for solves.

APScheduler keeps its jobs in memory and only says when to look. What is due is read from the
tables, so the next look makes up for any downtime or outage.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC

from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

from planner.errors import LockedError, NotFoundError, UnavailableError
from planner.service.books import DAEMON, Books, Entry
from planner.service.clock import system_clock
from planner.service.cron import Cron
from planner.service.logs import log
from planner.service.loops import Bell, Loop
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
        self._keeper = Loop("timekeeping", self._keep_time, Bell())

    def start(self) -> None:
        self.look()
        self._set_jobs()
        self._scheduler.start()
        self._keeper.start()

    def reschedule(self, cron: Cron | None) -> None:
        self._cron = cron
        if self._scheduler.running:
            self._set_jobs()

    def stop(self) -> None:
        self._keeper.stop()
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)

    def look(self) -> None:
        """Whatever fell due since the last look that reached the store."""
        with suppress(UnavailableError):  # The replanning loop reports an outage, once.
            self.begin_intervals()
            self.request_solves()

    def begin_intervals(self) -> None:
        with self._books.database.read() as session:
            due = portfolios.past_boundary(session, self._books.clock())
        self._visit(due, lambda entry: None)  # Opening a portfolio begins its interval.

    def request_solves(self) -> None:
        def request(entry: Entry) -> None:
            if action := self._reason_to_solve(entry.row):
                entry.record(DAEMON, action)

        with self._books.database.read() as session:
            rows = portfolios.in_use(session)
        self._visit(filter(self._reason_to_solve, rows), request)

    def _set_jobs(self) -> None:
        self._scheduler.remove_all_jobs()
        for trigger in filter(None, (_CHECKS, self._cron)):
            self._scheduler.add_job(self.look, trigger)

    def _keep_time(self) -> None:
        """APScheduler would sleep for as long as the clock went back."""
        for job in self._scheduler.get_jobs():
            now = system_clock()
            if job.next_run_time > job.trigger.after(now):
                with suppress(JobLookupError):  # A reload has replaced it.
                    job.modify(next_run_time=now)

    def _reason_to_solve(self, row: PortfolioRow) -> str | None:
        if row.solved_at is None or row.pending_since is not None:
            return None
        cron, now = self._cron, self._books.now_for(row)
        if row.went_back(now):
            return "clock.went_back"
        return "replan.scheduled" if cron and now >= cron.after(row.solved_at) else None

    def _visit(self, rows: Iterable[PortfolioRow], action: Callable[[Entry], None]) -> None:
        for row in rows:
            try:
                with self._books.writing(row.name, patient=False) as entry:
                    action(entry)
            except (NotFoundError, LockedError):
                continue  # Archived meanwhile, or left for the next look.
            except UnavailableError:
                raise
            except Exception as error:
                if self._errors.get(row.name) != repr(error):
                    log.exception("cannot bring the portfolio up to date", portfolio=row.name)
                self._errors[row.name] = repr(error)
