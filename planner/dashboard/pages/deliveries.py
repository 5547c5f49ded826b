"""Webhook receivers and the delivery log."""

import json

from starlette.responses import Response

from planner.dashboard.gate import ForbiddenError, Pages
from planner.dashboard.visit import Visit, number, redirect
from planner.service import delivery, views
from planner.store.tables import DeliveryState

pages = Pages("/deliveries")


@pages.get("")
def list_deliveries(visit: Visit) -> Response:
    only = visit.caller.portfolios
    state = next((state for state in DeliveryState if state == visit.query("state")), None)
    page = views.deliveries(visit.books, visit.paging(50), state, only)
    return visit.render(
        "deliveries.html",
        page=page,
        state=state,
        rows=[(each, json.loads(each.body)["data"]) for each in page.items],
        # Receivers serve every portfolio.
        receivers=views.webhooks(visit.books) if only is None else None,
    )


@pages.post("/redeliver")
def redeliver(visit: Visit) -> Response:
    caller = visit.caller
    delivery.redeliver(visit.books, number(visit.text("id")), caller.name, caller.portfolios)
    return redirect("/deliveries?done=sending")


@pages.post("/enable")
def enable(visit: Visit) -> Response:
    if visit.caller.portfolios is not None:
        raise ForbiddenError("this concerns all portfolios, and the token is limited to some")
    delivery.enable(visit.books, visit.text("receiver"), visit.caller.name)
    return redirect("/deliveries?done=sending")
