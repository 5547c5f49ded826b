"""Webhook receivers and the delivery log."""

import json

from starlette.responses import Response

from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import ForbiddenError, Pages
from planner.reports.actions import wording_of
from planner.service import webhooks
from planner.store.tables import DeliveryState

pages = Pages("/deliveries")


@pages.get("")
def list_deliveries(request: PageRequest) -> Response:
    only = request.caller.portfolios
    state = next((state for state in DeliveryState if state == request.query("state")), None)
    page = webhooks.list_deliveries(request.transactions, request.paging(50), state, only)
    return request.render(
        "deliveries.html",
        page=page,
        state=state,
        rows=[
            (each, wording_of(each.type).webhook or each.type, json.loads(each.body)["data"])
            for each in page.items
        ],
        # Receivers serve every portfolio.
        receivers=webhooks.list_webhooks(request.transactions) if only is None else None,
    )


@pages.post("/redeliver")
def redeliver(request: PageRequest) -> Response:
    caller = request.caller
    webhooks.redeliver(
        request.transactions, number(request.text("id")), caller.name, caller.portfolios
    )
    return redirect("/deliveries?done=sending")


@pages.post("/enable")
def enable(request: PageRequest) -> Response:
    if request.caller.portfolios is not None:
        raise ForbiddenError("this concerns all portfolios, and the token is limited to some")
    webhooks.enable(request.transactions, request.text("receiver"), request.caller.name)
    return redirect("/deliveries?done=sending")
