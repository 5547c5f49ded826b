"""Every refusal has one shape, whoever raised it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from http import HTTPStatus

from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from planner.errors import (
    ConflictError,
    Fault,
    ForbiddenError,
    InputError,
    NotFoundError,
    PlannerError,
    UnavailableError,
    UnknownPortfolioError,
    drop_tracebacks,
    first_faults,
    unknown,
)
from planner.service import standings

_LONGEST_CAUSE = 5_000
_STATUSES = {
    ForbiddenError: HTTPStatus.FORBIDDEN,
    NotFoundError: HTTPStatus.NOT_FOUND,
    ConflictError: HTTPStatus.PRECONDITION_FAILED,
}


class Refusal(BaseModel):
    detail: str
    errors: list[Fault] = Field(description="For bad input: each fault's place and cause.")


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(PlannerError)
    async def planner_error(_: Request, error: PlannerError) -> JSONResponse:
        drop_tracebacks(error)
        if isinstance(error, InputError):
            return _bad_input(error.faults)
        for kind, status in _STATUSES.items():
            if isinstance(error, kind):
                return _refusal(status, str(error))
        return _refusal(HTTPStatus.SERVICE_UNAVAILABLE, str(error), headers={"retry-after": "5"})

    @app.exception_handler(UnknownPortfolioError)
    async def unknown_portfolio(request: Request, error: UnknownPortfolioError) -> JSONResponse:
        transactions, caller = request.app.state.site.daemon.transactions, request.state.caller
        names: list[str] = []
        with suppress(UnavailableError):
            names = await run_in_threadpool(standings.portfolio_names, transactions)
        cause = unknown("portfolio", error.name, filter(caller.may_see, names))
        return _refusal(HTTPStatus.NOT_FOUND, cause)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> JSONResponse:
        return _bad_input(
            Fault(str(found["loc"][-1]), found["msg"].removeprefix("Value error, "))
            for found in error.errors()
        )

    @app.exception_handler(HTTPException)
    async def http_error(_: Request, error: HTTPException) -> JSONResponse:
        drop_tracebacks(error)
        return _refusal(error.status_code, error.detail, headers=error.headers)


def _bad_input(faults: Iterable[Fault]) -> JSONResponse:
    listed = [Fault(_encodable(f.place), _encodable(f.cause)) for f in first_faults(faults)]
    return _refusal(HTTPStatus.UNPROCESSABLE_ENTITY, "\n".join(map(str, listed)), listed)


def _encodable(text: str) -> str:
    """A message may quote a lone surrogate, which is just what was wrong with the input."""
    return text[:_LONGEST_CAUSE].encode(errors="backslashreplace").decode()


def _refusal(
    status: int,
    detail: str,
    faults: Iterable[Fault] = (),
    headers: Mapping[str, str] | None = None,
) -> JSONResponse:
    return JSONResponse(Refusal(detail=detail, errors=list(faults)).model_dump(), status, headers)
