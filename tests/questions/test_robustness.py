"""Robustness, on portfolios whose answers can be worked out with a distribution's formulas."""

import threading
from math import exp, log

import pytest
from scipy import stats

from planner.errors import InputError
from planner.planning.window.derive import build_window
from planner.problem import Run, evaluate
from planner.questions.worlds.estimates import estimates_of
from planner.questions.worlds.followed_plan import followed
from planner.questions.worlds.states import States
from planner.reports.answers import StepWithAnswer
from planner.risk.worlds import Worlds
from tests.planning.driver import Driver
from tests.questions.asking import ask, told
from tests.questions.test_against_brute_force import rolled

# Each measure protects for the whole year if it starts at once, so it avoids share × yearly loss.
YEAR = """
calendar: {horizon: 12}
budget: [{id: year, date: 2027-01-01, amount: 1000000}]
threats:
  - {id: big, frequency: {low: 0.5, high: 4}, loss: 1200000}
  - {id: doubtful, frequency: {low: 0.1, high: 2}, loss: 120000}
measures:
  - {id: sure, duration: 0, build_cost: {low: 1000, high: 9000}, mitigates: {big: 0.5}}
  - {id: close, duration: 0, build_cost: 36000, mitigates: {doubtful: 0.5}}
  - {id: never, duration: 0, build_cost: 500000, mitigates: {doubtful: 0.01}}
  - {id: audit, build_cost: 100, deadline: 2027-10-31}
"""


def lognormal(low, high):
    return stats.lognorm(log(high / low) / 2 / stats.norm.ppf(0.95), scale=exp(log(low * high) / 2))


def chosen(found):
    return {each["measure"]: each["chosen"] for each in found["measures"]}


def gains(found):
    return {each["estimate"]: each["gain"] for each in found["worth_knowing"]}


def quick(portfolio, **keys):
    return ask(Driver(portfolio), "robustness", **{"spread": 0, "worlds": 50} | keys)


@pytest.mark.slow
def test_shares_regret_and_the_worth_of_knowing_match_their_formulas():
    """Only one estimate can change the plan, so knowing it is worth the whole regret."""
    found, frequency = quick(YEAR, worlds=200), lognormal(0.1, 2)
    shares = {"sure": 1, "close": frequency.sf(0.6), "never": 0, "audit": 1}
    assert chosen(found) == pytest.approx(shares, abs=0.005)
    wasted = frequency.expect(lambda f: 36000 - 60000 * f, ub=0.6)
    assert found["regret"] == pytest.approx(wasted, rel=0.01)
    assert gains(found) == pytest.approx({"threats[doubtful].frequency": wasted}, rel=0.01)
    assert (found["verdict"], found["proven"]) == ("close_calls", True)
    assert "Right almost whatever the truth is: sure. Close calls: close." in told(found)
    assert "Find out first how often doubtful happens" in told(found)
    calls = {each["measure"]: each["call"] for each in found["measures"]}
    assert calls == {"sure": "right", "audit": "required", "close": "close", "never": "seldom"}


def test_a_long_tail_counts_for_a_measure_that_is_not_planned():
    found = quick(YEAR.replace("36000", "90000"))
    missed = lognormal(0.1, 2).expect(lambda f: 60000 * f - 90000, lb=1.5)
    assert gains(found) == pytest.approx({"threats[doubtful].frequency": missed}, rel=0.03)


def test_two_estimates_of_one_decision_are_each_valued_with_the_other_unknown():
    found = quick(YEAR.replace("36000", "{low: 20000, high: 55000}"))
    frequency, cost = lognormal(0.1, 2), lognormal(20000, 55000)
    benefit = 60000 * frequency.mean()
    expected = {
        "threats[doubtful].frequency": frequency.expect(
            lambda f: cost.mean() - 60000 * f, ub=cost.mean() / 60000
        ),
        "measures[close].build_cost": cost.expect(lambda c: c - benefit, lb=benefit, ub=10**6),
    }
    assert gains(found) == pytest.approx(expected, rel=0.02)
    assert list(gains(found)) == list(expected)


