"""Approving runs, and what happens to a commitment: its costs, delay and end."""

from collections.abc import Callable
from itertools import pairwise

from pydantic import TypeAdapter
from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import EVERYTHING, approved_runs, latest_view
from planner.dashboard.presenters.formatter import amount, day
from planner.errors import Fault, InputError, NotFoundError
from planner.parsing import Money, from_cents, validate
from planner.portfolio import Day, Duration
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.portfolio.record import Cost
from planner.service import commitments
from planner.service.preconditions import etag

pages = Pages()

_MOST_COST_FIELDS = 60
_DATES = TypeAdapter(dict[str, Day])
_SPANS = TypeAdapter(dict[str, Duration])
_TOTALS = TypeAdapter(dict[str, Cost])
_COSTS = TypeAdapter(dict[str, dict[str, Money]])


@pages.get("/commitments")
def list_commitments(request: PageRequest) -> Response:
    return request.render(
        "commitments.html",
        commitments=commitments.list_commitments(
            request.transactions, request.name, EVERYTHING
        ).items[::-1],
        view=latest_view(request),
        approved=approved_runs(request),
    )


def _back(request: PageRequest, done: str) -> Response:
    steps = () if request.text("back") == "plan" else ("commitments",)
    return redirect(request.url(*steps, done=done))


@pages.post("/approve", "approving")
def approve(request: PageRequest) -> Response:
    start = validate(_DATES, {"start_date": request.text("start_date")})["start_date"]
    seen = number(request.text("revision")) if request.text("revision") else None
    measure, actor = request.text("measure"), request.caller.name
    commitments.approve(request.transactions, request.name, measure, start, actor, seen)
    return _back(request, "approved")


@pages.post("/withdraw", "approving")
def withdraw(request: PageRequest) -> Response:
    commitments.withdraw_approvals(
        request.transactions, request.name, request.text("measure"), request.caller.name
    )
    return _back(request, "withdrawn")


@pages.post("/done")
def finish(request: PageRequest) -> Response:
    """In one action: today, and at the cost that was expected or recorded."""
    name, actor = request.name, request.caller.name
    commitments.Amendments(request.transactions, name, request.text("id"), actor).finish()
    return _back(request, "finished")


class _CommitmentForms:
    """One commitment and its forms."""

    def __init__(self, request: PageRequest) -> None:
        self.request = request
        self.run, self.commitment, of_measure = commitments.get_detail(
            request.transactions, request.name, request.query("id")
        )
        self.version = etag(self.commitment.to_document())
        self.recorded = {"actual": {str(n): cost for n, cost in enumerate(self.run.actual_costs)}}
        expected = lay_out(each.but(actual_costs=()) for each in of_measure)[self.run.measure]
        timeline = next(each for each in expected if each.commitment.id == self.run.id)
        self.amendments = commitments.Amendments(
            request.transactions, request.name, self.run.id, request.caller.name, self.commitment
        )
        self.costs = Form("costs", self._cost_fields(timeline)).showing(self.recorded, self.version)
        self.delay = Form("delay", self._delay_fields(timeline)).showing({}, self.version)
        self.finishing = Form("done", self._done_fields()).showing({}, self.version)
        self.ending = Form("cancel", ()).showing({}, self.version)

    def page(self) -> Response:
        forms = {"costs": self.costs, "delay": self.delay, "ending": self.ending}
        return self.request.render(
            "commitment.html", commitment=self.run, finishing=self.finishing, **forms
        )

    def amend(self, form: Form, amendment: Callable[[], object], done: str) -> Response:
        request = self.request
        if form.receive(request.posted.texts).version != self.version:
            form.rebase(self.recorded, self.version)
            return self.page()
        with form.catching():
            amendment()
            return redirect(request.url("commitments", "view", id=self.run.id, done=done))
        return self.page()

    def record_costs(self) -> None:
        given = validate(_COSTS, self.costs.edited()).get("actual", {})
        steps = [name.partition(".")[2] for name in self.costs.edits]
        costs = dict(enumerate(self.commitment.actual_costs)) | {
            int(n): given.get(n) for n in steps
        }
        length = max((step + 1 for step, cost in costs.items() if cost is not None), default=0)
        self.amendments.record_costs([costs.get(step) for step in range(length)])

    def finish(self) -> None:
        given = self.finishing.edited()
        total = validate(_TOTALS, {key: given[key] for key in given.keys() & {"total_cost"}})
        dates = validate(_DATES, {key: given[key] for key in given.keys() & {"date"}})
        self.amendments.finish(dates.get("date"), total.get("total_cost"))

    def _done_fields(self) -> list[Field]:
        run, currency = self.run, self.request.formatter.currency
        when = day(run.in_place_date) if run.status in ("in_place", "finished") else "today"
        cost = "as it stands" if run.total_cost is None else amount(run.total_cost)
        return [
            Field("date", "Done on", "date", f"Empty: {when}."),
            Field("total_cost", "Total cost to build", "money", f"Empty: {cost}.", currency),
        ]

    def move(self) -> None:
        given = self.delay.edited()
        if len(given) != 1:
            cause = "give a length of time" + " or a date" * (len(self.delay.fields) > 1)
            raise InputError(Fault("slip", cause))
        if "slip" in given:
            self.amendments.slip(validate(_SPANS, given)["slip"])
        else:
            self.amendments.reschedule(validate(_DATES, given)["start_date"])

    def _cost_fields(self, timeline: CommitmentTimeline) -> list[Field]:
        """The intervals of the work, and those that have begun since."""
        formatter, begun = (
            self.request.formatter,
            timeline.begun_by(min(self.request.today, timeline.until)),
        )
        last = max(
            timeline.begun_by(timeline.works_until) - 1, begun, len(self.commitment.actual_costs)
        )
        first = max(0, min(begun, last) - _MOST_COST_FIELDS // 2) if last > _MOST_COST_FIELDS else 0
        steps = range(first, min(last, first + _MOST_COST_FIELDS))
        paid = [
            timeline.paid_before(timeline.date_of(n)) for n in range(steps.start, steps.stop + 1)
        ]
        return [
            Field(
                f"actual.{step}",
                f"From {day(timeline.date_of(step))}",
                "money",
                f"Expected: {formatter.money(from_cents(after - before))}",
                formatter.currency,
            )
            for step, (before, after) in zip(steps, pairwise(paid), strict=True)
        ]

    def _delay_fields(self, timeline: CommitmentTimeline) -> list[Field]:
        fields = [Field("slip", "Delay it by", hint="Such as 1 month. What has begun stays.")]
        if timeline.begun_by(self.request.today) <= 1:
            fields.append(Field("start_date", "Or move all of it to", "date"))
        return fields


@pages.get("/commitments/view")
def show_commitment(request: PageRequest) -> Response:
    return _CommitmentForms(request).page()


@pages.post("/commitments/view")
def amend_commitment(request: PageRequest) -> Response:
    forms = _CommitmentForms(request)
    match request.text("form"):
        case "costs":
            return forms.amend(forms.costs, forms.record_costs, "saved")
        case "delay":
            return forms.amend(forms.delay, forms.move, "saved")
        case "done":
            return forms.amend(forms.finishing, forms.finish, "finished")
        case "cancel":
            return forms.amend(forms.ending, forms.amendments.cancel, "cancelled")
    raise NotFoundError("there is no such form")
