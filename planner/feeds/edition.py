"""One issue of a feed that comes as a whole file, in the compact form that the store keeps."""

import gzip
import hashlib
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import Literal

Catalog = Literal["kev", "epss"]

_LINES_AT_ONCE = 2_000


@dataclass(frozen=True, kw_only=True)
class Edition:
    feed: Catalog
    content: bytes = field(repr=False)
    """Gzipped UTF-8, one line for each entry. What a line holds is its reader's business."""
    entries: int
    version: str | None = None
    released_at: datetime | None = None
    partial: bool = False
    """It adds to the edition before it, and does not replace it."""
    total: int | None = None
    """The entries of the whole reply, if it is only a page of that. It is never stored."""

    @property
    def digest(self) -> str:
        released = self.released_at and self.released_at.timestamp()
        label = f"{self.feed} {self.version} {released} {self.partial}\n"
        return hashlib.sha256(label.encode() + self.content).hexdigest()

    def lines(self) -> Iterator[str]:
        with gzip.open(io.BytesIO(self.content), "rt", encoding="utf-8", newline="\n") as text:
            for line in text:
                yield line[:-1]


def pack(lines: Iterable[str]) -> tuple[bytes, int]:
    """An edition's content, and the count of its entries. Equal lines give equal bytes."""
    content, count, rest = io.BytesIO(), 0, iter(lines)
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=4, mtime=0) as packed:
        while batch := list(islice(rest, _LINES_AT_ONCE)):
            packed.write("\n".join([*batch, ""]).encode())
            count += len(batch)
    return content.getvalue(), count


def falls_short(entries: int, expected: int) -> bool:
    """Feeds retract a few entries at a time. A larger loss shows a file that was cut off."""
    return expected - entries > max(20, expected // 10)
