"""The main journeys in headless Chromium. Any console error or policy violation fails them."""

import io
import os
import re
from datetime import datetime
from pathlib import Path
from unicodedata import normalize

import pytest
from pypdf import PdfReader

from tests.dashboard.hosting import EVIL, example, hosted, hostile, large
from tests.dashboard.person import every_page
from tests.support.daemon import TEAM

pytestmark = pytest.mark.slow

PHONE = {"width": 360, "height": 740}
PICTURES = os.environ.get("PLANNER_TEST_PICTURES")
"""A folder for pictures of the pages that the tests pass."""
OPENING = TEAM["budget"][0]


@pytest.fixture
def complaints():
    found = []
    yield found
    assert not found


@pytest.fixture
def page(host, browser, complaints):
    """Signed in by keyboard, at the plan."""
    with browser.new_context(base_url=host.url) as context:
        page = context.new_page()
        page.on(
            "console",
            lambda said: said.type in ("error", "warning") and complaints.append(said.text),
        )
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on(
            "request",
            lambda sent: (
                sent.url.startswith(("http://127.0.0.1:", "data:")) or complaints.append(sent.url)
            ),
        )
        page.goto("/")
        page.get_by_label("Token").press_sequentially("full\n")
        page.wait_for_url("**/portfolios/team")
        yield page


def press(page, name, role="button"):
    with page.expect_navigation():
        page.get_by_role(role, name=name).first.click()


def tab_to(page, text):
    for _ in range(80):
        page.keyboard.press("Tab")
        if (
            page.evaluate(
                "(document.activeElement.labels?.[0] ?? document.activeElement).textContent"
            )
            .strip()
            .startswith(text)
        ):
            return
    pytest.fail(f"the keyboard does not reach {text!r}")


def enter(page):
    with page.expect_navigation():
        page.keyboard.press("Enter")


def test_the_policy_is_in_force_and_its_violations_are_noticed(page, complaints):
    page.evaluate("document.body.insertAdjacentHTML('beforeend', '<p style=\"color: red\">x</p>')")
    page.evaluate("0")
    assert "Content Security Policy" in complaints.pop()


def test_an_edit_by_keyboard_alone_leads_to_a_new_plan_on_the_open_page(
    page, host, expect, complaints
):
    for link in ("Budget", "Edit"):
        tab_to(page, link)
        enter(page)
    tab_to(page, "Amount")
    page.keyboard.type("plenty")
    enter(page)
    assert "422" in complaints.pop()  # The browser reports a refusal's status.
    expect(page.get_by_role("alert")).to_be_focused()
    tab_to(page, "Amount")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Amount")).to_be_focused()
    page.keyboard.press("Control+A")
    page.keyboard.type("150")
    enter(page)
    expect(page.get_by_role("status")).to_contain_text("Saved")
    tab_to(page, "Plan")
    enter(page)
    tab_to(page, "As a table")
    page.keyboard.press("Enter")
    expect(page.get_by_text("does not include the latest changes")).to_be_visible()
    host.settle()
    expect(page.get_by_role("heading", level=1)).to_contain_text("on 2 measures")
    expect(page.get_by_text("As a table")).to_be_focused()
    expect(page.get_by_role("group", name="Money by month")).to_be_visible()


def test_a_new_plan_leaves_a_form_that_is_being_filled_in(page, host, expect):
    page.goto("/portfolios/team/measures/edit?id=keys")
    page.get_by_label("Owner").fill("Half a na")
    page.get_by_role("heading", level=1).click()
    host.edit(budget=[OPENING | {"amount": 150}])
    host.settle()
    expect(page.get_by_role("status")).to_contain_text("A new plan has been published")
    expect(page.get_by_label("Owner")).to_have_value("Half a na")
    press(page, "Save")
    assert host.get("team/measures/keys")["owner"] == "Half a na"


def test_a_question_shows_progress_and_its_answer_is_applied(page, host, expect):
    with host.holding_questions():
        press(page, "Why?")
        expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.get_by_text("The best plan without it would be worth 70 USD less.")).to_be_visible()
    press(page, "Ask", "link")
    press(page, "Draw the curve")
    expect(page.get_by_role("img", name="for each budget")).to_be_visible()
    press(page, "Ask", "link")
    page.get_by_label("Amount (USD)").fill("50")
    press(page, "Try it")
    press(page, "Apply this change")
    host.settle()
    expect(page.get_by_role("heading", level=1)).to_contain_text("on 2 measures")


