"""The changes that time makes: intervals begin, revived alerts lapse, and cron asks for solves.

APScheduler keeps its jobs in memory and only says when to look. What is due is read from the
tables, so the next look makes up for any downtime or outage.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.jobstores.base import JobLookupError
from apscheduler.schedulers.background import BackgroundScheduler

from planner.daemon.isolation import Isolation
from planner.errors import UnavailableError
from planner.feeds.alerts import REPEATED_WITHIN
from planner.runtime.clock import system_clock
from planner.runtime.cron import Cron
from planner.runtime.cron_trigger import CronTrigger
from planner.runtime.loops import Loop, Wakeup
from planner.service.signals import resolve_unrepeated
from planner.service.transactions import DAEMON, PortfolioTransaction, Transactions
from planner.store import feeds, portfolios
from planner.store.tables import PortfolioRow

# Every zone's midnight falls on one of these. A failed look, or a jump of the clock, costs 5 s.
_CHECKS = Cron("*/5 * * * * *")
_ALERT_CHECKS = timedelta(minutes=15)  # Each reads every stored alert.


class Scheduler:
    def __init__(self, transactions: Transactions, cron: Cron | None) -> None:
        self._transactions = transactions
        self._cron = cron
        self._isolation = Isolation("cannot bring the portfolio up to date")
        self._alerts_seen_at: datetime | None = None
        self._scheduler = BackgroundScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )
        self._keeper = Loop("timekeeping", self._keep_time, Wakeup())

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
            self.resolve_alerts()
            self.request_solves()

    def begin_intervals(self) -> None:
        with self._transactions.database.read() as session:
            due = portfolios.past_boundary(session, self._transactions.clock())
        self._for_each(due, lambda transaction: None)  # Opening a portfolio begins its interval.

    def resolve_alerts(self) -> None:
        now = self._transactions.clock()
        if self._alerts_seen_at and abs(now - self._alerts_seen_at) < _ALERT_CHECKS:
            return
        with self._transactions.database.read() as session:
            due = feeds.with_alerts_revived_by(session, now - REPEATED_WITHIN)
        self._for_each(due, resolve_unrepeated)
        self._alerts_seen_at = now

    def request_solves(self) -> None:
        def request(transaction: PortfolioTransaction) -> None:
            if action := self._reason_to_solve(transaction.row):
                transaction.record(DAEMON, action)

        with self._transactions.database.read() as session:
            rows = portfolios.in_use(session)
        self._for_each(filter(self._reason_to_solve, rows), request)

    def _set_jobs(self) -> None:
        self._scheduler.remove_all_jobs()
        for cron in filter(None, (_CHECKS, self._cron)):
            self._scheduler.add_job(self.look, CronTrigger(cron))

    def _keep_time(self) -> None:
        """APScheduler would sleep for as long as the clock went back."""
        for job in self._scheduler.get_jobs():
            now = system_clock()
            if job.next_run_time > job.trigger.cron.after(now):
                with suppress(JobLookupError):  # A reload has replaced it.
                    job.modify(next_run_time=now)

    def _reason_to_solve(self, row: PortfolioRow) -> str | None:
        if row.solved_at is None or row.pending_since is not None:
            return None
        cron, now = self._cron, self._transactions.now_for(row)
        if row.went_back(now):
            return "clock.went_back"
        return "replan.scheduled" if cron and now >= cron.after(row.solved_at) else None

    def _for_each(
        self, rows: Iterable[PortfolioRow], action: Callable[[PortfolioTransaction], None]
    ) -> None:
        for row in rows:
            with (
                self._isolation.of(row.name),
                self._transactions.writing(row.name, patient=False) as transaction,
            ):
                action(transaction)
