"""Reading what a browser posts, within limits."""

import re
from collections.abc import AsyncGenerator, Iterable, Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote_to_bytes, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request

from planner.dashboard.forms.field import tidy
from planner.errors import Fault, InputError
from planner.parsing.limits import mebibytes, too_many
from planner.spreadsheets import SheetFile
from planner.spreadsheets.files.limits import MAX_FILE_BYTES, MAX_FILES

_MAX_FORM_BYTES = 2**20
_MAX_UPLOAD_BYTES = MAX_FILE_BYTES * 3 // 2  # A preview carries its files in base64.
_MAX_FIELDS = 20_000
_WHOLE_ESCAPES = re.compile(rb".{1,10000}[^%]*", re.DOTALL)


@dataclass(frozen=True)
class Posted:
    texts: dict[str, str] = field(default_factory=dict)
    """A name that came several times has its texts on a line each, sorted."""
    files: list[SheetFile] = field(default_factory=list)


def from_elsewhere(request: Request) -> bool:
    """Whether the browser says that a page of another origin sent it."""
    return request.headers.get("sec-fetch-site") in ("cross-site", "same-site")


def from_here(request: Request) -> bool:
    """Whether the browser says that one of these pages sent it. Over plain HTTP it says less."""
    if said := request.headers.get("sec-fetch-site"):
        return said == "same-origin"
    try:
        return urlsplit(request.headers.get("origin", "")).netloc == request.headers.get("host")
    except ValueError:
        return False


async def read_posted(request: Request, *, uploads: bool) -> Posted:
    multipart = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
    chunks = _limited(request, uploads and multipart)
    try:
        if not multipart:
            body = b"".join([chunk async for chunk in chunks])
            if body.count(b"&") >= _MAX_FIELDS:
                raise InputError(Fault("", f"the form {too_many(_MAX_FIELDS, 'fields')}"))
            return Posted(await run_in_threadpool(_texts, _fields(body)))
        form = await MultiPartParser(
            request.headers, chunks, max_files=MAX_FILES, max_part_size=_MAX_UPLOAD_BYTES
        ).parse()
    except (MultiPartException, ValueError, ClientDisconnect) as error:
        raise InputError(Fault("", f"the form could not be read: {error}")) from None
    try:
        parts = form.multi_items()
        files = (part for _, part in parts if isinstance(part, UploadFile))
        return Posted(
            _texts((name, part) for name, part in parts if isinstance(part, str)),
            [SheetFile(file.filename, await file.read()) for file in files if file.filename],
        )
    finally:
        await form.close()


def too_large(limit: int) -> InputError:
    return InputError(Fault("", f"this is more than the limit of {mebibytes(limit)}"))


async def _limited(request: Request, uploads: bool) -> AsyncGenerator[bytes, None]:
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > (_MAX_UPLOAD_BYTES if uploads else _MAX_FORM_BYTES):
            raise too_large(MAX_FILE_BYTES if uploads else _MAX_FORM_BYTES)
        yield chunk


def _fields(body: bytes) -> Iterator[tuple[str, str]]:
    """As `parse_qsl`, which takes 60 MiB for 1 MiB of escapes."""

    def unquoted(written: bytes) -> str:
        pieces = _WHOLE_ESCAPES.findall(written.replace(b"+", b" "))
        return b"".join(map(unquote_to_bytes, pieces)).decode(errors="replace")

    for pair in body.split(b"&"):
        name, _, text = pair.partition(b"=")
        if text:
            yield unquoted(name), unquoted(text)


def _texts(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, list[str]] = {}
    for name, text in pairs:
        found.setdefault(name, []).append(tidy(text))
    return {name: "\n".join(sorted(texts)) for name, texts in found.items()}
