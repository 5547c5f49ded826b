"""Questions wait their turn for a solver of their own, in the process that was asked.

That process keeps the store told of each, and holds its lease while it is open. So any replica can
follow, stop or apply a question, and can tell that nobody is answering it any more.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from datetime import timedelta
from functools import partial

from sqlmodel import Session

from planner.errors import (
    ConflictError,
    Fault,
    InputError,
    NotFoundError,
    PlannerError,
    UnavailableError,
    in_full,
)
from planner.parsing import to_cents
from planner.planning import begin_interval
from planner.portfolio import apply_edit, parse_edit
from planner.questions import Case, Question, Robustness, WhatIf, answer, pose
from planner.reports.answers import Answer, AskedQuestion, BudgetCurveAnswer, RobustnessAnswer
from planner.reports.base import Report
from planner.reports.plans import LatestPlan, RobustnessVerdict
from planner.reports.schedules import RunStart
from planner.runtime.logs import log
from planner.runtime.solver_process import JobRunner
from planner.service.asked import Asked, Basis, ended
from planner.service.portfolios import replace_in
from planner.service.signal_matching import after_edit
from planner.service.transactions import Transactions
from planner.store import history, portfolios, questions
from planner.store.tables import Document, QuestionRow

MAX_OPEN = 8
"""In one process."""
MAX_KEPT = 50
"""Of one portfolio."""
KEPT_FOR = timedelta(days=30)
SOLVES_A_QUESTION = 4
"""A question may take this many times the limit of one solve."""
SOLVES_FOR_WORLDS = 24
_FEWEST_WORLDS = 10
"""A verdict from fewer is not shown beside the plan."""
_SHARING_SECONDS = 0.5


class _Verdict(Report):
    shown: RobustnessVerdict
    schedule: tuple[RunStart, ...]
    """Of the plan that it is about."""


class Questions:
    def __init__(self, transactions: Transactions, solver: JobRunner, time_limit: float) -> None:
        self._transactions = transactions
        self._database = transactions.database
        self._solver = solver
        self.time_limit = time_limit
        self._thread = ThreadPoolExecutor(1, "questions")
        self._places = threading.BoundedSemaphore(MAX_OPEN)
        self._open: dict[str, Asked] = {}

    def ask(self, name: str, question: Question, time_limit: float | None = None) -> Asked:
        """Returns at once. The question is about the portfolio as it stands now."""
        case = self._case(name, question)
        longest = _solves_for(case) * self.time_limit
        asked = Asked(name, case, min(time_limit or longest, longest))
        row = QuestionRow(
            id=asked.id,
            portfolio=name,
            asked_at=asked.asked_at,
            basis=asked.basis.to_document(),
            report=asked.report().to_document(),
        )
        if not self._places.acquire(blocking=False):
            raise UnavailableError("other questions are being answered; ask again shortly")
        with ExitStack() as held:
            held.callback(self._places.release)
            held.enter_context(self._transactions.lease(_subject(asked.id)))
            with self._database.write() as session:
                questions.add(session, row, MAX_KEPT)
            self._open[asked.id] = asked
            held.callback(self._open.pop, asked.id)
            self._thread.submit(self._answer, asked, case, held.pop_all())
        return asked

    def open_here(self, name: str, question_id: str) -> Asked | None:
        """If this process is answering it. That needs no store."""
        asked = self._open.get(question_id)
        return asked if asked and asked.portfolio == name else None

    def report(self, name: str, question_id: str) -> AskedQuestion:
        if asked := self.open_here(name, question_id):
            return asked.report()
        with self._database.read() as session:
            row = _stored(session, name, question_id)
        if row.is_open:
            with self._transactions.lease(_subject(row.id)) as nobodys:
                if nobodys:
                    cause = PlannerError("the process that was answering it stopped; ask it again")
                    self._close(ended(_report(row), cause))
                    with self._database.read() as session:  # It may just have been answered.
                        row = _stored(session, name, question_id)
        return _report(row)

    def stop(self, name: str, question_id: str) -> None:
        """Its answer will hold what is known by then."""
        if asked := self.open_here(name, question_id):
            asked.stop.set()
            return
        with self._database.write() as session:
            _stored(session, name, question_id, lock=True).stop_wanted = True

    def with_robustness(self, name: str, plan: LatestPlan) -> LatestPlan:
        """With the verdict of the latest such answer, if that is about this very plan."""
        if plan.stale:
            return plan
        with self._database.read() as session:
            if (found := questions.latest_verdict(session, name)) is None:
                return plan
            row = portfolios.get(session, name)
            present = Basis.of(portfolios.load_state(session, row), self._transactions.now_for(row))
        basis, verdict = Basis.model_validate(found.basis), _Verdict.model_validate(found.verdict)
        if present != basis or verdict.schedule != RunStart.each_of(plan.schedule):
            return plan
        return plan.but(robustness=verdict.shown)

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

    def _answer(self, asked: Asked, case: Case, held: ExitStack) -> None:
        with held:
            outcome = self._search(asked, case)
            try:
                self._close(ended(asked.while_open(), outcome))
            except Exception as error:  # Whoever waits for it here still gets it.
                log.error("answer not stored", portfolio=asked.portfolio, error=in_full(error))
        if isinstance(outcome, Answer):
            asked.outcome.set_result(outcome)
        else:
            asked.outcome.set_exception(outcome)

    def _search(self, asked: Asked, case: Case) -> Answer | PlannerError:
        asked.begin()
        try:
            job, is_unwanted = partial(answer, case, time_limit=asked.time_limit), self._link(asked)
            is_unwanted()  # Loading the engine may take a while, and nothing asks meanwhile.
            return self._solver.run(job, asked.time_limit, is_unwanted, progress=asked.note)
        except Exception as error:
            if not isinstance(error, UnavailableError):
                log.error("question failed", portfolio=asked.portfolio, exc_info=error)
            return error if isinstance(error, PlannerError) else PlannerError(repr(error))
        finally:
            asked.end()

    def _link(self, asked: Asked) -> Callable[[], bool]:
        """Says whether to stop. On the way it shares the progress with other replicas."""
        if self._database.file is not None:  # SQLite has no replicas, and only one writer.
            return asked.stop.is_set
        due = 0.0

        def is_unwanted() -> bool:
            nonlocal due
            if time.monotonic() >= due:
                report = asked.report().to_document(storing=True)
                with suppress(UnavailableError), self._database.write() as session:
                    if not questions.note(session, asked.id, report, is_open=True):
                        asked.stop.set()
                due = time.monotonic() + _SHARING_SECONDS
            return asked.stop.is_set()

        return is_unwanted

    def _close(self, report: AskedQuestion) -> None:
        document, verdict = report.to_document(storing=True), _verdict(report)
        with self._database.write() as session:
            questions.note(session, report.id, document, is_open=False, verdict=verdict)


def apply_answer(
    transactions: Transactions, name: str, question_id: str, actor: str, amount: int | None = None
) -> Document:
    """Makes the answer's edit, unless what it rests on has changed. Returns the portfolio.

    `amount`, in cents, picks one point of a curve.
    """
    with transactions.database.read() as session:
        asked = _stored(session, name, question_id)
    edit = parse_edit(_proposal(_report(asked).answer, amount))
    with transactions.writing(name) as transaction:
        asked = _stored(transaction.session, name, question_id, lock=True)
        if asked.applied:
            raise ConflictError("this answer has been applied already")
        Basis.model_validate(asked.basis).check(Basis.of(transaction.state, transaction.now))
        replace_in(transaction, apply_edit(transaction.state.portfolio, edit), actor)
        asked.applied = True
        return transaction.inputs.portfolio


def _subject(question_id: str) -> str:
    return f"answer {question_id}"


def _stored(session: Session, name: str, question_id: str, *, lock: bool = False) -> QuestionRow:
    if (row := questions.find(session, name, question_id, lock=lock)) is None:
        kept = f"a portfolio's last {MAX_KEPT} are kept, for {KEPT_FOR.days} days"
        raise NotFoundError(f"there is no such question; only {kept}, so ask again")
    return row


def _report(row: QuestionRow) -> AskedQuestion:
    return AskedQuestion.model_validate(row.report | {"applied": row.applied})


def _verdict(report: AskedQuestion) -> Document | None:
    found = report.answer
    if not isinstance(found, RobustnessAnswer) or found.worlds < _FEWEST_WORLDS:
        return None
    if found.spread < Robustness().spread:
        return None  # Any viewer could have every brief say "Robust", by assuming no doubt.
    sentence = found.summary[0]
    if not found.proven:
        sentence += f" That is from {found.worlds:,} worlds, and not proven."
    shown = RobustnessVerdict(question=report.id, verdict=found.verdict, sentence=sentence)
    return _Verdict(shown=shown, schedule=found.current.schedule).to_document()


def _solves_for(case: Case) -> int:
    if isinstance(case.question, WhatIf):
        # It gets the time that the daemon's own solve would, so that it foretells that.
        return 1 if case.latest else 2
    return SOLVES_FOR_WORLDS if isinstance(case.question, Robustness) else SOLVES_A_QUESTION


def _proposal(found: Answer | None, amount: int | None) -> Document:
    if found is None:
        raise InputError(Fault("", "the question has no answer to apply"))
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
