"""Reading a file, and telling its encoding."""

import codecs
from pathlib import Path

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
    """Text from any Unicode encoding. Code pages cannot be told apart, so they are refused."""
    encoding = _unicode_encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        cause = f"is not valid {encoding.removesuffix('-sig').upper()}; save the file as UTF-8"
        raise InputError(Fault(f"line {line}", cause)) from None


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of its first character.
    if content[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if content[:1] == b"\0" else "utf-8"
