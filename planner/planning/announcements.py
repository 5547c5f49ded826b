"""Which starts to announce. A stream of signals must not become a stream of messages."""

from collections.abc import Iterable
from datetime import date

from planner.parsing.fields import MAX_AMOUNT
from planner.portfolio.signals import live
from planner.portfolio.state import State, Urging
from planner.reports.programme import StartNow


def announced(
    state: State, starts: Iterable[StartNow], today: date
) -> tuple[tuple[StartNow, ...], tuple[Urging, ...]]:
    """The starts to announce now, and all that is to be remembered as announced.

    While its signal lasts, a measure is announced again only if another signal doubles its gain.
    """

    def signals(threat: str) -> list[str]:
        found = live(state.signals.get(threat, ()), state.portfolio.signal_rule, today)
        return [signal.id for signal in found]

    urged = {old.measure: old for old in state.memory.urged if old.signal in signals(old.threat)}
    urgent = []
    for start in starts:
        if not start.threats:
            continue
        threat, gain = start.threats[0], min(round(100 * start.gain), 100 * MAX_AMOUNT)
        signal, old = next(iter(signals(threat)), ""), urged.get(start.measure)
        if old is None or (signal != old.signal and gain >= 2 * old.gain):
            urgent.append(start)
            urged[start.measure] = Urging.of(
                measure=start.measure, threat=threat, signal=signal, gain=gain
            )
    return tuple(urgent), tuple(urged.values())
