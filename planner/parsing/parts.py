"""A large document in small parts, so that its faults can be found a few at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from planner.parsing.limits import MAX_DEPTH

Path = tuple[int | str, ...]

_PART_VALUES = 2_000


class Part(NamedTuple):
    """Some neighbouring entries of the list or mapping at `path`."""

    path: Path
    first: int
    entries: list[Any] | dict[Any, Any]

    @property
    def document(self) -> Any:
        """The entries in their place, with nothing else around them."""
        document: Any = self.entries
        for step in reversed(self.path):
            document = [document] if isinstance(step, int) else {step: document}
        return document

    def holds(self, path: Path) -> bool:
        """Whether a path in `document` leads into the entries."""
        depth = len(self.path)
        own = tuple(0 if isinstance(step, int) else step for step in self.path)
        if len(path) <= depth or path[:depth] != own:
            return False
        keyed = isinstance(self.entries, dict)
        return path[depth] in (self.entries if keyed else range(len(self.entries)))

    def in_whole(self, path: Path) -> Path:
        """What a path in `document` is in the whole."""
        firsts = [*self.path, self.first]
        return (
            tuple(
                step + first if isinstance(step, int) and isinstance(first, int) else step
                for step, first in zip(path, firsts, strict=False)
            )
            + path[len(firsts) :]
        )


def parts_of(value: Any, path: Path = ()) -> Iterator[Part]:
    """Each value lies in just one of them."""
    keyed = isinstance(value, dict)
    gathered: dict[Any, Any] = {}
    size = 0

    def part() -> Part:
        if keyed:
            return Part(path, 0, gathered)
        return Part(path, next(iter(gathered)), list(gathered.values()))

    for step, inner in value.items() if keyed else enumerate(value):
        own = count_values(inner, _PART_VALUES)
        if gathered and size + own > _PART_VALUES:
            yield part()
            gathered, size = {}, 0
        if own > _PART_VALUES and len(path) < MAX_DEPTH and isinstance(step, str) == keyed:
            yield from parts_of(inner, (*path, step))
        else:
            gathered[step] = inner
            size += own
    if gathered:
        yield part()


def count_values(value: Any, enough: int) -> int:
    """It stops counting once it is past `enough`."""
    count, waiting = 1, [value]
    while waiting and count <= enough:
        if isinstance(inner := waiting.pop(), (dict, list, tuple)):
            count += len(inner)
            if count <= enough:
                waiting += inner.values() if isinstance(inner, dict) else inner
    return count
