"""Storing an edit that a page has worked out from the whole portfolio."""

from planner.dashboard.http.request import PageRequest
from planner.errors import ConflictError
from planner.portfolio import Edit
from planner.service import portfolios
from planner.service.preconditions import Precondition, etag


def save_edit(request: PageRequest, edit: Edit) -> None:
    """Refused if the portfolio has changed since this request read it."""
    as_read = Precondition(frozenset({etag(request.portfolio)}))
    try:
        portfolios.edit_portfolio(
            request.transactions, request.name, edit, request.caller.name, as_read
        )
    except ConflictError:
        raise ConflictError("someone saved at the same moment; save again") from None
