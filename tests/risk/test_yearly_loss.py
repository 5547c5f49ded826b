from math import exp, inf

import pytest
from scipy import stats

from planner.risk.distributions import Lognormal, Point, beta_between, lognormal_between, pert
from planner.risk.events import Hazard, Mitigation, events_of
from planner.risk.yearly_loss import YearlyLoss
from tests.risk.simulation import quantile_bounds, simulate


def distribution(estimate, between=lognormal_between):
    if not isinstance(estimate, dict):
        return Point(estimate)
    if "likely" in estimate:
        return pert(estimate["min"], estimate["likely"], estimate["max"])
    return between(estimate["low"], estimate["high"])


def yearly_loss(*threats):
    def events(number, threat):
        loss = threat["loss"]
        cap = loss.get("cap", inf) if isinstance(loss, dict) else inf
        hazard = Hazard(str(number), distribution(threat["frequency"]), distribution(loss), cap)
        mitigations = [
            Mitigation(str(n), distribution(share, beta_between), kind == "loss", range(begins, 12))
            for n, (share, kind, begins) in enumerate(threat.get("measures", ()))
        ]
        return events_of(hazard, [1 / 12] * 12, mitigations)

    return YearlyLoss(events(*each) for each in enumerate(threats))


def between(low, high, **more):
    return {"low": low, "high": high, **more}


def three(least, likely, most, **more):
    return {"min": least, "likely": likely, "max": most, **more}


def threat(frequency, loss, *measures):
    return {"frequency": frequency, "loss": loss, "measures": measures}


@pytest.mark.parametrize(
    ("rate", "quantile"), [(0.1, 105.36), (10, 1779.16), (100, 5853.1), (1000, 21149)]
)
def test_the_reference_values(rate, quantile):
    loss = YearlyLoss([events_of(Hazard("t", Point(rate), Lognormal(0, 2)), [1], [])])
    assert loss.mean == pytest.approx(7.389056 * rate)
    assert loss.quantile(0.999) == pytest.approx(quantile, rel=0.001)


CASES = {
    "far apart in size and rate": [
        threat(0.03, between(2e6, 9e7)),
        threat(30, between(20, 900)),
        threat(1.5, 12_345),
    ],
    "capped": [threat(0.8, between(1e4, 5e6, cap=7e5)), threat(2, three(0, 1e4, 3e5, cap=1e5))],
    "uncertain frequencies": [
        threat(between(0.05, 3), between(1e5, 4e5)),
        threat(three(0, 1, 12), 3e4),
    ],
    "frequent and uncertain": [
        threat(between(4, 60), 1000, (between(0.2, 0.8), "frequency", 0), (0.3, "loss", 5))
    ],
    "smaller events": [
        threat(0.5, between(1e5, 3e6, cap=2e6), (0.6, "loss", 3), (0.5, "frequency", 8))
    ],
    "rare, and smaller by an uncertain share": [threat(0.2, 1e6, (between(0.2, 0.9), "loss", 0))],
    "common, and smaller by uncertain shares": [
        threat(
            between(3, 12),
            three(100, 500, 3000),
            (between(0.1, 0.9), "loss", 2),
            (three(0, 0.3, 1), "loss", 6),
            (between(0.3, 0.5), "frequency", 4),
        )
    ],
    "a few, and smaller by an uncertain share": [
        threat(2, between(5e4, 2e5), (between(0.1, 0.9), "loss", 0))
    ],
}


@pytest.mark.parametrize("threats", CASES.values(), ids=CASES)
def test_quantiles_agree_with_a_simulation_of_each_event(threats):
    loss, totals = yearly_loss(*threats), simulate(threats, 150_000)
    for level in (0.5, 0.9, 0.93, 0.95, 0.98, 0.99):
        least, most = quantile_bounds(totals, level)
        assert 0.99 * least <= loss.quantile(level) <= 1.01 * most, level
    error = 4 * totals.std() / len(totals) ** 0.5
    assert loss.mean == pytest.approx(totals.mean(), abs=error)
    worst = totals[-len(totals) // 20 :].mean()
    assert loss.tail_mean(0.95) == pytest.approx(worst, abs=20 * error)


@pytest.mark.parametrize("rate", [0.2, 3, 700, 40_000, 2_000_000])
def test_a_loss_of_one_size_follows_the_count(rate):
    loss = yearly_loss(threat(rate, 137))
    for level in (0.5, 0.9, 0.99):
        assert loss.quantile(level) == pytest.approx(137 * stats.poisson.ppf(level, rate), rel=0.01)


def test_a_very_frequent_threat_follows_its_uncertain_rate():
    loss = yearly_loss(threat(between(20_000, 200_000), 50))
    assert loss.quantile(0.95) == pytest.approx(50 * 200_000, rel=0.01)


def test_a_year_that_costs_just_the_limit_does_not_exceed_it():
    loss = yearly_loss(threat(0.5, 1e6))
    assert loss.chance_above(1e6) == pytest.approx(1 - 1.5 * exp(-0.5), abs=1e-6)
    assert loss.chance_above(999_000) == pytest.approx(1 - exp(-0.5), abs=1e-6)
    assert loss.chance_above(3e6) == pytest.approx(stats.poisson.sf(3, 0.5), abs=1e-6)
    assert (loss.quantile(0.5), loss.quantile(0.9), loss.quantile(0.95)) == (0, 1e6, 2e6)


@pytest.mark.parametrize(
    ("rate", "size", "limit"),
    [
        (0.2, 100_000, 99_999),
        (0.2, 50_000, 99_999),
        (0.2, 1e10, 1e10 - 1),
        (0.2, 100_000 / 3, 100_000),
        (8, 10_000, 110_000),
        (100, 1000, 110_000),
        (5000, 20, 102_010),
    ],
)
def test_plain_losses_fall_on_the_right_side_of_any_limit(rate, size, limit):
    expected = stats.poisson.sf(int(limit / size + 1e-12), rate)
    assert yearly_loss(threat(rate, size)).chance_above(limit) == pytest.approx(expected, abs=1e-6)


def test_so_do_their_sums_and_caps():
    both = yearly_loss(threat(0.3, 70_000), threat(2, 13_000))
    for limit, small in ((109_000, (8, 3)), (108_999, (8, 2))):
        within = stats.poisson.pmf((0, 1), 0.3) @ stats.poisson.cdf(small, 2)
        assert both.chance_above(limit) == pytest.approx(1 - within, abs=1e-6)
    # Below the cap, it makes no difference.
    capped, free = (yearly_loss(threat(1, between(1e5, 5e6, cap=cap))) for cap in (1e6, inf))
    assert capped.chance_above(999_999) == pytest.approx(free.chance_above(999_999), abs=2e-4)


def test_stopping_events_and_shrinking_them_have_one_mean_and_two_tails():
    fewer, smaller = (
        yearly_loss(threat(0.1, 1e6, (0.5, kind, 0))) for kind in ("frequency", "loss")
    )
    assert fewer.mean == smaller.mean == pytest.approx(5e4)
    assert (fewer.quantile(0.99), smaller.quantile(0.99)) == (1e6, 5e5)


@pytest.mark.parametrize(
    "threats",
    [[], [threat(0, 5)], [threat(5, 0)], [threat(between(1, 2), 5, (1, "loss", 0))]],
)
def test_no_loss(threats):
    loss = yearly_loss(*threats)
    assert (loss.mean, loss.quantile(0.99), loss.tail_mean(0.95), loss.chance_above(0)) == (0,) * 4
