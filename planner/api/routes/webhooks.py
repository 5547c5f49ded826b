"""Receivers and the delivery log. No route takes a URL: those come from the configuration."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Path

from planner.api.dependencies import (
    MAX_NUMBER,
    Actor,
    Id,
    Paging,
    TheCaller,
    TheTransactions,
    runs_the_site,
    unlimited,
)
from planner.config.roles import Role
from planner.service import webhooks
from planner.store.paging import slice_page
from planner.store.tables import DeliveryState

router = APIRouter(tags=["webhooks"])

Number = Annotated[int, Path(ge=1, le=MAX_NUMBER)]


@router.get("/webhooks", dependencies=[Depends(unlimited)])
def list_webhooks(transactions: TheTransactions, paging: Paging) -> list[webhooks.Webhook]:
    return paging.reply(slice_page(webhooks.list_webhooks(transactions), paging.wanted))


@router.post(
    "/webhooks/{webhook:id}/enable",
    status_code=HTTPStatus.NO_CONTENT,
    dependencies=[Depends(unlimited), Depends(runs_the_site)],
)
def enable_webhook(transactions: TheTransactions, actor: Actor, webhook: Id) -> None:
    """Send to a receiver again, and try its whole backlog now."""
    webhooks.enable(transactions, webhook, actor)


@router.get("/deliveries")
def list_deliveries(
    transactions: TheTransactions,
    caller: TheCaller,
    paging: Paging,
    state: DeliveryState | None = None,
) -> list[webhooks.Delivery]:
    """Newest first, each with its attempts."""
    return paging.reply(
        webhooks.list_deliveries(transactions, paging.wanted, state, caller.portfolios)
    )


@router.get("/deliveries/{id}")
def get_delivery(transactions: TheTransactions, caller: TheCaller, id: Number) -> webhooks.Delivery:
    return webhooks.get_delivery(transactions, id, caller.portfolios)


@router.post("/deliveries/{id}/redeliver", status_code=HTTPStatus.ACCEPTED)
def redeliver(
    transactions: TheTransactions, caller: TheCaller, actor: Actor, id: Number
) -> webhooks.Delivery:
    """Send it again, under the same `webhook-id`."""
    caller.require(Role.ADMINISTRATOR)
    webhooks.redeliver(transactions, id, actor, caller.portfolios_as(Role.ADMINISTRATOR))
    return webhooks.get_delivery(transactions, id)
