"""The planes that stand in for overlapping protection, run as plain Python."""

import itertools
import random
from math import inf, log1p, prod
from types import SimpleNamespace

import pytest

from planner.search.directed.facets import highest_plane


def plane(shares, z):
    strengths = [-log1p(-share) if share < 1 else inf for share in shares]
    blank = [0.0] * len(z)
    term = SimpleNamespace(
        size=len(z), share=shares, strength=strengths, z=z, slope=blank, trial=blank.copy()
    )
    highest_plane(term)
    return term


def through(shares, live):
    return prod(1 - share * on for share, on in zip(shares, live, strict=True))


def random_shares(rng):
    draws = (rng.choice([1, 0.5, rng.random(), rng.random() / 3]) for _ in range(rng.randint(1, 7)))
    return sorted(draws, reverse=True)


def test_no_plane_rises_above_the_product():
    rng = random.Random(1)
    for _ in range(1500):
        shares = random_shares(rng)
        term = plane(shares, [rng.choice([0, 1, rng.random(), rng.random()]) for _ in shares])
        for live in itertools.product((0, 1), repeat=len(shares)):
            level = term.height - sum(s * on for s, on in zip(term.slope, live, strict=True))
            assert level <= through(shares, live) + 1e-12


def test_a_plane_is_exact_with_at_most_one_undecided_mitigation():
    rng = random.Random(2)
    for _ in range(500):
        shares = random_shares(rng)
        z = [rng.choice([0, 1]) for _ in shares]
        z[rng.randrange(len(z))] = rng.choice([0, 1, rng.random()])
        assert plane(shares, z).level == pytest.approx(through(shares, z), abs=1e-9)
