"""When to solve a portfolio, and whether the result may be published.

A solve takes three steps: read the inputs at one revision, search with no lock held, and store the
result only if that is still the revision and the portfolio's lease is still ours. Nothing about due
work lives outside the tables.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from planner.errors import LockedError, NotFoundError, PlannerError, UnavailableError
from planner.metrics import Metrics
from planner.planning import ReplanResult, replan
from planner.portfolio import State
from planner.runtime.logs import log
from planner.runtime.solver_process import JobRunner, SolveError
from planner.service.plans import publish
from planner.service.transactions import DAEMON, LONGEST_HOLD_SECONDS, Transactions
from planner.store import portfolios
from planner.store.leases import Lease
from planner.store.tables import SKEW, PortfolioRow

_OVERTAKEN_BEFORE_HOLD = 2
_FIRST_HELD_SOLVE_SECONDS = 0.5
_LONGEST_RETRY_SECONDS = 300


@dataclass(frozen=True)
class ReplanTiming:
    """In seconds; docs/reference/configuration.md describes each."""

    time_limit: float | None
    merge_delay: float = 0
    longest_wait: float = 0


@dataclass(frozen=True)
class _Attempt:
    name: str
    inputs: tuple[int, datetime]
    lease: Lease
    state: State
    now: datetime
    time_limit: float | None


class Replanner:
    def __init__(
        self, transactions: Transactions, solver: JobRunner, timing: ReplanTiming, metrics: Metrics
    ) -> None:
        self._transactions = transactions
        self._solver = solver
        self.timing = timing
        self._metrics = metrics
        self._solving: set[str] = set()

    def due(self, for_seconds: float = 0) -> tuple[list[str], float | None]:
        """Those due for a solve, the longest waiting first, and the seconds until the next is."""
        with self._transactions.database.read() as session:
            pending = portfolios.pending(session)
        waits = {row.name: self._wait(row) + for_seconds for row in pending}
        names = [name for name, wait in waits.items() if wait <= 0]
        return names, min((wait for wait in waits.values() if wait > 0), default=None)

    def run_due(self, solver: JobRunner | None = None) -> float | None:
        """Solve each due portfolio once. Returns the seconds until more may be due."""
        names, wait = self.due()
        solved = [self.solve_if_due(name, solver) for name in names]
        return 0 if any(solved) else wait

    def solve_if_due(self, name: str, solver: JobRunner | None = None) -> bool:
        """Solve it, unless it is being solved elsewhere or is no longer due. Says which."""
        # A portfolio that is not found has been archived meanwhile.
        with self._transactions.lease(f"solve {name}") as lease, suppress(NotFoundError):
            if lease is None:
                return False
            with self._transactions.reading(name) as (_, row):
                if row.pending_since is None or self._wait(row) > 0:
                    return False
            self._solving.add(name)
            try:
                self.solve(name, solver, lease)
            except LockedError as error:
                log.warning("solve put off", portfolio=name, error=str(error))
            except (NotFoundError, UnavailableError):
                raise  # No fault of this portfolio's.
            except Exception as error:
                self._postpone(name, row.revision, error, lease)
            finally:
                self._solving.discard(name)
            return True
        return False

    def is_free(self, name: str) -> bool:
        """Whether nobody, in any process, is solving it."""
        with self._transactions.lease(f"solve {name}") as lease:
            return lease is not None

    def holds_up(self, seconds: float) -> bool:
        """Whether this process is solving while another portfolio has been due for that long."""
        return bool(self._solving) and not self._solving.issuperset(self.due(seconds)[0])

    def wake_if_pending(self, name: str) -> None:
        with suppress(NotFoundError), self._transactions.reading(name) as (_, row):
            if row.pending_since is not None:
                self._transactions.changed.wake()

    def solve(
        self, name: str, solver: JobRunner | None = None, lease: Lease | None = None
    ) -> ReplanResult | None:
        """Solve now. Returns None if the result was out of date before it could be stored."""
        if (attempt := self._begin(name, lease or Lease())) is None:
            return None
        began = time.monotonic()
        outcome = (solver or self._solver).run(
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
        figures = {"status": outcome.solve.status, "objective": outcome.solve.objective}
        seconds = round(seconds, 3)
        log.info(f"plan {verdict}", portfolio=name, version=version, seconds=seconds, **figures)
        return outcome

    def _wait(self, row: PortfolioRow) -> float:
        now = (
            self._transactions.clock()
            if self._stands_still(row)
            else self._transactions.now_for(row)
        )
        return (self._due_at(row, now) - now).total_seconds()

    def _stands_still(self, row: PortfolioRow) -> bool:
        """No delay would ever pass by the portfolio's own time."""
        return self._transactions.clock() < row.believed_from

    def _due_at(self, row: PortfolioRow, now: datetime) -> datetime:
        if row.retry_at is not None:
            # Further off than any retry is set, it shows that the clock went back.
            credible = row.retry_at - now <= timedelta(seconds=_LONGEST_RETRY_SECONDS) + SKEW
            return row.retry_at if credible else now
        if max(row.changed_at, row.pending_since or now) > now:
            return now
        quiet = row.changed_at + timedelta(seconds=self.timing.merge_delay)
        return min(quiet, self._overdue_at(row))

    def _overdue_at(self, row: PortfolioRow) -> datetime:
        since = min(row.pending_since or row.changed_at, row.changed_at)
        return since + timedelta(seconds=self.timing.longest_wait)

    def _begin(self, name: str, lease: Lease) -> _Attempt | None:
        with self._transactions.writing(name, patient=False) as transaction:
            if not lease.is_held():
                return None
            row, limit = transaction.row, self.timing.time_limit
            if row.overtaken >= _OVERTAKEN_BEFORE_HOLD:
                # Changes come faster than solves end. Editors wait for one short solve; should
                # that not do, the next is twice as long.
                doublings = min(row.overtaken - _OVERTAKEN_BEFORE_HOLD, 20)
                short = _FIRST_HELD_SOLVE_SECONDS * 2**doublings
                hold = min(10 * short, LONGEST_HOLD_SECONDS)
                row.held_until = transaction.now + timedelta(seconds=hold)
                limit = min(short, limit or short)
            return _Attempt(name, _inputs(row), lease, transaction.state, transaction.now, limit)

    def _is_overtaken(self, attempt: _Attempt) -> bool:
        try:
            with self._transactions.reading(attempt.name) as (_, row):
                return attempt.lease.lost or _inputs(row) != attempt.inputs
        except NotFoundError:
            return True
        except UnavailableError:
            return False

    def _finish(self, attempt: _Attempt, outcome: ReplanResult) -> tuple[str, int]:
        cut_short = attempt.time_limit != self.timing.time_limit
        status = outcome.solve.status
        with self._transactions.writing(attempt.name, patient=False) as transaction:
            row = transaction.row
            if not attempt.lease.is_held():
                log.warning("solve dropped: its lease has lapsed", portfolio=row.name)
                return "superseded", row.version
            row.held_until = None
            opens = transaction.state.portfolio.window_start
            current = _inputs(row) == attempt.inputs and opens(transaction.now) == opens(
                attempt.now
            )
            if not current or (cut_short and status == "unknown"):
                row.overtaken += transaction.now >= self._overdue_at(row) or self._stands_still(row)
                return "superseded", row.version
            if status == "unknown":
                raise SolveError("no plan was found within the time limit; raise time_limit")
            verdict = "published" if publish(transaction, outcome) else "unchanged"
            if cut_short and status == "feasible":
                transaction.record(DAEMON, "replan.resumed")
            return verdict, row.version

    def _postpone(self, name: str, revision: int, error: Exception, lease: Lease) -> None:
        """Try again later, and less often each time, so that the others keep their turns."""
        self._metrics.solves.labels("failed").inc()
        cause = str(error) if isinstance(error, PlannerError) else repr(error)
        # Not through `writing`: loading this portfolio may be what fails.
        with self._transactions.database.write() as session:
            if (row := portfolios.lock_name(session, name)) is None or not lease.is_held():
                return
            if cause != row.error:
                log.error("solve failed", portfolio=name, error=cause, exc_info=error)
            delay = min(2 ** min(row.failures, 20), _LONGEST_RETRY_SECONDS)
            row.failures += 1
            row.error, row.held_until = cause, None
            if row.revision == revision:  # A change made meanwhile may be the cure.
                row.retry_at = self._transactions.clock() + timedelta(seconds=delay)


def _inputs(row: PortfolioRow) -> tuple[int, datetime]:
    """With the time, since a restored backup gives its revisions out again."""
    return row.revision, row.changed_at
