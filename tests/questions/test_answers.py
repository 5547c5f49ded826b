"""What the answers say, on portfolios small enough to follow by hand."""

import random
import threading
from dataclasses import replace

import pytest

from planner import search
from planner.errors import InputError
from tests.planning.driver import Driver
from tests.questions.asking import ask, told
from tests.support.daemon import starts

PURSE = """
calendar: {horizon: 4}
budget: [{id: year, date: 2027-01-01, amount: 100}]
measures:
  - {id: keys, name: Passkeys, costs: [70], returns: [0, 200], latest: 2027-01-31}
  - {id: logs, costs: [60], returns: [0, 100], latest: 2027-01-31}
  - {id: toy, costs: [20], returns: [0, 5]}
"""

CREW = """
calendar: {horizon: 4}
resources: {crew: 5}
budget: [{id: year, date: 2027-01-01, amount: 1000}]
threats: [{id: t, frequency: 1, loss: 1200}, {id: u, frequency: 1, loss: 1200}]
measures:
  - {id: big, build_cost: 10, effort: {crew: 4}, mitigates: {t: 0.9}}
  - {id: small, build_cost: 10, effort: {crew: 2.5}, mitigates: {u: 0.5}}
"""

AMOUNTS = list(range(-60, 60, 10))


def adding(portfolio, *measures):
    return portfolio + "".join(f"  - {measure}\n" for measure in measures)


def test_a_measure_is_worth_what_the_next_best_plan_loses():
    found = ask(Driver(PURSE), "why", measure="keys")
    assert (found["verdict"], found["difference"], found["proven"]) == ("pays", -90, True)
    assert found["worth"] == {"benefit": 200, "cost": 70, "net": 130}
    assert "Passkeys starts on 2027-01-01" in told(found)
    assert "90 USD less. In that plan, logs would be added." in told(found)


def test_money_blocks_a_measure_that_would_pay():
    found = ask(Driver(PURSE), "why", measure="logs")
    assert (found["verdict"], found["difference"]) == ("blocked", -90)
    [limit] = found["limits"]
    assert (limit["kind"], limit["amount"], limit["date"]) == ("money", 30, "2027-01-01")
    assert "it would add 40 USD, but the budget would be short" in told(found)
    assert "Passkeys would be dropped" in told(found)


def test_no_limit_is_blamed_for_a_measure_that_does_not_pay():
    found = ask(Driver(PURSE.replace("100}]", "70}]")), "why-not", measure="toy")
    assert (found["verdict"], found["limits"], found["worth"]["net"]) == ("does_not_pay", [], -15)


def test_capacity_blocks_an_earlier_start():
    found = ask(Driver(CREW), "why-not", measure="small")
    assert (found["verdict"], found["difference"]) == ("blocked", -40)
    assert "crew would be 1.5 over capacity in the month from 2027-01-01" in told(found)
    assert starts(found["alternative"]) == {"small": "2027-01-01", "big": "2027-02-01"}


def test_running_costs_after_the_window_are_named_as_the_limit():
    run = Driver(adding(CREW, "{id: dear, run_cost: 1200, mitigates: {u: 1, t: 1}, duration: 0}"))
    found = ask(run.edit("delete: {measures: [big, small]}"), "why-not", measure="dear")
    assert (found["verdict"], found["lacks"]["amount"]) == ("impossible", 300)
    [limit] = found["limits"]
    assert (limit["kind"], limit["amount"], limit["date"]) == ("reserve", 300, "2028-04-30")


def test_an_alternative_is_compared_by_exchange():
    run = Driver(adding(CREW, "{id: rival, build_cost: 10, mitigates: {t: 0.4}, excludes: big}"))
    found = ask(run, "why-not", measure="rival")
    assert (found["verdict"], found["worth"]["net"]) == ("alternative", -150)
    assert "in place of big" in told(found)


def test_a_prerequisite_is_worth_what_it_allows_and_is_bought_with_its_dependent():
    pair = "{id: base, costs: [%d]}", "{id: top, costs: [1], returns: [0, 21], requires: base}"
    found = ask(Driver(adding(PURSE, pair[0] % 5, pair[1])), "why", measure="base")
    assert (found["difference"], found["worth"]["net"]) == (-15, -5)
    assert "It is a prerequisite of top." in told(found)
    found = ask(Driver(adding(PURSE, pair[0] % 25, pair[1])), "why-not", measure="top")
    assert (found["verdict"], found["difference"]) == ("does_not_pay", -5)
    assert "after base" in told(found)


def test_a_duty_shows_its_price():
    run = Driver(adding(PURSE, "{id: audit, costs: [35], deadline: 2027-03-31}"))
    found = ask(run, "why", measure="audit")
    assert (found["verdict"], found["difference"]) == ("duty", 125)
    assert "because of the deadline of audit (2027-03-31)" in told(found)


