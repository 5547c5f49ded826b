"""A question in the process that answers it, and what its answer rests on."""

import secrets
import threading
import time
from concurrent.futures import Future
from datetime import date, datetime
from typing import Self

from planner.errors import ConflictError
from planner.portfolio import State
from planner.questions import Case
from planner.reports.answers import Answer, AskedQuestion, Stage, Step, StepWithAnswer
from planner.reports.base import Report
from planner.service.preconditions import etag


class Basis(Report):
    """What an answer rests on. Signals are left out: they come by the hour, and plans follow."""

    etag: str
    opens: date
    commitments: str
    """A tag of them."""

    @classmethod
    def of(cls, state: State, now: datetime) -> Self:
        return cls(
            etag=etag(state.portfolio.to_document()),
            opens=state.portfolio.window_start(now),
            commitments=etag({each.id: each.to_document() for each in state.commitments}),
        )

    def check(self, present: "Basis") -> None:
        for event, happened in (
            ("the portfolio has changed", present.etag != self.etag),
            ("a new interval has begun", present.opens != self.opens),
            ("the commitments have changed", present.commitments != self.commitments),
        ):
            if happened:
                raise ConflictError(f"{event} since the question was asked; ask it again")


class Asked:
    """One question, from its asking to its answer. Any thread may look at it."""

    def __init__(self, portfolio: str, case: Case, time_limit: float) -> None:
        self.id = secrets.token_hex(8)
        self.portfolio = portfolio
        self.question = case.question
        self.asked_at = case.now
        self.time_limit = time_limit
        self.basis = Basis.of(case.state, case.now)
        self.outcome: Future[Answer] = Future()
        """Set once the store has been told, so that whoever waits for it finds it there."""
        self.stop = threading.Event()
        self._step = Step(0, 1, "Waiting for other questions")
        self._early: Answer | None = None
        self._began: float | None = None
        self._ended: float | None = None

    def begin(self) -> None:
        self._began, self._step = time.monotonic(), Step(0, 1, "Preparing the engine")

    def note(self, step: Step) -> None:
        if isinstance(step, StepWithAnswer):
            self._early = step.early
        self._step = Step(step.done, step.total, step.doing)

    def end(self) -> None:
        self._ended = time.monotonic()

    def report(self) -> AskedQuestion:
        if self.outcome.done():
            return ended(self.while_open(), self.outcome.exception() or self.outcome.result())
        return self.while_open().but(early=self._early) if self._early else self.while_open()

    def while_open(self) -> AskedQuestion:
        began = self._began
        return AskedQuestion(
            id=self.id,
            portfolio=self.portfolio,
            question={"kind": self.question.kind, **self.question.to_document()},
            asked_at=self.asked_at,
            etag=self.basis.etag,
            state="waiting" if began is None else "running",
            progress=self._step,
            seconds=round((self._ended or time.monotonic()) - began, 3) if began else 0,
            time_limit=self.time_limit,
            answer=None,
            error=None,
            applied=False,
        )


def ended(report: AskedQuestion, outcome: Answer | BaseException) -> AskedQuestion:
    stage: Stage = "answered" if isinstance(outcome, Answer) else "failed"
    total, kept = report.progress.total, report.given()
    kept.pop("early", None)
    return AskedQuestion(**kept).but(
        state=stage,
        progress=Step(total, total, stage.capitalize()),
        **({"answer": outcome} if stage == "answered" else {"error": str(outcome)}),
    )
