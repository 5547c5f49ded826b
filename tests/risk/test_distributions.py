from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from planner.risk.distributions import SCORE_95, Point, beta_between, lognormal_between, pert
from planner.risk.worlds import Worlds, values_at

ENDS = np.array([-SCORE_95, SCORE_95])


def test_the_reference_pert():
    distribution = pert(5, 20, 50)
    assert distribution.mean == pytest.approx(22.5)
    assert values_at(distribution, ENDS) == pytest.approx([9.927, 37.098], rel=0.001)


def test_a_lognormal_has_its_ends():
    assert values_at(lognormal_between(3, 700), ENDS) == pytest.approx([3, 700])


def test_a_beta_has_its_ends_however_wide_or_narrow():
    ends = (1e-9, 1e-6, 1e-3, 0.01, 0.0101, 0.2, 0.5, 0.501, 0.9, 0.99, 0.9999, 1 - 1e-9)
    for low, high in combinations(ends, 2):
        fit = beta_between(low, high)
        chances = stats.beta.cdf([low, high], fit.alpha, fit.beta)
        assert chances == pytest.approx([0.05, 0.95], abs=1e-6), (low, high)


def test_a_range_with_no_width_is_a_point():
    assert lognormal_between(4, 4) == pert(4, 4, 4) == Point(4)
    assert beta_between(0.3, 0.3) == Point(0.3)


@pytest.mark.parametrize("cap", [1, 12, 30, 1000])
def test_capped_means(cap):
    lognormal = lognormal_between(5, 50)
    for own, peer in (
        (lognormal, stats.lognorm(lognormal.sigma, scale=np.exp(lognormal.mu))),
        (pert(5, 20, 50), stats.beta(7 / 3, 11 / 3, 5, 45)),
    ):
        assert own.capped_mean(cap) == pytest.approx(peer.expect(lambda x: min(x, cap)), rel=1e-5)


def test_draws_depend_on_their_key_and_seed_alone():
    narrow, wide = lognormal_between(1, 2), pert(0, 1, 9)
    own = Worlds().draw(narrow, "a", "cost")
    assert (own.argsort() == Worlds().draw(wide, "a", "cost").argsort()).all()
    for other in (Worlds().draw(narrow, "b", "cost"), Worlds(seed=1).draw(narrow, "a", "cost")):
        assert abs(np.corrcoef(own, other)[0, 1]) < 0.05
    assert own.mean() == pytest.approx(narrow.mean, rel=1e-4)


@pytest.mark.parametrize("correlation", [0.3, 0.8, 1])
def test_the_copula(correlation):
    cost = lognormal_between(1, 9)
    one, other = (np.log(Worlds().draw(cost, key, correlation=correlation)) for key in "ab")
    assert np.corrcoef(one, other)[0, 1] == pytest.approx(correlation, abs=0.04)
    assert one.std() == pytest.approx(cost.sigma, rel=0.02)
