"""A seeded, synthetic team and what befalls it. Month 0 is January 2027; amounts are whole."""

import random
from dataclasses import dataclass, replace

MONTHS = 24
"""Measures may start, and news may come, in so many months."""

COUNTED = 60
"""Value counts, and the limits hold, in so many months."""

INSTALMENTS = {"scarce": 30_000, "ample": 120_000}
"""By the quarter. Building all of a team's measures takes about 480,000."""

CAPACITY = 24


@dataclass(frozen=True)
class Measure:
    """Costs and effort are by the month."""

    id: str
    duration: int
    build_cost: int
    run_cost: int
    effort: int
    mitigates: dict
    requires: tuple = ()
    excludes: tuple = ()


@dataclass(frozen=True)
class Cut:
    """`amount` less in each quarter that begins in `months`. It is told in the month `told`."""

    told: int
    months: range
    amount: int


@dataclass(frozen=True)
class Surge:
    told: int
    months: range
    threat: str
    factor: int


@dataclass(frozen=True)
class World:
    lapses: bool
    """Whether what is unspent at a year's end is lost."""
    threats: dict
    """The expected loss in a month."""
    measures: dict
    cuts: tuple
    surges: tuple
    instalment: int = INSTALMENTS["scarce"]

    def as_known(self, month):
        """To someone who decides what starts in `month`."""
        cuts, surges = (
            tuple(event for event in events if event.told < month)
            for events in (self.cuts, self.surges)
        )
        return replace(self, cuts=cuts, surges=surges)

    def foretold(self):
        """With all news told at the outset."""
        cuts, surges = (
            tuple(replace(event, told=-1) for event in events)
            for events in (self.cuts, self.surges)
        )
        return replace(self, cuts=cuts, surges=surges)

    def funding(self, month):
        cut = sum(cut.amount for cut in self.cuts if month in cut.months)
        return 0 if month % 3 else self.instalment - cut

    def loss(self, threat, month):
        factors = [s.factor for s in self.surges if s.threat == threat and month in s.months]
        return self.threats[threat] * max(factors, default=1)


def make_world(seed, lapses, money="scarce"):
    rng, instalment = random.Random(seed), INSTALMENTS[money]
    threats = {f"t{n}": round(min(40_000, rng.lognormvariate(9.4, 0.7))) for n in range(8)}
    measures = {}
    for number in range(24):
        measure = _measure(rng, f"m{number}", list(threats), list(measures.values()))
        measures[measure.id] = measure
    surges = tuple(_surge(rng, list(threats)) for _ in range(4))
    cuts = tuple(_cut(rng, year, instalment) for year in (0, 12))
    return World(lapses, threats, measures, cuts, surges, instalment)


def _measure(rng, name, threats, earlier):
    duration = rng.randint(1, 3)
    cost = round(min(60_000, rng.lognormvariate(9.7, 0.7)))
    # Dearer measures tend to stop more, but not reliably.
    strength = 0.3 * (cost / 16_000) ** 0.5
    shares = {
        threat: round(min(0.8, strength * rng.uniform(0.3, 1.5)), 2)
        for threat in rng.sample(threats, rng.randint(1, 3))
    }
    measure = Measure(
        name,
        duration,
        build_cost=cost // duration,
        run_cost=round(cost * rng.uniform(0.05, 0.25) / 12),
        effort=rng.randint(3, 16),
        mitigates=shares,
    )
    plain = [other.id for other in earlier if not (other.requires or other.excludes)]
    if plain and (link := rng.random()) < 0.25:
        return replace(measure, **{"requires" if link < 0.15 else "excludes": (rng.choice(plain),)})
    return measure


def _cut(rng, year, instalment):
    """One in each year. It spares work under way, and is never more than half."""
    told = year + rng.randint(0, 6)
    first = (told + 5) // 3 * 3
    months = range(first, min(first + 3 * rng.randint(2, 4), year + 15))
    return Cut(told, months, instalment * rng.choice([20, 30, 40, 50]) // 100)


def _surge(rng, threats):
    told = rng.randrange(MONTHS - 2)
    months = range(told + 1, told + 1 + rng.randint(4, 12))
    return Surge(told, months, rng.choice(threats), rng.randint(2, 6))
