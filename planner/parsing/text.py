"""Reading a file, and telling its encoding."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from planner.errors import Fault, InputError

MAX_BYTES = 64 * 2**20

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_MOST_STRAY_BYTES = 100_000
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


class Decoded(NamedTuple):
    text: str
    guess: str | None = None
    """The code page, if it had to be guessed."""
    line: int = 0
    """The first line that rests on the guess."""


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(Fault("", f"cannot be read: {error.strerror}")) from None
    if len(content) > MAX_BYTES:
        raise InputError(Fault("", f"is larger than the limit of {MAX_BYTES // 2**20} MiB"))
    return content


def decode_text(content: bytes) -> str:
    """Text from any Unicode encoding, for files that programs write."""
    encoding = unicode_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"is not valid {encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
        raise InputError(Fault(f"line {line}", cause)) from None


def decode_any(content: bytes, encoding: str | None = None) -> Decoded:
    """Text as people save it. `encoding` is for a file that does not show its own."""
    if unicode_encoding(content) != "utf-8" or content.isascii():
        return Decoded(decode_text(content).lstrip("\ufeff"))
    try:
        return Decoded(content.decode())
    except UnicodeDecodeError as error:
        line = _line_at(content, error.start)
    if encoding is None and (mended := _with_stray_bytes(content)):
        return Decoded(mended, "UTF-8 with stray bytes of cp1252", line)
    from planner.parsing.code_pages import (
        guess_code_page,  # Rarely needed.
        readings,
    )

    page = encoding or guess_code_page(content)
    if page is None:
        raise UnknownEncodingError(line, readings(content))
    try:
        return Decoded(content.decode(page), None if encoding else page, line)
    except UnicodeDecodeError as error:
        line = _line_at(content, error.start)
        cause = f"is neither UTF-8 nor {page}; save the file as UTF-8"
        raise InputError(Fault(f"line {line}", cause)) from None


class UnknownEncodingError(InputError):
    """The text is in a code page, and does not show which."""

    def __init__(self, line: int, readings: dict[str, str]) -> None:
        cause = "is not UTF-8, and its encoding is unclear; save the file as UTF-8"
        super().__init__(Fault(f"line {line}", cause))
        self.readings = readings


def known_encoding(name: str) -> str:
    """Raises ValueError unless it names an encoding of text."""
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"must be an encoding such as cp1252 or gbk, not {name!r}") from None
    if codecs.lookup(name).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
        raise ValueError(f"must be an encoding such as cp1252 or gbk, not {name!r}")
    return name


def _line_at(content: bytes, position: int) -> int:
    feeds, returns, both = (content.count(end, 0, position) for end in (b"\n", b"\r", b"\r\n"))
    return feeds + returns - both + 1


def _with_stray_bytes(content: bytes) -> str | None:
    """UTF-8 into which a few letters were pasted from a Western file."""
    stray = len(content) - len(content.decode(errors="ignore").encode())
    if stray > _MOST_STRAY_BYTES:
        return None
    text = content.decode(errors="surrogateescape")
    if stray > len(text) - len(text.encode("ascii", "ignore")) - stray:  # The sound letters.
        return None
    if re.search("[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]", text):
        return None
    try:
        return _STRAY_BYTE.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252"), text)
    except UnicodeDecodeError:
        return None


def unfenced(text: str) -> str:
    """Without the code fence of a chat or a README around it. Lines keep their numbers."""
    opening = re.match(r"(\s*)```[\w-]*[ \t]*(?=[\r\n])", text)
    if opening and text.rstrip().endswith("```"):
        return opening[1] + text.rstrip()[opening.end() : -3]
    return text


def unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first character.
    if content[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if content[:1] == b"\0" else "utf-8"
