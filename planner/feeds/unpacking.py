"""A feed's bytes → text. Compression and encoding are told by the content, never by a label."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from planner.errors import Fault, InputError, UnavailableError
from planner.parsing.limits import MIB, mebibytes
from planner.parsing.text import unicode_encoding

MAX_BYTES = 64 * MIB
"""Of a feed as it arrives. Each reader has its own limit on what that unpacks to."""

_GZIP = b"\x1f\x8b"
_GZIP_LAYERS = 2  # A .gz file, sent with Content-Encoding: gzip.
_OTHER_PACKINGS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"BZh": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"\x78\x9c": "packed with deflate",
}


class TooLargeError(InputError):
    def __init__(self, limit: int, how: str = "is larger than") -> None:
        super().__init__(Fault("", f"{how} the limit of {mebibytes(limit)}"))


class Spool(SpooledTemporaryFile[bytes]):
    """Takes an upload or a download, in little memory however large it is."""

    def __init__(self, limit: int | None = None) -> None:
        super().__init__(max_size=2 * MIB)
        self._limit = limit or MAX_BYTES

    def add(self, chunk: bytes) -> None:
        if self.tell() + len(chunk) > self._limit:
            raise TooLargeError(self._limit)
        try:
            self.write(chunk)
            self.flush()  # Or a full disk would show only when it is read.
        except OSError as error:
            raise UnavailableError(f"cannot write a temporary file: {error.strerror}") from None

    def content(self) -> bytes:
        self.seek(0)
        return self.read()


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise TooLargeError(MAX_BYTES)
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise InputError(Fault("", f"cannot be read: {error.strerror}")) from None


class _Limited(io.RawIOBase):
    def __init__(self, source: IO[bytes] | gzip.GzipFile, limit: int, how: str) -> None:
        self._source, self._limit, self._how = source, limit, how
        self._count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            chunk = self._source.read(len(buffer))
        except EOFError:
            raise InputError(Fault("", "is cut off: its gzip data ends early")) from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(Fault("", f"holds damaged gzip data: {error}")) from None
        self._count += len(chunk)
        if self._count > self._limit:
            raise TooLargeError(self._limit, self._how)
        buffer[: len(chunk)] = chunk
        return len(chunk)


class Unpacked:
    """The text of a file, to be read once."""

    def __init__(self, file: IO[bytes], limit: int) -> None:
        file.seek(0)
        stream = io.BufferedReader(_Limited(file, limit, "is larger than"))
        for _ in range(_GZIP_LAYERS):
            if stream.peek().startswith(_GZIP):
                unzipped = gzip.GzipFile(fileobj=stream)
                stream = io.BufferedReader(_Limited(unzipped, limit, "unpacks to more than"))
        head = stream.peek()
        for mark, packing in {_GZIP: "gzipped three times", **_OTHER_PACKINGS}.items():
            if head.startswith(mark):
                raise InputError(Fault("", f"is {packing}; send it plain or gzipped"))
        encoding = unicode_encoding(head)
        opening = codecs.decode(head, encoding, "replace").lstrip()
        if opening.startswith("<"):
            raise InputError(Fault("", "is a web page or XML, not the feed"))
        self.is_json = opening.startswith(("{", "["))
        # A stray byte in a description is no reason to refuse a feed. Names are checked apart.
        self.text = io.TextIOWrapper(stream, encoding, errors="replace")
