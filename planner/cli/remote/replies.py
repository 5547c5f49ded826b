"""A daemon's replies as typed values."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from planner.errors import PlannerError


@contextmanager
def reading_reply() -> Iterator[None]:
    """A newer daemon's further keys pass. A key that is missing, or of another type, does not."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        cause = f"the daemon's reply cannot be read ({fault}); use the command of its own release"
        raise PlannerError(cause) from None
