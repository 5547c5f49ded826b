"""What a document as a whole says about a value that is open on its own, such as `1,500`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import TYPE_CHECKING, Any

from planner.parsing.currencies import narrower, same_currency

# Their patterns take longer to compile than a small problem to solve, so they load on first use.
if TYPE_CHECKING:
    from planner.parsing.dates import Order
    from planner.parsing.numbers import Mark, WrittenNumber

_RECENT_TEXTS = 10_000
_PROSE = {"id", "name", "description", "source", "owner", "requires", "excludes", "watch"}


class Notation:
    """The document is looked through only when a value needs it, so plain numbers cost nothing."""

    def __init__(self, document: Any = None) -> None:
        self._document = document
        stated = document.get("currency") if isinstance(document, dict) else None
        self.currency: str | None = stated.strip() if isinstance(stated, str) else None

    @cached_property
    def mark(self) -> "Mark | None":
        """Only text counts. YAML's own numbers have a point wherever their writer lives."""
        from planner.parsing.numbers import mark_of_amounts, mark_shown, written_number
        from planner.parsing.ranges import written_range

        def numbers() -> Iterator["WrittenNumber"]:
            for text in self._texts():
                for written in (text, *(written_range(text) or {}).values()):
                    if number := written_number(written):
                        yield number

        with_commas = (number for number in numbers() if number.grouped_by == ",")
        return mark_shown(numbers()) or mark_of_amounts(with_commas)

    @cached_property
    def order(self) -> "Order | None":
        from planner.parsing.dates import order_shown, written_date

        return order_shown(day for text in self._texts() if (day := written_date(text)))

    def admit(self, currency: str) -> None:
        """Raises ValueError if the document has another currency."""
        if self.currency and not same_currency(self.currency, currency):
            raise ValueError(
                f"is in {currency}, but the rest is in {self.currency}; "
                "nothing is converted, so give every amount in one currency"
            )
        self.currency = narrower(self.currency or currency, currency)

    def _texts(self) -> Iterator[str]:
        """One that comes again soon is left out."""
        recent: set[str] = set()
        waiting: list[Iterable[Any]] = [[self._document]]
        while waiting:
            for value in waiting.pop():
                if isinstance(value, dict):
                    waiting.append([inner for key, inner in value.items() if key not in _PROSE])
                elif isinstance(value, list | tuple):
                    waiting.append(value)
                elif isinstance(value, str) and value not in recent:
                    if len(recent) == _RECENT_TEXTS:
                        recent.clear()
                    recent.add(value)
                    yield value


# Pydantic's own context would slow every number, and does not reach a nested `model_validate`.
_current: ContextVar[Notation | None] = ContextVar("notation", default=None)


def current_notation() -> Notation:
    return _current.get() or Notation()


@contextmanager
def reading(notation: Notation) -> Iterator[None]:
    """While this lasts, field types ask it about what a value leaves open."""
    token = _current.set(notation)
    try:
        yield
    finally:
        _current.reset(token)
