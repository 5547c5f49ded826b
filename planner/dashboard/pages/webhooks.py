"""Webhook receivers and the delivery log."""

import json
from functools import partial

from starlette.responses import Response

from planner.config.roles import Role
from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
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
        may_resend=partial(_may_resend, request),
        # Receivers serve every portfolio.
        receivers=webhooks.list_webhooks(request.transactions) if only is None else None,
    )


def _may_resend(request: PageRequest, delivery: webhooks.Delivery, portfolio: str) -> bool:
    subscription = request.transactions.webhooks.get(delivery.webhook)
    is_wanted = subscription is not None and subscription.covers(portfolio, delivery.type)
    return is_wanted and request.caller.may(Role.ADMINISTRATOR, portfolio)


@pages.post("/redeliver", "administering")
def redeliver(request: PageRequest) -> Response:
    caller = request.caller
    webhooks.redeliver(
        request.transactions,
        number(request.text("id")),
        caller.name,
        caller.portfolios_as(Role.ADMINISTRATOR),
    )
    return redirect("/deliveries?done=sending")


@pages.post("/enable", "administering")
def enable(request: PageRequest) -> Response:
    request.caller.require_site()
    webhooks.enable(request.transactions, request.text("receiver"), request.caller.name)
    return redirect("/deliveries?done=sending")
