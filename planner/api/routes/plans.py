"""Plans."""

import asyncio
import time
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from planner.api.dependencies import Actor, Name, Paging, TheSite, TheTransactions
from planner.api.openapi import described
from planner.reports.plans import LatestPlan, Plan
from planner.service import plans, standings
from planner.store.tables import Document

router = APIRouter(prefix="/portfolios/{name}", tags=["plans"])


class ReplanRequested(BaseModel):
    revision: int = Field(description="The latest plan has this revision or more once it is done.")


@router.get("/plans", response_model=None, openapi_extra=described(gives=Plan, many=True))
def list_plans(transactions: TheTransactions, name: Name, paging: Paging) -> list[Document]:
    """Every version, newest first, without its `problem`, `outlook` and `runs`."""
    return paging.reply(plans.list_plans(transactions, name, paging.wanted).map(Plan.to_document))


@router.get("/plans/latest", openapi_extra=described(gives=LatestPlan))
async def get_latest_plan(
    request: Request,
    site: TheSite,
    name: Name,
    wait: Annotated[
        float, Query(ge=0, le=600, description="Seconds to wait for the changes made so far.")
    ] = 0,
) -> Response:
    """The latest version, with the figures of the latest solve."""
    transactions = site.daemon.transactions
    if wait:
        deadline = time.monotonic() + wait
        standing = await run_in_threadpool(standings.get_standing, transactions, name)
        wanted, failures = standing.revision, standing.failures
        while standing.planned_revision < wanted and standing.failures <= failures:
            if time.monotonic() >= deadline or site.daemon.stopping:
                break
            if await request.is_disconnected():
                break
            await asyncio.sleep(0.05)
            standing = await run_in_threadpool(standings.get_standing, transactions, name)

    def reply() -> Response:
        plan = site.daemon.questions.with_robustness(name, plans.latest_plan(transactions, name))
        return JSONResponse(plan.to_document())

    return await run_in_threadpool(reply)


@router.get("/plans/{version}", openapi_extra=described(gives=Plan))
def get_plan(
    transactions: TheTransactions, name: Name, version: Annotated[int, Path()]
) -> Response:
    """A version, as it was published."""
    return JSONResponse(plans.get_plan(transactions, name, version).to_document())


@router.post("/replan", status_code=HTTPStatus.ACCEPTED)
def replan(
    transactions: TheTransactions,
    actor: Actor,
    name: Name,
    accept_clock: Annotated[
        bool, Query(description="Follow a clock that is behind the portfolio's interval.")
    ] = False,
) -> ReplanRequested:
    """Solve again. There is a new version only if the dated schedule differs."""
    revision = plans.request_replan(transactions, name, actor, accept_clock=accept_clock)
    return ReplanRequested(revision=revision)
