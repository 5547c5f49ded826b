"""The current plan, and its brief."""

from starlette.responses import PlainTextResponse, Response

from planner.dashboard.gate import Pages
from planner.dashboard.picture import Picture
from planner.dashboard.visit import Visit, number, redirect
from planner.dashboard.wording import title
from planner.service import editing, views
from planner.store.paging import PageRequest
from planner.store.tables import Document

pages = Pages()

EVERYTHING = PageRequest(10**6)


def picture_of(visit: Visit, solve: Document) -> Picture:
    return Picture(solve, visit.voice, visit.today, visit.portfolio.get("min_improvement") or 0)


def latest_picture(visit: Visit) -> Picture | None:
    assert visit.standing is not None
    if not visit.standing.version:
        return None
    return picture_of(visit, views.latest_plan(visit.books, visit.name))


def approved_runs(visit: Visit) -> set[tuple[str, str]] | None:
    """None where runs need no approval."""
    if visit.portfolio.get("commit") != "manual":
        return None
    approvals = views.approvals(visit.books, visit.name, EVERYTHING).items
    return {(run["measure"], run["start_date"]) for run in approvals}


@pages.get("")
def overview(visit: Visit) -> Response:
    picture = latest_picture(visit)
    if picture is None or not (visit.portfolio.get("measures") or picture.solve["runs"]):
        return visit.render("beginning.html", waits_for=visit.daemon.not_ready())
    active = [title(m) for m in visit.portfolio.get("measures", ()) if m.get("status") == "active"]
    return visit.render(
        "overview.html", picture=picture, approved=approved_runs(visit), active=active
    )


@pages.get("/pulse")
def pulse(visit: Visit) -> Response:
    return PlainTextResponse(visit.pulse)


@pages.post("/replan")
def replan(visit: Visit) -> Response:
    editing.request_replan(visit.books, visit.name, visit.caller.name)
    return redirect(visit.url(done="replanning"))


@pages.get("/brief")
def brief(visit: Visit) -> Response:
    picture = latest_picture(visit)
    if version := visit.query("version"):
        picture = picture_of(visit, views.plan(visit.books, visit.name, number(version)))
    return visit.render("brief.html", picture=picture) if picture else redirect(visit.url())
