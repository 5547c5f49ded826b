"""Asking about the plan, following the search, and applying its answer."""

import concurrent.futures
from functools import partial
from http import HTTPStatus
from typing import NamedTuple

from pydantic import TypeAdapter
from starlette.responses import Response

from planner.dashboard.forms import portfolio_fields
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import latest_view, view_of
from planner.dashboard.presenters.bases import tried_basis
from planner.dashboard.presenters.changes import ChangeDescriber
from planner.dashboard.presenters.charts import budget_curve
from planner.dashboard.presenters.verdicts import heading_of, verdict_of
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.parsing import Money, parse_document, validate
from planner.portfolio import SECTIONS, Portfolio, Section
from planner.questions import KINDS, parse_question
from planner.questions.budget_lines import free_ids
from planner.reports.answers import (
    AskedQuestion,
    BudgetCurveAnswer,
    MeasureAnswer,
    RobustnessAnswer,
    WhatIfAnswer,
    WorthKnowing,
)
from planner.service.preconditions import etag
from planner.service.questions import apply_answer
from planner.starter import choices_in
from planner.store.tables import Document

pages = Pages()

# Most answers come sooner, and then no page of progress flashes by.
_PATIENCE_SECONDS = 0.5
_SPREAD = "A frequency, by twice that. Empty: 50. With 0, only ranges vary."
_AMOUNTS = TypeAdapter(dict[str, Money])


def ask(request: PageRequest, question: Document) -> Response:
    asked = request.daemon.questions.ask(request.name, parse_question(question))
    concurrent.futures.wait([asked.outcome], _PATIENCE_SECONDS)
    return redirect(request.url("questions", asked.id))


class Tried(NamedTuple):
    section: Section
    item: Document


def tried_item(request: PageRequest, question_id: str) -> Tried | None:
    """What a what-if put, if that was one item, and the portfolio is still as it was then."""
    try:
        asked = request.daemon.questions.report(request.name, question_id)
    except NotFoundError:
        return None
    return _tried_in(request, asked)


def _tried_in(request: PageRequest, asked: AskedQuestion) -> Tried | None:
    put, deleted = asked.question.get("put", {}), asked.question.get("delete")
    items = [Tried(section, item) for section in SECTIONS for item in put.get(section, ())]
    current = asked.etag == etag(request.portfolio)
    return items[0] if len(items) == 1 and current and not deleted else None


class _QuestionForm(Form):
    def __init__(self, name: str, kind: str, *fields: Field) -> None:
        super().__init__(name, fields)
        self.kind = kind


def _forms(request: PageRequest) -> dict[str, _QuestionForm]:
    formatter, option = request.formatter, partial(Field, group="Options", folded=True)
    measures = dict(
        sorted(formatter.names["measures"].items(), key=lambda pair: pair[1].casefold())
    )
    measure = Field("measure", "Measure", "choice", options=measures)
    by = option("by", "To start by", "date", "Empty: any time sooner.")
    amounts = option("amounts", "Amounts to try", "series", "Such as 5000; 10000. Empty: a range.")
    every = option("every", "Added every", hint="Or once. Empty: as your main budget line.")
    spread = option("spread", "Plain numbers may be off by", "share", _SPREAD, "%")
    worlds = option("worlds", "Worlds to try", "number", "Empty: 200.")
    offered = (
        _QuestionForm("why", "why", measure),
        _QuestionForm("earlier", "why-not", measure, by),
        _QuestionForm("money", "what-if", *portfolio_fields.budget_fields(formatter)[:3]),
        _QuestionForm("curve", "budget-curve", amounts, every),
        _QuestionForm("edit", "what-if", Field("edit", "Changes, in YAML or JSON", "prose")),
        _QuestionForm("funding", "least-funding"),
        _QuestionForm("robustness", "robustness", spread, worlds),
    )
    forms = {form.name: form for form in offered}
    forms["money"].typed["date"] = str(request.window_start)
    return forms


