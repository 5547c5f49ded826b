"""The plan's versions, what caused each, and the record of changes."""

from typing import NamedTuple

from starlette.responses import Response

from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import view_of
from planner.dashboard.presenters.changes import ChangeDescriber, Description
from planner.reports.plans import Plan
from planner.service import plans
from planner.service.changes import Change, list_changes
from planner.store.paging import PageRange

pages = Pages()


class Event(NamedTuple):
    change: Change
    description: Description


def _events(request: PageRequest, changes: list[Change]) -> list[Event]:
    describer = ChangeDescriber(request.portfolio)
    return [Event(c, describer.change(c.action, c.subject, c.before, c.after)) for c in changes]


def _causes(request: PageRequest, plan: Plan, most: int) -> list[Event]:
    """The latest of the changes that led to a version, oldest first."""
    wanted = PageRange(max(1, min(most, len(plan.triggers))), plan.revision + 1)
    return _events(request, list_changes(request.transactions, request.name, wanted).items[::-1])


@pages.get("/plans")
def versions(request: PageRequest) -> Response:
    page = plans.list_plans(request.transactions, request.name, request.paging(15))
    rows = [(plan, _causes(request, plan, 4)) for plan in page.items]
    return request.render("history.html", page=page, rows=rows)


@pages.get("/plans/{version}")
def version(request: PageRequest) -> Response:
    if request.step("version") == "latest":
        return redirect(request.url())
    plan = plans.get_plan(request.transactions, request.name, number(request.step("version")))
    causes = _causes(request, plan, 100)
    return request.render("version.html", view=view_of(request, plan), causes=causes)


@pages.get("/changes")
def changes(request: PageRequest) -> Response:
    page = list_changes(request.transactions, request.name, request.paging(50))
    return request.render("changes.html", page=page, events=_events(request, page.items))
