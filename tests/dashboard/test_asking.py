"""Questions, from the button to the applied answer."""

from tests.support.daemon import TEAM
from tests.support.ranges import bad_year, overrun

PLAN = "/portfolios/team"


def test_why_and_why_not_are_one_click_from_each_measure(admin):
    measures = admin.open(f"{PLAN}/measures")
    why = measures.send("Why?").answered()
    assert "Why keys? It makes the plan 70 USD better." in why.text
    assert "Value of new runs11040−70" in why.text
    why_not = measures.send("Why not?").answered()
    assert "Why not logs? It would pay, but there is not enough money." in why_not.text
    assert "the budget would be short from 1 Feb 2027, by up to 50 USD" in why_not.text
    assert "Why not keys earlier?" in why.send("Why not earlier?").answered().text


def test_one_form_asks_why_and_why_not_earlier(admin):
    page = admin.open(f"{PLAN}/ask")
    assert "Why keys?" in page.send("Explain").answered().text
    assert "Why not keys earlier?" in page.send("Why not earlier?").answered().text
    dated = page.send("Explain", measure="logs", by="2027-01-31").answered()
    assert "Why not logs by 31 Jan 2027?" in dated.text
    assert "date" in page.send("Explain", by="soon").beside("by")


def test_a_change_is_tried_without_being_stored_and_applied_once(admin, host):
    answer = (
        admin.open(f"{PLAN}/budget/edit?id=opening").send("Try it first", amount="150").answered()
    )
    assert "Amount: 100 USD → 150 USD" in answer.text
    assert "Added logs 1 Feb 2027" in answer.text
    assert answer.follow("Adjust it").value("amount") == "150"
    assert len(host.get("team/changes")) == 1
    assert answer.send("Apply this change").path == f"{PLAN}?done=applied"
    assert host.get("team/budget/opening")["amount"] == 150
    assert "has been applied" in answer.send("Apply this change").text


def test_an_overtaken_answer_cannot_be_applied_but_can_be_asked_again(admin, host):
    answer = admin.open(f"{PLAN}/measures/edit?id=keys").send("Try the plan without it").answered()
    host.edit(budget=[TEAM["budget"][0] | {"amount": 110}])
    refused = answer.send("Apply this change")
    assert (refused.status, len(host.get("team/measures"))) == (409, 2)
    assert "Apply" not in admin.open(answer.path).text
    refused.send("Ask again").answered().send("Apply this change")
    assert len(host.get("team/measures")) == 1


def test_a_point_of_the_curve_is_applied(admin, host):
    answer = admin.open(f"{PLAN}/ask").send("Draw the curve", amounts="-20; 50.50").answered()
    assert len(answer.html.select(".planned .dot")) == 3
    assert "More money could add 40 USD" in answer.text
    assert "Adds logs." in answer.text
    answer.send("Apply: +50.50")
    assert [line["amount"] for line in host.get("team/budget")] == [100, 50.5]


def test_a_portfolio_with_no_plan_leads_to_the_funding_that_restores_one(admin, host):
    host.edit(
        measures=[{"id": "audit", "name": "Audit", "build_cost": 130, "deadline": "2027-02-28"}]
    )
    host.settle()
    page = admin.open(PLAN)
    assert "No plan fits the limits" in page.text
    assert "The deadline of Audit (28 Feb 2027)" in page.text
    assert "What is in the way" in admin.open(f"{PLAN}/brief").text
    answer = page.send("Find the least extra funding").answered()
    assert "is 30 USD by 1 Feb 2027" in answer.text
    answer.send("Add this funding")
    host.settle()
    assert "Proven best" in admin.open(PLAN).text


def test_a_bad_question_keeps_what_was_typed(admin):
    ask = admin.open(f"{PLAN}/ask")
    assert "number" in ask.send("Try it", amount="much").beside("amount")
    for edit in ("put: [", "7", "delete: {measures: [nothing]}"):
        refused = ask.send("Try them", edit=edit)
        assert (refused.status, refused.value("edit")) == (422, edit)
    adjusted = ask.send("Try it", amount="-5").answered().follow("Adjust it")
    assert (adjusted.value("id"), adjusted.value("amount")) == ("adjustment", "-5")
    assert "is deleted" in ask.send("Try them", edit="delete: {measures: keys}").answered().text


def test_a_slow_question_shows_progress_and_can_be_stopped(admin, host):
    with host.holding_questions():
        waiting = admin.open(f"{PLAN}/ask").send("Draw the curve")
        assert waiting.html.progress
        stopped = waiting.send("Stop")
        asked = host.daemon.questions.open_here("team", waiting.path.rpartition("/")[2])
        assert asked.stop.is_set()
    assert "Proven" in stopped.answered().text  # This solver takes no notice of a stop.


def test_an_answer_that_ran_out_of_time_says_so(admin, host):
    host.daemon.questions.time_limit = 1e-9
    assert "Not proven" in admin.open(f"{PLAN}/ask").send("Draw the curve").answered().text


def test_the_verdict_on_robustness_stands_beside_the_proof_until_the_plan_changes(admin, host):
    host.edit(measures=[{"id": "logs", "costs": [55], "returns": [0, 120], "latest": "2027-01-31"}])
    host.settle()
    page = admin.open(PLAN)
    assert "For these estimates" in page.text
    answer = page.send("What if the estimates are wrong?").answered()
    assert "Close call" in answer.text
    link = answer.html.select_one("td.controls a")["href"]
    path, _, field = link.partition("#")
    assert admin.open(path).html.select_one(f"#{field}")["name"] in ("costs", "returns")

    verdict = host.get("team/plans/latest")["robustness"]["sentence"]
    assert verdict in admin.open(f"{PLAN}/brief").text
    assert admin.open(PLAN).follow("See which").path == answer.path
    host.edit(budget=[TEAM["budget"][0] | {"amount": 101}])
    host.settle()
    assert "robustness" not in host.get("team/plans/latest")
    assert verdict not in admin.open(PLAN).text


def test_a_missed_tolerance_leads_to_the_funding_that_keeps_it(admin, host):
    host.api.put("portfolios/team", json=bad_year(8000)).raise_for_status()
    host.settle()
    page = admin.open(PLAN)
    assert "Misses a limit" in page.text
    assert "With 7,000 USD more by 1 Jan 2027" in admin.open(f"{PLAN}/brief").text
    page.send("Find the least extra funding").answered().send("Add this funding")
    host.settle()
    assert "Proven best" in admin.open(PLAN).text


def test_the_contingency_is_on_the_plan_and_the_brief_and_explains_a_late_start(admin, host):
    host.api.put("portfolios/team", json=overrun(confidence=0.9)).raise_for_status()
    host.settle()
    for page in (PLAN, f"{PLAN}/brief"):
        assert "holds back a contingency of 2,53" in admin.open(page).text
    why = admin.open(f"{PLAN}/measures").send("Why?").answered()
    assert "would pay, but it would be too risky" in why.send("Why not earlier?").answered().text
