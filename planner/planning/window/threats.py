"""The threats as the candidates see them: what the commitments leave of each."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from planner.parsing.fields import MAX_IDENTIFIER_LENGTH
from planner.planning.ledger import Ledger
from planner.planning.window.candidates import Candidate, overlap
from planner.planning.window.intervals import Intervals
from planner.problem import Threat

Shares = dict[str, dict[str, Fraction]]


def threats_of(
    ledger: Ledger,
    intervals: Intervals,
    candidates: Sequence[Candidate],
    valued: Mapping[str, Sequence[int]] | None = None,
) -> tuple[tuple[Threat, ...], Shares]:
    """The problem's threats, and each candidate's shares of them.

    A measure never stacks with itself. Where a run could protect while a commitment of the same
    measure still does, the loss of those intervals becomes a threat apart, which the run lacks.

    `valued` losses take the place of the ledger's, and may reach past the window.
    """
    window, reinvests = range(1, intervals.horizon + 1), bool(ledger.portfolio.reinvest)
    actual = {}
    if valued is None or reinvests:
        exposures = [ledger.exposure(intervals.start(interval)) for interval in window]
        actual = {t.id: [each[t.id].left for each in exposures] for t in ledger.portfolio.threats}
    losses = actual if valued is None else valued
    numbers = range(1, max([len(window), *map(len, losses.values())]) + 1)
    idle = {candidate.id: _doubled(candidate, numbers) for candidate in candidates}
    taken = set(losses)
    threats = []
    shares: Shares = {candidate.id: {} for candidate in candidates}
    for threat, series in losses.items():
        against = [c for c in candidates if threat in c.terms.mitigates]
        covered = [c.id for c in against if idle[c.id]]
        parts: dict[frozenset[str], set[int]] = {}
        for interval in reversed(numbers):
            useless = frozenset(name for name in covered if interval in idle[name])
            parts.setdefault(useless, set()).add(interval)
        for number, (useless, held) in enumerate(parts.items()):
            name = _part_name(threat, max(held), taken) if number else threat
            useful = [candidate for candidate in against if candidate.id not in useless]
            own = _within(series, held)
            if len(own) > len(window):
                last = max([len(window), *(_last_change(c, len(own)) for c in useful)])
                own = (*own[: last - 1], sum(own[last - 1 :]))
            cash = _within(actual[threat], held) if valued is not None and reinvests else None
            threats.append(Threat(name, own, cash))
            for candidate in useful:
                shares[candidate.id][name] = candidate.terms.mitigates[threat]
    return tuple(threats), shares


def _within(series: Sequence[int], held: set[int]) -> tuple[int, ...]:
    return tuple(loss if interval in held else 0 for interval, loss in enumerate(series, 1))


def _last_change(candidate: Candidate, limit: int) -> int:
    """The last interval, up to the limit, in which a run's protection may begin or be over."""
    if not candidate.starts:
        return 0
    first, last = (candidate.protection(candidate.starts[end]) for end in (0, -1))
    return min(limit, last.stop if first.stop <= limit else last.start)


def _doubled(candidate: Candidate, numbers: range) -> set[int]:
    """The intervals in which it protects already, if any of its starts would protect in one."""
    cover = [overlap(held, numbers) for held in candidate.cover]
    if any(overlap(candidate.protection(k), held) for held in cover for k in candidate.starts):
        return {interval for held in cover for interval in held}
    return set()


def _part_name(threat_id: str, last: int, taken: set[str]) -> str:
    number = 0
    while (name := f"{threat_id[: MAX_IDENTIFIER_LENGTH - 20]}@{last + number}") in taken:
        number += 1
    taken.add(name)
    return name
