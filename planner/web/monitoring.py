"""What a supervisor and Prometheus ask."""

from http import HTTPStatus

from fastapi import APIRouter, Depends, HTTPException, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from planner.web.dependencies import Bearer, TheSite, authenticate

router = APIRouter(tags=["monitoring"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def alive() -> dict[str, str]:
    return {"status": "ok"}


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def ready(site: TheSite) -> dict[str, str]:
    """503, with the cause, unless the store answers and the engine is loaded."""
    if causes := site.daemon.not_ready():
        raise HTTPException(HTTPStatus.SERVICE_UNAVAILABLE, "; ".join(causes))
    return {"status": "ok"}


async def _may_scrape(site: TheSite, bearer: Bearer) -> None:
    if site.daemon.config.protect_metrics:
        await authenticate(site, bearer)


@router.get(
    "/metrics",
    dependencies=[Depends(_may_scrape)],
    response_class=PlainTextResponse,
    openapi_extra={"security": [{}]},
)
def metrics(site: TheSite) -> Response:
    """Needs a token only if `protect_metrics` is set."""
    text = generate_latest(site.daemon.metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
