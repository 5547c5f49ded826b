"""Pages are cut by key, not by offset, so a late one costs no more than the first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlmodel import Session, col
from sqlmodel.sql.expression import SelectOfScalar

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True)
class PageRange:
    limit: int = 100
    cursor: int | None = None
    offset: int = 0
    """Entries to skip first, for a caller who counts rather than follows the cursor."""


@dataclass(frozen=True)
class Page(Generic[T]):
    items: list[T]
    next_cursor: int | None

    def map(self, convert: Callable[[T], U]) -> "Page[U]":
        return Page([convert(item) for item in self.items], self.next_cursor)


def fetch_page(
    session: Session, query: SelectOfScalar[T], key: Any, page: PageRange, *, newest_first: bool
) -> Page[T]:
    if page.cursor is not None:
        query = query.where(key < page.cursor if newest_first else key > page.cursor)
    query = query.order_by(col(key).desc() if newest_first else key).limit(page.limit + 1)
    rows = session.exec(query.offset(page.offset or None)).all()
    items = list(rows[: page.limit])
    return Page(items, getattr(items[-1], key.key) if len(rows) > page.limit else None)


def slice_page(items: Sequence[T], page: PageRange) -> Page[T]:
    """For a list that is stored whole."""
    first = (page.cursor or 0) + page.offset
    end = first + page.limit
    return Page(list(items[first:end]), end if end < len(items) else None)
