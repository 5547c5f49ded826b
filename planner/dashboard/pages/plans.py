"""The current plan, and its brief."""

from datetime import date

from starlette.responses import PlainTextResponse, Response

from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.presenters.formatter import title
from planner.dashboard.presenters.plan_view import PlanView
from planner.reports.plans import Solve
from planner.service import commitments, plans
from planner.service.preconditions import etag
from planner.store.paging import PageRange

pages = Pages()

EVERYTHING = PageRange(10**6)


def view_of(request: PageRequest, solve: Solve) -> PlanView:
    return PlanView(
        solve, request.formatter, request.today, request.portfolio.get("min_improvement") or 0
    )


def latest_view(request: PageRequest) -> PlanView | None:
    assert request.standing is not None
    if not request.standing.version:
        return None
    plan = plans.latest_plan(request.transactions, request.name)
    return view_of(request, request.daemon.questions.with_robustness(request.name, plan))


def approved_runs(request: PageRequest) -> set[tuple[str, date]] | None:
    """None where runs need no approval."""
    if request.portfolio.get("commit") != "manual":
        return None
    approvals = commitments.list_approvals(request.transactions, request.name, EVERYTHING).items
    return {(run.measure, run.start_date) for run in approvals}


@pages.get("")
def overview(request: PageRequest) -> Response:
    view = latest_view(request)
    measures = request.portfolio.get("measures", ())
    if view is None or view.solve.has_nothing_to_decide or not (measures or view.solve.runs):
        return request.render("beginning.html", view=view, waits_for=request.daemon.not_ready())
    # A stale plan may offer what has just been committed, or at figures that no longer hold.
    assert request.standing is not None
    starts = () if request.standing.stale else view.solve.start_now
    offered = {start.measure for start in starts}
    return request.render(
        "overview.html",
        view=view,
        approved=approved_runs(request),
        active=[title(measure) for measure in measures if measure.get("status") == "active"],
        starts=starts,
        versions={m["id"]: etag(m) for m in measures if m["id"] in offered},
        under_way=[
            run
            for run in commitments.list_open(request.transactions, request.name)
            if run.status == "building"
        ],
    )


@pages.get("/pulse")
def pulse(request: PageRequest) -> Response:
    return PlainTextResponse(request.pulse)


@pages.post("/replan")
def replan(request: PageRequest) -> Response:
    plans.request_replan(request.transactions, request.name, request.caller.name)
    return redirect(request.url(done="replanning"))


@pages.get("/brief")
def brief(request: PageRequest) -> Response:
    view = latest_view(request)
    if version := request.query("version"):
        view = view_of(request, plans.get_plan(request.transactions, request.name, number(version)))
    return request.render("brief.html", view=view) if view else redirect(request.url())
