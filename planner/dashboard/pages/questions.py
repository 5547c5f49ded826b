"""Asking about the plan, following the search, and applying its answer."""

import concurrent.futures
from http import HTTPStatus
from typing import NamedTuple

from pydantic import TypeAdapter
from starlette.responses import Response

from planner.dashboard import vocabulary
from planner.dashboard.charts import budget_curve
from planner.dashboard.fields import Field
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.pages.plans import latest_picture, picture_of
from planner.dashboard.story import Teller
from planner.dashboard.verdicts import is_about_planned, verdict_of
from planner.dashboard.visit import Visit, redirect
from planner.documents import Money, parse_document, validate
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.portfolio import SECTIONS, Portfolio, Section
from planner.portfolio.questions import parse_question
from planner.portfolio.questions.extra import free_ids
from planner.service.editing import etag
from planner.store.tables import Document

pages = Pages()

# Most answers come sooner, and then no page of progress flashes by.
_PATIENCE_SECONDS = 0.5
_AMOUNTS = TypeAdapter(dict[str, Money])


def ask(visit: Visit, question: Document) -> Response:
    asked = visit.daemon.questions.ask(visit.name, parse_question(question))
    concurrent.futures.wait([asked.outcome], _PATIENCE_SECONDS)
    return redirect(visit.url("questions", asked.id))


class Tried(NamedTuple):
    section: Section
    item: Document


def tried_item(visit: Visit, question_id: str) -> Tried | None:
    """What a what-if put, if that was one item, and the portfolio is still as it was then."""
    try:
        asked = visit.daemon.questions.find(visit.name, question_id).to_document()
    except NotFoundError:
        return None
    put, deleted = asked["question"].get("put", {}), asked["question"].get("delete")
    items = [Tried(section, item) for section in SECTIONS for item in put.get(section, ())]
    current = asked["etag"] == etag(visit.portfolio)
    return items[0] if len(items) == 1 and current and not deleted else None


def _forms(visit: Visit) -> dict[str, Form]:
    voice, opens = visit.voice, str(visit.calendar.window_start(visit.books.clock()))
    measures = dict(sorted(voice.names["measures"].items(), key=lambda pair: pair[1].casefold()))
    measure = Field("measure", "Measure", "choice", options=measures)
    fields = {
        "why": [measure],
        "earlier": [measure, Field("by", "To start by", "date", "Empty: any time sooner.")],
        "money": vocabulary.budget_fields(voice)[:3],
        "curve": [
            Field("amounts", "Amounts to try", "series", "Such as 5000; 10000. Empty: a range."),
            Field("every", "Added every", hint="Or once. Empty: as your main budget line."),
        ],
        "edit": [Field("edit", "Changes, in YAML or JSON", "prose")],
        "funding": [],
    }
    forms = {name: Form(name, own) for name, own in fields.items()}
    forms["money"].typed["date"] = opens
    return forms


def _question(visit: Visit, form: Form) -> Document:
    given = form.edited()
    if form.name == "money":
        return {"kind": "what-if", "put": {"budget": [given | {"id": _adjustment(visit)}]}}
    if form.name == "edit":
        edit = parse_document(given["edit"].encode()) if given else None
        if not isinstance(edit, dict):
            raise InputError(Fault("edit", "must hold 'put' or 'delete', as in the example"))
        return edit | {"kind": "what-if"}
    kinds = {"why": "why", "earlier": "why-not", "curve": "budget-curve"}
    return given | {"kind": kinds.get(form.name, "least-funding")}


@pages.get("/ask")
def offer_questions(visit: Visit) -> Response:
    return visit.render("ask.html", picture=latest_picture(visit), **_forms(visit))


@pages.post("/ask", "reading")
def take_question(visit: Visit) -> Response:
    if again := visit.text("question"):
        return ask(visit, parse_document(again.encode()))
    forms = _forms(visit)
    if (form := forms.get(visit.text("form"))) is None:
        raise NotFoundError("there is no such form")
    with form.receive(visit.posted.texts).catching(*_places(visit, form)):
        return ask(visit, _question(visit, form))
    return visit.render("ask.html", picture=latest_picture(visit), **forms)


def _places(visit: Visit, form: Form) -> list[str]:
    return [f"budget[{_adjustment(visit)}]"] if form.name == "money" else []


def _adjustment(visit: Visit) -> str:
    return next(free_ids(Portfolio.model_validate(visit.portfolio), "adjustment"))


@pages.get("/questions/{id}")
def show_answer(visit: Visit, refusal: str | None = None) -> Response:
    asked = visit.daemon.questions.find(visit.name, visit.step("id"))
    document = asked.to_document()
    answer = document["answer"] or {}
    overtaken = not asked.applied and document["etag"] != etag(visit.portfolio)
    return visit.render(
        "answer.html",
        HTTPStatus.CONFLICT if refusal else HTTPStatus.OK,
        asked=document,
        answer=answer,
        tried=tried_item(visit, asked.id),
        verdict=answer and verdict_of(answer, visit.voice),
        planned=answer and is_about_planned(answer),
        outdated=refusal or (overtaken and "the portfolio has changed since this was asked"),
        edits=list(Teller(visit.portfolio).edit(document["question"])),
        picture=picture_of(visit, answer["solve"]) if "solve" in answer else None,
        curve=budget_curve(answer.get("points", ())),
    )


@pages.post("/questions/{id}/stop", "reading")
def stop(visit: Visit) -> Response:
    asked = visit.daemon.questions.find(visit.name, visit.step("id"))
    asked.stop.set()
    return redirect(visit.url("questions", asked.id))


@pages.post("/questions/{id}")
def apply(visit: Visit) -> Response:
    point = visit.text("amount")
    amount = validate(_AMOUNTS, {"amount": point})["amount"] if point else None
    try:
        visit.daemon.questions.apply(visit.name, visit.step("id"), visit.caller.name, amount)
    except ConflictError as error:
        return show_answer(visit, str(error))
    return redirect(visit.url(done="applied"))
