"""The programme on the pages: its figures, finishing work, and opening the books."""

import re

import pytest

from planner.reports.plans import LatestPlan
from planner.service import plans
from tests.dashboard.hosting import example
from tests.dashboard.person import words
from tests.support.daemon import TEAM

HOME = "/portfolios/team"
NEW_KEYS = ("programme", "start_now", "years", "loss_by_month", "value_until", "decidable")
NEW_RUN_KEYS = ("window_cost", "required", "payback_date", "done_on", "overdue", "began_on")


def figures(page):
    return words(page.html.select_one(".figures dd"))


def costs(row):
    return [int(words(cell).replace(",", "")) for cell in row.select(".number")[:3]]


def test_committing_the_whole_plan_changes_no_headline(host, admin):
    host.put(example(), name="team")
    before = admin.open(HOME)
    for run in host.get("team/plans/latest")["schedule"]:
        host.api.post("portfolios/team/commitments", json=run).raise_for_status()
    host.settle()
    for page in (admin.open(HOME), admin.open(f"{HOME}/brief")):
        assert (words(page.html.h1), figures(page)) == (words(before.html.h1), figures(before))


@pytest.mark.parametrize("count", [3, 40])
def test_the_briefs_rows_add_up(host, admin, count):
    measures = [
        {"id": f"m{n}", "build_cost": 100.4 + n, "run_cost": 70.7, "owner": "Kim", "duration": 1}
        | ({"returns": [0, 900]} if n % 3 else {"deadline": "2027-02-28"})
        for n in range(count)
    ]
    host.put(TEAM, measures=measures, budget=[TEAM["budget"][0] | {"amount": 90_000}])
    table = admin.open(f"{HOME}/brief").html.select_one("table.costs")
    groups = [list(map(costs, body.select("tr"))) for body in table.select("tbody")]
    assert [words(body.th) for body in table.select("tbody")] == ["Required work", "Chosen work"]
    for subtotal, *rows in groups:
        assert subtotal == list(map(sum, zip(*rows, strict=True)))
    total = costs(table.tfoot)
    assert total == list(map(sum, zip(*(group[0] for group in groups), strict=True)))
    assert total[1:] == [
        round(70.7 * count),
        round(host.get("team/plans/latest")["programme"]["cost"]),
    ]
    assert "Kim" in words(table)


def test_the_brief_says_when_build_costs_began_before_the_window(host, admin):
    assert "includes costs before" not in admin.open(f"{HOME}/brief").text
    host.api.post("portfolios/team/commitments", json={"measure": "keys"})
    host.settle()
    assert "“To build” includes costs before 1 Jan 2027" in admin.open(f"{HOME}/brief").text


def test_work_begun_today_has_that_start_wherever_people_read_it(host, admin):
    keys = {"id": "keys", "build_cost": 60, "duration": "1 week", "returns": [0, 200]}
    host.put(TEAM, measures=[keys])
    host.api.post("portfolios/team/commitments", json={"measure": "keys"}).raise_for_status()
    host.settle()
    version = host.get("team/plans/latest")["version"]
    for path in ("/measures", "/measures/view?id=keys", "/changes", "/plans", f"/plans/{version}"):
        assert not re.search(r"\b1 Dec 2026", admin.open(HOME + path).text), path
    assert "keys was committed for 15 Dec 2026" in admin.open(f"{HOME}/plans").text
    calendar = host.api.get(f"{host.url}/calendars/team.ics").text
    assert "DTSTART;VALUE=DATE:20261215" in calendar


def test_spending_an_opening_balance_is_not_simply_called_over_the_budget(host, admin):
    host.put(TEAM, budget=[], opening={"date": "2026-12-01", "balance": 500})
    host.api.post("portfolios/team/commitments", json={"measure": "keys"}).raise_for_status()
    host.settle()
    assert "60 over the budget, apart from what was carried in" in admin.open(f"{HOME}/budget").text


def test_a_refused_completion_comes_back_and_a_sound_one_can_be_corrected(host, admin):
    host.api.post("portfolios/team/commitments", json={"measure": "keys"})
    page = admin.open(f"{HOME}/commitments/view?id=keys-1")
    page = page.send("Mark done", date="2027-05-01", total_cost="80")
    assert (page.status, page.value("total_cost")) == (422, "80")
    assert "has not come yet" in page.beside("date")
    page = page.send("Mark done", date="2026-12-10").send("Correct it", total_cost="85.50")
    assert "Done on 10 Dec 2026, for 85.50 USD" in page.text


def test_past_budget_is_asked_about_until_the_books_open(host, admin):
    host.put(TEAM, budget=[{"id": "year", "date": "2026-01-01", "amount": 150_000}])
    assert "What is left of past money?" in admin.open(f"{HOME}/budget/edit?id=year").text
    page = admin.open(HOME).follow("Say what is left").send("Open the books")
    assert "write 0" in page.beside("opening.balance")
    page = page.send("Open the books", {"opening.balance": "12,500"})
    assert "What is left" not in page.text
    assert host.get("team")["opening"] == {"date": "2026-12-15", "balance": 12_500}


def test_an_upload_asks_what_is_left(host, admin):
    sheet = {"file": ("b.csv", b"id,date,amount\nold,2026-01-01,500\n")}
    page = admin.open(f"{HOME}/files").send("Preview", files=sheet)
    assert "Say so with “Money left today”" in page.text
    page.send("Preview", left="40").send("Import")
    assert host.get("team")["opening"] == {"date": "2026-12-15", "balance": 40}


def test_a_new_portfolio_has_the_recommended_values(host, admin):
    admin.open("/portfolios").send("Create", name="new")
    assert host.get("new")["value_horizon"] == "3 years"
    assert "value_horizon" not in host.get("team")


def test_dates_default_to_the_window_of_books_that_open_later(host, admin):
    host.put(TEAM, opening={"date": "2027-04-01"})
    assert admin.open(f"{HOME}/budget/edit").value("date") == "2027-04-01"


def test_with_nothing_to_decide_the_guide_stays_and_nothing_is_proven(host, admin):
    host.put(TEAM, measures=[{"id": "idea", "build_cost": 5}])
    assert "Add a threat" in admin.open(HOME).text
    assert "Benefit unknown" in admin.open(f"{HOME}/measures").text
    for path in (HOME, f"{HOME}/brief", f"{HOME}/plans/2", "/portfolios"):
        assert "Proven" not in admin.open(path).text


def test_a_solve_of_the_first_release_still_has_its_pages(host, admin, monkeypatch):
    host.put(example(), name="team")
    document = host.get("team/plans/latest")
    runs = [{k: v for k, v in run.items() if k not in NEW_RUN_KEYS} for run in document["runs"]]
    old = LatestPlan(**{k: v for k, v in document.items() if k not in NEW_KEYS} | {"runs": runs})
    monkeypatch.setattr(plans, "latest_plan", lambda *_: old)
    for path in ("", "/brief", "/budget", "/measures", "/files/years.csv"):
        assert admin.http.get(HOME + path).status_code == 200
    assert "new measures cuts the expected loss" in admin.open(f"{HOME}/brief").text
