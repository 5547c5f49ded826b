"""The errors that callers are expected to handle."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

MAX_FAULTS = 200
_LONGEST_NAME = 200
_NAMES_COMPARED = 100
_LETTERS_COMPARED = 30_000


class PlannerError(Exception):
    """Base of every error that the planner raises on purpose."""

    private: str | None = None
    """What only the operator may read, such as the database's host. `str` leaves it out."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input: where it is, and why it is wrong."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(PlannerError):
    """An input was refused whole. `faults` lists what was found wrong with it."""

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


class ForbiddenError(PlannerError):
    """The caller is known, and may not do this."""


class ConflictError(PlannerError):
    """What an edit was based on has changed since it was read."""


class UnavailableError(PlannerError):
    """The request was sound, and may succeed later."""


class LockedError(UnavailableError):
    """Another process has held a row for too long. The rest of the store is not affected."""


def in_full(error: Exception) -> str:
    """For the log and the terminal, and never for a reply."""
    private = error.private if isinstance(error, PlannerError) else None
    return f"{error}: {private}" if private else str(error)


def drop_tracebacks(error: BaseException | None) -> None:
    """Their frames hold the refused input, in cycles that only a rare full collection frees."""
    while error is not None:
        error = error.with_traceback(None).__context__


def first_faults(faults: Iterable[Fault]) -> list[Fault]:
    """It looks no further, and the last says so if there are more."""
    found = list(islice(faults, MAX_FAULTS + 1))
    if len(found) > MAX_FAULTS:
        found[MAX_FAULTS - 1 :] = [Fault("", "has more faults than are listed here")]
    return found


def refuse_any(faults: Iterable[Fault]) -> None:
    if found := first_faults(faults):
        raise InputError(*found)


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The cause for a name that is not among `known`, with the likely intended one."""
    if len(name) > _LONGEST_NAME:
        return f"unknown {kind} {name[:40]!r}…"
    close = _closest(name.lower(), list(known))
    return f"unknown {kind} {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")


def _closest(name: str, known: list[str]) -> list[str]:
    """Comparing is slow. So among many, those come first that share a half, as after one slip."""
    most = min(_NAMES_COMPARED, _LETTERS_COMPARED // (len(name) + 1) ** 2 + 5)
    if len(known) > most:
        head, tail = name[: len(name) // 2], name[len(name) // 2 + 1 :]
        alike = (each for each in known if each.startswith(head) or each.endswith(tail))
        if close := get_close_matches(name, islice(alike, most), n=1, cutoff=0.85):
            return close
    return get_close_matches(name, known[: 10 * most], n=1)
