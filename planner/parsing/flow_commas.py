"""Numbers that YAML's flow style splits at their comma: `{amount: 1,500}` and `[12,500]`."""

import re
from collections.abc import Iterator
from itertools import groupby, islice
from typing import Any

import yaml

from planner.errors import MAX_FAULTS, Fault, InputError
from planner.parsing.numbers import written_number

_EVENTS_AT_ONCE = 10_000  # More than any list of amounts has.
_LONGEST_NUMBER = 80
_NO_NUMBER_ALONE = re.compile(r"0\d\d\b")


def rejoined(events: Iterator[Any]) -> Iterator[Any]:
    """The events with each such number whole. Raises InputError where it may be two."""
    return _Commas().mended(events)


class _Commas:
    def __init__(self) -> None:
        self._compact = False  # Whether the writer is seen to put no space after a list's commas.
        self._doubtful: list[Fault] = []

    def mended(self, events: Iterator[Any]) -> Iterator[Any]:
        containers: list[Any] = []
        for scalars, alike in _batches(events):
            if scalars and containers and containers[-1].flow_style:
                in_list = isinstance(containers[-1], yaml.SequenceStartEvent)
                yield from self._items(alike) if in_list else _pairs(alike)
                continue
            for event in alike:
                if isinstance(event, yaml.CollectionStartEvent):
                    containers.append(event)
                elif isinstance(event, yaml.CollectionEndEvent):
                    containers.pop()
                yield event
        if self._doubtful and not self._compact:
            raise InputError(*self._doubtful)

    def _items(self, scalars: list[Any]) -> Iterator[Any]:
        runs = [[scalars[0]]]
        for scalar in scalars[1:]:
            if _touch(runs[-1][-1], scalar):
                runs[-1].append(scalar)
            else:
                runs.append([scalar])
        for run in runs:
            text = ",".join(scalar.value for scalar in run)
            number = written_number(text) if len(run) > 1 else None
            broken = any(_NO_NUMBER_ALONE.match(scalar.value) for scalar in run[1:])
            if number and (broken or number.currency or number.percent):
                yield _joined(run)
                continue
            if len(run) > 1:
                thousands = number and ("point" in number.readings or "." in text)
                if broken or (number and len(runs) > 1):
                    raise InputError(_either(run))
                if not thousands:
                    self._compact = True
                elif len(self._doubtful) < MAX_FAULTS:
                    self._doubtful.append(_either(run))
            yield from run


def _batches(events: Iterator[Any]) -> Iterator[tuple[bool, list[Any]]]:
    """Runs of short scalars, and each other event. The limits count only what is passed on."""
    for scalars, group in groupby(events, _is_short_scalar):
        while batch := list(islice(group, _EVENTS_AT_ONCE if scalars else 1)):
            yield scalars, batch


def _is_short_scalar(event: Any) -> bool:
    return isinstance(event, yaml.ScalarEvent) and len(event.value) <= _LONGEST_NUMBER


def _pairs(scalars: list[Any]) -> Iterator[Any]:
    """In a mapping the rest of the number would be a key with no value, which nobody means."""
    index = 0
    while index < len(scalars):
        run = [scalars[index]]
        index += 1
        while (
            index + 1 < len(scalars)
            and _touch(run[-1], scalars[index])
            and scalars[index].value[0].isdigit()
            and not (scalars[index + 1].value or scalars[index + 1].style)
        ):
            run.append(scalars[index])
            index += 2
        yield _joined(run) if len(run) > 1 else run[0]


def _touch(one: Any, other: Any) -> bool:
    """Whether nothing but a comma parts two plain scalars, of which the first ends in a digit."""
    plain = one.implicit[0] and other.implicit[0] and one.value[-1:].isdigit() and other.value
    return bool(plain) and other.start_mark.index == one.end_mark.index + 1


def _joined(run: list[Any]) -> yaml.ScalarEvent:
    text = ",".join(scalar.value for scalar in run)
    first, last = run[0], run[-1]
    return yaml.ScalarEvent(
        first.anchor, None, (False, True), text, first.start_mark, last.end_mark
    )


def _either(run: list[Any]) -> Fault:
    values, mark = [scalar.value for scalar in run[:6]], run[0].start_mark
    return Fault(
        f"line {mark.line + 1}, column {mark.column + 1}",
        f"in a list, {','.join(values)} may be one number or several; put a space after each comma "
        f"between numbers ({', '.join(values)}), and write a number itself without commas",
    )
