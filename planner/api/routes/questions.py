"""Questions about a plan. Asking changes nothing, so a read-only token may."""

import asyncio
import time
from http import HTTPStatus
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import Field, RootModel, TypeAdapter

from planner.api.bodies import Body
from planner.api.dependencies import Actor, Id, Name, Site, TheSite, TheTransactions
from planner.api.openapi import described
from planner.formatting import path_step
from planner.parsing import Money, validate
from planner.portfolio import Edit, Portfolio
from planner.portfolio.record import Record
from planner.questions import Question, WhatIf, parse_question
from planner.reports.answers import AskedQuestion, SolveWithComparison, WhatIfAnswer
from planner.service import questions
from planner.service.asked import Asked
from planner.service.preconditions import etag

router = APIRouter(prefix="/portfolios/{name}", tags=["questions"])

_LONGEST_WAIT = 600
_LOOK_SECONDS = 0.25

Wait = Annotated[
    float, Query(ge=0, le=_LONGEST_WAIT, description="Seconds to wait for the answer.")
]
TimeLimit = Annotated[
    float | None, Query(gt=0, description="Seconds; never more than the configuration allows.")
]


class AnyQuestion(RootModel[Question]):
    pass


class ComparedSolve(SolveWithComparison):
    question: str = Field(description="The id by which the edit can be applied.")
    etag: str = Field(description="The portfolio's, when the question was asked.")


class Choice(Record):
    amount: Money | None = Field(None, description="The point of a budget curve to apply.")


_CHOICE = TypeAdapter(Choice)
_WHAT_IF = TypeAdapter(WhatIf)
_GIVES_QUESTION = described(gives=AskedQuestion, statuses=(200, 202))


async def _await(request: Request, asked: Asked, seconds: float) -> None:
    """Waits without a thread, so that no number of askers can hold up other requests."""
    deadline = time.monotonic() + seconds
    pause = 0.002
    while not asked.outcome.done() and (left := deadline - time.monotonic()) > 0:
        if await request.is_disconnected():
            return
        await asyncio.sleep(min(left, pause := min(1.3 * pause, _LOOK_SECONDS)))


async def _follow(
    request: Request, site: Site, name: str, id: str, seconds: float
) -> AskedQuestion:
    deadline = time.monotonic() + seconds
    if asked := site.daemon.questions.open_here(name, id):
        await _await(request, asked, seconds)
        return await run_in_threadpool(asked.report)
    while (report := await run_in_threadpool(site.daemon.questions.report, name, id)).is_open:
        if (left := deadline - time.monotonic()) <= 0 or await request.is_disconnected():
            break
        await asyncio.sleep(min(left, _LOOK_SECONDS))
    return report


async def _reply(request: Request, report: AskedQuestion) -> Response:
    prefix = quote(request.scope.get("root_path", ""))
    path = f"{prefix}/api/v1/portfolios/{path_step(report.portfolio)}/questions/{report.id}"
    status = HTTPStatus.ACCEPTED if report.is_open else HTTPStatus.OK
    return await run_in_threadpool(
        lambda: JSONResponse(report.to_document(), status, {"location": path})
    )


@router.post("/questions", openapi_extra=described(takes=AnyQuestion) | _GIVES_QUESTION)
async def ask(
    request: Request,
    site: TheSite,
    name: Name,
    body: Body,
    wait: Wait = 60,
    time_limit: TimeLimit = None,
) -> Response:
    """Ask. If the answer is not there in time, the status is 202 and `Location` leads to it."""
    question = await run_in_threadpool(parse_question, body)
    asked = await run_in_threadpool(site.daemon.questions.ask, name, question, time_limit)
    await _await(request, asked, wait)
    return await _reply(request, await run_in_threadpool(asked.report))


@router.get("/questions/{id}", openapi_extra=_GIVES_QUESTION)
async def get_question(
    request: Request, site: TheSite, name: Name, id: Id, wait: Wait = 0
) -> Response:
    """Its progress, and then its answer."""
    return await _reply(request, await _follow(request, site, name, id, wait))


@router.post("/questions/{id}/stop", openapi_extra=_GIVES_QUESTION)
async def stop_question(request: Request, site: TheSite, name: Name, id: Id) -> Response:
    """End it early. Its answer will hold what is known by then."""
    await run_in_threadpool(site.daemon.questions.stop, name, id)
    return await _reply(request, await run_in_threadpool(site.daemon.questions.report, name, id))


@router.post("/questions/{id}/apply", openapi_extra=described(takes=Choice, gives=Portfolio))
def apply_answer(
    transactions: TheTransactions, actor: Actor, name: Name, id: Id, body: Body
) -> Response:
    """Make the answer's `edit`, unless the portfolio, its commitments or its window changed."""
    amount = validate(_CHOICE, {} if body is None else body).amount
    portfolio = questions.apply_answer(transactions, name, id, actor, amount)
    return JSONResponse(portfolio, headers={"etag": etag(portfolio)})


@router.post("/what-if", openapi_extra=described(takes=Edit, gives=ComparedSolve))
async def what_if(
    request: Request, site: TheSite, name: Name, body: Body, time_limit: TimeLimit = None
) -> Response:
    """The solve that would follow an edit, and how it compares with the current plan."""
    question = await run_in_threadpool(validate, _WHAT_IF, {} if body is None else body)
    asked = await run_in_threadpool(site.daemon.questions.ask, name, question, time_limit)
    await _await(request, asked, float("inf"))
    if not asked.outcome.done():
        asked.stop.set()  # The asker is gone, and nobody else knows of the question.
        return Response(status_code=HTTPStatus.REQUEST_TIMEOUT)
    answer = asked.outcome.result()
    assert isinstance(answer, WhatIfAnswer)
    solve = ComparedSolve.extending(answer.as_solve(), question=asked.id, etag=asked.basis.etag)
    return await run_in_threadpool(lambda: JSONResponse(solve.to_document()))
