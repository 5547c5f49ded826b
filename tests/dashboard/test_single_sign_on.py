"""Chromium signs in at a real OpenID provider. It leaves one replica, and returns to another."""

import shutil
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest

from planner.config import Config
from planner.service.auth import Access
from tests.conftest import POSTGRES, scratch_database
from tests.dashboard.hosting import hosted
from tests.support.daemon import TEAM

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("single sign-on")]

PROVIDER = Path(__file__).with_name("provider")
CLIENT_SECRET = "a secret: with + signs & %41, of 32 bytes or more"
PEOPLE = {
    "olha": {"name": "Olha Koval", "email": "olha@example.com", "groups": ["staff", "finance"]},
    "taras": {"name": "admin", "groups": ["security"]},
    "root": {"name": "Iryna", "groups": "platform"},
    "guest": {"name": "Guest", "groups": ["staff", "Finance"]},
    "loner": {"name": "Loner"},
    "joiner": {"name": "Joiner", "_claim_names": {"groups": "src1"}},
    "nested": {"name": "Nested", "realm_access": {"roles": ["finance"]}},
}
ROLES = [
    {"group": "finance", "role": "approver", "portfolios": ["team"]},
    {"group": "security", "role": "editor", "portfolios": ["team"]},
    {"group": "security", "role": "viewer"},
    {"group": "platform", "role": "administrator"},
]


class Company:
    def __init__(self, issuer, first, second):
        self.issuer, self.first, self.second = issuer, first, second

    def set_provider(self, client=(), **setup):
        callback = f"{self.second.url}/sign-in/callback"
        usual = {"client_id": "planner", "client_secret": CLIENT_SECRET}
        client = usual | {"redirect_uris": [callback]} | dict(client)
        setup = {"client": client, "people": PEOPLE} | setup
        httpx.put(f"{self.issuer}/setup", json=setup, trust_env=False).raise_for_status()

    def configure(self, **keys):
        usual = {"issuer": self.issuer, "client_id": "planner", "client_secret": CLIENT_SECRET}
        config = Config(
            token="full", public_url=self.second.url, oidc=usual | {"roles": ROLES} | keys
        )
        for replica in (self.first, self.second):
            replica.access.adopt(Access(config))

    def sessions(self):
        return self.first.api.get("sessions").json()


@pytest.fixture(scope="module")
def running(missing):
    node = shutil.which("node") or missing("Node")
    if not (PROVIDER / "node_modules").is_dir():
        missing("the OpenID provider (npm ci --prefix tests/dashboard/provider)")
    if not POSTGRES:
        missing("PLANNER_TEST_POSTGRES")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        subprocess.Popen([node, PROVIDER / "serve.js"], **pipes) as provider,
        scratch_database() as url,
        hosted(url) as first,
        hosted(url) as second,
    ):
        first.put(TEAM, commit="manual")
        first.put(TEAM, name="other")
        yield Company(provider.stdout.readline().strip(), first, second)
        provider.terminate()


@pytest.fixture
def company(running):
    running.set_provider()
    running.configure()
    for session in running.sessions():
        running.first.api.delete(f"sessions/{session['id']}")
    return running


@pytest.fixture
def visitor(company, browser):
    """Makes a page in a browser of its own."""
    with ExitStack() as stack:
        yield lambda: stack.enter_context(
            browser.new_context(base_url=company.first.url)
        ).new_page()


def leave(page, path="/portfolios/team"):
    page.goto(path)
    page.get_by_role("link", name="Use single sign-on").click()
    return page


def sign_in(page, who, path="/portfolios/team"):
    leave(page, path).get_by_role("link", name=who).click()
    page.wait_for_selector("main")
    return page


def refusal(company, page, who="olha"):
    page.context.clear_cookies()
    said = sign_in(page, who).get_by_role("alert").inner_text()
    assert company.sessions() == []
    return said


def test_an_approver_signs_in_approves_and_is_named_in_the_record(company, visitor, expect):
    page = sign_in(visitor(), "olha", "/portfolios/team/commitments")
    assert page.url == f"{company.second.url}/portfolios/team/commitments"
    assert [each["name"] for each in page.context.cookies() if "attempt" in each["name"]] == []
    page.goto("/portfolios/team/commitments")
    page.get_by_role("button", name="Approve").click()
    expect(page.get_by_role("button", name="Withdraw")).to_be_visible()
    change = company.second.get("team/changes")[0]
    assert (change["action"], change["actor"]) == (
        "approval.added",
        "Olha Koval (olha@example.com)",
    )
    assert change["person"] == {"issuer": company.issuer, "subject": "olha"}
    page.get_by_role("button", name="Withdraw").click()
    assert page.goto("/portfolios/other").status == 404
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()
    assert company.sessions() == []


