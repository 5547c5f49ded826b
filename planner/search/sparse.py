"""Sparse matrices of floats, as the Lagrangian bound and the annealing read them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.search.native import Struct, Vector, kernel, struct, vector


@struct
class Lines(Struct):
    """Line i has `entry[start[i]:start[i + 1]]`, at the places in `index`."""

    start: Vector[int]
    index: Vector[int]
    entry: Vector[float]


def lines_of(count: int, line: NDArray[Any], index: NDArray[Any], entry: NDArray[Any]) -> Lines:
    """From each entry's line and place. The entries of a line keep their order."""
    # NumPy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(line.astype(np.uint16) if count < 2**16 else line, kind="stable")
    lines = Lines()
    lines.start = vector(int, np.append(0, np.bincount(line, minlength=count).cumsum()))
    lines.index, lines.entry = vector(int, index[order]), vector(float, entry[order])
    return lines


@kernel
def add_line(target: Vector[float], lines: Lines, line: int, factor: float) -> None:
    for e in range(lines.start[line], lines.start[line + 1]):
        target[lines.index[e]] += factor * lines.entry[e]
