"""The errors that callers are expected to handle."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


class PlannerError(Exception):
    """Base of every error that the planner raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and why it is wrong."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(PlannerError):
    """An input was refused whole. `faults` lists everything found wrong with it."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def within(self, source: str) -> "InputError":
        """The same faults, with `source` (a file's name, say) in front of each place."""
        return InputError(
            *(Fault(f"{source}: {f.place}" if f.place else source, f.cause) for f in self.faults)
        )


class InputWarning(UserWarning):
    """An input was accepted on a guess, which its author should check."""


class NotFoundError(PlannerError):
    """What was asked for is not stored."""


class UnknownPortfolioError(NotFoundError):
    """It suggests no other name, since not every caller may know the others."""

    def __init__(self, name: str) -> None:
        super().__init__(f"unknown portfolio {name!r}")
        self.name = name


class ConflictError(PlannerError):
    """What an edit was based on has changed since it was read."""


class UnavailableError(PlannerError):
    """The request was sound, and may succeed later."""


class LockedError(UnavailableError):
    """Another process has held a row for too long. The rest of the store is not affected."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The cause for a name that is not among `known`, with the likely intended one."""
    close = get_close_matches(name.lower(), list(known), n=1)
    return f"unknown {kind} {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