def test_a_spreadsheet_becomes_a_commitment_with_its_costs(page, host, expect):
    host.put(TEAM, commit="manual")
    press(page, "Files", "link")
    sheet = {
        "name": "m.csv",
        "mimeType": "text/csv",
        "buffer": f"name,cost\n{EVIL[:25]},5".encode(),
    }
    page.get_by_label("Files", exact=True).set_input_files(sheet)
    press(page, "Preview")
    press(page, "Import")
    press(page, "Approve")
    press(page, "Measures", "link")
    press(page, EVIL[:25], "link")
    press(page, "Commit")
    page.get_by_label("From 1 Dec 2026").fill("7")
    press(page, "Record costs")
    page.get_by_text("Cancel this commitment").click()
    press(page, "Yes, cancel it")
    (commitment,) = host.get("team/commitments")
    assert (commitment["spent"], commitment["status"]) == (7, "cancelled")
    assert len(host.get("team/approvals")) == 1
    page.goto("/portfolios/team")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").click()
    assert download.value.suggested_filename == "team-plan.xlsx"


def overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - innerWidth")


def look(page, name):
    """The page fits a phone and a desktop."""
    for size in (PHONE, {"width": 1180, "height": 740}):
        page.set_viewport_size(size)
        assert overflow(page) <= 0, name
        if PICTURES:
            page.screenshot(path=Path(PICTURES, f"{name}-{size['width']}.png"), full_page=True)


def sheets_of(page, size):
    return PdfReader(io.BytesIO(page.pdf(format=size))).pages


def test_from_an_empty_store_to_a_printed_brief_in_at_most_15_fields(page, expect, tmp_path):
    """The tutorial's journey."""

    touched = set()
    page.context.clear_cookies()
    page.expose_function("touch", lambda field: touched.add(field))
    page.add_init_script(
        "addEventListener('input', ({target}) => touch(target.id || target.value))"
    )
    with hosted(f"sqlite:///{tmp_path}/empty.db", time_limit=5) as host:
        page.goto(host.url)
        page.get_by_label("Token").fill("full")
        press(page, "Sign in")
        look(page, "empty")
        press(page, "Start from the library", "link")
        for label, text in {
            "Name": "clinic",
            "Staff": "25",
            "Budget": "15,000",
            "Team": "6",
        }.items():
            page.get_by_label(label).fill(text)
        page.get_by_label("Sector").select_option(label="Healthcare")
        look(page, "organisation")
        press(page, "Next")
        for label in ("Mail filtering", "Awareness training"):
            page.get_by_label(label).first.check()
        look(page, "in-place")
        press(page, "See the plan")
        host.settle()
        expect(page.get_by_role("heading", level=1)).to_contain_text("cuts the expected loss")
        look(page, "first-plan")
        lines, lanes = (page.locator(f".timeline {part}") for part in (".grid", ".lanes"))
        assert lines.bounding_box()["height"] == lanes.bounding_box()["height"] > 600
        press(page, "One-page brief", "link")
        assert 7 <= len(touched) <= 15
        for size in ("A4", "Letter"):
            (sheet,) = sheets_of(page, size)
            text = " ".join(normalize("NFKC", sheet.extract_text()).split())
            for words in ("Multi-factor authentication*", "Ransomware*", "starter figures", "IRIS"):
                assert words in text
            assert "Call-backs before payments" in text  # It is too cheap for a row of its own.
            assert "Required" not in text
        if PICTURES:
            page.pdf(path=Path(PICTURES, "starter-brief.pdf"), format="Letter")
        for path in (
            "shares",
            "threats",
            "measures",
            "measures/view?id=mfa",
            "measures/edit?id=mfa",
        ):
            page.goto(f"{host.url}/portfolios/clinic/{path}")
            look(page, path.partition("?")[0].replace("/", "-"))
        page.goto(f"{host.url}/portfolios/clinic")
        press(page, "Compare with insurance claims")
        expect(page.get_by_text("in the plan on both bases")).to_be_visible()
        look(page, "bases")


REGISTER = """\
Risk register 2027
Ref,Risk,Owner,Likelihood,Impact,Status
R1,Ransomware on the file servers,IT,Medium,Very high,Open
R2,Invoice fraud,Finance,High,Medium,Open
R3,Lost laptop,IT,Very high,Low,Open
R4,Old VPN is broken into,IT,Low,High,Closed
"""
PROJECTS = """\
Vorhaben;Einmalkosten (TEUR);Kosten pro Monat;Stand
Offline backups;18;300;geplant
Call-back rule;2;;geplant
Disk encryption;4;50;umgesetzt

Date;Monthly budget
01.01.2027;8000
"""


