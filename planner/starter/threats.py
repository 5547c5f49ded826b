"""The library's threats for one organisation, fitted to a published rate and size of loss."""

from dataclasses import dataclass
from math import exp, log, prod

from planner.formatting import estimate
from planner.parsing import from_cents
from planner.parsing.fields import MAX_AMOUNT
from planner.portfolio import Threat
from planner.portfolio.model import Organisation
from planner.risk.distributions import beta_between, lognormal_between
from planner.starter.library import Basis, QuantileBand, ThreatEntry, library
from planner.starter.scaling import cash, two_digits

_Z = 1.6448536269514722  # Of the 95% point.

# These three are model-labelled.
_LEAST_CAP = 1_000_000
_CLAIM_SPREAD = 12
"""A claim's 95% point over its median, where only the mean is published."""
_DOUBT = 3.5
"""A frequency's 95% point over its median."""


@dataclass(frozen=True)
class Anchor:
    """What a basis says of an organisation that has the common measures. Amounts are in USD."""

    basis: Basis
    revenue: float
    cap: float
    rate: float
    mean: float
    """Of one event, within the cap."""
    spread: float
    cites: str
    facts: str
    beyond: bool
    """The organisation is larger than any that the figures are of."""

    @property
    def yearly_loss(self) -> float:
        return self.rate * self.mean


def anchor_of(organisation: Organisation, basis: Basis) -> Anchor:
    sector = library().sectors[organisation.sector]
    revenue = organisation.staff * sector.revenue_per_head
    if organisation.revenue:
        revenue = from_cents(organisation.revenue) / float(organisation.rate)
    cap = min(two_digits(max(revenue, _LEAST_CAP)), MAX_AMOUNT // float(organisation.rate))
    band = next((band for band in basis.bands if revenue < band.below), basis.bands[-1])
    if isinstance(band, QuantileBand):
        rate, spread = -log(1 - band.chance), band.p95 / band.median
        mean = _capped_mean(band.median, spread, cap)
        facts = (
            f"a {band.chance:.1%} chance a year, a median loss of {band.median:,.0f} USD "
            f"and a 95th percentile of {band.p95:,.0f} USD"
        )
    else:
        rate, spread, mean = band.rate, _CLAIM_SPREAD, band.mean
        facts = f"{band.rate:.2%} claims a year, of {band.mean:,.0f} USD on average"
    if basis.by_sector and sector.factor != 1:
        rate *= sector.factor
        facts += f", with {sector.factor:g} times the frequency in this sector"
    return Anchor(basis, revenue, cap, rate, mean, spread, band.cites, facts, revenue >= band.below)


def starter_threats(organisation: Organisation, basis: Basis) -> list[Threat]:
    """Before any protection: so, once the common measures are in place, as published."""
    anchor, tilt = anchor_of(organisation, basis), library().sectors[organisation.sector].tilt
    entries = list(library().threats.values())
    weights = [entry.events * tilt.get(entry.id, 1) for entry in entries]
    passing = [w * _left(entry, "frequency") for w, entry in zip(weights, entries, strict=True)]
    scale = anchor.rate / sum(passing)
    median = _median(anchor, entries, [scale * weight for weight in passing])
    return [
        _threat(entry, scale * weight, median * entry.size, anchor, float(organisation.rate))
        for entry, weight in zip(entries, weights, strict=True)
    ]


def _left(threat: ThreatEntry, reduces: str) -> float:
    """What the common measures leave of its frequency, or of its loss."""
    common = (library().measures[name] for name in library().common)
    shares = (m.shares.get(threat.id) for m in common if m.reduces == reduces)
    return prod(1 - beta_between(share["low"], share["high"]).mean for share in shares if share)


def _capped_mean(median: float, spread: float, cap: float) -> float:
    return lognormal_between(median / spread, median * spread).capped_mean(cap)


def _median(anchor: Anchor, entries: list[ThreatEntry], rates: list[float]) -> float:
    """That of a threat of size 1, at which the year's loss is the anchor's. The cap bends it."""
    weights = [rate * _left(entry, "loss") for entry, rate in zip(entries, rates, strict=True)]
    low, high = 1.0, anchor.cap * anchor.spread
    while high > 1.001 * low:
        median = (low * high) ** 0.5
        means = (_capped_mean(median * e.size, anchor.spread, anchor.cap) for e in entries)
        loss = sum(weight * mean for weight, mean in zip(weights, means, strict=True))
        low, high = (median, high) if loss < anchor.yearly_loss else (low, median)
    return low


def _threat(entry: ThreatEntry, rate: float, median: float, anchor: Anchor, usd: float) -> Threat:
    usual = rate / exp((log(_DOUBT) / _Z) ** 2 / 2)
    document = {
        "id": entry.id,
        "name": entry.name,
        "description": f"{entry.description} The starter counts only serious incidents.",
        "source": _source(anchor),
        "frequency": {"low": two_digits(usual / _DOUBT), "high": two_digits(usual * _DOUBT)},
        "loss": {
            "low": cash(usd * median / anchor.spread),
            "high": cash(usd * median * anchor.spread),
            "cap": cash(usd * anchor.cap),
        },
        "watch": entry.watch,
    }
    return Threat.model_validate(document).marking("frequency", "loss", "source")


def _source(anchor: Anchor) -> str:
    """Each plan repeats its first sentence."""
    beyond = " That is for smaller organisations than this one." * anchor.beyond
    return (
        f"The starter's losses rest on {anchor.basis.name.lower()} ({anchor.cites}). Published, "
        f"and seen second-hand, for all threats together: {anchor.facts}.{beyond} Within the cap "
        f"that is {estimate(anchor.yearly_loss)} USD a year, taken to hold with the common "
        f"measures in place ({', '.join(library().common)}). This threat's part of it, its ranges "
        "and its cap are model-labelled starting points."
    )
