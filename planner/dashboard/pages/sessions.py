"""Who is signed in, and ending a session."""

from starlette.responses import Response

from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.service.sessions import id_of
from planner.store.paging import slice_page

pages = Pages("/sessions")


@pages.get("", "administering")
def list_sessions(request: PageRequest) -> Response:
    request.caller.require_site()
    found, secret = request.sessions.list_open(), request.credentials.secret
    holders = [each.person.subject if each.person else each.name for each in found]
    return request.render(
        "sessions.html",
        page=slice_page(found, request.paging(100)),
        holders=holders,
        own=secret and id_of(secret),
    )


@pages.post("/end", "administering")
def end(request: PageRequest) -> Response:
    request.caller.require_site()
    request.sessions.end(request.text("id"), request.caller.name)
    return redirect("/sessions?done=ended")