def test_from_a_register_of_ratings_and_a_project_list_to_a_printed_brief(
    page, expect, complaints, tmp_path
):
    def asks():
        """A page with questions is a refusal, of which the browser complains."""
        press(page, "Preview")
        assert "422" in complaints.pop()

    page.context.clear_cookies()
    page.set_default_timeout(20_000)
    with hosted(f"sqlite:///{tmp_path}/empty.db", time_limit=5) as host:
        page.goto(host.url)
        page.get_by_label("Token").fill("full")
        press(page, "Sign in")
        page.get_by_text("Create an empty portfolio").click()
        page.get_by_label("Name").fill("firm")
        page.get_by_label("Currency").fill("EUR")
        press(page, "Create")
        press(page, "Files", "link")
        page.get_by_label("Files", exact=True).set_input_files(
            [
                {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
                for name, text in {"register.csv": REGISTER, "vorhaben.csv": PROJECTS}.items()
            ]
        )
        asks()
        expect(page.get_by_label("Read Kosten pro Monat as")).to_have_value("run_cost")
        look(page, "mapping")
        impact = page.get_by_role("group", name="What “Impact” means")
        impact.get_by_label("Very high").fill("400,000 to 2,000,000")
        page.get_by_label("Closed").select_option("skip")
        asks()
        expect(page.get_by_label("umgesetzt")).to_have_value("active")
        press(page, "Preview")
        totals = page.get_by_label("Totals of these files")
        for total in ("96,000", "24,000", "4,200"):
            expect(totals).to_contain_text(total)
        look(page, "preview")
        press(page, "Import")
        assert [threat["id"] for threat in host.get("firm/threats")] == ["R1", "R2", "R3"]
        press(page, "Measures", "link")
        press(page, "Grid of shares", "link")
        page.get_by_label(re.compile("Call-back rule.*Invoice fraud")).fill("50 to 80")
        page.get_by_label(re.compile("Disk encryption.*Lost laptop")).fill("70")
        press(page, "Save")
        page.goto(f"{host.url}/portfolios/firm/shares")
        press(page, "Borrow shares for Offline backups", "link")
        page.locator("select[name=like]").select_option("backups")
        page.locator("select[name='threat:R1']").select_option("ransomware")
        press(page, "Borrow its shares")
        host.settle()
        page.goto(f"{host.url}/portfolios/firm/brief")
        (sheet,) = sheets_of(page, "A4")
        text = " ".join(normalize("NFKC", sheet.extract_text()).split())
        for words in ("Offline backups*", "Call-back rule", "Invoice fraud*", "6 of the 14"):
            assert words in text
        look(page, "register-brief")


def test_every_page_fits_a_phone_and_runs_no_ones_markup(page, host, admin):
    host.put(hostile())
    host.api.post("portfolios/team/commitments", json={"measure": EVIL})
    page.set_viewport_size(PHONE)
    for path in [each.path for each in every_page(admin)]:
        page.goto(path)
        assert overflow(page) <= 0, path


def test_the_brief_is_one_page_and_a_large_plan_fits_a_phone(page, expect, tmp_path):
    with hosted(f"sqlite:///{tmp_path}/large.db", time_limit=5) as host:
        host.put(example())
        host.put(large())
        # Everything that takes room: both kinds of work, a loss to explain, notes and long sums.
        duties = [{"id": f"d{n}", "build_cost": 10**9, "deadline": "2027-03-31"} for n in range(9)]
        crowded = large(23, 12) | {
            "name": "crowded",
            "resources": dict.fromkeys(("engineering", "analysts", "legal"), 900),
        }
        funds = [OPENING | {"amount": 10**11}]
        crowded["threats"][0]["loss"] = "1M to 9M"
        crowded["tolerance"] = [{"loss": 10**9, "chance": 0.05}]
        duties[0]["duration"] = "1 to 4 months"
        host.put(crowded, budget=funds, measures=crowded["measures"] + duties)
        asked = {"kind": "robustness", "worlds": 10}
        host.api.post("portfolios/example/questions", json=asked).raise_for_status()
        for name in ("group", "crowded"):
            host.edit(name, budget=[OPENING])  # A warning takes a line more.
        page.goto(host.url)  # Another store knows nothing of the session.
        page.get_by_label("Token").fill("full")
        press(page, "Sign in")
        for name in ("example", "group", "crowded"):
            page.goto(f"{host.url}/portfolios/{name}/brief")
            for size in ("A4", "Letter"):
                (sheet,) = sheets_of(page, size)
                assert "Version 1" in sheet.extract_text()
            if PICTURES:
                page.pdf(path=Path(PICTURES, f"{name}.pdf"), format="Letter")
        page.set_viewport_size(PHONE)
        for path in ("", "/brief", "/budget", "/plans", "/measures/edit?id=m1", "/measures"):
            page.goto(f"{host.url}/portfolios/group{path}")
            assert overflow(page) <= 0, path
        rows = page.locator("tbody tr:visible")
        expect(rows).to_have_count(200)
        page.get_by_label("Find a measure").fill("SITE 123")
        expect(rows).to_have_count(1)
        page.goto("about:blank")


def test_a_team_lives_through_a_year(page, host, expect):
    headline = page.get_by_role("heading", level=1)

    def go_to(day, tab="Plan"):
        host.clock.now = datetime.fromisoformat(f"{day}T09:00Z")
        host.daemon.scheduler.begin_intervals()
        host.settle()
        page.goto("/portfolios/team")
        if page.get_by_label("Token").count():  # The session has ended meanwhile.
            page.get_by_label("Token").press_sequentially("full\n")
            page.wait_for_url("**/portfolios/team")
        page.goto(page.get_by_role("link", name=tab, exact=True).first.get_attribute("href"))

    def this_year(label):
        row = page.get_by_role("row").filter(has_text=label)
        return int(row.get_by_role("cell").first.inner_text().replace(",", "").replace("−", "-"))

    team = example() | {"name": "team", "confirm_done": True, "opening": {"date": "2027-01-01"}}
    team["measures"] = [measure | {"owner": "Olha K."} for measure in team["measures"]]
    team["threats"].append({"id": "vpn", "name": "VPN flaw", "frequency": 0.002, "loss": 900_000})
    offline = {"id": "offline", "name": "Take the VPN offline", "duration": "2 days"}
    team["measures"].append(offline | {"build_cost": 2000, "mitigates": {"vpn": 0.9}, "lasts": 1})
    host.put(team)

    # Plan, and commit a run for its planned date.
    go_to("2026-12-15")
    planned = headline.inner_text()
    expect(page.get_by_text("Worth starting today")).to_have_count(0)
    look(page, "plan")
    runs = host.get("team/plans/latest")["runs"]
    first = next(run["name"] for run in runs if not run["required"])
    press(page, first, "link")
    press(page, "Commit")
    go_to("2026-12-15")
    expect(headline).to_have_text(planned)

    # The work overruns its cost and its time.
    for month in range(1, 6):
        go_to(f"2027-{month:02}-03")
    expect(page.get_by_role("listitem").filter(has_text=first).first).to_contain_text("Overdue")
    look(page, "overdue")
    press(page, first, "link")
    look(page, "commitment")
    page.get_by_label("Total cost to build").fill("12,480.50")
    press(page, "Mark done")
    expect(page.get_by_role("heading", name="Done on")).to_contain_text("12,480.50")

    # From now on, work is marked done when it is due.
    def finish_what_is_overdue():
        while (late := page.get_by_role("row").filter(has_text="Overdue")).count():
            button = late.first.get_by_role("button", name="Mark done")
            with page.expect_navigation():
                button.click()

    go_to("2027-05-03", "Commitments")
    look(page, "commitments")
    finish_what_is_overdue()

    # A cut.
    go_to("2027-05-03", "Budget")
    press(page, "Add a budget line", "link")
    page.get_by_label("Name").fill("Cut")
    page.get_by_label("Amount").fill("-4,000")
    page.get_by_label("Date").fill("2027-11-01")
    press(page, "Save")
    for month in range(6, 13):
        go_to(f"2027-{month:02}-03", "Commitments")
        finish_what_is_overdue()

    # A surge that ends before the next month begins.
    go_to("2027-12-03", "Threats")
    page.get_by_text("State a surge").click()
    page.get_by_label("Threat", exact=True).select_option("vpn")
    page.get_by_label("Is likelier by").fill("100")
    page.get_by_label("Until").fill("2027-12-24")
    page.get_by_label("Because").fill("Exploited in the wild")
    enter(page)
    go_to("2027-12-03")
    look(page, "surge")
    press(page, "Start today")
    assert host.get("team/commitments/offline")["ready_on"] == "2027-12-05"
    go_to("2027-12-05", "Commitments")
    finish_what_is_overdue()

    go_to("2027-12-05", "Budget")
    look(page, "years")
    parts = this_year("So far, recorded"), this_year("So far, assumed")
    assert (this_year("Forecast spending"), parts[0] // 10) == (sum(parts), 1248)
    assert this_year("Variance") == 80_000 - sum(parts) >= 0

    go_to("2027-12-05")
    expect(page.get_by_text("Worth starting today")).to_have_count(0)
    press(page, "One-page brief", "link")
    look(page, "brief")
    (sheet,) = sheets_of(page, "Letter")
    for words in ("Required work", "Chosen work", first, "Olha K."):
        assert words in " ".join(normalize("NFKC", sheet.extract_text()).split())