def test_the_one_estimate_that_matters_is_found_among_many_larger_ones():
    idle = "".join(
        f"  - {{id: m{n}, duration: 0, build_cost: 1 to 9, mitigates: {{big: 0.02}}}}\n"
        for n in range(20)
    )
    assert list(gains(quick(YEAR + idle, worlds=20))) == ["threats[doubtful].frequency"]


def test_a_cost_binds_the_budget_in_each_world():
    portfolio = YEAR.replace("1000000", "5100").replace("36000", "360000")
    fits = lognormal(1000, 9000).cdf(5000)
    assert chosen(quick(portfolio))["sure"] == pytest.approx(fits, abs=0.1)


def test_what_later_plans_would_put_right_is_not_worth_knowing_now():
    """Whatever `first` costs, it is built. Its cost then says which of the others is affordable."""
    found = quick("""
calendar: {horizon: 12}
budget: [{id: year, date: 2027-01-01, amount: 1000}]
measures:
  - {id: first, build_cost: {min: 100, likely: 400, max: 700}, returns: [9000], latest: 2027-01-31}
  - {id: large, costs: [590], returns: [2000], earliest: 2027-03-01}
  - {id: small, costs: [300], returns: [900], earliest: 2027-03-01}
""")
    assert found["regret"] > 0
    assert gains(found) == {}


def test_plain_numbers_get_a_spread_that_is_stated_and_keeps_their_means():
    run = Driver(YEAR.replace("{low: 0.1, high: 2}", "0.62"))
    found = ask(run, "robustness", worlds=40)
    assert 0.3 < chosen(found)["close"] < 0.7
    assert "within a factor of 1.5, or 2 for a frequency" in told(found)
    window = build_window(run.state, run.outcome.solve.window_start)
    drawn = {(e.id, e.path[0]): e.draw(Worlds(), 0) for e in estimates_of(window, 0.5)}
    for key, mean, factor in (
        (("doubtful", "frequency"), 0.62, 2),
        (("close", "build_cost"), 36e5, 1.5),
    ):
        low, high = stats.scoreatpercentile(drawn[key], [5, 95])
        assert (drawn[key].mean(), high / low) == pytest.approx((mean, factor**2), rel=0.005)
    assert drawn["never", "mitigates"].mean() == pytest.approx(0.01, rel=0.005)


def test_with_nothing_uncertain_every_world_is_the_plan():
    found = quick(
        "budget: [{id: b, date: 2027-01-01, amount: 9}]\n"
        "measures: [{id: a, costs: [5], returns: [0, 9]}, {id: b, costs: [5], returns: [0, 8]}]",
        worlds=10,
    )
    assert (chosen(found), found["regret"], found["verdict"]) == ({"a": 1, "b": 0}, 0, "robust")
    assert "not put to any test" in found["summary"][0]


def test_the_same_question_gets_the_same_answer():
    assert quick(YEAR, spread=0.5, worlds=20) == quick(YEAR, spread=0.5, worlds=20)


def test_worlds_without_a_plan_are_counted_apart():
    found = quick(YEAR.replace("build_cost: 100,", "build_cost: 100, duration: 3 to 20,"))
    late = round(50 * lognormal(3, 20).sf(10))
    assert (found["worlds"], found["worlds_without_plan"]) == (50 - late, late)
    assert "no plan could meet the duties" in told(found)
    assert f"but in {2 * late}% of the worlds no plan meets the duties" in found["summary"][0]


def test_it_tells_early_results_and_can_be_stopped():
    stop, steps = threading.Event(), []

    def watch(step):
        steps.append(step)
        if isinstance(step, StepWithAnswer):
            stop.set()

    found = ask(Driver(YEAR), "robustness", stop=stop, progress=watch, worlds=2000)
    assert 10 <= steps[-1].early.worlds <= found["worlds"] < 2000
    assert (found["proven"], steps[-1].early.proven) == (False, False)
    assert f"only {found['worlds']} of the 2000 worlds" in found["doubts"][0]


