"""What each role may do, by every way that there is to do it."""

from datetime import UTC, datetime

import pytest

from planner.config.roles import Role
from planner.service.rights import Caller
from tests.dashboard.person import every_page
from tests.support.daemon import TEAM

KEYS, LOGS = TEAM["measures"]
FIREWALL = {"id": "firewall", "status": "active", "run_cost": 12}
IDEA = {"id": "idea", "build_cost": 5}
LATER = {"id": "later", "build_cost": 1, "duration": 2}
STORED = TEAM | {
    "commit": "manual",
    "budget": [{"id": "opening", "date": "2026-12-01", "amount": 500}],
    "measures": [KEYS, LOGS, FIREWALL, IDEA, LATER],
}


def measure(document, **keys):
    return "PUT", f"/measures/{document['id']}", document | keys


# `keys` is approved, `firewall` is in place, and `later` is committed for February.
DECISIONS = [
    ("POST", "/commitments", {"measure": "idea"}),
    ("POST", "/approvals", {"measure": "logs"}),
    ("DELETE", "/approvals/keys", None),
    ("POST", "/commitments/later/cancel", None),
    ("POST", "/commitments/later/slip", {"start_date": "2027-01-01"}),
    ("POST", "/commitments/later/done", None),
    ("POST", "/commitments/later/slip", {"start_date": "2028-01-01"}),
    ("POST", "/commitments/later/slip", {"by": "10 years"}),
    measure(IDEA, status="active"),
    measure(LATER, status="active"),
    measure({"id": "new"}, status="active", run_cost=50),
    measure(FIREWALL, status="candidate"),
    measure(FIREWALL, run_cost=90),
    measure(KEYS, costs=[100, 100]),
    measure(KEYS, name="Something else"),
    ("DELETE", "/measures/keys", None),
    ("DELETE", "/measures/firewall", None),
    ("PATCH", "", {"put": {"measures": [IDEA | {"status": "active"}]}}),
    ("PATCH", "", {"delete": {"measures": ["keys"]}}),
    ("PUT", "", STORED | {"commit": "auto"}),
    ("PUT", "", {key: value for key, value in STORED.items() if key != "commit"}),
    ("PUT", "", STORED | {"confirm_done": True}),
    ("PUT", "", STORED | {"calendar": TEAM["calendar"] | {"interval": "day"}}),
    ("PUT", "", STORED | {"measures": [LOGS, FIREWALL]}),
]
EDITS = [
    measure(IDEA, build_cost=7),
    measure(KEYS, description="Hardware keys", owner="Taras"),
    measure(FIREWALL, name="The firewall"),
    measure(LATER, build_cost=9),  # Its commitment keeps its own figures.
    ("DELETE", "/measures/idea", None),
    ("PUT", "/budget/more", {"date": "2027-01-01", "amount": 5}),
    ("PUT", "", STORED | {"description": "Ours", "confirm_done": False}),
    ("POST", "/commitments/later/slip", {"by": "1 month"}),
    ("POST", "/commitments/later/slip", {"start_date": "2027-03-01"}),
    ("POST", "/commitments/later/costs", {"actual_costs": [2]}),
    ("POST", "/replan", None),
]


def send(host, token, method, path, body=None, name="team", **more):
    headers = {"authorization": f"Bearer {token}"}
    return host.api.request(method, f"portfolios/{name}{path}", json=body, headers=headers, **more)


def all_of(host):
    parts = ("team", "team/changes", "team/commitments", "team/approvals")
    return [*map(host.get, parts), host.api.get("deliveries").json()]


@pytest.fixture
def host(host):
    host.put(STORED)
    for path, run in [
        ("/commitments", {"measure": "later", "start_date": "2027-02-01"}),
        ("/approvals", {"measure": "keys"}),
    ]:
        send(host, "approving", "POST", path, run).raise_for_status()
        host.settle()
    return host


