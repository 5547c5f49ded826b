"""Decides which protection measures to start, and when.

The names below are the whole Python API; every submodule is private. See docs/reference/problem.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from planner.errors import InputError, PlannerError
    from planner.problem import Progress, Result, Run, load
    from planner.search import solve

__all__ = ["InputError", "PlannerError", "Progress", "Result", "Run", "load", "solve"]

_HOMES = {"InputError": "errors", "PlannerError": "errors", "solve": "search"}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that commands which solve nothing start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'problem')}"), name)
