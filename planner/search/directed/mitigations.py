"""The form's Protection as the kernels read it, and the loss that a whole plan avoids."""

from math import expm1

from planner.search.native import Struct, Vector, fill, kernel, struct


@struct
class Mitigations(Struct):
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
    error: float
    """See Protection.error."""


@kernel
def gauge_level(
    mitigations: Mitigations, gauge: int, plan: Vector[int], scratch: Vector[float]
) -> float:
    """The share of the gauge's loss that the plan avoids."""
    terms = mitigations.gauge_terms[4 * gauge :]
    avoided = total = 0.0
    for threat in range(terms[0], terms[1]):
        fill(scratch[terms[2] : terms[3]], 0.0)
        for s in range(mitigations.start[threat], mitigations.start[threat + 1]):
            column = plan[mitigations.group[s]]
            end = min(terms[3], mitigations.cover_end[column])
            for t in range(max(terms[2], mitigations.cover_begin[column]), end):
                scratch[t] += mitigations.strength[s]
        for t in range(terms[2], terms[3]):
            loss = mitigations.loss[threat * mitigations.intervals + t]
            avoided -= loss * expm1(-scratch[t])
            total += loss
    return avoided / total
