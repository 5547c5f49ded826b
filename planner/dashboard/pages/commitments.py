"""Approving runs, and what happens to a commitment: actual costs, delay and cancellation."""

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise

from pydantic import TypeAdapter
from starlette.responses import Response

from planner import portfolio as rules
from planner.dashboard.fields import Field
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.pages.plans import EVERYTHING, approved_runs, latest_picture
from planner.dashboard.visit import Visit, redirect
from planner.dashboard.wording import day
from planner.documents import Money, from_cents, validate
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.portfolio import Commitment, Day, Duration, State
from planner.portfolio.course import Course, lay_out
from planner.service import committing, views
from planner.service.editing import etag

pages = Pages()

_MOST_COST_FIELDS = 60
_DATES = TypeAdapter(dict[str, Day])
_SPANS = TypeAdapter(dict[str, Duration])
_COSTS = TypeAdapter(dict[str, dict[str, Money]])


@pages.get("/commitments")
def list_commitments(visit: Visit) -> Response:
    return visit.render(
        "commitments.html",
        commitments=views.commitments(visit.books, visit.name, EVERYTHING).items[::-1],
        picture=latest_picture(visit),
        approved=approved_runs(visit),
    )


def _back(visit: Visit, done: str) -> Response:
    steps = () if visit.text("back") == "plan" else ("commitments",)
    return redirect(visit.url(*steps, done=done))


@pages.post("/approve")
def approve(visit: Visit) -> Response:
    start = validate(_DATES, {"start_date": visit.text("start_date")})["start_date"]
    committing.approve(visit.books, visit.name, visit.text("measure"), start, visit.caller.name)
    return _back(visit, "approved")


@pages.post("/withdraw")
def withdraw(visit: Visit) -> Response:
    committing.withdraw_approvals(visit.books, visit.name, visit.text("measure"), visit.caller.name)
    return _back(visit, "withdrawn")


class _Desk:
    """One commitment and its forms."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        everything = views.commitments(visit.books, visit.name, EVERYTHING).items
        shown = next((each for each in everything if each["id"] == visit.query("id")), None)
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
        course = next(each for each in plain if each.commitment.id == shown["id"])
        self.costs = Form("costs", self._cost_fields(course)).showing(self.recorded, self.version)
        self.delay = Form("delay", self._delay_fields(course)).showing({}, self.version)
        self.ending = Form("cancel", ()).showing({}, self.version)

    def page(self) -> Response:
        forms = {"costs": self.costs, "delay": self.delay, "ending": self.ending}
        return self.visit.render("commitment.html", commitment=self.shown, **forms)

    def amend(
        self, form: Form, action: str, amendment: Callable[[Form], committing.Amendment], done: str
    ) -> Response:
        visit = self.visit
        if form.receive(visit.posted.texts).version != self.version:
            form.rebase(self.recorded, self.version)
            return self.page()
        with form.catching():
            change = amendment(form)

            def checked(state: State, commitment: Commitment, now: datetime) -> Commitment:
                if commitment != self.commitment:
                    raise ConflictError("someone saved at the same moment; try again")
                return change(state, commitment, now)

            committing.amend(
                visit.books, visit.name, self.shown["id"], action, checked, visit.caller.name
            )
            return redirect(visit.url("commitments", "view", id=self.shown["id"], done=done))
        return self.page()

    def _cost_fields(self, course: Course) -> list[Field]:
        """The intervals of the work, and those that have begun since."""
        voice, begun = self.visit.voice, course.begun_by(min(self.visit.today, course.until))
        last = max(
            course.begun_by(course.works_until) - 1, begun, len(self.commitment.actual_costs)
        )
        first = max(0, min(begun, last) - _MOST_COST_FIELDS // 2) if last > _MOST_COST_FIELDS else 0
        steps = range(first, min(last, first + _MOST_COST_FIELDS))
        paid = [course.paid_before(course.date_of(n)) for n in range(steps.start, steps.stop + 1)]
        return [
            Field(
                f"actual.{step}",
                f"From {day(course.date_of(step))}",
                "money",
                f"Expected: {voice.money(from_cents(after - before))}",
                voice.currency,
            )
            for step, (before, after) in zip(steps, pairwise(paid), strict=True)
        ]

    def _delay_fields(self, course: Course) -> list[Field]:
        fields = [Field("slip", "Delay it by", hint="Such as 1 month. What has begun stays.")]
        if course.begun_by(self.visit.today) <= 1:
            fields.append(Field("start_date", "Or move all of it to", "date"))
        return fields


def _recording(form: Form) -> committing.Amendment:
    given = validate(_COSTS, form.edited()).get("actual", {})
    steps = [name.partition(".")[2] for name in form.edits]

    def amended(state: State, commitment: Commitment, now: datetime) -> Commitment:
        costs = dict(enumerate(commitment.actual_costs)) | {int(n): given.get(n) for n in steps}
        length = max((step + 1 for step, cost in costs.items() if cost is not None), default=0)
        return rules.record_costs(commitment, [costs.get(step) for step in range(length)])

    return amended


def _delaying(form: Form) -> committing.Amendment:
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


def _cancelling(_: Form) -> committing.Amendment:
    return lambda state, commitment, now: rules.cancel(
        commitment, state.portfolio.calendar.today(now)
    )


@pages.get("/commitments/view")
def show_commitment(visit: Visit) -> Response:
    return _Desk(visit).page()


@pages.post("/commitments/view")
def amend_commitment(visit: Visit) -> Response:
    desk = _Desk(visit)
    match visit.text("form"):
        case "costs":
            return desk.amend(desk.costs, "measure.costs_recorded", _recording, "saved")
        case "delay":
            return desk.amend(desk.delay, "measure.slipped", _delaying, "saved")
        case "cancel":
            return desk.amend(desk.ending, "measure.cancelled", _cancelling, "cancelled")
    raise NotFoundError("there is no such form")
