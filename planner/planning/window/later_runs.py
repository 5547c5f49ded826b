"""The runs that duties call for after the window. Nobody plans them yet, but they will come."""

from collections.abc import Iterator
from dataclasses import dataclass

from planner.planning.expected_loss import Protection
from planner.planning.window.candidates import Candidate
from planner.planning.window.duties import Duty
from planner.planning.window.intervals import NEVER, Intervals
from planner.portfolio.periods import FOR_GOOD


@dataclass(frozen=True)
class LaterRuns:
    """Of one measure."""

    candidate: Candidate
    starts: range

    @classmethod
    def owed(cls, candidate: Candidate, duty: Duty) -> "LaterRuns":
        """Whatever the plan: each as late as it may be."""
        return cls(candidate, duty.afterwards if candidate.runs_left else range(0))

    def after(self, last_start: int, runs: int = 1) -> "LaterRuns":
        """What is left of them once the window has so many runs, of which the last starts then."""
        candidate, every = self.candidate, self.candidate.every
        if every is None or not self.starts:
            return LaterRuns(candidate, range(0))
        starts = range(last_start + every, min(candidate.last + 1, NEVER), every)
        return LaterRuns(candidate, starts[: candidate.runs_left - runs])

    @property
    def is_unbroken(self) -> bool:
        """The duty recurs for good, and each run protects until the next does."""
        measure, every, lasts = (
            self.candidate.measure,
            self.candidate.every,
            self.candidate.terms.lasts,
        )
        endless = every is not None and measure.max_runs is None and measure.latest is None
        return bool(self.starts) and endless and (lasts is None or lasts >= (every or 0))

    def up_to(self, last: int) -> range:
        return range(self.starts.start, min(self.starts.stop, last + 1), self.starts.step)

    def cover(self, last: int) -> list[range]:
        """The intervals in which they protect, of the runs that start by `last`."""
        starts, protection = self.up_to(last), self.candidate.protection
        if self.is_unbroken:
            return [range(protection(start).start, NEVER) for start in starts[:1]]
        return list(map(protection, starts))

    def protections(self, intervals: Intervals, last: int) -> Iterator[Protection]:
        shares = self.candidate.terms.mitigates
        for span in self.cover(last) if shares else ():
            until = FOR_GOOD if span.stop == NEVER else intervals.start(span.stop)
            yield Protection(self.candidate.id, intervals.start(span.start), until, shares)