def test_an_editor_can_decide_nothing_and_a_refusal_leaves_no_trace(host):
    before = all_of(host)
    for request in DECISIONS:
        reply = send(host, "editing", *request)
        assert reply.status_code == 403, request
        assert reply.json()["detail"].startswith("only an approver may "), request
    assert all_of(host) == before


@pytest.mark.slow
@pytest.mark.parametrize("decision", DECISIONS[:3] + DECISIONS[3::3], ids=lambda each: each[1])
def test_an_approver_can(host, decision):
    assert send(host, "approving", *decision).is_success


def test_an_editor_keeps_the_figures_and_records_what_happens(host):
    for request in EDITS:
        assert send(host, "look", *request).status_code == 403, request
        assert send(host, "editing", *request).is_success, request
    host.clock.now = datetime(2027, 3, 10, tzinfo=UTC)
    assert send(host, "editing", "POST", "/commitments/later/done").is_success
    assert host.get("team/changes")[0]["actor"] == "taras"


@pytest.mark.parametrize(("month", "delays"), [(1, 9), (2, 10)], ids=["not begun", "under way"])
def test_an_editors_delays_end_a_year_from_today(host, month, delays):
    host.clock.now = datetime(2027, month, 10, tzinfo=UTC)
    slip = "POST", "/commitments/later/slip", {"by": "1 month"}
    replies = [send(host, "editing", *slip) for _ in range(delays + 1)]
    assert [reply.status_code for reply in replies] == [200] * delays + [403]
    assert f"delay 'later' until 2028-0{month + 1}-01" in replies[-1].json()["detail"]
    assert send(host, "approving", *slip).is_success
    costs = "POST", "/commitments/later/costs", {"actual_costs": [2]}
    assert send(host, "editing", *costs).is_success


def test_the_planners_own_commitments_do_not_count_against_an_editor(host):
    host.clock.now = datetime(2027, 1, 2, tzinfo=UTC)
    assert send(host, "editing", *EDITS[0]).is_success
    assert [each["measure"] for each in host.get("team/commitments")] == ["later", "keys"]


def test_an_import_or_an_applied_answer_is_no_way_round(host):
    sheet = {"files": ("measures.csv", "id,status,run_cost\nidea,active,40\n")}
    edit = {"put": {"measures": [IDEA | {"status": "active"}]}}
    asked = send(host, "editing", "POST", "/what-if", edit).json()["question"]
    before = all_of(host)
    assert send(host, "editing", "POST", "/import", files=sheet).status_code == 403
    assert send(host, "editing", "POST", f"/questions/{asked}/apply").status_code == 403
    assert all_of(host) == before
    assert send(host, "approving", "POST", f"/questions/{asked}/apply").is_success


def test_an_editor_can_import_what_they_exported(host):
    """The workbook spells out settings and figures that the stored portfolio leaves unsaid."""
    workbook = send(host, "editing", "GET", "/export/portfolio.xlsx").content
    assert send(host, "editing", *EDITS[0]).is_success
    send(
        host, "editing", "POST", "/import", files={"files": ("a.xlsx", workbook)}
    ).raise_for_status()
    assert host.get("team/measures/idea")["build_cost"] == IDEA["build_cost"]


def test_an_editor_can_add_the_library(host, person):
    answers = {"staff": "25", "sector": "healthcare"}
    second = person("editing").open("/portfolios/team/start").send("Next", answers)
    assert not second.html.select("[name=have]:not([disabled])")
    assert second.send("See the plan").status == 200
    assert host.get("team/threats")


def test_only_an_administrator_creates_and_deletes_portfolios_or_resends(host):
    """Or an editor could put one back with no need for approval."""
    number = host.api.get("deliveries").json()[0]["id"]
    for token in ("editing", "approving"):
        assert send(host, token, "DELETE", "").status_code == 403
        assert send(host, token, "PUT", "", {}, "new").status_code == 403
        for path in (f"deliveries/{number}/redeliver", "webhooks/tickets/enable"):
            reply = host.api.post(path, headers={"authorization": f"Bearer {token}"})
            assert reply.status_code == 403
    assert send(host, "limited", "DELETE", "").is_success
    assert send(host, "approving", "PUT", "", STORED).status_code == 403
    assert host.api.get("portfolios").json() == []


