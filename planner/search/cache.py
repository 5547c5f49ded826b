"""Where machine code is kept, and whether it is there yet. Imports no Numba, so asking is cheap."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

CHECK_BOUNDS = os.environ.get("PLANNER_CHECK_BOUNDS") == "1"

_SEARCH = Path(__file__).parent
_IMPORT = re.compile(r"^from planner\.search\.([\w.]+) import", re.MULTILINE)
_ENTRY_POINT = re.compile(r"^@entry_point\ndef (\w+)", re.MULTILINE)


def is_compiled() -> bool:
    """Whether the default engine would load from the cache, or has yet to be compiled."""
    for source in _SEARCH.rglob("entry_points.py"):
        directory = cache_directory(source)
        for name in _ENTRY_POINT.findall(source.read_text(encoding="utf-8")):
            if directory is None or not (directory / f"{name}.nbi").exists():
                return False
    return True


@cache
def cache_directory(source: Path) -> Path | None:
    """A private, writable folder for the entry points in `source`, or None to compile each time.

    It is named after all that goes into the machine code, so an edit elsewhere costs nothing.
    """
    digest = hashlib.sha256(f"{sys.version} {CHECK_BOUNDS}".encode())
    for path in [*_numba_version_files(), *sorted(compiled_sources(source))]:
        digest.update(path.read_bytes())
    for parent in _cache_parents():
        if _is_private(parent) and _is_private(directory := parent / digest.hexdigest()[:16]):
            return directory
    return None


def compiled_sources(source: Path) -> set[Path]:
    """The file, and every module of the search that it imports, however indirectly."""
    found, waiting = {source}, [source]
    while waiting:
        for module in _IMPORT.findall(waiting.pop().read_text(encoding="utf-8")):
            path = _SEARCH.joinpath(*module.split("."))
            path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            if path not in found:
                found.add(path)
                waiting.append(path)
    return found


@contextmanager
def compiling_alone(directory: Path) -> Iterator[None]:
    """Of processes that start together, one compiles, and the others wait and load its work."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(directory, os.O_RDONLY)
    try:
        with suppress(OSError):  # Where the file system has no locks, each compiles for itself.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _numba_version_files() -> list[Path]:
    spec = find_spec("numba")
    return list(Path(spec.origin).parent.glob("_version.py")) if spec and spec.origin else []


def _cache_parents() -> list[Path]:
    chosen = os.environ.get("PLANNER_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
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
