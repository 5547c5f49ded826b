"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

CHECK_BOUNDS = os.environ.get("PLANNER_CHECK_BOUNDS") == "1"

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
KERNEL_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: F) -> F:
    """A function that only compiled code calls."""
    return cast(F, register_jitable(**KERNEL_OPTIONS)(function))


def entry_point(function: F) -> F:
    """A function that Python calls. It is compiled or loaded at once, with its kernels."""
    dispatcher = numba.njit(**_OPTIONS, nogil=True)(function)
    if directory := cache_directory():
        default, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(directory)
        try:
            dispatcher.enable_caching()
        finally:
            numba.config.CACHE_DIR = default
    kinds = [kind for name, kind in function.__annotations__.items() if name != "return"]
    dispatcher.compile(tuple(numba.typeof(kind()) for kind in kinds))
    dispatcher.disable_compile()
    return cast(F, dispatcher)


@cache
def cache_directory() -> Path | None:
    """A private, writable folder for this very source, or None to compile at every start.

    Numba notices edits only in an entry point's own file, hence the digest of them all.
    """
    digest = hashlib.sha256(f"{numba.__version__} {CHECK_BOUNDS}".encode())
    search = Path(__file__).parents[1]
    for source in sorted(search.rglob("*.py")):
        digest.update(source.read_bytes())
    for parent in _cache_parents():
        if _is_private(parent) and _is_private(directory := parent / digest.hexdigest()[:16]):
            return directory
    return None


def _cache_parents() -> list[Path]:
    chosen = os.environ.get("PLANNER_CACHE_DIR") or numba.config.CACHE_DIR
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    parents = [Path(chosen).absolute() / "cyber-planner"] if chosen else []
    parents += [home / "cyber-planner"] if home.is_absolute() else []
    return [*parents, Path(tempfile.gettempdir()) / f"cyber-planner-{_user()}"]


def _user() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0


def _is_private(directory: Path) -> bool:
    """The cache is unpickled, so nobody else may be able to write to it."""
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = directory.lstat()
    except OSError:
        return False
    shared = os.name == "posix" and (status.st_uid != _user() or status.st_mode & 0o022)
    return not shared and os.access(directory, os.W_OK)
