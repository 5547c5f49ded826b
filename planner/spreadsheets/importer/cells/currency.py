"""The one currency of an import."""

from decimal import Decimal

from planner.parsing.currencies import currency_code, narrower, same_currency


class ImportCurrency:
    def __init__(self, code: str | None, rates: dict[str, Decimal]) -> None:
        self.code = code
        self._rates = rates
        self._since = "the portfolio"

    def rate(self, sign: str, place: str) -> Decimal | None:
        """What to multiply by; None for the import's own currency. Raises ValueError."""
        if self.code and same_currency(self.code, sign):
            self.code = narrower(self.code, sign)
            return None
        for other, rate in self._rates.items():
            if same_currency(other, sign):
                return rate
        if self.code is None:
            self.code, self._since = sign, place
            return None
        own, other = currency_code(self.code), currency_code(sign)
        raise ValueError(
            f"is in {other}, but {self._since} is in {own}; mixed currencies are not added up: "
            f"convert it, or give --currency {own} --rate {other}=<its worth in {own}>"
        )
