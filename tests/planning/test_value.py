"""Value past the window, and discounted: against a count that goes month by month."""

import random
from itertools import product

import pytest

from planner.errors import InputError
from tests.planning.driver import Driver
from tests.planning.histories import month_of

SLOW_PAYBACK = """
budget: [{id: y, date: 2027-01-01, amount: 500000, every: 12 months}]
threats: [{id: ransomware, frequency: 0.2, loss: 1000000}]
measures:
  - id: segmentation
    build_cost: 70000
    duration: 4 months
    run_cost: 5000
    mitigates: {ransomware: 0.5}
"""


def test_a_measure_that_pays_back_in_month_13_starts_once_the_value_horizon_sees_that(judge):
    team = Driver(SLOW_PAYBACK + "value_horizon: 3 years")
    assert team.plan == [("segmentation", "2027-01-01")]
    assert team.solve["objective"] == pytest.approx(183_333.33, abs=0.011)
    assert team.solve["programme"]["long_term"]["net_benefit"] == pytest.approx(
        183_333.33, abs=0.02
    )
    assert (team.solve["window_end"], team.solve["value_until"]) == ("2027-12-31", "2029-12-31")
    assert team.solve["runs"][0]["payback_date"] == "2028-01-31"
    assert team.problem["horizon"] == 12
    judge(team.solve)


def test_a_note_says_when_the_horizon_alone_keeps_a_measure_out():
    team = Driver(SLOW_PAYBACK)
    assert team.plan == []
    assert (team.note("horizon")["measure"], team.note("horizon")["date"]) == (
        "segmentation",
        "2028-01-31",
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [("amount: 500000", "amount: 500"), ("run_cost: 5000", "run_cost: 100000")],
    ids=["no money", "never pays"],
)
def test_the_horizon_is_not_blamed_for_what_else_keeps_a_measure_out(old, new):
    assert Driver(SLOW_PAYBACK.replace(old, new)).note("horizon") is None


def test_a_target_date_ends_the_value_horizon():
    team = Driver(SLOW_PAYBACK + "value_horizon: 3 years\ntarget_date: 2027-12-31")
    assert team.plan == []
    assert "a later 'target_date'" in team.note("horizon")["message"]


def test_a_value_horizon_beyond_foresight_is_refused():
    with pytest.raises(InputError, match="value_horizon: must be at most 30 years"):
        Driver("value_horizon: 31 years")


def test_a_duty_goes_on_protecting_after_the_window_so_that_another_measure_gains_less():
    text = """
    value_horizon: 3 years
    budget: [{id: y, date: 2027-01-01, amount: 100000, every: 12 months}]
    threats: [{id: t, frequency: 1, loss: 120000}]
    measures:
      - {id: audit, build_cost: 1200, duration: 1 month, every: 12 months, mitigates: {t: 0.9}}
      - {id: other, build_cost: 30000, duration: 1 month, mitigates: {t: 0.5}}
    """
    team = Driver(text)
    assert team.plan == [("audit", "2027-01-01")]
    # It protects for 35 months, and runs three times.
    assert team.solve["programme"]["long_term"]["net_benefit"] == 35 * 9000 - 3 * 1200
    assert "other" in dict(Driver(text.replace("every: 12 months, m", "lasts: 12 months, m")).plan)


def test_work_that_is_due_after_the_window_anyway_is_judged_by_what_doing_it_sooner_gains():
    team = Driver("""
    value_horizon: 3 years
    budget: [{id: y, date: 2027-01-01, amount: 100000, every: 12 months}]
    threats: [{id: t, frequency: 1, loss: 2400}]
    measures:
      - {id: m, build_cost: 50000, duration: 1 month, deadline: 2028-06-30, mitigates: {t: 0.5}}
    """)
    assert team.plan == [("m", "2027-01-01")]
    assert team.solve["objective"] == 17 * 100


