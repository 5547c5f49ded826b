"""Approving runs, and what happens to a commitment: actual costs, delay and cancellation."""

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise

from pydantic import TypeAdapter
from starlette.responses import Response

from planner import portfolio as rules
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import EVERYTHING, approved_runs, latest_view
from planner.dashboard.presenters.formatter import day
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.parsing import Money, from_cents, validate
from planner.portfolio import Commitment, Day, Duration, State
from planner.portfolio.commitment_timeline import CommitmentTimeline, lay_out
from planner.service import commitments
from planner.service.preconditions import etag

pages = Pages()

_MOST_COST_FIELDS = 60
_DATES = TypeAdapter(dict[str, Day])
_SPANS = TypeAdapter(dict[str, Duration])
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


@pages.post("/approve")
def approve(request: PageRequest) -> Response:
    start = validate(_DATES, {"start_date": request.text("start_date")})["start_date"]
    commitments.approve(
        request.transactions, request.name, request.text("measure"), start, request.caller.name
    )
    return _back(request, "approved")


@pages.post("/withdraw")
def withdraw(request: PageRequest) -> Response:
    commitments.withdraw_approvals(
        request.transactions, request.name, request.text("measure"), request.caller.name
    )
    return _back(request, "withdrawn")


class _CommitmentForms:
    """One commitment and its forms."""

    def __init__(self, request: PageRequest) -> None:
        self.request = request
        everything = commitments.list_commitments(
            request.transactions, request.name, EVERYTHING
        ).items
        shown = next((each for each in everything if each["id"] == request.query("id")), None)
        if shown is None:
            raise NotFoundError("there is no such commitment")
        self.shown = shown
        siblings = {
            each["id"]: Commitment.model_validate(
                {key: each[key] for key in Commitment.model_fields}
            )
            for each in everything
            if each["measure"] == shown["measure"]
        }
        self.commitment = siblings[shown["id"]]
        self.version = etag(self.commitment.to_document())
        self.recorded = {"actual": {str(n): cost for n, cost in enumerate(shown["actual_costs"])}}
        plain = lay_out(each.but(actual_costs=()) for each in siblings.values())[shown["measure"]]
        timeline = next(each for each in plain if each.commitment.id == shown["id"])
        self.costs = Form("costs", self._cost_fields(timeline)).showing(self.recorded, self.version)
        self.delay = Form("delay", self._delay_fields(timeline)).showing({}, self.version)
        self.ending = Form("cancel", ()).showing({}, self.version)

    def page(self) -> Response:
        forms = {"costs": self.costs, "delay": self.delay, "ending": self.ending}
        return self.request.render("commitment.html", commitment=self.shown, **forms)

    def amend(
        self, form: Form, action: str, amendment: Callable[[Form], commitments.Amendment], done: str
    ) -> Response:
        request = self.request
        if form.receive(request.posted.texts).version != self.version:
            form.rebase(self.recorded, self.version)
            return self.page()
        with form.catching():
            change = amendment(form)

            def checked(state: State, commitment: Commitment, now: datetime) -> Commitment:
                if commitment != self.commitment:
                    raise ConflictError("someone saved at the same moment; try again")
                return change(state, commitment, now)

            commitments.amend(
                request.transactions,
                request.name,
                self.shown["id"],
                action,
                checked,
                request.caller.name,
            )
            return redirect(request.url("commitments", "view", id=self.shown["id"], done=done))
        return self.page()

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


def _recording(form: Form) -> commitments.Amendment:
    given = validate(_COSTS, form.edited()).get("actual", {})
    steps = [name.partition(".")[2] for name in form.edits]

    def amended(state: State, commitment: Commitment, now: datetime) -> Commitment:
        costs = dict(enumerate(commitment.actual_costs)) | {int(n): given.get(n) for n in steps}
        length = max((step + 1 for step, cost in costs.items() if cost is not None), default=0)
        return rules.record_costs(commitment, [costs.get(step) for step in range(length)])

    return amended


def _delaying(form: Form) -> commitments.Amendment:
    given = form.edited()
    if len(given) != 1:
        raise InputError(
            Fault("slip", "give a length of time" + " or a date" * (len(form.fields) > 1))
        )

    def amended(state: State, commitment: Commitment, now: datetime) -> Commitment:
        if "slip" in given:
            today = state.portfolio.calendar.today(now)
            return rules.slip(commitment, validate(_SPANS, given)["slip"], today)
        return rules.reschedule(state, commitment, validate(_DATES, given)["start_date"], now)

    return amended


def _cancelling(_: Form) -> commitments.Amendment:
    return lambda state, commitment, now: rules.cancel(
        commitment, state.portfolio.calendar.today(now)
    )


@pages.get("/commitments/view")
def show_commitment(request: PageRequest) -> Response:
    return _CommitmentForms(request).page()


@pages.post("/commitments/view")
def amend_commitment(request: PageRequest) -> Response:
    forms = _CommitmentForms(request)
    match request.text("form"):
        case "costs":
            return forms.amend(forms.costs, "measure.costs_recorded", _recording, "saved")
        case "delay":
            return forms.amend(forms.delay, "measure.slipped", _delaying, "saved")
        case "cancel":
            return forms.amend(forms.ending, "measure.cancelled", _cancelling, "cancelled")
    raise NotFoundError("there is no such form")
