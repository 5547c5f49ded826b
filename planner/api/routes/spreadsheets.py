"""Spreadsheets up and down, and the calendar feed."""

import base64
from collections.abc import AsyncGenerator
from contextlib import asynccontextmanager
from http import HTTPStatus
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from planner.api.bodies import chunks, received, turn
from planner.api.dependencies import Actor, Conditions, Name, Site, TheSite, TheTransactions, admit
from planner.errors import Fault, InputError
from planner.service.spreadsheets import Merge, export_file, merge_sheets, review_columns
from planner.spreadsheets import (
    FORMATS,
    KINDS,
    Exported,
    Options,
    Review,
    SheetFile,
    attachment,
    parse_options,
)
from planner.spreadsheets.files.limits import MAX_FILE_BYTES, MAX_FILES

router = APIRouter(tags=["spreadsheets"])
calendars = APIRouter(prefix="/calendars", tags=["spreadsheets"])

_BINARY = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": {"type": "array", "items": _BINARY}}}
_UPLOAD = {
    "required": True,
    "content": {
        "application/octet-stream": {"schema": _BINARY},
        "multipart/form-data": {"schema": _FORM},
    },
}


def _gives(*formats: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {FORMATS[f].split(";")[0]: {"schema": _BINARY} for f in formats}}}


@asynccontextmanager
async def _uploaded(request: Request, site: Site) -> AsyncGenerator[list[SheetFile], None]:
    """The files of a form, whatever their fields are called; or else the body as one file."""
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with received(request, site, MAX_FILE_BYTES) as content:
            yield [SheetFile("body", content)]
        return
    try:
        form = await MultiPartParser(
            request.headers, chunks(request, MAX_FILE_BYTES), max_files=MAX_FILES
        ).parse()
    except (MultiPartException, ValueError) as error:
        raise InputError(Fault("body", f"is no sound form: {error}")) from None
    try:
        uploads = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        async with turn(site, sum(upload.size or 0 for upload in uploads)):
            yield [SheetFile(u.filename, await u.read()) for u in uploads if u.filename]
    finally:
        await form.close()


def _options(
    replace: Annotated[bool, Query(description="Delete what the files' sections lack.")] = False,
    encoding: Annotated[str | None, Query(examples=["cp1252"])] = None,
    decimal: Annotated[str | None, Query(examples=["point", "comma"])] = None,
    dates: Annotated[str | None, Query(examples=["dmy", "mdy"])] = None,
    currency: Annotated[str | None, Query(examples=["EUR"])] = None,
    rate: Annotated[list[str] | None, Query(examples=[["USD=0.92"]])] = None,
    resource: Annotated[str | None, Query(description="Whose person-days the effort is.")] = None,
    table: Annotated[list[str] | None, Query(examples=[[kind] for kind in KINDS])] = None,
    left: Annotated[str | None, Query(description="What is left today of past money.")] = None,
    map: Annotated[list[str] | None, Query(examples=[["Kosten=build_cost"]])] = None,
    value: Annotated[list[str] | None, Query(examples=[["Likelihood:High=0.5 to 2"]])] = None,
    scale: Annotated[str | None, Query(examples=["starter"])] = None,
    skip: Annotated[list[str] | None, Query(examples=[["hidden", "struck"]])] = None,
    fiscal_start: Annotated[str | None, Query(examples=["April"])] = None,
    years: Annotated[str | None, Query(examples=["calendar", "ending", "beginning"])] = None,
) -> Options:
    texts = {"encoding": encoding, "decimal": decimal, "dates": dates, "currency": currency}
    texts |= {"resource": resource, "left": left, "scale": scale}
    texts |= {"fiscal_start": fiscal_start, "years": years}
    lists = {"rate": rate, "table": table, "map": map, "value": value, "skip": skip}
    given = texts | {name: list(filter(None, said or ())) for name, said in lists.items()}
    return parse_options(
        {name: said or None for name, said in given.items()} | {"replace": replace}
    )


_Options = Annotated[Options, Depends(_options)]


@router.post("/portfolios/{name}/import", openapi_extra={"requestBody": _UPLOAD})
async def import_spreadsheets(
    request: Request,
    site: TheSite,
    transactions: TheTransactions,
    actor: Actor,
    name: Name,
    conditions: Conditions,
    options: _Options,
    preview: Annotated[
        bool, Query(description="Say what would change, and store nothing.")
    ] = False,
) -> Merge:
    """Merge CSV, TSV and xlsx files into the portfolio, all or nothing.

    A saved mapping may be one of the files.
    """
    async with _uploaded(request, site) as files:
        return await run_in_threadpool(
            merge_sheets, transactions, name, files, options, actor, conditions, preview=preview
        )


@router.post("/portfolios/{name}/import/columns", openapi_extra={"requestBody": _UPLOAD})
async def review_spreadsheets(
    request: Request,
    site: TheSite,
    transactions: TheTransactions,
    _: Actor,
    name: Name,
    options: _Options,
) -> Review:
    """How an import would read each column, and what it would ask. Nothing is stored."""
    async with _uploaded(request, site) as files:
        return await run_in_threadpool(review_columns, transactions, name, files, options)


@router.get("/portfolios/{name}/export/{file}", response_class=Response, responses=_gives(*FORMATS))
def export_spreadsheet(
    transactions: TheTransactions,
    name: Name,
    file: Annotated[str, Path(examples=["portfolio.xlsx", "measures.csv", "plan.csv", "plan.ics"])],
    version: Annotated[int | None, Query(description="Of the plan; by default the latest.")] = None,
) -> Response:
    """The portfolio, the plan, or one table of either, as a file."""
    return _download(export_file(transactions, name, file, version), f"{name}-{file.lower()}")


@router.get("/template.xlsx", response_class=Response, responses=_gives("xlsx"))
def get_template(transactions: TheTransactions) -> Response:
    """A workbook with every column, example rows and a guide."""
    from planner.spreadsheets.exporter.template import template_workbook  # openpyxl loads slowly.

    content = template_workbook(transactions.clock().date())
    return _download(Exported(content, FORMATS["xlsx"]), "template.xlsx")


async def _subscriber(request: Request, site: TheSite) -> None:
    """Calendar programs send no bearer token, but they do send a password.

    A token in the URL is not taken: proxies and calendar services log URLs.
    """
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        try:
            token = base64.b64decode(token).decode().partition(":")[2]
        except ValueError:
            token = ""
    caller = site.access.caller(token.strip())
    if scheme.lower() not in ("basic", "bearer") or caller is None:
        cause = "sign in with any user name, and a token as the password"
        challenge = {"www-authenticate": 'Basic realm="cyber-planner", charset="UTF-8"'}
        raise HTTPException(HTTPStatus.UNAUTHORIZED, cause, challenge)
    admit(request, caller)


@calendars.head("/{name}.ics", dependencies=[Depends(_subscriber)], include_in_schema=False)
@calendars.get(
    "/{name}.ics",
    dependencies=[Depends(_subscriber)],
    response_class=Response,
    responses=_gives("ics"),
)
def subscribe_to_plan(transactions: TheTransactions, name: Name) -> Response:
    """The latest plan, for calendar programs. Any token is the password of HTTP Basic."""
    return _download(export_file(transactions, name, "plan.ics"), f"{name}.ics")


def _download(exported: Exported, filename: str) -> Response:
    headers = {
        "content-disposition": attachment(filename),
        "cache-control": "private, no-cache",
        "x-content-type-options": "nosniff",
    }
    return Response(exported.content, headers=headers, media_type=exported.media_type)