def test_a_measure_can_be_needed_for_what_it_earns():
    found = ask(Driver(f"min_profit: 100{PURSE}"), "why", measure="keys")
    assert (found["verdict"], found["limits"][0]["kind"]) == ("needed", "min_profit")


def test_a_better_plan_that_is_held_back_is_owned_up_to():
    run = Driver(f"min_improvement: 0.5{PURSE}")
    run.edit("put: {budget: [{id: year, date: 2027-01-01, amount: 130}]}")
    found = ask(run, "why-not", measure="logs")
    assert (found["verdict"], found["difference"], found["proven"]) == ("better", 40, True)
    assert "kept until another is over 50% better" in told(found)


def test_a_tie_moves_nothing_else():
    run = Driver(adding(PURSE, "{id: twin, costs: [70], returns: [0, 200], earliest: 2027-02-01}"))
    [other] = {"keys", "twin"} - set(starts(run.solve))
    found = ask(run, "why-not", measure=other)
    assert (found["verdict"], found["difference"], found["changes"]["moved"]) == ("tie", 0, [])


@pytest.mark.parametrize(
    ("measure", "by", "verdict", "words"),
    [
        ("{id: x, returns: [9]}", None, "cannot_start", "it has no cost yet"),
        ("{id: x, costs: [1], max_runs: 0}", None, "cannot_start", "no runs left"),
        ("{id: x, costs: [1], earliest: 2028-01-01}", None, "cannot_start", "is 2028-01-01"),
        ("{id: x, costs: [1], latest: 2026-01-01}", None, "cannot_start", "was 2026-01-01"),
        ("{id: x, costs: [1, 1, 1, 1, 1]}", None, "cannot_start", "the window is too short"),
        ("{id: x, costs: [1], requires: keys}", "2027-01-31", "cannot_start", "prerequisite keys"),
        ("{id: x, costs: [1]}", "2026-12-20", "cannot_start", "commit it by hand"),
        ("{id: x, status: active}", None, "active", "in place already"),
        ("{id: x, costs: [1], returns: [9]}", "2030-01-01", "planned", "already"),
    ],
)
def test_what_needs_no_solve_is_said_outright(measure, by, verdict, words):
    found = ask(Driver(adding(PURSE, measure)), "why-not", measure="x", by=by)
    assert (found["verdict"], found["alternative"]) == (verdict, None)
    assert words in told(found)


def test_a_committed_measure_is_no_longer_a_choice():
    found = ask(Driver(PURSE).go("2027-01-02"), "why", measure="keys")
    assert found["summary"] == ["Passkeys is committed, from 2027-01-01."]


def test_a_what_if_shows_that_a_worse_threat_leaves_more_loss():
    found = ask(
        Driver(CREW), "what-if", put={"threats": [{"id": "u", "frequency": 4, "loss": 1200}]}
    )
    assert (found["verdict"], found["difference"]) == ("new_plan", 410)
    assert (found["current"]["loss"], found["alternative"]["loss"]) == (
        {"t": 130, "u": 300},
        {"t": 220, "u": 1000},
    )
    assert "would go from 430 USD to 1,220 USD" in told(found)


def test_a_what_if_can_lose_the_plan_or_restore_it():
    cut = {"id": "cut", "date": "2027-02-01", "amount": -150}
    run = Driver(PURSE)
    found = ask(run, "what-if", put={"budget": [cut]})
    assert (found["verdict"], found["difference"], found["changes"]) == ("no_plan", None, None)
    assert "short by 50 USD" in told(found)
    run.edit({"put": {"budget": [cut]}})
    assert ask(run, "what-if", delete={"budget": "cut"})["verdict"] == "restored"
    assert ask(run, "why", measure="keys")["verdict"] == "no_plan"


def test_the_curve_runs_from_a_cut_to_where_money_stops_helping():
    found = ask(Driver(PURSE), "budget-curve")
    values = {point["amount"]: point["objective"] for point in found["points"]}
    assert values == {-30: 130, -20: 130, -10: 130, 0: 130} | dict.fromkeys(
        range(5, 30, 5), 130
    ) | {30: 170}
    assert "30 USD more reaches that" in told(found)


def test_the_curve_takes_amounts_a_date_and_a_rhythm():
    found = ask(Driver(PURSE), "budget-curve", amounts=[500, -101, "-30.01"], every="once")
    assert [p["objective"] for p in found["points"]] == [None, 40, 130, 170]
    late = ask(Driver(PURSE), "budget-curve", amounts=500, date="2027-02-01", every="monthly")
    assert (late["verdict"], late["points"][-1]["budget"]) == ("flat", 1600)


