"""The one currency of an import."""

from decimal import Decimal

from planner.documents.currencies import currency_code, narrower, same_currency


class Purse:
    def __init__(self, currency: str | None, rates: dict[str, Decimal]) -> None:
        self.currency = currency
        self._rates = rates
        self._since = "the portfolio"

    def rate(self, sign: str, place: str) -> Decimal | None:
        """What to multiply by; None for the import's own currency. Raises ValueError."""
        if self.currency and same_currency(self.currency, sign):
            self.currency = narrower(self.currency, sign)
            return None
        for other, rate in self._rates.items():
            if same_currency(other, sign):
                return rate
        if self.currency is None:
            self.currency, self._since = sign, place
            return None
        own, other = currency_code(self.currency), currency_code(sign)
        raise ValueError(
            f"is in {other}, but {self._since} is in {own}; mixed currencies are not added up: "
            f"convert it, or give --currency {own} --rate {other}=<its worth in {own}>"
        )
