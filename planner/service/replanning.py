"""When to solve a portfolio, and whether the result may be published.

A solve takes three steps: read the inputs at one revision, search with no lock held, and store the
result only if that is still the revision. Nothing about due work lives outside the tables.
"""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from planner.errors import NotFoundError, PlannerError, UnavailableError
from planner.portfolio import Outcome, State, replan
from planner.publish.metrics import Metrics
from planner.service.books import DAEMON, LONGEST_HOLD_SECONDS, Books
from planner.service.logs import log
from planner.service.publishing import publish
from planner.service.solver import SolveError, Solver
from planner.store import portfolios
from planner.store.tables import PortfolioRow

_OVERTAKEN_BEFORE_HOLD = 2
_FIRST_HELD_SOLVE_SECONDS = 0.5
_LONGEST_RETRY_SECONDS = 300


@dataclass(frozen=True)
class Pace:
    """In seconds; docs/configuration.md describes each."""

    time_limit: float | None
    merge_delay: float = 0
    longest_wait: float = 0


@dataclass(frozen=True)
class _Attempt:
    name: str
    revision: int
    state: State
    now: datetime
    time_limit: float | None


class Replanner:
    def __init__(self, books: Books, solver: Solver, pace: Pace, metrics: Metrics) -> None:
        self._books = books
        self._solver = solver
        self._pace = pace
        self._metrics = metrics

    def run_due(self) -> float | None:
        """Give each due portfolio one turn. Returns the seconds until more is known to be due."""
        with self._books.database.read() as session:
            pending = portfolios.pending(session)
        now = self._books.clock()
        waits = [(self._due_at(row, now) - now).total_seconds() for row in pending]
        for row, wait in zip(pending, waits, strict=True):
            if wait <= 0:
                self._take_turn(row)
        return min(waits, default=None)

    def solve(self, name: str) -> Outcome | None:
        """Solve now. Returns None if the result was out of date before it could be stored."""
        attempt = self._begin(name)
        began = time.monotonic()
        outcome = self._solver.run(
            partial(replan, attempt.state, attempt.now, time_limit=attempt.time_limit),
            attempt.time_limit or 0,
            unwanted=partial(self._is_overtaken, attempt),
        )
        seconds = time.monotonic() - began
        verdict, version = self._finish(attempt, outcome)
        self._metrics.solves.labels(verdict).inc()
        if verdict == "superseded":
            log.debug("solve superseded", portfolio=name)
            return None
        self._metrics.solve_duration.observe(seconds)
        figures = {key: outcome.document[key] for key in ("status", "objective")}
        seconds = round(seconds, 3)
        log.info(f"plan {verdict}", portfolio=name, version=version, seconds=seconds, **figures)
        return outcome

    def _due_at(self, row: PortfolioRow, now: datetime) -> datetime:
        if row.retry_at is not None:
            # Further off than any retry is set, it shows that the clock went back.
            credible = row.retry_at - now <= timedelta(seconds=_LONGEST_RETRY_SECONDS)
            return row.retry_at if credible else now
        if max(row.changed_at, row.pending_since or now) > now:
            return now
        quiet = row.changed_at + timedelta(seconds=self._pace.merge_delay)
        return min(quiet, self._overdue_at(row))

    def _overdue_at(self, row: PortfolioRow) -> datetime:
        since = min(row.pending_since or row.changed_at, row.changed_at)
        return since + timedelta(seconds=self._pace.longest_wait)

    def _take_turn(self, row: PortfolioRow) -> None:
        try:
            self.solve(row.name)
        except NotFoundError:
            return  # Archived meanwhile.
        except UnavailableError:
            raise  # The store is down or the daemon is stopping: no fault of this portfolio.
        except Exception as error:
            self._postpone(row.name, row.revision, error)

    def _begin(self, name: str) -> _Attempt:
        with self._books.writing(name, patient=False) as entry:
            row, limit = entry.row, self._pace.time_limit
            if row.overtaken >= _OVERTAKEN_BEFORE_HOLD:
                # Changes come faster than solves end. Editors wait for one short solve; should
                # that not do, the next is twice as long.
                doublings = min(row.overtaken - _OVERTAKEN_BEFORE_HOLD, 20)
                short = _FIRST_HELD_SOLVE_SECONDS * 2**doublings
                hold = min(10 * short, LONGEST_HOLD_SECONDS)
                row.held_until = entry.now + timedelta(seconds=hold)
                limit = min(short, limit or short)
            return _Attempt(name, row.revision, entry.state, entry.now, limit)

    def _is_overtaken(self, attempt: _Attempt) -> bool:
        try:
            with self._books.reading(attempt.name) as (_, row):
                return row.revision != attempt.revision
        except NotFoundError:
            return True
        except UnavailableError:
            return False

    def _finish(self, attempt: _Attempt, outcome: Outcome) -> tuple[str, int]:
        cut_short = attempt.time_limit != self._pace.time_limit
        status = outcome.document["status"]
        with self._books.writing(attempt.name, patient=False) as entry:
            row = entry.row
            row.held_until = None
            opens = entry.state.portfolio.calendar.window_start
            current = row.revision == attempt.revision and opens(entry.now) == opens(attempt.now)
            if not current or (cut_short and status == "unknown"):
                row.overtaken += entry.now >= self._overdue_at(row)
                return "superseded", row.version
            if status == "unknown":
                raise SolveError("no plan was found within the time limit; raise time_limit")
            verdict = "published" if publish(entry, outcome) else "unchanged"
            if cut_short and status == "feasible":
                entry.record(DAEMON, "replan.resumed")
            return verdict, row.version

    def _postpone(self, name: str, revision: int, error: Exception) -> None:
        """Try again later, and less often each time, so that the others keep their turns."""
        self._metrics.solves.labels("failed").inc()
        cause = str(error) if isinstance(error, PlannerError) else repr(error)
        # Not through `writing`: loading this portfolio may be what fails.
        with self._books.database.write() as session:
            if (row := portfolios.lock_name(session, name)) is None:
                return
            if cause != row.error:
                log.error("solve failed", portfolio=name, error=cause, exc_info=error)
            delay = min(2 ** min(row.failures, 20), _LONGEST_RETRY_SECONDS)
            row.failures += 1
            row.error, row.held_until = cause, None
            if row.revision == revision:  # A change made meanwhile may be the cure.
                row.retry_at = self._books.clock() + timedelta(seconds=delay)
