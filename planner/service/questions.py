"""Questions wait their turn for a solver of their own. They live in memory, and store nothing."""

import secrets
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Self

from planner.errors import (
    ConflictError,
    Fault,
    InputError,
    NotFoundError,
    PlannerError,
    UnavailableError,
)
from planner.parsing import to_cents
from planner.planning import begin_interval
from planner.portfolio import Commitment, State, apply_edit, parse_edit
from planner.questions import Case, Question, Robustness, WhatIf, answer, pose
from planner.reports.answers import (
    Answer,
    AskedQuestion,
    BudgetCurveAnswer,
    RobustnessAnswer,
    Stage,
    Step,
    StepWithAnswer,
)
from planner.reports.plans import LatestPlan, RobustnessVerdict
from planner.reports.schedules import RunStart
from planner.runtime.logs import log
from planner.runtime.solver_process import JobRunner
from planner.service import preconditions
from planner.service.portfolios import replace_in
from planner.service.signal_matching import after_edit
from planner.service.transactions import Transactions
from planner.store import history, portfolios
from planner.store.tables import Document

MAX_OPEN = 8
MAX_KEPT = 50
SOLVES_A_QUESTION = 4
"""A question may take this many times the limit of one solve."""
SOLVES_FOR_WORLDS = 24
_FEWEST_WORLDS = 10
"""A verdict from fewer is not shown beside the plan."""


@dataclass(frozen=True)
class Basis:
    """What an answer rests on. Signals are left out: they come by the hour, and plans follow."""

    etag: str
    opens: date
    commitments: tuple[Commitment, ...]

    @classmethod
    def of(cls, state: State, now: datetime) -> Self:
        etag = preconditions.etag(state.portfolio.to_document())
        return cls(etag, state.portfolio.window_start(now), state.commitments)

    def check(self, present: Self) -> None:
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
        self.stop = threading.Event()
        self.step = Step(0, 1, "Waiting for other questions")
        self.early: Answer | None = None
        self.began: float | None = None
        self.ended: float | None = None
        self.applied = False

    @property
    def stage(self) -> Stage:
        if not self.outcome.done():
            return "waiting" if self.began is None else "running"
        return "failed" if self.outcome.exception() else "answered"

    def note(self, step: Step) -> None:
        if isinstance(step, StepWithAnswer):
            self.early = step.early
        self.step = Step(step.done, step.total, step.doing)

    def report(self) -> AskedQuestion:
        stage, step = self.stage, self.step
        if stage in ("answered", "failed"):
            step = Step(step.total, step.total, stage.capitalize())
        report = AskedQuestion(
            id=self.id,
            portfolio=self.portfolio,
            question={"kind": self.question.kind, **self.question.to_document()},
            asked_at=self.asked_at,
            etag=self.basis.etag,
            state=stage,
            progress=step,
            seconds=round((self.ended or time.monotonic()) - self.began, 3) if self.began else 0,
            time_limit=self.time_limit,
            answer=self.outcome.result() if stage == "answered" else None,
            error=str(self.outcome.exception()) if stage == "failed" else None,
            applied=self.applied,
        )
        return report.but(early=self.early) if self.early and report.is_open else report


