"""Where each measure stands, and committing one by hand."""

from datetime import date
from typing import Literal, NamedTuple, get_args

from pydantic import TypeAdapter
from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import EVERYTHING, latest_view
from planner.errors import ConflictError, NotFoundError
from planner.parsing import from_cents, validate
from planner.portfolio import Day, Measure
from planner.reports.schedules import ProjectedRun
from planner.service import commitments
from planner.service.portfolios import find_item
from planner.service.preconditions import etag
from planner.store.tables import Document

pages = Pages()

State = Literal[
    "overdue", "committed", "planned", "incomplete", "unestimated", "left out", "in place"
]
_ORDER: tuple[State, ...] = get_args(State)
_DATES = TypeAdapter(dict[str, Day])


class Row(NamedTuple):
    measure: Measure
    state: State
    run: ProjectedRun | None
    """The first that is committed or planned, and not over."""

    @property
    def build_cost(self) -> float | None:
        costs = self.measure.costs
        cents = self.measure.mean_build_cost if costs is None else sum(costs)
        return None if cents is None else from_cents(cents)


def _rows(request: PageRequest, items: list[Document]) -> list[Row]:
    view = latest_view(request)
    runs = view.solve.runs if view else ()
    first = {run.measure: run for run in reversed(runs) if run.in_place_date}

    unfinished = commitments.list_open(request.transactions, request.name)
    overdue = {run.measure for run in unfinished if run.overdue}
    needed = {name for m in request.portfolio.get("measures", ()) for name in m.get("requires", ())}

    def row(measure: Measure) -> Row:
        if run := first.get(measure.id):
            if measure.id in overdue:
                return Row(measure, "overdue", run)
            ready = run.state == "committed" and (run.in_place_date or date.max) <= request.today
            return Row(measure, "in place" if ready else run.state, run)
        if measure.status == "active":
            return Row(measure, "in place", None)
        if measure.incomplete:
            return Row(measure, "incomplete", None)
        has_a_reason = measure.deadline or measure.every or measure.id in needed
        is_unknown = measure.unestimated and not has_a_reason
        return Row(measure, "unestimated" if is_unknown else "left out", None)

    return sorted(
        map(row, map(Measure.model_validate, items)),
        key=lambda row: (_ORDER.index(row.state), row.run.start_date if row.run else date.min),
    )


@pages.get("/measures")
def list_measures(request: PageRequest) -> Response:
    return request.render(
        "measures.html", rows=_rows(request, request.portfolio.get("measures", []))
    )


def _commit_form(request: PageRequest) -> Form:
    hint = f"Any day of this {request.calendar.interval} or a later one."
    return Form("commit", [Field("start_date", "Start", "date", hint)])


@pages.get("/measures/view")
def show_measure(request: PageRequest, form: Form | None = None) -> Response:
    item = find_item(request.portfolio, "measures", request.query("id"))
    if item is None:
        raise NotFoundError("there is no such measure; it may have been deleted")
    (row,) = _rows(request, [item])
    if form is None:
        form = _commit_form(request)
        planned = row.run if row.state == "planned" else None
        form.typed["start_date"] = str(planned.start_date if planned else request.today)
    form.version = etag(item)
    fields = request.item_fields("measures", item["id"])
    facts = [
        (field, text)
        for field in fields
        if field.name not in ("name", "status", "description", "source")
        and (text := field.text_in(item))
    ]
    made = commitments.list_commitments(request.transactions, request.name, EVERYTHING).items
    own = [commitment for commitment in made if commitment.measure == item["id"]]
    return request.render("measure.html", row=row, facts=facts, commitments=own, form=form)


@pages.post("/measures/view", "approving")
def commit(request: PageRequest) -> Response:
    form = _commit_form(request).receive(request.posted.texts)
    item = find_item(request.portfolio, "measures", request.query("id"))
    with form.catching("measure"):
        if item and form.version != etag(item):
            raise ConflictError("the measure has just been edited; check its figures, then commit")
        start = validate(_DATES, form.edited()).get("start_date")
        run = commitments.commit(
            request.transactions, request.name, request.query("id"), start, request.caller.name
        )
        done = "overdrawn" if run.overdraft else "committed"
        return redirect(request.url("commitments", "view", id=run.id, done=done))
    return show_measure(request, form)