def test_without_a_plan_or_time_it_says_so():
    assert quick(YEAR.replace("1000000", "1"))["verdict"] == "no_plan"
    found = quick(YEAR, time_limit=1e-9)
    assert (found["verdict"], found["regret"], found["proven"]) == ("unknown", None, False)


@pytest.mark.parametrize(
    "keys", [{"worlds": 1}, {"worlds": 10**6}, {"worlds": True}, {"spread": -1}]
)
def test_a_bad_key_is_named(keys):
    with pytest.raises(InputError, match=next(iter(keys))):
        quick(YEAR, **keys)


CHAIN = """
calendar: {horizon: 6}
resources: {crew: 10}
budget: [{id: monthly, date: 2027-01-01, amount: 100, every: 1 month}]
threats: [{id: t, frequency: 1, loss: 120000}]
measures:
  - {id: base, duration: 1, build_cost: 100, effort: {crew: 8}, mitigates: {t: 0.5}}
  - {id: top, duration: 1, build_cost: 100, requires: base, mitigates: {t: 0.5}}
"""


@pytest.mark.parametrize(
    ("key", "value", "starts"),
    [
        ("build_cost", 5000, {"base": 1, "top": 2}),
        ("build_cost", 25000, {"base": 3, "top": 4}),
        ("build_cost", 10**6, {}),
        ("duration", 3, {"base": 1, "top": 4}),
        ("effort", 15, {"base": 1, "top": 3}),
    ],
)
def test_a_plan_is_followed_as_closely_as_a_world_allows(key, value, starts):
    run = Driver(CHAIN)
    window = build_window(run.state, opens := run.outcome.solve.window_start)
    [estimate] = (e for e in estimates_of(window, 0.5) if (e.id, e.path[0]) == ("base", key))
    world = build_window(States(window).of({estimate: value}), opens)
    schedule = followed(world, [Run("base", 1), Run("top", 2)])
    assert dict(schedule) == starts
    assert evaluate(world.problem, schedule).admissible


def test_each_world_keeps_the_tolerance():
    """The cover never pays on average, so only the tolerance calls for it."""
    portfolio = """
budget: [{id: year, date: 2027-01-01, amount: 90000}]
threats: [{id: t, frequency: 0.05 to 0.1, loss: 100000}]
measures: [{id: cover, build_cost: 50000, mitigates: {t: 0.5}, reduces: loss}]
"""
    assert chosen(quick(portfolio, worlds=10)) == {"cover": 0}
    limited = portfolio + "tolerance: [{loss: 60000, chance: 2%}]"
    assert chosen(quick(limited, worlds=10)) == {"cover": 1}


def test_the_price_of_confidence_is_part_of_the_regret():
    portfolio = """
confidence: 0.9
budget: [{id: year, date: 2027-01-01, amount: 100}]
measures: [{id: a, build_cost: 40 to 140 likely 90, returns: [500], latest: 2027-01-31}]
"""
    found, cost = quick(portfolio), stats.beta(3, 3, 40, 100)
    assert found["current"]["schedule"] == []
    assert chosen(found)["a"] == pytest.approx(cost.cdf(100), abs=0.04)
    assert found["regret"] == pytest.approx(cost.expect(lambda c: 500 - c, ub=100), rel=0.06)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(8), 81])
def test_any_history_is_its_own_mean_world_and_gets_an_answer(seed):
    run = rolled(seed)
    window = build_window(run.state, opens := run.outcome.solve.window_start)
    assert build_window(States(window).of({}), opens).problem == window.problem
    plan = window.numbered(run.outcome.solve.schedule)
    if evaluate(window.problem, plan).admissible:
        assert followed(window, plan) == set(plan)
    found = ask(run, "robustness", worlds=10)
    if found["regret"] is not None:
        assert found["proven"]
        assert found["worlds"] + found["worlds_without_plan"] == 10
        assert all(each["gain"] > 0 and each["decides"] for each in found["worth_knowing"])
