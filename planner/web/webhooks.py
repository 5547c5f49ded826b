"""Receivers and the delivery log. No route takes a URL: those come from the configuration."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Path

from planner.service import delivery, views
from planner.store.paging import slice_page
from planner.store.tables import DeliveryState
from planner.web.dependencies import MAX_NUMBER, Actor, Id, Paging, TheBooks, TheCaller, unlimited

router = APIRouter(tags=["webhooks"])

Number = Annotated[int, Path(ge=1, le=MAX_NUMBER)]


@router.get("/webhooks", dependencies=[Depends(unlimited)])
def list_webhooks(books: TheBooks, paging: Paging) -> list[views.Webhook]:
    return paging.reply(slice_page(views.webhooks(books), paging.wanted))


@router.post(
    "/webhooks/{webhook:id}/enable",
    status_code=HTTPStatus.NO_CONTENT,
    dependencies=[Depends(unlimited)],
)
def enable_webhook(books: TheBooks, actor: Actor, webhook: Id) -> None:
    """Send to a receiver again, and try its whole backlog now."""
    delivery.enable(books, webhook, actor)


@router.get("/deliveries")
def list_deliveries(
    books: TheBooks, caller: TheCaller, paging: Paging, state: DeliveryState | None = None
) -> list[views.Delivery]:
    """Newest first, each with its attempts."""
    return paging.reply(views.deliveries(books, paging.wanted, state, caller.portfolios))


@router.get("/deliveries/{id}")
def get_delivery(books: TheBooks, caller: TheCaller, id: Number) -> views.Delivery:
    return views.delivery(books, id, caller.portfolios)


@router.post("/deliveries/{id}/redeliver", status_code=HTTPStatus.ACCEPTED)
def redeliver(books: TheBooks, caller: TheCaller, actor: Actor, id: Number) -> views.Delivery:
    """Send it again, under the same `webhook-id`."""
    delivery.redeliver(books, id, actor, caller.portfolios)
    return views.delivery(books, id)