def _question(request: PageRequest, form: _QuestionForm) -> Document:
    given = form.edited()
    if form.name == "money":
        given = {"put": {"budget": [given | {"id": _adjustment(request)}]}}
    elif form.name == "edit":
        edit = parse_document(given["edit"].encode()) if given else None
        if not isinstance(edit, dict):
            raise InputError(Fault("edit", "must hold 'put' or 'delete', as in the example"))
        given = edit
    return given | {"kind": form.kind}


@pages.get("/ask")
def offer_questions(request: PageRequest) -> Response:
    return request.render("ask.html", view=latest_view(request), **_forms(request))


@pages.post("/ask", "reading")
def take_question(request: PageRequest) -> Response:
    if again := request.text("question"):
        return ask(request, parse_document(again.encode()))
    forms = _forms(request)
    # "Why?" shares a form with "Why not earlier?", which is what a date asks.
    if (form := forms.get("earlier" if request.text("by") else request.text("form"))) is None:
        raise NotFoundError("there is no such form")
    with form.receive(request.posted.texts).catching(*_places(request, form)):
        return ask(request, _question(request, form))
    return request.render("ask.html", view=latest_view(request), **forms)


def _places(request: PageRequest, form: Form) -> list[str]:
    return [f"budget[{_adjustment(request)}]"] if form.name == "money" else []


def _adjustment(request: PageRequest) -> str:
    return next(free_ids(Portfolio.model_validate(request.portfolio), "adjustment"))


@pages.get("/questions/{id}")
def show_answer(request: PageRequest, refusal: str | None = None) -> Response:
    report = request.daemon.questions.report(request.name, request.step("id"))
    question, answer = parse_question(report.question), report.answer
    overtaken = not report.applied and report.etag != etag(request.portfolio)
    about_measure = answer if isinstance(answer, MeasureAnswer) else None
    points = answer.points if isinstance(answer, BudgetCurveAnswer) else ()
    study = found if isinstance(found := answer or report.early, RobustnessAnswer) else None
    basis = None if overtaken else tried_basis(request.portfolio, report.question)
    now = latest_view(request) if basis else None
    return request.render(
        "answer.html",
        HTTPStatus.CONFLICT if refusal else HTTPStatus.OK,
        asked=report,
        answer=answer,
        heading=heading_of(question, answer, request.formatter),
        adoption=KINDS[question.kind].adoption,
        tried=_tried_in(request, report),
        verdict=verdict_of(answer, request.formatter),
        planned=about_measure and about_measure.is_planned,
        limits=about_measure.limits if about_measure else (),
        outdated=refusal or (overtaken and "the portfolio has changed since this was asked"),
        edits=list(ChangeDescriber(request.portfolio).edit(report.question)),
        view=view_of(request, answer.solve) if isinstance(answer, WhatIfAnswer) else None,
        points=points,
        basis=basis,
        basis_choices=choices_in(now.solve, answer.solve)
        if now and isinstance(answer, WhatIfAnswer) and answer.solve.has_plan
        else (),
        robustness=study,
        edit_link=partial(_edit_link, request),
        curve=budget_curve(answer) if isinstance(answer, BudgetCurveAnswer) else None,
    )


def _edit_link(request: PageRequest, estimate: WorthKnowing) -> str | None:
    """To the very field. None if the item has been deleted since."""
    section: Section = "threats" if estimate.section == "threats" else "measures"
    if estimate.id not in request.formatter.names[section]:
        return None
    names = [field.name for field in request.item_fields(section, estimate.id)]
    anchor = f"#item-{names.index(estimate.key)}" if estimate.key in names else ""
    return request.url(section, "edit", id=estimate.id) + anchor


@pages.post("/questions/{id}/stop", "reading")
def stop(request: PageRequest) -> Response:
    request.daemon.questions.stop(request.name, request.step("id"))
    return redirect(request.url("questions", request.step("id")))


@pages.post("/questions/{id}")
def apply(request: PageRequest) -> Response:
    point = request.text("amount")
    amount = validate(_AMOUNTS, {"amount": point})["amount"] if point else None
    try:
        apply_answer(
            request.transactions, request.name, request.step("id"), request.caller.name, amount
        )
    except ConflictError as error:
        return show_answer(request, str(error))
    return redirect(request.url(done="applied"))
