"""The starter's other basis: whether there is one to offer, and whether a what-if tries it."""

from planner import starter
from planner.portfolio import Portfolio, parse_portfolio
from planner.starter.library import Basis
from planner.store.tables import Document


def offered_bases(portfolio: Document) -> list[Basis]:
    return starter.other_bases(_threats(portfolio)) if "organisation" in portfolio else []


def tried_basis(portfolio: Document, question: Document) -> Basis | None:
    put = question.get("put", {}).get("threats")
    for basis in offered_bases(portfolio) if put else ():
        if put == [t.to_document() for t in starter.threats_on(_threats(portfolio), basis)]:
            return basis
    return None


def _threats(portfolio: Document) -> Portfolio:
    """Without the measures, of which there may be very many."""
    return parse_portfolio({key: portfolio.get(key) for key in ("organisation", "threats")})
