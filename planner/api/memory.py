"""Keeping the serving process small."""

import ctypes
import gc
import mmap
import platform
import sys
from pathlib import Path

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send

from planner.parsing.limits import MIB

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_WORTH_RETURNING = 4 * MIB
_WITH_BODY = ("POST", "PUT", "PATCH")
_STATISTICS = Path("/proc/self/statm")


def returning_memory(app: ASGIApp) -> ASGIApp:
    """So that one large request's memory is not added to the next one's. It needs glibc."""
    if platform.libc_ver()[0] != "glibc" or not _STATISTICS.exists():
        return app
    libc = ctypes.CDLL(None)
    # Or glibc keeps as much as the largest block that it has freed, for each thread.
    libc.mallopt(_M_MMAP_THRESHOLD, MIB // 4)
    libc.mallopt(_M_ARENA_MAX, 1)

    least = _resident()

    def release() -> None:
        nonlocal least
        # One object in Python's free lists or its cache of methods keeps a whole MiB in use.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        gc.collect()
        libc.malloc_trim(0)
        least = _resident()

    async def returning(scope: Scope, receive: Receive, send: Send) -> None:
        await app(scope, receive, send)
        if scope.get("method") in _WITH_BODY and _resident() - least > _WORTH_RETURNING:
            await run_in_threadpool(release)

    return returning


def _resident() -> int:
    return int(_STATISTICS.read_bytes().split()[1]) * mmap.PAGESIZE
