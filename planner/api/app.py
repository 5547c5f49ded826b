"""The ASGI application."""

from importlib.metadata import version
from typing import Any

from fastapi import APIRouter, Depends, FastAPI

from planner import dashboard
from planner.api.dependencies import Site, authenticate
from planner.api.errors import Refusal, handle_errors
from planner.api.openapi import components
from planner.api.public_url import PublicUrl
from planner.api.routes import (
    commitments,
    monitoring,
    plans,
    portfolios,
    questions,
    sessions,
    signals,
    spreadsheets,
    webhooks,
)
from planner.daemon.wiring import Daemon
from planner.service.auth import Access


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            super().openapi()["components"]["schemas"] |= components()
        return super().openapi()


def create_app(daemon: Daemon, access: Access) -> FastAPI:
    refusal = {"model": Refusal, "description": "A refusal. Nothing was changed."}
    app = _App(
        title="cyber-planner",
        summary="Decides which protection measures to start, and when.",
        version=version("cyber-planner"),
        # FastAPI's pages for the description load their scripts from outside.
        docs_url=None,
        redoc_url=None,
        responses={"4XX": refusal, 503: refusal},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = Site(daemon, access)
    app.add_middleware(PublicUrl, public_url=lambda: app.state.site.daemon.config.public_url)
    handle_errors(app)
    api = APIRouter(prefix="/api/v1", dependencies=[Depends(authenticate)])
    for part in (portfolios, plans, questions, commitments, signals, spreadsheets, webhooks):
        api.include_router(part.router)
    api.include_router(sessions.router)
    app.include_router(api)
    app.include_router(spreadsheets.calendars)
    app.include_router(monitoring.router)
    app.router.routes += dashboard.routes(app.state.site)
    return app


def create_worker_app(daemon: Daemon, access: Access) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.site = Site(daemon, access)
    handle_errors(app)
    app.include_router(monitoring.router)
    return app
