"""The benchmark of replanning is fair: one count for all, and nobody sees news before its time."""

from dataclasses import replace
from itertools import product

import pytest

from tests.benchmarks.rolling import accounting, policies
from tests.benchmarks.rolling.__main__ import contenders
from tests.benchmarks.rolling.world import COUNTED, MONTHS, Cut, Measure, Surge, World, make_world

SMALL = World(
    lapses=True,
    threats={"t": 1000},
    measures={
        "a": Measure("a", 2, build_cost=9000, run_cost=10, effort=20, mitigates={"t": 0.5}),
        "b": Measure("b", 1, build_cost=13000, run_cost=0, effort=5, mitigates={"t": 0.5}),
    },
    cuts=(Cut(0, range(3, 6), 29_000),),
    surges=(Surge(0, range(7, 8), "t", 3),),
)


def test_the_count_matches_one_made_by_hand():
    avoided = 5 * 500 + 3 * 750
    assert accounting.value(SMALL, {"a": 0, "b": 6}, range(8)) == avoided - 18_000 - 60 - 13_000


@pytest.mark.parametrize(
    ("starts", "breach"),
    [
        ({"a": 0, "b": 6}, None),
        ({"a": 0, "b": 3}, "month 3 is overdrawn by 20"),
        ({"a": 6, "b": 7}, "month 7 is over capacity"),
        ({"a": 12, "b": 14}, "month 14 is overdrawn by 1010"),
    ],
)
def test_no_policy_may_break_a_limit(starts, breach):
    assert accounting.breach(SMALL, starts, 24) == breach


def test_hindsight_is_the_best_of_all_starts_by_the_five_year_count():
    world = replace(SMALL, threats={"t": 2000})
    choices = [[{}, *({name: month} for month in range(MONTHS))] for name in world.measures]
    best = max(
        accounting.value(world, a | b, range(COUNTED))
        for a, b in product(*choices)
        if not accounting.breach(world, a | b, COUNTED)
    )
    result = policies.hindsight(world)
    assert len(result.schedule) == 2
    assert [result.objective, result.bound] == pytest.approx([best, best])


def test_ample_money_changes_nothing_else_about_a_team():
    scarce, ample = (make_world(2, lapses=False, money=money) for money in ("scarce", "ample"))
    assert replace(ample, cuts=scarce.cuts, instalment=scarce.instalment) == scarce
    assert all(ample.funding(month) == 4 * scarce.funding(month) for month in range(COUNTED))


@pytest.mark.slow
@pytest.mark.parametrize("policy", contenders("scarce").values(), ids=list(contenders("scarce")))
def test_news_changes_only_what_starts_after_it(policy):
    world = make_world(2, lapses=False)
    world = replace(world, measures=dict(list(world.measures.items())[:12]), cuts=(), surges=())
    surges = tuple(Surge(3, range(4, 24), threat, 30) for threat in ("t1", "t5"))
    calm, told = (policy(w).starts for w in (world, replace(world, surges=surges)))
    assert calm != told
    assert all(start > 3 for _, start in set(calm.items()) ^ set(told.items()))