def offered(someone):
    pages = list(every_page(someone))
    buttons = {b.get_text().partition(":")[0] for page in pages for b in page.html.select("button")}
    fields = {field["name"] for page in pages for field in page.html.select(".field [name]")}
    return buttons | fields


@pytest.mark.slow
def test_pages_offer_each_role_only_what_it_may_do(person):
    editor, approver, admin = (offered(person(each)) for each in ("editing", "approving", "full"))
    decisions = {"Approve", "Withdraw", "Commit", "Yes, cancel it for good", "Mark done"}
    assert decisions | {"status", "commit", "confirm_done"} <= approver - editor
    assert {"Create", "Send now", "End"} <= admin - approver
    assert {"Save", "Record costs", "Move it", "Delete"} <= editor


def test_an_editors_forms_keep_what_they_do_not_show_and_what_was_refused(host, person):
    editor = person("editing")
    settings = editor.open("/portfolios/team/settings")
    assert "Set by an approver" in settings.text
    assert settings.send("Save", description="Ours", commit="auto").status == 200
    firewall = editor.open("/portfolios/team/measures/edit?id=firewall")
    assert firewall.send("Save", name="The firewall").status == 200
    stored = host.get("team")
    assert (stored["description"], stored["commit"]) == ("Ours", "manual")
    assert host.get("team/measures/firewall")["status"] == "active"

    keys = editor.open("/portfolios/team/measures/edit?id=keys")
    assert "only an approver" in keys.text
    refused = keys.send("Save", costs="70; 30")
    assert (refused.status, refused.value("costs")) == (403, "70; 30")


def test_the_highest_role_counts_in_each_portfolio():
    acme = frozenset({"acme"})
    grants = [(Role.APPROVER, acme), (Role.EDITOR, None), (Role.VIEWER, acme | {"labs"})]
    caller = Caller.granted("someone", grants)
    assert (
        list(map(caller.role_in, ("acme", "labs", "other"))) == [Role.APPROVER] + [Role.EDITOR] * 2
    )
    assert (caller.portfolios, caller.portfolios_as(Role.APPROVER)) == (None, acme)


@pytest.mark.parametrize("place", ["", "/commitments"])
def test_no_edit_slips_in_between_seeing_a_run_and_approving_it(host, person, place):
    send(host, "approving", "DELETE", "/approvals/keys").raise_for_status()
    host.settle()
    approver = person("approving")
    seen = approver.open(f"/portfolios/team{place}")
    button = "Approve: keys"
    send(host, "editing", *measure(KEYS, costs=[100, 100])).raise_for_status()
    with_old_figures = approver.open(seen.path)
    host.settle()
    for page in (seen, with_old_figures):
        refused = page.send(button)
        assert (refused.status, "was edited after the plan" in refused.text) == (409, True)
    assert host.get("team/approvals") == []
    seen = approver.open(seen.path)
    send(host, "editing", *EDITS[0]).raise_for_status()  # Of another measure.
    assert seen.send(button).status == 200
    assert [run["measure"] for run in host.get("team/approvals")] == ["keys"]


def test_a_preview_says_what_needs_an_approver_and_a_refusal_keeps_the_files(host, person):
    def preview(token):
        files = {"file": ("m.csv", b"id,status,run_cost\nidea,active,40\n")}
        return person(token).open("/portfolios/team/files").send("Preview", files=files)

    assert "would be refused" not in preview("approving").text
    page = preview("editing")
    assert "would be refused: only an approver may say that 'idea' is now in place" in page.text
    refused = page.send("Import")
    assert (refused.status, "nly an approver" in refused.text) == (403, True)
    assert "held.0" in refused.filled("Preview")[1]
