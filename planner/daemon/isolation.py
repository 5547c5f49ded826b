"""In work that goes through the portfolios, one that fails must not cost the others their turn."""

from collections.abc import Iterator
from contextlib import contextmanager

from planner.errors import LockedError, NotFoundError, UnavailableError
from planner.runtime.logs import log


class Isolation:
    """An error is logged once, and again only after that portfolio's work has gone well."""

    def __init__(self, event: str, **details: str) -> None:
        self._event, self._details = event, details
        self._errors: dict[str, str] = {}

    @contextmanager
    def of(self, portfolio: str) -> Iterator[None]:
        try:
            yield
        except (NotFoundError, LockedError):
            pass  # Archived meanwhile, or left for the next look.
        except UnavailableError:
            raise  # The others would fail too.
        except Exception as error:
            if self._errors.get(portfolio) != repr(error):
                log.exception(self._event, portfolio=portfolio, **self._details)
            self._errors[portfolio] = repr(error)
        else:
            self._errors.pop(portfolio, None)
