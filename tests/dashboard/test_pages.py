"""What the pages say, in each state that a portfolio can be in."""

from datetime import timedelta

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.errors import UnavailableError
from planner.reports.plans import LatestPlan
from planner.runtime.solver_process import SolveError
from planner.service import plans, standings
from tests.dashboard.hosting import EVIL, example, hosted, hostile
from tests.dashboard.person import Person, every_page, words
from tests.support.daemon import TEAM

PLAN = "/portfolios/team"
OPENING = TEAM["budget"][0]


def test_the_figures_are_those_of_the_published_plan(admin, host):
    host.put(example())
    plan, page = host.get("example/plans/latest"), admin.open("/portfolios/example")
    outlook = plan["outlook"]
    left = sum(loss["with_plan"] for row in outlook for loss in row["loss"].values())
    spent = sum(row["committed_cost"] + row["planned_cost"] for row in outlook)
    programme = plan["programme"]
    worth, cost = programme["long_term"]["net_benefit"], spent - programme["baseline_cost"]
    figures = [round(worth, -3), round(left, -3), cost, min(row["balance"] for row in outlook)]
    shown = [float(words(b).replace(",", "")) for b in page.html.select(".figures b")]
    assert shown == pytest.approx(figures, abs=0.5)
    assert "of 84,000;" in page.text  # Twelve months of 7,000; what came before has lapsed.
    assert "Proven best" in page.text
    lanes = {words(name) for name in page.html.select(".timeline .name")}
    assert lanes == {run["name"] for run in plan["runs"]}


def test_times_are_in_the_portfolios_zone_and_amounts_in_its_currency(person, host):
    host.clock.now += timedelta(hours=14)  # 23:00 in UTC.
    host.put(TEAM, name="kyiv", currency="UAH")
    text = person().open("/portfolios/kyiv").text
    assert "Version 1, 16 Dec 2026, 01:00 EET" in text
    assert "Spending 90 UAH on 1 measure returns 200 UAH." in text


@pytest.mark.slow
def test_markup_stays_text_on_every_page_and_no_page_needs_more_than_the_policy_allows(
    database_url,
):
    with hosted(database_url) as host, Person(host) as admin:
        host.put(hostile())
        surge = {"threat": EVIL, "factor": 2, "until": "2027-06-01", "reason": EVIL}
        host.api.post("portfolios/team/surges", json=surge).raise_for_status()
        host.api.post("portfolios/team/commitments", json={"measure": EVIL}).raise_for_status()
        host.settle()
        admin.sign_in("full")
        form = admin.open(f"{PLAN}/measures").follow(f"Edit: {EVIL}")
        upload = {"file": ("<b>.csv", f"name,cost\n{EVIL[:25]},5\n")}
        pages = [
            *every_page(admin),
            admin.open(PLAN).send("Why?").answered(),
            form.send("Try it first", owner="<b>").answered(),
            form.send("Save", build_cost=EVIL),
            admin.open(f"{PLAN}/files").send("Preview", files=upload),
            admin.open("/portfolios/%00"),
        ]
    assert [page.status for page in pages[-5:]] == [200, 200, 422, 200, 404]
    assert sum(EVIL in page.text for page in pages) > 15
    for page in pages:
        assert "default-src 'none'" in page.reply.headers["content-security-policy"]
        assert "unsafe" not in page.reply.headers["content-security-policy"]
        assert [script["src"][:8] for script in page.html.select("script")] == ["/static/"]
        assert not page.html.select("i, style, [style], b:empty"), page.path
        for element in page.html.select("*"):
            assert not any(name.startswith("on") for name in element.attrs)
            assert element.get("href", element.get("src", "/"))[0] in "/#"
        ids = [element["id"] for element in page.html.select("[id]")]
        assert len(ids) == len(set(ids)), page.path
        assert len(page.html.select("h1")) == 1
        labelled = {label.get("for") for label in page.html.select("label")}
        controls = page.html.select("input:not([type=hidden], [type=checkbox]), select, textarea")
        assert all(control["id"] in labelled for control in controls), page.path


def test_the_history_says_what_changed_and_which_change_or_signal_caused_it(admin, host):
    host.edit(budget=[OPENING | {"amount": 150}])
    host.settle()
    latest = words(admin.open(f"{PLAN}/plans").html.select_one(".card"))
    assert "Added logs 1 Feb 2027" in latest
    assert "Budget line “opening” was changed" in latest
    assert "Amount: 100 USD → 150 USD" in latest
    assert "By admin" in latest
    assert "has been replaced" in admin.open(f"{PLAN}/plans/1").text

    host.put(example(), min_improvement=0)
    surge = {"threat": "leak", "factor": "40", "until": "2027-12-31", "reason": "An audit"}
    signals = admin.open("/portfolios/example/signals").send("Add the surge", surge)
    assert "Exposed cloud data 40× as likely today" in signals.text
    host.settle()
    assert "news of Exposed cloud data" in admin.open("/portfolios/example/plans/2").text
    assert "No threat is raised" in signals.send("Withdraw").text


def test_a_plan_that_is_behind_or_failing_says_so(admin, host, monkeypatch):
    before = admin.http.get(f"{PLAN}/pulse").text
    host.edit(budget=[OPENING | {"amount": 150}])
    assert admin.http.get(f"{PLAN}/pulse").text != before
    assert "does not include the latest changes" in admin.open(PLAN).text
    assert "Out of date" in admin.open(f"{PLAN}/brief").text

    def fail(*_, **__):
        raise SolveError("the search crashed")

    with monkeypatch.context() as patched:
        patched.setattr(host.daemon.solver, "run", fail)
        host.settle()
    failing = admin.open(PLAN)
    assert "Planning has failed, so this plan is out of date. The search crashed." in failing.text
    failing.send("Try again now")
    host.settle()
    assert not admin.open(PLAN).html.select(".banner")


