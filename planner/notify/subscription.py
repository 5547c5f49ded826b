"""Which messages a receiver gets."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

from planner.errors import unknown
from planner.reports.actions import WEBHOOK_TYPES


@dataclass(frozen=True)
class Subscription:
    """None stands for all."""

    portfolios: frozenset[str] | None = None
    types: frozenset[str] | None = None
    """Each may be a pattern, such as `measure.*`."""

    def covers(self, portfolio: str, kind: str) -> bool:
        if self.portfolios is not None and portfolio not in self.portfolios:
            return False
        return self.types is None or any(fnmatchcase(kind, each) for each in self.types)


def known_type(pattern: str) -> str:
    """A misspelt type would silence a receiver, and nobody would notice."""
    if not any(fnmatchcase(kind, pattern) for kind in WEBHOOK_TYPES):
        raise ValueError(unknown("type", pattern, WEBHOOK_TYPES))
    return pattern
