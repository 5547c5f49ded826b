"""Uploading spreadsheets by way of a preview, and downloads."""

import base64
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from http import HTTPStatus

from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.forms.mapping_step import ANSWERED, MappingStep, answers_in
from planner.dashboard.http.posted_form import too_large
from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.presenters.changes import ChangeDescriber
from planner.errors import ConflictError, Fault, ForbiddenError, InputError
from planner.parsing.limits import MIB
from planner.service.preconditions import ALWAYS, Precondition
from planner.service.spreadsheets import Merge, export_file, merge_sheets, review_columns
from planner.spreadsheets import (
    FORMATS,
    Exported,
    Options,
    Review,
    SheetFile,
    attachment,
    mapping_text,
    parse_options,
    with_mappings,
)
from planner.spreadsheets.files.limits import MAX_FILE_BYTES, MAX_FILES
from planner.spreadsheets.report import with_choices

pages = Pages()

_OPEN = {"": "Work it out"}
_MODES = {"false": "Stay as they are", "true": "Are deleted"}
_MARKS = {"point": "Point: 1,500.50", "comma": "Comma: 1.500,50"}
_ORDERS = {"dmy": "Day first", "mdy": "Month first"}
_YEARS = {
    "calendar": "Calendar years",
    "ending": "Fiscal years that end then",
    "beginning": "Fiscal years that begin then",
}
_SKIPPED = {"hidden": "Hidden rows", "struck": "Rows that are struck out"}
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
    Field("fiscal_start", "Fiscal year begins", hint="Empty: as in the settings."),
    Field("years", "Years, as in Q3 2027", "choice", options=_OPEN | _YEARS),
    Field("encoding", "Encoding", hint="Such as cp1252."),
    Field("resource", "Effort counts against", hint="A team from the settings."),
    Field("currency", "Currency"),
    Field("rate", "Exchange rates", "lines", "One on each line, such as USD=0.92."),
    Field("skip", "Leave out", "several", options=_SKIPPED),
)
_LABELS = {field.name.replace("_", "-"): field.label for field in _OPTIONS}
_FLAG = re.compile(rf"--({'|'.join(_LABELS)})\b")
_ANSWERED_BELOW = re.compile(
    r"; (?:give|if one has another header, give) --(?:map|value|table) .*", re.DOTALL
)


def _form(request: PageRequest) -> Form:
    unit = request.formatter.currency
    return Form("upload", [replace(f, unit=unit) if f.kind == "money" else f for f in _OPTIONS])


def _in_form_terms(message: str, files: Sequence[SheetFile]) -> str:
    """The readers name an option as the command line does."""
    message = message.removeprefix(f"{files[0].name}: ") if len(files) == 1 else message
    return _FLAG.sub(lambda found: f"“{_LABELS[found[1]]}”", _ANSWERED_BELOW.sub("", message))


def _page(
    request: PageRequest,
    form: Form,
    files: Sequence[SheetFile] = (),
    review: Review | None = None,
    merge: Merge | None = None,
) -> Response:
    describer = ChangeDescriber(request.portfolio)
    changes = sorted(merge.changes if merge else [], key=lambda change: change.after is not None)
    notes = [(n.is_warning, _in_form_terms(str(n), files)) for n in (merge.notes if merge else ())]
    form.other_faults = [_in_form_terms(fault, files) for fault in form.other_faults]
    answers = {k: v for k, v in review.mapping.items() if k in ANSWERED} if review else {}
    return request.render(
        "sheets.html",
        HTTPStatus.UNPROCESSABLE_ENTITY if review and not merge else HTTPStatus.OK,
        form=form,
        # The page carries the files, so that nothing waits on one replica between two requests.
        held=[(name, base64.b64encode(content).decode()) for name, content in files],
        mapping=json.dumps({"mapping": answers}) if review else request.text("mapping"),
        step=review and MappingStep(review),
        limit=MAX_FILE_BYTES,
        merge=merge,
        deletions=sum(change.after is None for change in changes),
        changes=[describer.change(c.action, c.subject, c.before, c.after, "is") for c in changes],
        warnings=[text for is_warning, text in notes if is_warning],
        notes=[text for is_warning, text in notes if not is_warning],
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
    form, chosen = _form(request).receive(request.posted.texts), request.posted.files
    files = [file for file in chosen if not file.is_mapping] or _held_files(request)
    if sum(len(content) for _, content in files) > MAX_FILE_BYTES:
        raise too_large(MAX_FILE_BYTES)
    if not files:
        form.other_faults.append("choose at least one file with a table")
        return _page(request, form)
    mappings = [file for file in chosen if file.is_mapping]
    # What a new mapping says comes before the guesses that the page still holds.
    answers = {} if chosen else answers_in(request.posted.texts)
    mappings.insert(0, SheetFile("the mapping", request.text("mapping").encode()))
    options = with_mappings(mappings[:1], Options())[1]
    with form.catching():
        given = parse_options(form.edited())
        options = with_mappings(mappings, given)[1]
        options = parse_options(answers).over(options)
    # As a mapping, an answer about a column that these files lack is no fault.
    sheets = [*files, SheetFile("the mapping", mapping_text(options.to_mapping()).encode())]
    options = Options.of(left=options.left, replace=options.replace)

    def merged(precondition: Precondition, *, preview: bool) -> Merge:
        actor = request.caller.name
        return merge_sheets(
            request.transactions,
            request.name,
            sheets,
            options,
            actor,
            precondition,
            preview=preview,
        )

    merge, refusal = None, None
    try:
        if request.text("confirmed") and not form.refused:
            try:
                merged(Precondition(frozenset({form.version})), preview=False)
                return redirect(request.url(done="imported"))
            except ConflictError:
                form.overtaken = True
            except ForbiddenError as error:  # The files and the answers need not be lost.
                form.forbidden = True
                form.other_faults.append(str(error))
        if form.overtaken or not form.refused:
            merge = merged(ALWAYS, preview=True)
            form.version = merge.etag
    except InputError as error:
        refusal = error
    review = review_columns(request.transactions, request.name, sheets, options)
    if request.text("save") and not form.refused:
        text = mapping_text(review.mapping).encode()
        return _download(Exported(text, "application/yaml"), f"{request.name}-mapping.yaml")
    _show_options(form, review)
    if refusal:
        form.other_faults += _still_wrong(review) or ([] if review.questions else [str(refusal)])
    if not review.tables and sum(len(content) for _, content in files) > MIB:
        files = []  # Carrying them takes six times their size, and they were not readable.
    return _page(request, form, files, review, merge)


def _show_options(form: Form, review: Review) -> None:
    """Those that came from a saved mapping."""
    for name, field in form.fields.items():
        if (said := review.mapping.get(name)) and not form.typed[name]:
            lines = [f"{k}={v}" for k, v in said.items()] if isinstance(said, dict) else said
            form.typed[name] = field.written(lines)


def _still_wrong(review: Review) -> list[str]:
    """What the mapping step has no control for. Their places are cells, not fields."""
    asked = [question for question in review.questions if question.required]
    plain = [q for q in asked if q.choices[0].option not in ANSWERED]
    return [
        *map(str, review.errors),
        *(f"{q.place}: {with_choices(q.cause, *q.choices)}" for q in plain),
    ]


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
