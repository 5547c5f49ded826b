"""Secrets that are kept in files of their own, one a line. No error quotes a line."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from planner.config.quoting import shown
from planner.errors import Fault, InputError
from planner.parsing import decode_text, read_bytes

T = TypeVar("T")


def read_secrets(path: Path, check: Callable[[str], T]) -> tuple[T, ...]:
    """At least one. `check` raises ValueError for a bad line. A line of `# …` is a comment."""
    try:
        lines = [line.strip() for line in decode_text(read_bytes(path)).splitlines()]
    except InputError as error:
        raise error.within(shown(path)) from None
    found: dict[str, T] = {}
    for number, line in enumerate(lines, 1):
        if line and line.split()[0] != "#":
            try:
                found[line] = check(line)
            except ValueError as error:
                raise InputError(Fault(f"{path}: line {number}", str(error))) from None
    if not found:
        raise InputError(Fault(str(path), "is empty"))
    return tuple(found.values())


def read_secret(path: Path, check: Callable[[str], T]) -> T:
    first, *others = read_secrets(path, check)
    if others:
        raise InputError(Fault(str(path), "must hold one value, on one line"))
    return first