def test_returns_that_outlast_the_window_count_until_the_value_horizon_ends(judge):
    text = f"""
    budget: [{{id: y, date: 2027-01-01, amount: 1000}}]
    measures: [{{id: m, costs: [1000], returns: {[0] + [50] * 47}}}]
    """
    assert ("too_long", "m") in Driver(text).notes
    team = Driver(text + "value_horizon: 3 years")
    assert (team.plan, team.notes) == ([("m", "2027-01-01")], set())
    assert team.solve["objective"] == team.solve["programme"]["long_term"]["net_benefit"] == 750
    judge(team.solve)


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ("target_date: 2031-01-01", "; a longer 'value_horizon' would"),
        ("target_date: 2027-06-30", "; a longer 'value_horizon' and a later 'target_date' would"),
    ],
)
def test_the_note_names_just_the_keys_that_keep_a_measure_out(keys, remedy):
    assert remedy in Driver(SLOW_PAYBACK + keys).note("horizon")["message"]


def test_the_note_s_date_is_the_shortest_horizon_that_lets_it_in_at_the_discount_rate():
    text = SLOW_PAYBACK + "discount_rate: 0.9\n"
    months = month_of(Driver(text).note("horizon")["date"]) + 1
    plans = [Driver(f"{text}value_horizon: {count}").plan for count in (months - 1, months)]
    assert plans == [[], [("segmentation", "2027-01-01")]]


WINDOW = 4


def small_portfolio(seed):
    pick = random.Random(seed)

    def measure(number):
        return {
            "id": f"m{number}",
            "build_cost": 600 * pick.randint(1, 9),
            "duration": pick.randint(1, 2),
            "run_cost": pick.choice([0, 1200, 6000]),
            "lasts": pick.choice([None, None, 2, 7]),
            "mitigates": {
                t: pick.choice(["0.2", "0.5", "1"]) for t in pick.sample("ab", pick.randint(1, 2))
            },
        }

    return {
        "calendar": {"horizon": WINDOW},
        "value_horizon": pick.choice([2, 9, 24]),
        "discount_rate": pick.choice(["0", "0.1", "0.9"]),
        "reinvest": pick.choice(["0", "0", "0.5", "1"]),
        "reserve": 0,
        "budget": [{"id": "b", "date": "2027-01-01", "amount": pick.randint(3, 12) * 1000}],
        "threats": [{"id": t, "frequency": 1, "loss": 12000 * pick.randint(1, 4)} for t in "ab"],
        "measures": [measure(number) for number in range(3)],
    }


def worth(document, starts):
    """None if the window's balance falls below 0. Month 0 opens the window."""
    balance, total = document["budget"][0]["amount"], 0
    for month in range(max(WINDOW, document["value_horizon"])):
        cost, left = 0, dict.fromkeys("ab", 1)
        for measure, start in zip(document["measures"], starts, strict=True):
            age = -1 if start is None else month - start
            if 0 <= age < measure["duration"]:
                cost += measure["build_cost"] / measure["duration"]
            elif 0 <= age < measure["duration"] + (measure["lasts"] or 99):
                cost += measure["run_cost"] / 12
                for threat, share in measure["mitigates"].items():
                    left[threat] *= 1 - float(share)
        avoided = sum(t["loss"] / 12 * (1 - left[t["id"]]) for t in document["threats"])
        balance += float(document["reinvest"]) * avoided - cost
        if month < WINDOW and balance < -1e-6:
            return None
        total += (avoided - cost) / (1 + float(document["discount_rate"])) ** (month / 12)
    return total


@pytest.mark.parametrize("seed", range(60))
def test_the_plan_is_the_best_of_all_by_a_count_month_by_month(seed):
    document = small_portfolio(seed)
    choices = [[None, *range(WINDOW - m["duration"])] for m in document["measures"]]
    best = max(
        value for starts in product(*choices) if (value := worth(document, starts)) is not None
    )
    solve = Driver(document).solve
    planned = {run["measure"]: run["start"] - 1 for run in solve["schedule"]}
    own = worth(document, [planned.get(measure["id"]) for measure in document["measures"]])
    long_term = solve["programme"]["long_term"] or solve["programme"]
    assert solve["status"] == "optimal"
    assert [own, solve["objective"], long_term["net_benefit"]] == pytest.approx([best] * 3, abs=0.1)
