"""Limited-memory BFGS over variables that must not be negative."""

from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from planner.search.form import Floats

_MEMORY = 8
_SUFFICIENT = 1e-4
_SHORTEST_STEP = 1e-8


def descend(
    function: Callable[[Floats], tuple[float, Floats]], x: Floats, scale: Floats
) -> Iterator[Floats]:
    """Yields the lowest point so far after each evaluation, until it is stuck.

    `function` gives a value and a gradient. `scale` is about the inverse of the Hessian's diagonal.
    """
    value, gradient = function(x)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    stretch = 1.0
    while True:
        is_free = (x > 0) | (gradient < 0)
        direction = _direction(gradient * is_free, history, stretch * scale) * is_free
        step = 1.0
        while True:
            yield x
            trial = np.maximum(x + step * direction, 0)
            moved = trial - x
            expected = _dot(gradient, moved)
            trial_value, trial_gradient = function(trial)
            if expected < 0 and trial_value <= value + _SUFFICIENT * expected:
                break
            step *= 0.3
            if step < _SHORTEST_STEP:
                return
        change = (trial_gradient - gradient) * (moved != 0)
        if (curvature := _dot(moved, change)) > 0:
            history.append((moved, change, curvature))
            stretch = curvature / _dot(change, scale * change)
        x, value, gradient = trial, trial_value, trial_gradient


def _direction(
    gradient: Floats, history: deque[tuple[Floats, Floats, float]], scale: Floats
) -> Floats:
    direction, factors = -gradient, []
    for moved, change, curvature in reversed(history):
        factors.append(_dot(moved, direction) / curvature)
        direction -= factors[-1] * change
    direction *= scale
    for moved, change, curvature in history:
        direction += (factors.pop() - _dot(change, direction) / curvature) * moved
    return direction


def _dot(left: Floats, right: Floats) -> float:
    """Not by BLAS, whose threads would compete with ours, and vary the order of the sum."""
    return float(np.einsum("i,i", left, right))
