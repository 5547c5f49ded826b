"""The pages for people (docs/guides/dashboard.md). Like the API, they only call the service."""

from functools import partial

from starlette.routing import Route

from planner.dashboard.http import assets
from planner.dashboard.http.routing import Site, serve
from planner.dashboard.pages import (
    budget,
    commitments,
    history,
    items,
    library,
    measures,
    plans,
    portfolios,
    questions,
    sessions,
    shares,
    sign_in,
    spreadsheets,
    start,
    threats,
    webhooks,
)

_PARTS = (
    sign_in,
    plans,
    history,
    items,
    measures,
    shares,
    start,
    library,
    budget,
    commitments,
    questions,
    spreadsheets,
    threats,
    webhooks,
    sessions,
    portfolios,  # Last, since it answers for the addresses that no page has.
)
PAGES = [page for part in _PARTS for page in part.pages]


def routes(site: Site) -> list[Route]:
    return [
        Route("/static/{file}", assets.serve),
        *(Route(page.path, partial(serve, site, page), methods=[page.method]) for page in PAGES),
    ]
