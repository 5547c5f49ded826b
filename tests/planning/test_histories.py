"""Random histories, checked by books that are kept here, month by month, from the documents."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import floor, prod
from random import Random

import pytest

from planner.errors import InputError
from planner.planning.window.derive import build_window
from planner.planning.window.reserve import reach
from planner.portfolio import record_costs
from planner.problem import Run, evaluate
from tests.planning.driver import Driver
from tests.planning.histories import day, month_of, random_line, random_measure, random_portfolio

pytestmark = pytest.mark.slow

FOR_GOOD = 500


def cents(amount):
    return int(Fraction(str(amount)) * 100)


@dataclass
class Entry:
    """One commitment, written out for every month to come."""

    measure: str
    start: int
    costs: dict
    returns: dict
    protects: range
    upkeep: int
    share: Fraction
    actual: dict = field(default_factory=dict)

    @classmethod
    def of(cls, measure, start):
        length = measure.get("duration")
        costs = measure.get("costs") or [measure["build_cost"] // length] * length
        lasts = measure.get("lasts", measure.get("every", FOR_GOOD))
        return cls(
            measure["id"],
            start,
            dict(enumerate(map(cents, costs), start)),
            dict(enumerate(map(cents, measure.get("returns", [])), start)),
            range(start + len(costs), start + len(costs) + lasts),
            cents(measure.get("run_cost", 0)) // 12,
            Fraction(measure.get("mitigates", {}).get("t", 0)),
        )

    def slip(self, now, by):
        for name in ("costs", "returns", "actual"):
            moved = {m + by * (m > now): amount for m, amount in getattr(self, name).items()}
            setattr(self, name, moved)
        self.protects = range(self.protects.start + by, self.protects.stop + by)

    def cancel(self, now):
        for name in ("costs", "returns", "actual"):
            setattr(
                self, name, {m: amount for m, amount in getattr(self, name).items() if m <= now}
            )
        self.protects = range(self.protects.start, min(self.protects.stop, now + 1))


def balances(document, entries, last):
    """The balance at the end of each month, and what the next one opens with."""
    funding = Counter()
    for line in document["budget"]:
        step = int(line["every"].split()[0]) if "every" in line else 2 * FOR_GOOD
        for month in range(
            month_of(line["date"]), month_of(line.get("until", day(last))) + 1, step
        ):
            funding[month] += cents(line["amount"])
    closing, opening, balance = {}, {}, Fraction(0)
    for month in range(-3, last + 1):
        paying, shares, gains = set(), {}, 0
        for entry in sorted(entries, key=lambda entry: entry.protects.start):
            cost = entry.costs.get(month, 0)
            if month in entry.protects:
                cost += 0 if entry.measure in paying else entry.upkeep
                if entry.upkeep:
                    paying.add(entry.measure)
                if entry.share:
                    shares[entry.measure] = entry.share
            balance -= entry.actual.get(month, cost)
            gains += entry.returns.get(month, 0)
        gains += 25600 * (1 - prod(1 - share for share in shares.values()))
        closing[month] = balance = balance + funding[month] + Fraction(document["reinvest"]) * gains
        year_ends = (month + 1) % 12 + 1 == document["calendar"]["fiscal_year_start"]
        if year_ends and not document["carry_unspent"]:
            balance = min(balance, 0)
        opening[month + 1] = balance
    return closing, opening


class History:
    def __init__(self, seed):
        self.rng = Random(seed)
        self.document = random_portfolio(self.rng)
        self.run = Driver(self.document)
        self.entries, self.frozen = {}, {}

    @property
    def month(self):
        return month_of(self.run.today)

    def advance(self, months=1):
        published = set(self.run.plan)
        self.run.go(day(self.month + months, self.rng.choice([1, 1, 17])))
        for commitment in self.run.boundary.committed:
            assert (commitment.measure, day(self.month)) in published

    def disturb(self):
        rng, run, now = self.rng, self.run, self.month
        name = rng.choice([*self.entries, None])
        match rng.choice(["budget", "measure", "commit", "slip", "cancel", "actual", "down"]):
            case "budget":
                line = random_line(rng, f"b{len(self.document['budget'])}", now + rng.randint(0, 3))
                line["amount"] *= rng.choice([1, -1])
                self.document["budget"].append(line)
                run.edit({"put": {"budget": [line]}})
            case "measure":
                number = rng.randrange(4)
                self.document["measures"][number] = random_measure(rng, number)
                run.edit({"put": {"measures": [self.document["measures"][number]]}})
            case "commit":
                run.commit(f"m{rng.randrange(4)}", day(now + rng.randint(0, 2)))
            case "slip" if name and self.entries[name].start <= now:
                run.slip(name, 2)
                self.entries[name].slip(now, 2)
            case "cancel" if name:
                run.cancel(name)
                self.entries[name].cancel(now)
            case "actual" if name:
                run.amend(name, lambda c: record_costs(c, {run.today: 1234}))
                self.entries[name].actual[now] = 1234
            case "down":
                self.advance(3)

    def check(self):
        run, measures = self.run, {m["id"]: m for m in self.document["measures"]}
        for commitment in run.state.commitments:
            if commitment.id not in self.entries:
                start = month_of(commitment.start_date)
                assert start >= self.month
                self.entries[commitment.id] = Entry.of(measures[commitment.measure], start)
                self.frozen[commitment.id] = commitment.start_date, commitment.terms
        assert {c.id: (c.start_date, c.terms) for c in run.state.commitments} == self.frozen

        planned = [Entry.of(measures[name], month_of(start)) for name, start in run.plan]
        window = range(self.month + 1, self.month + 1 + self.document["calendar"]["horizon"])
        closing, opening = balances(self.document, [*self.entries.values(), *planned], window[-1])
        assert cents(run.problem["initial_funds"]) == floor(opening[window[0]])
        shown = [cents(balance) for balance in run.column("balance")]
        assert shown == pytest.approx([floor(closing[month]) for month in window], abs=1)
        assert all(entry.start in window for entry in planned)
        if run.solve["objective"] is None:
            assert run.solve["obstacles"]
        else:
            assert min(closing[month] for month in window) >= 0

    def live(self, months, disturbed, judge=None):
        for _ in range(months):
            self.check()
            if judge and self.run.solve["objective"] is not None:
                judge(self.run.solve)
            if disturbed and self.rng.random() < 0.6:
                with suppress(InputError):
                    self.disturb()
                self.check()
            for name, _ in self.run.plan:
                if self.rng.random() < 0.7:
                    self.run.approve(name)
            self.advance()


@pytest.mark.parametrize("seed", [*range(25), 193])
def test_money_is_conserved_and_no_commitment_moves(seed):
    History(seed).live(12, disturbed=True)


@pytest.mark.parametrize("seed", range(25, 35))
def test_the_referee_agrees_with_every_solve(seed, judge):
    History(seed).live(8, disturbed=True, judge=judge)


@pytest.mark.parametrize("seed", range(35, 50))
def test_solving_again_changes_nothing(seed):
    history = History(seed)
    for _ in range(4):
        history.advance()
        plan = history.run.plan
        assert not history.run.replan().outcome.changed
        assert history.run.plan == plan


@pytest.mark.parametrize("seed", range(40))
def test_the_few_intervals_after_the_window_stand_for_all_of_them(seed):
    """Without duties or reinvestment, a plan is admissible just if no later month is overdrawn."""
    rng = Random(seed)
    document = random_portfolio(rng) | {"reinvest": 0}
    figures = {"id", "costs", "returns", "duration", "build_cost", "run_cost", "mitigates", "lasts"}
    document["measures"] = [{k: m[k] for k in figures & set(m)} for m in document["measures"]]
    run = Driver(document)
    window = build_window(run.state, run.calendar.window_start(run.now))
    last = reach(window.ledger, window.intervals) - 1
    measures = {measure["id"]: measure for measure in document["measures"]}
    runs = [Run(m.id, rng.choice(m.starts)) for m in window.problem.measures]
    for schedule in (part for size in range(5) for part in combinations(runs, size)):
        entries = [Entry.of(measures[name], start - 1) for name, start in schedule]
        closing, _ = balances(document, entries, last)
        assert evaluate(window.problem, schedule).admissible == (min(closing.values()) >= 0)