def test_roles_differ_by_portfolio_and_follow_the_configuration(company, visitor, expect):
    page = sign_in(visitor(), "taras")
    expect(page.locator("header nav")).to_contain_text("admin (taras) editor")
    expect(page.get_by_role("button", name="Plan again now")).to_be_visible()
    expect(page.get_by_role("button", name="Approve")).to_have_count(0)
    page.goto("/portfolios/other")
    expect(page.get_by_role("button", name="Plan again now")).to_have_count(0)
    form = {"form_key": page.locator("[name=form_key]").first.input_value(), "measure": "keys"}
    for path in ("team/approve", "other/replan"):
        assert page.request.post(f"/portfolios/{path}", form=form).status == 403
    assert page.request.get("/api/v1/portfolios").status == 401

    company.configure(issuer="https://another.invalid")
    assert company.sessions() == []
    company.configure(roles=ROLES[:1])
    page.reload()
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_two_tabs_sign_in_at_once_and_a_return_works_only_where_it_began(company, visitor):
    one = leave(visitor(), "/portfolios/team/budget")
    two = leave(one.context.new_page(), "/portfolios/team/measures")
    returns = []
    one.on("request", lambda sent: "callback" in sent.url and returns.append(sent.url))
    for page, step in ((one, "budget"), (two, "measures")):
        page.get_by_role("link", name="olha").click()
        page.wait_for_url(f"{company.second.url}/portfolios/team/{step}")
    assert len(company.sessions()) == 1
    other = visitor()
    assert other.goto(returns[0]).status == 403
    assert "another browser" in other.get_by_role("alert").inner_text()


def test_an_administrator_ends_a_session_and_its_typing_is_kept(company, visitor, expect):
    page = sign_in(visitor(), "olha", "/portfolios/team/budget/edit?id=opening")
    page.get_by_label("Name").fill("Typed in time")
    administrator = sign_in(visitor(), "root", "/sessions")
    administrator.get_by_role("button", name="End : Olha Koval").click()
    expect(administrator.locator("tbody tr")).to_have_count(1)
    page.get_by_role("button", name="Save").click()
    with page.context.expect_page() as tab:
        page.get_by_role("link", name="Use single sign-on").click()
    tab.value.wait_for_url("**/portfolios/team")  # The provider still knows her.
    page.get_by_role("button", name="I have signed in").click()
    page.get_by_role("button", name="Send it now").click()
    page.wait_for_url("**/budget*")
    assert company.first.get("team/budget/opening")["name"] == "Typed in time"


def test_a_token_that_fails_any_check_lets_nobody_in(company, visitor, caplog):
    page, now = visitor(), int(time.time())
    for setup, cause in [
        ({"claims": {"iss": "https://another.invalid"}}, "wrong issuer"),
        ({"claims": {"aud": "another"}}, "wrong audience"),
        ({"claims": {"aud": "another", "azp": "planner"}}, "wrong audience"),
        ({"claims": {"nonce": "another"}}, "wrong nonce"),
        ({"claims": {"nonce": None}}, "wrong nonce"),
        ({"claims": {"iat": now - 900, "exp": now - 300}}, "has expired"),
        ({"signature": "other key"}, "is not signed"),
        ({"signature": "client secret"}, "has the algorithm 'HS256'"),
        ({"client": {"client_secret": "another"}}, "client_id or client_secret"),
    ]:
        company.set_provider(**setup)
        assert cause in refusal(company, page), setup
    assert "sign-in refused" in caplog.text
    assert CLIENT_SECRET not in caplog.text


def test_nobody_gets_in_without_a_group_that_has_a_role(company, visitor):
    page = visitor()
    for who, cause in [
        ("guest", "None of the groups of Guest (guest) has a role"),
        ("loner", "sent no claim 'groups'"),
        ("joiner", "over 200 groups"),
        ("nobody", "you cancelled"),
    ]:
        assert cause in refusal(company, page, who)


def test_other_set_ups_and_a_rotated_key_work(company, visitor):
    page = visitor()

    def gets_in(who="olha"):
        page.context.clear_cookies()
        return sign_in(page, who).url == f"{company.second.url}/portfolios/team"

    assert gets_in()
    company.set_provider(rotate=True, thin=True)
    assert gets_in()
    company.set_provider({"token_endpoint_auth_method": "client_secret_post"})
    company.configure(claim="realm_access.roles")
    assert gets_in("nested")
    company.set_provider({"token_endpoint_auth_method": "none"})
    company.configure(client_secret=None)
    assert gets_in()


def test_while_the_provider_is_down_sessions_and_tokens_work(company, visitor, expect):
    earlier, page = sign_in(visitor(), "olha"), visitor()
    company.set_provider(down=True)
    company.configure()
    expect(leave(page).get_by_role("alert")).to_contain_text("The provider cannot be reached")
    page.get_by_text("Use a token instead").click()
    page.get_by_label("Token").fill("full")
    page.keyboard.press("Enter")
    page.wait_for_url("**/portfolios/team")
    assert earlier.reload().url.endswith("/portfolios/team")

    company.set_provider()
    company.configure(issuer=company.issuer.replace("localhost", "127.0.0.1"))
    expect(leave(visitor()).get_by_role("alert")).to_contain_text("The provider calls itself")
