"""The threats as the candidates see them: what the commitments leave of each."""

from collections.abc import Sequence
from fractions import Fraction

from planner.parsing.fields import MAX_IDENTIFIER_LENGTH
from planner.planning.ledger import Ledger
from planner.planning.window.candidates import Candidate, overlap
from planner.planning.window.intervals import Intervals
from planner.problem import Threat

Shares = dict[str, dict[str, Fraction]]


def threats_of(
    ledger: Ledger, intervals: Intervals, candidates: Sequence[Candidate]
) -> tuple[tuple[Threat, ...], Shares]:
    """The problem's threats, and each candidate's shares of them.

    A measure never stacks with itself. Where a run could protect while a commitment of the same
    measure still does, the loss of those intervals becomes a threat apart, which the run lacks.
    """
    numbers = range(1, intervals.horizon + 1)
    exposures = [ledger.exposure(intervals.start(interval)) for interval in numbers]
    idle = {candidate.id: _doubled(candidate, intervals) for candidate in candidates}
    taken = {threat.id for threat in ledger.portfolio.threats}
    threats = []
    shares: Shares = {candidate.id: {} for candidate in candidates}
    for threat in ledger.portfolio.threats:
        against = [c for c in candidates if threat.id in c.terms.mitigates]
        covered = [c.id for c in against if idle[c.id]]
        parts: dict[frozenset[str], set[int]] = {}
        for interval in reversed(numbers):
            useless = frozenset(name for name in covered if interval in idle[name])
            parts.setdefault(useless, set()).add(interval)
        for number, (useless, held) in enumerate(parts.items()):
            name = _part_name(threat.id, max(held), taken) if number else threat.id
            losses = [exposures[t - 1][threat.id].left if t in held else 0 for t in numbers]
            threats.append(Threat(name, tuple(losses)))
            for candidate in against:
                if candidate.id not in useless:
                    shares[candidate.id][name] = candidate.terms.mitigates[threat.id]
    return tuple(threats), shares


def _doubled(candidate: Candidate, intervals: Intervals) -> set[int]:
    """The intervals in which it protects already, if any of its starts would protect in one."""
    cover = [overlap(held, range(1, intervals.horizon + 1)) for held in candidate.cover]
    if any(overlap(candidate.protection(k), held) for held in cover for k in candidate.starts):
        return {interval for held in cover for interval in held}
    return set()


def _part_name(threat_id: str, last: int, taken: set[str]) -> str:
    number = 0
    while (name := f"{threat_id[: MAX_IDENTIFIER_LENGTH - 20]}@{last + number}") in taken:
        number += 1
    taken.add(name)
    return name