class Questions:
    def __init__(self, transactions: Transactions, solver: JobRunner, time_limit: float) -> None:
        self._transactions = transactions
        self._solver = solver
        self.time_limit = time_limit
        self._thread = ThreadPoolExecutor(1, "questions")
        self._asked: dict[str, Asked] = {}
        self._robustness: dict[str, Asked] = {}
        """By portfolio, the latest that was answered."""
        self._lock = threading.Lock()

    def ask(self, name: str, question: Question, time_limit: float | None = None) -> Asked:
        """Returns at once. The question is about the portfolio as it stands now."""
        case = self._case(name, question)
        longest = _solves_for(case) * self.time_limit
        asked = Asked(name, case, min(time_limit or longest, longest))
        with self._lock:
            finished = [key for key, other in self._asked.items() if other.outcome.done()]
            if len(self._asked) - len(finished) >= MAX_OPEN:
                raise UnavailableError("other questions are being answered; ask again shortly")
            for key in finished[: max(0, len(self._asked) + 1 - MAX_KEPT)]:
                del self._asked[key]
            self._asked[asked.id] = asked
            self._thread.submit(self._answer, asked, case)
        return asked

    def find(self, name: str, question_id: str) -> Asked:
        kept = self._robustness.get(name)
        asked = kept if kept and kept.id == question_id else self._asked.get(question_id)
        if asked is None or asked.portfolio != name:
            raise NotFoundError(
                f"there is no such question; only the last {MAX_KEPT} since the daemon started "
                "are kept, so ask again"
            )
        return asked

    def with_robustness(self, name: str, plan: LatestPlan) -> LatestPlan:
        """With the verdict of the latest such answer, if that is about this very plan."""
        with self._lock:
            asked = self._robustness.get(name)
        if plan.stale or asked is None:
            return plan
        with self._transactions.reading(name) as (session, row):
            present = Basis.of(portfolios.load_state(session, row), self._transactions.now_for(row))
        found = asked.outcome.result()
        assert isinstance(found, RobustnessAnswer)
        if present != asked.basis or found.current.schedule != RunStart.each_of(plan.schedule):
            return plan
        sentence = found.summary[0]
        if not found.proven:
            sentence += f" That is from {found.worlds:,} worlds, and not proven."
        verdict = RobustnessVerdict(question=asked.id, verdict=found.verdict, sentence=sentence)
        return plan.but(robustness=verdict)

    def apply(self, name: str, question_id: str, actor: str, amount: int | None = None) -> Document:
        """Makes the answer's edit, unless what it rests on has changed. Returns the portfolio.

        `amount`, in cents, picks one point of a curve.
        """
        asked = self.find(name, question_id)
        edit = parse_edit(_proposal(asked, amount))
        with self._transactions.writing(name) as transaction:
            if asked.applied:
                raise ConflictError("this answer has been applied already")
            asked.basis.check(Basis.of(transaction.state, transaction.now))
            replace_in(transaction, apply_edit(transaction.state.portfolio, edit), actor)
            portfolio = transaction.inputs.portfolio
        asked.applied = True
        return portfolio

    def _case(self, name: str, question: Question) -> Case:
        with self._transactions.reading(name) as (session, row):
            now = self._transactions.now_for(row)
            state = begin_interval(portfolios.load_state(session, row), now).state
            solved = row.version and not row.is_stale(now)
            latest = history.latest_solve(session, row) if solved else None
            if latest and latest.window_start != state.portfolio.window_start(now):
                latest = None  # The clock went back.
            rematch = partial(after_edit, session, row, state.portfolio)
            return pose(question, state, now, latest=latest, rematch=rematch)

    def _answer(self, asked: Asked, case: Case) -> None:
        asked.began, asked.step = time.monotonic(), Step(0, 1, "Preparing the engine")
        try:
            job = partial(answer, case, time_limit=asked.time_limit)
            found = self._solver.run(job, asked.time_limit, asked.stop.is_set, progress=asked.note)
        except Exception as error:
            asked.ended = time.monotonic()
            if not isinstance(error, UnavailableError):
                log.error("question failed", portfolio=asked.portfolio, exc_info=error)
            known = isinstance(error, PlannerError)
            asked.outcome.set_exception(error if known else PlannerError(repr(error)))
        else:
            asked.ended = time.monotonic()
            with self._lock:
                asked.outcome.set_result(found)
                if isinstance(found, RobustnessAnswer) and found.worlds >= _FEWEST_WORLDS:
                    self._robustness[asked.portfolio] = asked


def _solves_for(case: Case) -> int:
    if isinstance(case.question, WhatIf):
        # It gets the time that the daemon's own solve would, so that it foretells that.
        return 1 if case.latest else 2
    return SOLVES_FOR_WORLDS if isinstance(case.question, Robustness) else SOLVES_A_QUESTION


def _proposal(asked: Asked, amount: int | None) -> Document:
    if asked.stage != "answered":
        raise InputError(Fault("", "the question has no answer to apply"))
    found = asked.outcome.result()
    if isinstance(found, BudgetCurveAnswer):
        edits = {to_cents(point.amount): point.edit for point in found.points if point.edit}
        if amount is None or amount not in edits:
            raise InputError(Fault("amount", "must be one of the curve's amounts, other than 0"))
        return edits[amount]
    if amount is not None:
        raise InputError(Fault("amount", "only a budget curve has amounts to choose from"))
    if found.edit is None:
        raise InputError(Fault("", "the answer proposes no change"))
    return found.edit
