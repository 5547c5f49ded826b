"""The dashboard's sessions. The API itself has none: it takes only tokens."""

from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, Path

from planner.api.dependencies import Actor, Paging, TheSite, runs_the_site
from planner.service.sessions import OpenSession, Sessions
from planner.store.paging import slice_page

router = APIRouter(prefix="/sessions", tags=["sessions"], dependencies=[Depends(runs_the_site)])


@router.get("")
def list_sessions(site: TheSite, paging: Paging) -> list[OpenSession]:
    """Who is signed in, the newest first."""
    found = Sessions(site.daemon.transactions, site.access).list_open()
    return paging.reply(slice_page(found, paging.wanted))


@router.delete("/{id:id}", status_code=HTTPStatus.NO_CONTENT)
def end_sessions(
    site: TheSite,
    actor: Actor,
    id: Annotated[str, Path(description="A session's id; or a name, account or subject, for all.")],
) -> None:
    Sessions(site.daemon.transactions, site.access).end(id, actor)
