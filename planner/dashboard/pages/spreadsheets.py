"""Uploading spreadsheets by way of a preview, and downloads."""

import base64
import re
from collections.abc import Sequence
from dataclasses import replace

from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.posted_form import too_large
from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.presenters.changes import ChangeDescriber
from planner.errors import ConflictError, Fault, InputError
from planner.service.preconditions import ALWAYS, Precondition
from planner.service.spreadsheets import Merge, export_file, merge_sheets
from planner.spreadsheets import FORMATS, KINDS, Exported, SheetFile, attachment, parse_options
from planner.spreadsheets.files.limits import MAX_FILE_BYTES, MAX_FILES

pages = Pages()

_OPEN = {"": "Work it out"}
_MODES = {"false": "Stay as they are", "true": "Are deleted"}
_MARKS = {"point": "Point: 1,500.50", "comma": "Comma: 1.500,50"}
_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
_OPTIONS = (
    Field(
        "replace",
        "Items that the files lack",
        "choice",
        "Only of the kinds that they hold.",
        options=_MODES,
        default="false",
    ),
    Field("left", "Money left today", "money", "If budget lines lie in the past."),
    Field("decimal", "Decimal mark", "choice", options=_OPEN | _MARKS),
    Field("dates", "Date order", "choice", options=_OPEN | _ORDERS),
    Field("table", "Kind of table", "choice", options=_OPEN | {k: k.capitalize() for k in KINDS}),
    Field("encoding", "Encoding", hint="Such as cp1252."),
    Field("resource", "Effort counts against", hint="A team from the settings."),
    Field("currency", "Currency"),
    Field("rate", "Exchange rates", "lines", "One on each line, such as USD=0.92."),
)
_FLAG = re.compile(rf"--({'|'.join(field.name for field in _OPTIONS)})\b")


def _form(request: PageRequest) -> Form:
    unit = request.formatter.currency
    return Form("upload", [replace(f, unit=unit) if f.kind == "money" else f for f in _OPTIONS])


def _in_form_terms(message: str) -> str:
    """The readers name an option as the command line does."""
    labels = {field.name: field.label for field in _OPTIONS}
    return _FLAG.sub(lambda found: f"“{labels[found[1]]}”", message)


def _page(
    request: PageRequest, form: Form, files: Sequence[SheetFile] = (), merge: Merge | None = None
) -> Response:
    describer = ChangeDescriber(request.portfolio)
    changes = sorted(merge.changes if merge else [], key=lambda change: change.after is not None)
    source = f"{files[0].name}: " if len(files) == 1 else ""
    form.other_faults = list(map(_in_form_terms, form.other_faults))
    return request.render(
        "sheets.html",
        form=form,
        # The page carries the files, so that nothing waits on one replica between two requests.
        held=[(name, base64.b64encode(content).decode()) for name, content in files],
        limit=MAX_FILE_BYTES,
        merge=merge,
        deletions=sum(change.after is None for change in changes),
        changes=[describer.change(c.action, c.subject, c.before, c.after, "is") for c in changes],
        notes=[_in_form_terms(str(note).removeprefix(source)) for note in merge.notes]
        if merge
        else [],
    )


def _held_files(request: PageRequest) -> list[SheetFile]:
    try:
        return [
            SheetFile(name, base64.b64decode(request.text(f"held.{place}"), validate=True))
            for place in range(MAX_FILES)
            if (name := request.text(f"held_name.{place}"))
        ]
    except ValueError:
        raise InputError(
            Fault("", "the files were damaged on their way; choose them again")
        ) from None


@pages.get("/files")
def offer_files(request: PageRequest) -> Response:
    return _page(request, _form(request))


@pages.post("/files", uploads=True)
def upload(request: PageRequest) -> Response:
    form = _form(request).receive(request.posted.texts)
    files = request.posted.files or _held_files(request)
    if sum(len(content) for _, content in files) > MAX_FILE_BYTES:
        raise too_large(MAX_FILE_BYTES)
    merge = None
    with form.catching():
        if not files:
            raise InputError(Fault("", "choose at least one file"))
        options = parse_options(form.edited())
    if form.refused:
        return _page(request, form, files)

    def merged(precondition: Precondition, *, preview: bool) -> Merge:
        actor = request.caller.name
        return merge_sheets(
            request.transactions, request.name, files, options, actor, precondition, preview=preview
        )

    try:
        if request.text("confirmed"):
            try:
                merged(Precondition(frozenset({form.version})), preview=False)
                return redirect(request.url(done="imported"))
            except ConflictError:
                form.overtaken = True
        merge = merged(ALWAYS, preview=True)
        form.version = merge.etag
    except InputError as error:
        form.other_faults = list(map(str, error.faults))  # Their places are cells, not fields.
    return _page(request, form, files, merge)


@pages.get("/files/template.xlsx")
def template(request: PageRequest) -> Response:
    from planner.spreadsheets.exporter.template import template_workbook  # openpyxl loads slowly.

    return _download(Exported(template_workbook(request.today), FORMATS["xlsx"]), "template.xlsx")


@pages.get("/files/{file}")
def download(request: PageRequest) -> Response:
    file, version = request.step("file"), request.query("version")
    exported = export_file(
        request.transactions, request.name, file, number(version) if version else None
    )
    return _download(exported, f"{request.name}-{file.lower()}")


def _download(exported: Exported, filename: str) -> Response:
    headers = {"content-disposition": attachment(filename)}
    return Response(exported.content, headers=headers, media_type=exported.media_type)