def test_funding_weighs_the_years_against_each_other():
    """Either year can take the duty. Given the same sum in both, each would need 40."""
    run = Driver("""
    calendar: {horizon: 4, fiscal_year_start: March}
    carry_unspent: false
    budget: [{id: a, date: 2027-01-01, amount: 60}, {id: b, date: 2027-03-01, amount: 10}]
    measures:
      - {id: early, costs: [70.01], deadline: 2027-02-28}
      - {id: either, costs: [50], deadline: 2027-04-30}
    """)
    found = ask(run, "least-funding")
    assert found["payments"] == [
        {"date": "2027-02-01", "amount": 10.01},
        {"date": "2027-04-01", "amount": 40},
    ]
    assert "50.01 USD, in parts since money lapses" in told(found)


def test_funding_says_when_money_is_not_the_obstacle():
    duty = "{id: %s, costs: [900], effort: {crew: 3}, deadline: 2027-01-31}"
    found = ask(Driver(adding(CREW, duty % "a", duty % "b")), "least-funding")
    assert (found["verdict"], found["total"], found["edit"]) == ("not_money", None, None)
    assert "without 1 more crew in each month" in told(found)


@pytest.mark.parametrize(
    ("question", "fault"),
    [
        ({"kind": "how"}, "kind: must not be 'how'; there are why, why-not"),
        ({"kind": "why"}, "measure: is required"),
        ({"kind": "Why Not", "measure": "key"}, "did you mean 'keys'"),
        ({"kind": "why", "measure": "keys", "by": "2027-01-01"}, "by: unknown key"),
        ({"kind": "what_if", "delete": {"measures": ["x"]}}, "delete.measures: unknown id"),
        ({"kind": "budget-curve", "date": "2026-12-20"}, "lies before the window"),
        ({"kind": "budget-curve", "every": "0 months"}, "every: must be 'once' or"),
        ({"kind": "budget-curve", "amounts": list(range(51))}, "amounts: "),
    ],
)
def test_a_bad_question_is_refused_with_its_place(question, fault):
    with pytest.raises(InputError, match=fault):
        ask(Driver(PURSE), **question)


@pytest.fixture
def hasty(monkeypatch):
    """Once set, searches end with a poor plan and a loose bound, as under a time limit."""
    solve, rng, haste = search.solve, random.Random(1), threading.Event()

    def poorly(problem, **options):
        result = solve(problem, **options)
        if not (haste.is_set() and result.has_plan):
            return result
        if rng.random() < 0.5 and not any(measure.due for measure in problem.measures):
            result = replace(result, objective=0 * result.objective, schedule=())
        return replace(result, status="feasible", bound=result.bound + rng.randint(1, 50))

    monkeypatch.setattr(search, "solve", poorly)
    return haste


@pytest.mark.parametrize("solved", [True, False])
@pytest.mark.parametrize(
    "question",
    [
        {"kind": "why", "measure": "keys"},
        {"kind": "why-not", "measure": "logs"},
        {"kind": "what-if"},
        {"kind": "budget-curve"},
    ],
)
def test_an_answer_that_rests_on_an_unproven_solve_says_so(hasty, question, solved):
    run = Driver(PURSE)
    assert ask(run, **question, solved=solved)["doubts"] == []
    hasty.set()
    found = ask(run, **question, solved=solved)
    assert not found["proven"]
    assert any(words in found["doubts"][0] for words in ("before a proof", "not proven best"))


def test_the_curve_never_falls_however_poor_its_solves(hasty):
    run = Driver(PURSE)
    true = {
        p["amount"]: p["objective"] for p in ask(run, "budget-curve", amounts=AMOUNTS)["points"]
    }
    hasty.set()
    for _ in range(5):
        found = ask(run, "budget-curve", amounts=AMOUNTS)
        assert "the best plan found" in told(found)
        values = [point["objective"] for point in found["points"]]
        assert [*values, found["ceiling"]] == sorted([*values, found["ceiling"]])
        assert all(p["objective"] <= true[p["amount"]] <= p["bound"] for p in found["points"])


@pytest.mark.parametrize("solved", [True, False])
@pytest.mark.parametrize("kind", ["why", "why-not", "what-if", "budget-curve", "least-funding"])
@pytest.mark.parametrize("short", [False, True])
def test_a_question_stopped_at_any_step_still_answers(kind, short, solved):
    run = Driver(adding(PURSE, f"{{id: audit, costs: [{20 + 100 * short}], deadline: 2027-03-31}}"))
    keys = {"measure": "keys" if kind == "why" else "logs"} if kind.startswith("why") else {}
    steps = []
    whole = ask(run, kind, solved=solved, progress=steps.append, **keys)
    assert [step.done for step in steps] == list(range(len(steps)))
    assert all(step.done < step.total for step in steps)
    for last in steps:
        stop = threading.Event()

        def note(step, last=last, stop=stop):
            if step.done == last.done:
                stop.set()

        found = ask(run, kind, solved=solved, stop=stop, progress=note, **keys)
        assert found["summary"]
        assert found["doubts"] or found["summary"] == whole["summary"]
