"""The pages for people (docs/dashboard.md). Like the API, they only translate for the service."""

from functools import partial

from starlette.routing import Route

from planner.dashboard import assets
from planner.dashboard.gate import Site, serve
from planner.dashboard.pages import (
    commitments,
    deliveries,
    feeds,
    history,
    items,
    measures,
    plans,
    portfolios,
    questions,
    sheets,
    signing_in,
)

_PARTS = (
    signing_in,
    plans,
    history,
    items,
    measures,
    commitments,
    questions,
    sheets,
    feeds,
    deliveries,
    portfolios,  # Last, since it answers for the addresses that no page has.
)
PAGES = [page for part in _PARTS for page in part.pages]


def routes(site: Site) -> list[Route]:
    return [
        Route("/static/{file}", assets.serve),
        *(Route(page.path, partial(serve, site, page), methods=[page.method]) for page in PAGES),
    ]
