"""The form's Protection as the kernels read it, and the loss that a whole plan avoids."""

from math import expm1

from planner.search.native import Struct, Vector, fill, kernel, struct


@struct
class Shields(Struct):
    threats: int
    intervals: int
    loss: Vector[float]
    """Threat × interval."""
    cover_begin: Vector[int]
    cover_end: Vector[int]
    start: Vector[int]
    group: Vector[int]
    share: Vector[float]
    strength: Vector[float]
    """−ln(1 − share): these add up where shares multiply. Infinite for a share of 1."""
    gauge_terms: Vector[int]
    """Four numbers for each gauge: see Protection.gauges."""


@kernel
def gauge_level(shields: Shields, gauge: int, plan: Vector[int], scratch: Vector[float]) -> float:
    """The share of the gauge's loss that the plan avoids."""
    terms = shields.gauge_terms[4 * gauge :]
    avoided = total = 0.0
    for threat in range(terms[0], terms[1]):
        fill(scratch[terms[2] : terms[3]], 0.0)
        for s in range(shields.start[threat], shields.start[threat + 1]):
            column = plan[shields.group[s]]
            end = min(terms[3], shields.cover_end[column])
            for t in range(max(terms[2], shields.cover_begin[column]), end):
                scratch[t] += shields.strength[s]
        for t in range(terms[2], terms[3]):
            loss = shields.loss[threat * shields.intervals + t]
            avoided -= loss * expm1(-scratch[t])
            total += loss
    return avoided / total
