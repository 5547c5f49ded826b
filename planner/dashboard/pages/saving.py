"""Storing what a page has worked out, unless someone else has saved since the request read it."""

from collections.abc import Iterator
from contextlib import contextmanager

from planner.dashboard.http.request import PageRequest
from planner.errors import ConflictError, Fault, InputError
from planner.portfolio import Edit, Portfolio
from planner.service import portfolios
from planner.service.preconditions import Precondition, etag
from planner.store.tables import Document

NAME_TAKEN = Fault("name", "is taken; choose another")


@contextmanager
def as_read(document: Document | None) -> Iterator[Precondition]:
    """That the stored document is still this one, or still absent."""
    try:
        if document is None:
            yield Precondition(none_match=frozenset("*"))
        else:
            yield Precondition(frozenset({etag(document)}))
    except ConflictError:
        raise ConflictError("someone saved at the same moment; save again") from None


def save_edit(request: PageRequest, edit: Edit) -> None:
    with as_read(request.portfolio) as unchanged:
        portfolios.edit_portfolio(
            request.transactions, request.name, edit, request.caller.name, unchanged
        )


def save_portfolio(request: PageRequest, portfolio: Portfolio) -> None:
    """In place of the request's own. On a page outside any portfolio, as a new one."""
    stored = request.portfolio if request.standing else None
    try:
        with as_read(stored) as unchanged:
            portfolios.put_portfolio(
                request.transactions, portfolio, request.caller.name, unchanged
            )
    except ConflictError:
        if stored is None:
            raise InputError(NAME_TAKEN) from None
        raise
