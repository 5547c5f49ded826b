"""A starter's losses agree with the published figures that it cites."""

from math import log, prod

import pytest
from scipy import stats

from planner.portfolio.estimates import mean_share
from planner.starter import library
from tests.starter.firms import CLINIC, started

COMMON = ["mfa", "backups", "email-filtering"]
FACTORS = {"healthcare": 1.34, "financial": 1.44, "manufacturing": 1.03, "utilities": 0.62}
FACTORS |= {"other": 1}
# Revenue; IRIS's chance, median and 95th percentile; the rate and the mean of claims.
PUBLISHED = [
    (2e5, 0.075, 357e3, 9.1e6, 0.0107, 79e3),
    (4e6, 0.075, 357e3, 9.1e6, 0.0107, 79e3),
    (6e7, 0.084, 357e3, 9.1e6, 0.0399, 139e3),
    (2e8, 0.100, 467e3, 12.3e6, 0.0597, 228e3),
    (5e9, 0.151, 1.8e6, 61.8e6, 0.0597, 2e6),
    (8e10, 0.151, 1.8e6, 61.8e6, 0.0597, 2e6),
]


def baseline(portfolio):
    """Events and loss in a year, with what is in place."""
    active = [measure for measure in portfolio.measures if measure.status == "active"]

    def left(threat, *kinds):
        shares = (m.mitigates.get(threat.id, 0) for m in active if m.reduces in kinds)
        return prod(1 - mean_share(share) for share in shares)

    return (
        float(sum(t.mean_frequency * left(t, "frequency") for t in portfolio.threats)),
        float(sum(t.yearly_loss * left(t, "frequency", "loss") for t in portfolio.threats)) / 100,
    )


@pytest.mark.parametrize("row", PUBLISHED)
def test_with_the_common_measures_the_rate_and_the_loss_are_as_published(row):
    revenue, chance, median, p95, claims, mean_claim = row
    size = stats.lognorm(log(p95 / median) / stats.norm.ppf(0.95), scale=median)
    cap = max(revenue, 1e6)
    capped = stats.norm.expect(lambda z: min(size.ppf(stats.norm.cdf(z)), cap), lb=-8, ub=8)
    for sector, factor in FACTORS.items():
        firm = {"staff": 50, "sector": sector, "budget": 0, "revenue": revenue, "have": COMMON}
        rate = -log(1 - chance) * factor
        assert baseline(started(**firm)) == pytest.approx((rate, rate * capped), rel=0.05)
        by_claims = baseline(started(**firm, basis="claims"))
        assert by_claims == pytest.approx((claims, claims * mean_claim), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["public", "claims"])
def test_in_any_sector_and_size_the_loss_is_the_one_that_the_source_states(basis):
    for sector in library().sectors:
        for staff in (1, 25, 600, 12_000, 1_000_000):
            firm = {"staff": staff, "sector": sector, "budget": 0, "basis": basis}
            portfolio = started(**firm, have=COMMON)
            stated = portfolio.threats[0].source.split("that is ")[1].split()[0].replace(",", "")
            assert baseline(portfolio)[1] == pytest.approx(float(stated), rel=0.05)
            unprotected = sum(threat.yearly_loss for threat in portfolio.threats) / 100
            assert 1.3 < unprotected / float(stated) < 2


def test_no_set_of_measures_makes_a_threat_vanish():
    everything = [name for name in library().measures if name != "mdr"]
    before, after = (baseline(started(**CLINIC, have=have))[1] for have in ([], everything))
    assert 0.08 < after / before < 0.2


def test_another_currency_changes_amounts_and_nothing_else():
    dollars, hryvnias = started(**CLINIC), started(**CLINIC, currency="UAH", rate=40)
    (rate, loss), (same_rate, converted) = baseline(dollars), baseline(hryvnias)
    assert (same_rate, converted) == (rate, pytest.approx(40 * loss, rel=0.03))
    costs = [portfolio.measures[0].mean_run_cost for portfolio in (dollars, hryvnias)]
    assert costs[1] == pytest.approx(40 * costs[0], rel=0.05)
