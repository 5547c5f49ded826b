"""Telling the code page of text that is not Unicode.

Statistical detectors need more text than a table of figures has: charset-normalizer takes a short
Western file with a `£` for Japanese. So the alphabetic code pages are first tried by whether their
reading is spelt as words are, and the detector gets only what is left.
"""

import re
import unicodedata

# Code page → the letters beyond ASCII of each language that is written in it.
_LATIN = {
    "cp1252": "äöüßé àâæçéèêëîïôœùûüÿäö áéíñóúüªº áâãàçéêíóôõúªº àèéìòù åäöé æøåé àçèéíïòóúü",
    "cp1250": "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ",
    "cp1254": "çğ\u0131İöşüâî",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
    "mac_roman": "äöüßé àâçéèêëîïôùûü áéíñóúü åäöæø",
    "cp850": "äöüßé àâçéèêëîïôùûü áéíñóúü åäöæø",
}
_OTHER_ALPHABETS = {
    "cp1251": "CYRILLIC",
    "cp1253": "GREEK",
    "koi8_u": "CYRILLIC",
    "cp866": "CYRILLIC",
}
_DOUBLE_BYTE = ("cp932", "gb2312", "euc_kr", "gbk", "cp949", "big5")
_SIGNS = set("€£¥¢§©®™°±×÷µ²³¼½¾·•…–—«»“”„‰№¿¡\u00a0\u00ad\u2018\u2019\u201a\u00b4")
_WITHIN_WORDS = set("–—·…®™\u00a0\u00ad\u2019\u00b4")
_WORD = re.compile(r"[^\W\d_²³¼½¾µ]+")
_SAMPLE_BYTES = 20_000
_WORD_BEYOND_ASCII = re.compile(rb"[@-\x7f]{0,40}+[\x80-\xff][@-\xff]{0,%d}" % _SAMPLE_BYTES)


def guess_code_page(content: bytes) -> str | None:
    """None where no code page stands out."""
    sample = _sample(content)
    if re.search("[\u3041-\u30ff]{2}", _decoded(sample, "cp932") or ""):
        return "cp932"  # Only Japanese has kana, and they lie where no other code page has letters.
    latin = {page: text for page in _LATIN if (text := _spelt(sample, page, "LATIN"))}
    for page, text in latin.items():
        # No Polish text has `ź` alone, but the `ü` of a Mac reads so.
        letters = {c for word in _WORD.findall(text) for c in word if not c.isascii()}
        alphabets = (set(alphabet + alphabet.upper()) for alphabet in _LATIN[page].split())
        if letters != {"ź"} and any(letters <= alphabet for alphabet in alphabets):
            return page
    for page, script in _OTHER_ALPHABETS.items():
        if _spelt(sample, page, script):
            return page
    if "cp1252" in latin and "ƒ" not in latin["cp1252"]:  # Names from several languages.
        return "cp1252"
    return _by_statistics(sample)


def readings(content: bytes) -> dict[str, str]:
    """How the first word beyond ASCII reads in the code pages that could hold it."""
    word = _sample(content).split()[0]
    found: dict[str, str] = {}
    for page in ("cp1252", "cp1251", "cp932", "gbk", "cp949"):
        if (text := _decoded(word, page)) and text.isprintable() and text not in found.values():
            found[page] = text
    return {page: text[:20] for page, text in found.items()}


def _sample(content: bytes) -> bytes:
    """The words that hold a byte beyond ASCII. No second byte of a character is below `@`."""
    sample = bytearray()
    for word in _WORD_BEYOND_ASCII.finditer(content):
        sample += word[0] + b" "
        if len(sample) > _SAMPLE_BYTES:
            break
    return bytes(sample)


def _decoded(sample: bytes, page: str) -> str | None:
    try:
        return sample.decode(page)
    except UnicodeDecodeError:
        return None


def _spelt(sample: bytes, page: str, script: str) -> str | None:
    """The sample's reading, if it looks like words of that script among ordinary signs."""
    text = _decoded(sample, page)
    if text is None:
        return None
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    signs = {sign for sign in _WORD.sub("", text) if not sign.isascii()}
    inner = re.findall(r"(?<=[^\W\d])[^\0-\x7f](?=[^\W\d])", text)
    if not signs <= _SIGNS or not set(inner) & _SIGNS <= _WITHIN_WORDS:
        return None
    if any(len(set(run)) > 2 for run in re.findall(f"[{''.join(_SIGNS)}]{{3,}}", text)):
        return None
    if script != "LATIN" and not any(len(word) > 2 for word in words):
        return None
    odd = sum(not _is_word(word, script) for word in words)
    return text if odd <= len(words) // 10 else None


def _is_word(word: str, script: str) -> bool:
    foreign = [letter for letter in word if not letter.isascii() and letter not in "ªº"]
    if not all(unicodedata.name(letter, "").startswith(script) for letter in foreign):
        return False
    if script != "LATIN":
        return len(foreign) == len(word) and (word.isupper() or word[1:] == word[1:].lower())
    if len(foreign) == len(word) > 1 or re.search(r"[^\0-\x7f]{5}", word):
        return False
    capitals = word.replace("ß", "").isupper()
    return capitals or not any(c.isupper() and not c.isascii() for c in word[1:])


def _by_statistics(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes  # Few files get this far.

    chinese, korean = _decoded(sample, "gb2312"), _decoded(sample, "euc_kr")
    # Korean reads as Chinese too, but Chinese as a mixture of Hangul and rare Hanja.
    hangul = len(set(re.findall("[\uac00-\ud7a3]", korean or "")))
    hanja = len(re.findall("[\u4e00-\u9fff\uf900-\ufaff]", korean or ""))
    if hangul >= 10 and not hanja:
        return "cp949"
    if len(re.findall("[\u4e00-\u9fff]", chinese or "")) >= 4 and (hanja or not korean):
        return "gbk"
    pages = [*_DOUBLE_BYTE, "cp1250", "cp1251", "cp1252", "cp1255", "cp1256", "cp874"]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best and len(sample) >= 100 and best.coherence >= 0.2 else None
