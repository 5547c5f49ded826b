"""What a supervisor and Prometheus ask."""

import asyncio
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from planner.api.dependencies import Bearer, TheSite, authenticate

# These take their threads from asyncio's pool. A store that hangs fills that of the other routes.
router = APIRouter(tags=["monitoring"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
async def ready(site: TheSite) -> dict[str, str]:
    """503, with the cause, unless the store works and the engine is loaded."""
    if causes := await asyncio.to_thread(site.daemon.not_ready):
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "; ".join(causes))
    return {"status": "ok"}


async def _scope(request: Request, site: TheSite, bearer: Bearer) -> frozenset[str] | None:
    known = bearer and site.access.caller(bearer.credentials)
    if known or site.daemon.config.metrics_need_token:
        return (await authenticate(request, site, bearer)).portfolios
    return None


@router.get("/metrics", response_class=PlainTextResponse, openapi_extra={"security": [{}]})
async def metrics(
    site: TheSite, only: Annotated[frozenset[str] | None, Depends(_scope)]
) -> Response:
    """Needs a token only under `protect_metrics`. A limited one gets its portfolios' series."""
    text = await asyncio.to_thread(site.daemon.metrics.text, only)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
