"""Currency signs and codes. Nothing is converted: they are read to keep two from being added."""

import re

# A sign, and the codes that it may stand for, the likeliest first.
_SIGNS = {
    sign: tuple(codes.split())
    for signs, codes in {
        "$ dollar dollars": "USD CAD AUD NZD SGD HKD MXN TWD ARS CLP COP",
        "us$": "USD",
        "c$ ca$": "CAD",
        "a$ au$": "AUD",
        "nz$": "NZD",
        "s$": "SGD",
        "hk$": "HKD",
        "r$": "BRL",
        "€ euro euros": "EUR",
        "£": "GBP",
        "¥": "JPY CNY",
        "円": "JPY",
        "元 rmb": "CNY",
        "₴ грн грн.": "UAH",
        "₹ rs rs.": "INR",
        "₩ 원": "KRW",
        "₽": "RUB",
        "₺ tl": "TRY",
        "₪": "ILS",
        "zł": "PLN",
        "kč": "CZK",
        "ft": "HUF",
        "lei": "RON",
        "fr. sfr.": "CHF",
        "kr kr.": "SEK NOK DKK ISK",
    }.items()
    for sign in signs.split()
}
_OTHER_CODES = "AED BGN EGP GEL IDR KES KZT MDL MYR NGN PHP PKR QAR RSD SAR THB VND ZAR"
_SIGNS |= {
    code.lower(): (code,)
    for code in (*_OTHER_CODES.split(), *(code for codes in _SIGNS.values() for code in codes))
}

CURRENCY = "|".join(map(re.escape, sorted(_SIGNS, key=len, reverse=True)))
"""A pattern for any of them, in lower case."""


def is_currency(text: str) -> bool:
    return text.lower() in _SIGNS


def currency_code(sign: str) -> str:
    return _codes(sign)[0]


def same_currency(one: str, other: str) -> bool:
    """`$` may be the same as `CAD`. A label that is no known currency equals only itself."""
    return not set(_codes(one)).isdisjoint(_codes(other))


def narrower(one: str, other: str) -> str:
    """Of two names for the same currency, the one that leaves less open."""
    return min(one, other, key=lambda sign: len(_codes(sign)))


def _codes(sign: str) -> tuple[str, ...]:
    return _SIGNS.get(sign.lower(), (sign.upper(),))
