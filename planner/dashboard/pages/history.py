"""The plan's versions, what caused each, and the record of changes."""

from typing import NamedTuple

from starlette.responses import Response

from planner.dashboard.gate import Pages
from planner.dashboard.pages.plans import picture_of
from planner.dashboard.story import Teller, Told
from planner.dashboard.visit import Visit, number, redirect
from planner.service import views
from planner.store.paging import PageRequest
from planner.store.tables import Document

pages = Pages()


class Event(NamedTuple):
    change: views.Change
    told: Told


def _events(visit: Visit, changes: list[views.Change]) -> list[Event]:
    teller = Teller(visit.portfolio)
    return [Event(c, teller.change(c.action, c.subject, c.before, c.after)) for c in changes]


def _causes(visit: Visit, plan: Document, most: int) -> list[Event]:
    """The latest of the changes that led to a version, oldest first."""
    wanted = PageRequest(max(1, min(most, len(plan["triggers"]))), plan["revision"] + 1)
    return _events(visit, views.changes(visit.books, visit.name, wanted).items[::-1])


@pages.get("/plans")
def versions(visit: Visit) -> Response:
    page = views.plans(visit.books, visit.name, visit.paging(15))
    rows = [(plan, _causes(visit, plan, 4)) for plan in page.items]
    return visit.render("history.html", page=page, rows=rows)


@pages.get("/plans/{version}")
def version(visit: Visit) -> Response:
    if visit.step("version") == "latest":
        return redirect(visit.url())
    plan = views.plan(visit.books, visit.name, number(visit.step("version")))
    causes = _causes(visit, plan, 100)
    return visit.render("version.html", picture=picture_of(visit, plan), causes=causes)


@pages.get("/changes")
def changes(visit: Visit) -> Response:
    page = views.changes(visit.books, visit.name, visit.paging(50))
    return visit.render("changes.html", page=page, events=_events(visit, page.items))