@pytest.mark.parametrize(
    ("facts", "said"),
    [
        (
            {"kept": False},
            "reached its time limit. This plan keeps every limit, but one up to 2.20",
        ),
        ({"kept": True}, "was kept, since no other is over 5% better"),
        ({"kept": True, "bound": 200}, "reached its time limit"),
    ],
)
def test_an_unproven_plan_says_how_close_it_is_and_why(admin, host, monkeypatch, facts, said):
    host.put(TEAM, min_improvement=0.05)
    plan = host.get("team/plans/latest") | {"status": "feasible", "bound": 112.2, "gap": 0.02}
    monkeypatch.setattr(plans, "latest_plan", lambda *_: LatestPlan(**plan | facts))
    text = admin.open(PLAN).text
    assert "Within 2% of the best" in text
    assert said in text
    assert "Proven" not in text


def test_a_target_date_is_named_beside_the_benefit_that_it_limits(admin, host):
    assert "counts value until" not in admin.open(PLAN).text
    host.put(TEAM, target_date="2027-03-10")
    assert "the plan counts value until 31 Mar 2027" in admin.open(PLAN).text


def test_an_empty_portfolio_and_an_empty_store_say_what_to_do(tmp_path):
    with hosted(f"sqlite:///{tmp_path}/empty.db") as host, Person(host) as admin:
        home = admin.sign_in("full")
        assert "There is no portfolio yet. Answer a few questions" in home.text
        assert "nothing to plan yet" in home.send("Create", name="Мій офіс").text
        assert "taken" in home.send("Create", name="Мій офіс").beside("name")
        unplanned = len(list(every_page(admin)))
        host.settle()
        assert len(list(every_page(admin))) > unplanned > 12


def test_a_wrong_address_offers_the_way_back(admin):
    numbers = ("plans/9", "plans/x", "plans/99999999999", "plans?from=-1", "brief?version=0")
    ids = ("measures/view?id=x", "threats/edit?id=x", "commitments/view", "questions/x")
    for path in (*numbers, *ids, "files/x.csv", "nowhere"):
        page = admin.open(f"{PLAN}/{path}")
        assert page.status == 404, path
        assert page.follow("Back to the plan").path == PLAN
    assert admin.open(f"{PLAN}/plans/").path == f"{PLAN}/plans"


def test_an_outage_keeps_the_form_and_a_fault_tells_no_internals(admin, host, monkeypatch):
    form = admin.open(f"{PLAN}/budget/edit?id=opening")

    def raising(error):
        def fail(*_):
            raise error

        return fail

    with monkeypatch.context() as patched:
        patched.setattr(standings, "get_standing", raising(KeyError("internal")))
        broken = admin.open(PLAN)
        assert (broken.status, "internal" in broken.text) == (500, False)
        patched.setattr(
            standings, "get_standing", raising(UnavailableError("the store is unavailable"))
        )
        refused = form.send("Save", amount="120")
    assert refused.status == 503
    refused.send("Send it again")
    assert host.get("team/budget/opening")["amount"] == 120


def test_the_menu_has_only_what_the_daemon_is_set_up_for(admin, tmp_path):
    def menu(page):
        return [link.text for link in page.html.select('nav[aria-label="Site"] a')]

    assert menu(admin.open("/portfolios")) == ["Portfolios", "Webhooks", "Sessions"]
    plain = {"webhooks": [], "tokens": [], "read_only_token": []}
    with hosted(f"sqlite:///{tmp_path}/plain.db", **plain) as host, Person(host) as alone:
        assert menu(alone.sign_in("full")) == ["Portfolios"]
        assert "This browser" in alone.open("/sessions").text


def test_threats_are_not_called_quiet_while_no_feed_is_connected(admin, host):
    host.put(example(), name="team")
    assert "no feed is connected" in admin.open(f"{PLAN}/threats").text
    host.api.post("portfolios/team/feeds/kev", content=b"{")
    assert "no feed is connected" not in admin.open(f"{PLAN}/threats").text


def test_deliveries_and_feeds_show_what_fails(admin, host):
    host.api.post("portfolios/team/feeds/kev", content=b"{")
    assert "Failed once" in admin.open(f"{PLAN}/signals").text
    page = admin.open("/deliveries")
    assert "New planteam, version 1" in page.text
    assert "private-path" not in page.reply.text
    assert (
        page.send("Send all now").path == page.send("Send now").path == "/deliveries?done=sending"
    )


@pytest.mark.parametrize("is_compiled", [True, False])
def test_whoever_waits_is_told_of_a_compile_only_while_there_is_one(
    is_compiled, admin, host, monkeypatch
):
    host.edit(budget=[OPENING | {"amount": 150}])
    host.api.put("portfolios/new", json=TEAM | {"name": "new"}).raise_for_status()
    monkeypatch.setattr(type(host.daemon.solver), "ready", False)
    monkeypatch.setattr("planner.daemon.solver_pool.is_compiled", lambda: is_compiled)
    show = ["show", "-p", "team", "--url", host.url, "--token", "full", "--wait", "0.01"]
    told = [admin.open(page).text for page in (PLAN, PLAN.replace("team", "new"))]
    for text in (*told, CliRunner().invoke(main, show).stderr):
        assert ("engine is loading" if is_compiled else "engine is being compiled") in text
