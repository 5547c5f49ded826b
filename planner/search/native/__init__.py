"""The small dialect that the compiled kernels are written in.

NumPy arrays inside Numba are reference-counted and passed field by field, which costs more than a
whole pivot on a small table. So kernels use plain structs and vectors, cut from an arena of fixed
size. Set PLANNER_CHECK_BOUNDS=1 to compile a range check into every access.
"""

from planner.search.native.arena import Arena, cloned, flags, floats, ints, new_arena
from planner.search.native.compiler import entry_point, kernel
from planner.search.native.structs import Struct, Vector, struct, vector
from planner.search.native.vectors import LANES, add_scaled, copy, dot, fill, positive

__all__ = [
    "LANES",
    "Arena",
    "Struct",
    "Vector",
    "add_scaled",
    "cloned",
    "copy",
    "dot",
    "entry_point",
    "fill",
    "flags",
    "floats",
    "ints",
    "kernel",
    "new_arena",
    "positive",
    "struct",
    "vector",
]
