"""Where each measure stands, and committing one by hand."""

from typing import Literal, NamedTuple

from pydantic import TypeAdapter
from starlette.responses import Response

from planner.dashboard.fields import Field
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.pages.plans import EVERYTHING, latest_picture
from planner.dashboard.visit import Visit, redirect
from planner.documents import from_cents, validate
from planner.errors import ConflictError, NotFoundError
from planner.portfolio import Day, Measure
from planner.service import committing, views
from planner.service.editing import etag, find_item
from planner.store.tables import Document

pages = Pages()

State = Literal["committed", "planned", "incomplete", "left out", "in place"]
_ORDER: tuple[State, ...] = ("committed", "planned", "incomplete", "left out", "in place")
_DATES = TypeAdapter(dict[str, Day])


class Row(NamedTuple):
    measure: Measure
    state: State
    run: Document | None
    """The first that is committed or planned, and not over."""

    @property
    def build_cost(self) -> float | None:
        costs = self.measure.costs
        cents = self.measure.build_cost if costs is None else sum(costs)
        return None if cents is None else from_cents(cents)


def _rows(visit: Visit, items: list[Document]) -> list[Row]:
    picture = latest_picture(visit)
    runs = picture.solve["runs"] if picture else []
    first = {run["measure"]: run for run in reversed(runs) if run["in_place_date"]}

    def row(measure: Measure) -> Row:
        if run := first.get(measure.id):
            ready = run["state"] == "committed" and run["in_place_date"] <= str(visit.today)
            return Row(measure, "in place" if ready else run["state"], run)
        if measure.status == "active":
            return Row(measure, "in place", None)
        return Row(measure, "incomplete" if measure.incomplete else "left out", None)

    return sorted(
        map(row, map(Measure.model_validate, items)),
        key=lambda row: (_ORDER.index(row.state), row.run["start_date"] if row.run else ""),
    )


@pages.get("/measures")
def list_measures(visit: Visit) -> Response:
    return visit.render("measures.html", rows=_rows(visit, visit.portfolio.get("measures", [])))


def _commit_form(visit: Visit) -> Form:
    hint = f"Any day of this {visit.calendar.interval} or a later one."
    return Form("commit", [Field("start_date", "Start", "date", hint)])


@pages.get("/measures/view")
def show_measure(visit: Visit, form: Form | None = None) -> Response:
    item = find_item(visit.portfolio, "measures", visit.query("id"))
    if item is None:
        raise NotFoundError("there is no such measure; it may have been deleted")
    (row,) = _rows(visit, [item])
    if form is None:
        form = _commit_form(visit)
        planned = row.run if row.state == "planned" else None
        form.typed["start_date"] = planned["start_date"] if planned else str(visit.today)
    form.version = etag(item)
    fields = visit.item_fields("measures", item["id"])
    facts = [
        (field, text)
        for field in fields
        if field.name not in ("name", "status", "description") and (text := field.text_in(item))
    ]
    commitments = views.commitments(visit.books, visit.name, EVERYTHING).items
    own = [commitment for commitment in commitments if commitment["measure"] == item["id"]]
    return visit.render("measure.html", row=row, facts=facts, commitments=own, form=form)


@pages.post("/measures/view")
def commit(visit: Visit) -> Response:
    form = _commit_form(visit).receive(visit.posted.texts)
    item = find_item(visit.portfolio, "measures", visit.query("id"))
    with form.catching("measure"):
        if item and form.version != etag(item):
            raise ConflictError("the measure has just been edited; check its figures, then commit")
        start = validate(_DATES, form.edited()).get("start_date")
        made = committing.commit(
            visit.books, visit.name, visit.query("id"), start, visit.caller.name
        )
        return redirect(visit.url("commitments", "view", id=made["id"], done="committed"))
    return show_measure(visit, form)
