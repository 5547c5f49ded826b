"""Reading a file, and telling its encoding."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from planner.errors import Fault, InputError
from planner.parsing.limits import FILE, ExcessError, too_large

MAX_BYTES = FILE.size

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
_STRAY_BESIDE_LETTER = re.compile("[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]")
_BYTES_AT_ONCE = 2**18
_OPENING_FENCE = re.compile(rb"((?:\s|\xc2\xa0)*+)```[\w-]*+[ \t]*+(?=[\r\n])")
_CLOSING_FENCE = re.compile(rb"```(?:\s|\xc2\xa0)*+")


class Recoded(NamedTuple):
    content: bytes
    """UTF-8, without a byte order mark."""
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
        raise InputError(Fault("", too_large(MAX_BYTES)))
    return content


def decode_text(content: bytes) -> str:
    """Text from any Unicode encoding, for files that programs write."""
    return _from_unicode(content, MAX_BYTES).decode()


def as_utf8(content: bytes, encoding: str | None = None, limit: int = MAX_BYTES) -> Recoded:
    """Text as people save it. `encoding` is for a file that does not show its own.

    It stays in bytes, since one emoji makes Python spend four on each character of a text.
    """
    if unicode_encoding(content) != "utf-8":
        return Recoded(_from_unicode(content, limit))
    try:
        for _ in _pieces(content, "utf-8"):
            pass
    except _UndecodableError as error:
        line = error.line
    else:
        return Recoded(content)
    if encoding is None and _has_stray_bytes(content):
        pieces = _pieces(content, "utf-8", "surrogateescape")
        mended = (_STRAY_BYTE.sub(lambda found: _western(found[0]), piece) for piece in pieces)
        return Recoded(_joined(mended, limit), "UTF-8 with stray bytes of cp1252", line)
    from planner.parsing.code_pages import guess_code_page, readings  # Rarely needed.

    page = encoding or guess_code_page(content)
    if page is None:
        raise UnknownEncodingError(line, readings(content))
    try:
        return Recoded(_joined(_pieces(content, page), limit), None if encoding else page, line)
    except _UndecodableError as error:
        cause = f"is neither UTF-8 nor {page}; save the file as UTF-8"
        raise InputError(Fault(f"line {error.line}", cause)) from None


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


class _UndecodableError(Exception):
    def __init__(self, content: bytes, position: int) -> None:
        ends = (content.count(end, 0, position) for end in (b"\n", b"\r", b"\r\n"))
        feeds, returns, both = ends
        # In UTF-16 and UTF-32, zero bytes stand between the two of a line's end.
        both += sum(content.count(end, 0, position) for end in (b"\r\0\n", b"\r\0\0\0\n"))
        self.line = feeds + returns - both + 1


def _pieces(content: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for start in range(0, len(content), _BYTES_AT_ONCE):
        end = min(start + _BYTES_AT_ONCE, len(content))
        try:
            yield decoder.decode(content[start:end], final=end == len(content))
        except UnicodeDecodeError as error:
            raise _UndecodableError(content, end - len(error.object) + error.start) from None
        except UnicodeError:  # UTF-16 was named, and there is no mark.
            raise _UndecodableError(content, start) from None


def _joined(pieces: Iterable[str], limit: int) -> bytes:
    joined = io.BytesIO()
    for piece in pieces:
        joined.write((piece if joined.tell() else piece.lstrip("\ufeff")).encode(errors="replace"))
        if joined.tell() > limit:
            raise ExcessError(f"{too_large(limit)} as UTF-8")
    return joined.getvalue()


def _from_unicode(content: bytes, limit: int) -> bytes:
    encoding = unicode_encoding(content)
    try:
        return _joined(_pieces(content, encoding), limit)
    except _UndecodableError as error:
        cause = f"is not valid {encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
        raise InputError(Fault(f"line {error.line}", cause)) from None


def _has_stray_bytes(content: bytes) -> bool:
    """Whether it is UTF-8 into which a few letters were pasted from a Western file."""
    strays = beyond_ascii = 0
    last = ""
    for piece in _pieces(content, "utf-8", "surrogateescape"):
        found = _STRAY_BYTE.findall(piece)
        strays += len(found)
        beyond_ascii += len(piece) - len(piece.encode("ascii", "ignore"))
        if strays > _MOST_STRAY_BYTES or _STRAY_BESIDE_LETTER.search(last + piece):
            return False
        if not all(map(_western, set(found))):
            return False
        last = piece[-1:]
    return 2 * strays <= beyond_ascii


def _western(stray: str) -> str:
    """Empty for a byte that cp1252 lacks."""
    return stray.encode(errors="surrogateescape").decode("cp1252", "ignore")


def unfenced(content: bytes) -> bytes:
    """Without the code fence of a chat or a README around it. Lines keep their numbers."""
    if opening := _OPENING_FENCE.match(content):
        end = content.rfind(b"```", opening.end())
        if end >= 0 and _CLOSING_FENCE.fullmatch(content, end):
            return opening[1] + memoryview(content)[opening.end() : end]
    return content


def unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first character.
    if content[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if content[:1] == b"\0" else "utf-8"
