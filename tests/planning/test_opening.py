"""Where the books begin."""

import pytest

from planner.errors import InputError
from tests.planning.driver import Driver
from tests.questions.asking import ask

NEXT_YEAR = """
budget: [{id: year, date: 2027-01-01, amount: 100000, every: 12 months}]
threats: [{id: phishing, frequency: 2, loss: 60000}]
measures:
  - {id: mail-filter, status: active, run_cost: 3600, mitigates: {phishing: 0.3}}
  - {id: passkeys, build_cost: 9000, mitigates: {phishing: 0.6}}
"""
LAST_JANUARY = """
budget: [{id: year, date: 2026-01-01, amount: 150000, every: 12 months}]
measures: [{id: m, build_cost: 5000, returns: [0, 100]}]
"""


def test_next_year_s_budget_can_be_planned_in_october():
    team = Driver(NEXT_YEAR, "2026-10-15")
    assert team.plan == [("passkeys", "2027-01-01")]
    assert team.column("committed_cost")[:3] == [0, 0, 300]
    assert team.note("earlier_budget")["date"] == "2027-01-01"
    team.roll(3)
    assert (team.solve["balance"], team.note("earlier_budget")) == (100000 - 9000 - 300, None)


def test_no_window_opens_before_the_books_do():
    team = Driver(
        NEXT_YEAR + "opening: {date: 2027-01-01, balance: 500}\ncarry_unspent: false", "2026-10-15"
    )
    for _ in range(3):
        assert (team.solve["window_start"], team.solve["window_end"]) == (
            "2027-01-01",
            "2027-12-31",
        )
        assert (team.solve["balance"], team.column("balance")[0]) == (500, 100500 - 9000 - 300)
        team.roll()
    assert team.committed == [("passkeys", "2027-01-01")]
    assert Driver(NEXT_YEAR + "opening: {date: 2027-01-02}").solve["window_start"] == "2027-02-01"


def test_past_budget_is_noted_until_someone_says_what_is_left_of_it():
    team = Driver(LAST_JANUARY)
    assert (team.column("balance")[0], team.note("past_budget")["amount"]) == (300000, 150000)
    team.set("opening: {date: 2026-12-15, balance: 4000}")
    assert (team.column("balance")[0], team.note("past_budget")) == (154000, None)


def test_budget_that_lapses_or_that_the_planner_saw_arrive_needs_no_note():
    assert Driver(LAST_JANUARY + "carry_unspent: false").note("past_budget") is None
    assert Driver(LAST_JANUARY, "2026-01-10").go("2026-12-15").note("past_budget") is None


def test_what_is_committed_after_the_opening_counts_though_its_interval_began_before():
    team = Driver(LAST_JANUARY + "opening: {date: 2026-12-15, balance: 8000}").commit("m")
    assert (team.solve["balance"], team.solve["years"][0]["assumed"]) == (3000, 5000)


def test_books_that_opened_long_before_the_first_plan_are_noted_too():
    team = Driver(LAST_JANUARY + "opening: {date: 2026-01-01, balance: 700}")
    assert team.note("past_budget")["amount"] == 150700
    assert team.set("carry_unspent: false").note("past_budget") is None


def test_books_that_open_empty_with_no_budget_have_no_money_to_spend():
    measures = "measures: [{id: m, build_cost: 5, returns: [9]}]\n"
    assert Driver(measures + "opening: {date: 2026-12-15}").note("no_budget")
    assert not Driver(measures + "opening: {date: 2026-12-15, balance: 5}").note("no_budget")


def test_an_opening_that_leaves_no_room_for_a_window_is_refused():
    with pytest.raises(InputError, match=r"opening\.date: must lie before the year 2099"):
        Driver("opening: {date: 2199-12-15}")


def test_the_least_funding_ahead_of_the_first_budget_line_covers_the_upkeep_that_it_brings_on():
    team = Driver(NEXT_YEAR.replace("9000,", "9000, deadline: 2026-12-15,"), "2026-10-15")
    assert ask(team, "least_funding")["payments"] == [{"date": "2026-11-01", "amount": 9600}]


def test_a_little_more_for_next_year_s_budget_never_leaves_no_plan():
    curve = ask(Driver(NEXT_YEAR, "2026-10-15"), "budget_curve", amounts=[100])
    assert curve["line"]["date"] == "2027-01-01"
    assert [point["status"] for point in curve["points"]] == ["optimal", "optimal"]


def test_a_year_says_from_when_its_spending_is_known():
    years = Driver(LAST_JANUARY + "carry_unspent: false").solve["years"]
    assert [year["known_from"] for year in years] == ["2026-12-01", None]
