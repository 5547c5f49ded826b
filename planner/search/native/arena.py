"""Memory of a fixed size, handed out from the top and given back by resetting the top."""

from typing import TypeVar

import numpy as np
from numba.extending import overload_method

from planner.search.native.aliasing import barrier
from planner.search.native.compiler import KERNEL_OPTIONS, kernel
from planner.search.native.structs import Struct, StructType, Vector, struct
from planner.search.native.vectors import copy, vector_at

T = TypeVar("T")

_CACHE_LINE = 64


@struct
class Arena(Struct):
    memory: Vector[bool]
    bottom: int
    top: int
    end: int

    def claim(self, size: int) -> int:
        """The address of `size` fresh bytes, which hold whatever was there before."""
        address = self.top
        top = address + ((size + _CACHE_LINE - 1) & -_CACHE_LINE)
        if top > self.end:
            raise MemoryError("the search has used all its memory")
        self.top = top
        barrier()  # The bytes may have held another type.
        return address


overload_method(StructType, "claim", jit_options=KERNEL_OPTIONS, strict=False)(
    lambda self, size: Arena.claim
)


def new_arena(size: int) -> Arena:
    """The system backs only the pages that get used."""
    memory = np.empty(size, dtype=np.bool_)
    arena = Arena()
    arena.memory = Vector(memory)
    arena.bottom = arena.top = (memory.ctypes.data + _CACHE_LINE) & -_CACHE_LINE
    arena.end = memory.ctypes.data + size
    return arena


@kernel
def floats(arena: Arena, size: int) -> Vector[float]:
    result: Vector[float] = vector_at(arena.claim(8 * size), size, 0.0)
    return result


@kernel
def ints(arena: Arena, size: int) -> Vector[int]:
    result: Vector[int] = vector_at(arena.claim(8 * size), size, 0)
    return result


@kernel
def flags(arena: Arena, size: int) -> Vector[bool]:
    result: Vector[bool] = vector_at(arena.claim(size), size, False)
    return result


@kernel
def cloned(arena: Arena, source: Vector[T]) -> Vector[T]:
    result: Vector[T] = vector_at(arena.claim(8 * len(source)), len(source), source)
    copy(result, source)
    return result
