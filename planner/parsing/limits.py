"""How much a document may hold (docs/reference/api.md).

Neither bytes nor values say what a document costs: three bytes make a mapping, and a share that
was seen before takes a tenth of the memory of a new one. So the readers add up memory as they go.
The limits apply where text is read, so never to what is stored.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from planner.errors import Fault, InputError

S = TypeVar("S", str, bytes)

MIB = 2**20
MAX_DEPTH = 32
TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep"

# Bytes, as CPython spends them.
LIST, LIST_ENTRY, MAPPING, MAPPING_ENTRY = 80, 9, 100, 36

_RECENT_SCALARS = 2**13
_LONGEST_SHARED = 64


class Limits(NamedTuple):
    size: int
    """Bytes of UTF-8, with YAML's aliases expanded."""
    text: int
    """Bytes of one text."""
    entries: int
    """Of one list or mapping."""
    values: int
    yaml_values: int
    """YAML is read far more slowly, and its aliases make many values of few bytes."""
    memory: int
    """Bytes that its values take once they are read."""


BODY = Limits(16 * MIB, MIB, 20_000, values=500_000, yaml_values=500_000, memory=40 * MIB)
PORTFOLIO = BODY._replace(values=3_000_000, yaml_values=1_000_000)
FILE = Limits(
    64 * MIB, 64 * MIB, 100_000, values=30_000_000, yaml_values=5_000_000, memory=1024 * MIB
)


class ExcessError(InputError):
    """A document is past one of its `Limits`, and may be sound otherwise."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(Fault(place, cause))


def too_many(limit: int, what: str) -> str:
    return f"has more than the limit of {limit:,} {what}"


def mebibytes(size: int) -> str:
    return f"{size // MIB} MiB"


def too_large(limit: int) -> str:
    return f"is larger than the limit of {mebibytes(limit)}"


def too_long(limit: int) -> str:
    return f"has a text that is longer than the limit of {mebibytes(limit)}"


@dataclass(slots=True)
class Tally:
    """What a document has taken so far. It raises ExcessError as soon as that is too much."""

    limits: Limits
    values: int = 0
    memory: int = 0

    def add(self, values: int, memory: int) -> None:
        self.values += values
        self.memory += memory
        if self.values > self.limits.values:
            raise ExcessError(too_many(self.limits.values, "values"))
        if self.memory > self.limits.memory:
            limit = mebibytes(self.limits.memory)
            raise ExcessError(f"has more values than fit in the limit of {limit} of memory")

    def hold(self, value: Any) -> Any:
        self.add(0, sys.getsizeof(value) + 8)  # The allocator rounds up.
        return value

    def sharing(self, read: Callable[[S], Any]) -> Callable[[S], Any]:
        """`read`, with its results held. Short ones that come again are the same object."""

        def held(written: S) -> Any:
            return self.hold(read(written))

        shared = lru_cache(_RECENT_SCALARS)(held)
        return lambda written: held(written) if len(written) > _LONGEST_SHARED else shared(written)
