"""Slack and Teams, from a decision to what a local receiver gets."""

import html
import json
import re
from contextlib import closing
from datetime import date
from pathlib import Path
from urllib.parse import quote

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.config import Config, load_config
from planner.daemon.webhook_sender import WebhookSender
from planner.errors import InputError
from planner.notify.formats.chat import chat_body
from planner.notify.messages import MAX_BODY_BYTES, message
from planner.portfolio.periods import Span
from planner.service import commitments, webhooks
from tests.support.daemon import ALL, TEAM, Served, Stepped
from tests.support.receiver import LocalReceiver, eventually

SITE = "https://planner.example.org"
MARKUP = "<!channel> *a* [b](http://c) <http://c|d> &amp; :x: {{DATE(2027-01-01T00:00:00Z)}}"
NAMED = [
    measure | {"name": name}
    for measure, name in zip(TEAM["measures"], ("Security keys", "Central logs"), strict=True)
]


def slack_lines(body):
    """What a person reads. It also holds the body to Slack's limits."""
    sent = json.loads(body)
    assert len(sent["blocks"]) <= 50
    assert (len(sent["text"]) <= 4000, sent["mrkdwn"]) == (True, False)
    assert not re.search("[<>]", sent["text"])
    lines = []
    for block in sent["blocks"]:
        text = block["text"]["text"]
        assert 0 < len(text) <= {"header": 150, "section": 3000}[block["type"]]
        if block["text"]["type"] == "mrkdwn":
            url, label = re.fullmatch(r"<([^<>|]+)\|([\w ]+)>", text).groups()
            lines.append(f"{label}: {url}")
        else:
            assert (block["text"]["type"], block["text"]["emoji"]) == ("plain_text", False)
            assert not re.search("[<>]|&(?!amp;|lt;|gt;)", text)
            lines += html.unescape(text).split("\n")
    return lines


def teams_lines(body):
    """What a person reads. It also holds the body to Teams' limits."""
    assert max(len(body), len(body.decode().encode("utf-16"))) < 28_000
    sent = json.loads(body)
    [attachment] = sent["attachments"]
    assert sent["type"] == "message"
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    card, lines = attachment["content"], []
    for block in card["body"]:
        [run] = block["inlines"]
        assert (block["type"], run["type"]) == ("RichTextBlock", "TextRun")
        assert "{{" not in run["text"]
        lines.append(run["text"].replace("\u200b", ""))
    return lines + [f"{action['title']}: {action['url']}" for action in card.get("actions", ())]


READERS = {"slack": slack_lines, "teams": teams_lines}


class Channel:
    def __init__(self, daemon, receiver, service):
        hook = {"name": "hook", "url": receiver.url, "format": service}
        [configured] = Config(public_url=f"{SITE}/", webhooks=[hook]).receivers
        self.daemon, self.receiver, self.service = daemon, receiver, service
        self.sender = WebhookSender(daemon.transactions, configured, daemon.metrics)

    def latest(self):
        self.daemon.wait(1)
        while self.sender.deliver_next():
            self.daemon.wait(1)
        return READERS[self.service](self.receiver.requests[-1].body)

    def after(self, amount=None, **keys):
        if amount is None:
            self.daemon.put(**keys)
        else:
            self.daemon.fund(amount)
        self.daemon.settle()
        return self.latest()

    def amended(self, amend):
        amend(commitments.Amendments(self.daemon.transactions, "team", "keys", "taras"))
        return self.latest()


@pytest.fixture(params=READERS)
def channel(request, tmp_path):
    with closing(Stepped(f"sqlite:///{tmp_path}/p.db")) as daemon, LocalReceiver() as receiver:
        channel = Channel(daemon, receiver, request.param)
        yield channel
        channel.sender.close()


def test_a_plan_says_what_changed_and_why_as_the_manual_shows(channel):
    channel.after(measures=NAMED)
    lines = channel.after(150)
    assert lines[-1] == f"Open the plan: {SITE}/portfolios/team/plans/2"
    manual = (Path(__file__).parents[2] / "docs/reference/webhooks.md").read_text()
    assert "\n".join(["```text", *lines[:-1], "Open the plan", "```"]) in manual

    later = NAMED[0] | {"earliest": "2027-02-01", "latest": "2027-02-28"}
    assert channel.after(measures=[later, NAMED[1]])[2:-1] == [
        "Why",
        "• olha changed the budget line opening",
        "• olha changed the measure keys",
        "Moved (1)",
        "• Security keys: from 2027-01-01 to 2027-02-01",
        "Dropped (1)",
        "• Central logs: was to start on 2027-02-01",
    ]


def test_an_infeasible_plan_says_what_stands_in_the_way(channel):
    channel.after()
    commitments.commit(channel.daemon.transactions, "team", "keys", None, "olha")
    lines = channel.after(70)
    assert lines[0] == "team: no admissible plan (version 2)"
    assert "is short by 20 USD" in lines[3]
    assert lines[4:-1] == [
        "After",
        "• olha committed keys-1",
        "• taras changed the budget line opening",
    ]


def test_every_change_of_a_commitment_is_told(channel):
    channel.after(measures=NAMED)
    channel.daemon.go_to("2027-01-01T00:00:00+02:00")
    channel.daemon.replanner.solve("team")
    assert "• A new interval began on 2027-01-01" in channel.latest()
    assert READERS[channel.service](channel.receiver.requests[-2].body) == [
        "team: Security keys is committed",
        "It starts on 2027-01-01. Its interval began, and the published plan starts it then.",
        f"Open the portfolio: {SITE}/portfolios/team",
    ]

    spent = channel.amended(lambda run: run.record_costs([6150]))
    assert spent[:-1] == [
        "team: actual costs of Security keys",
        "taras recorded what was spent on the run from 2027-01-01 (keys-1).",
        "Spent",
        "• Month 1: 61.50 USD",
    ]
    by = Span(2, "month")
    slipped = channel.amended(lambda run: run.slip(by))
    assert slipped[0] == "team: Security keys has slipped"
    assert slipped[1].endswith("(keys-1). It is 2 months late in all.")
    cancelled = channel.amended(lambda run: run.cancel())
    assert cancelled[0] == "team: Security keys is cancelled"
    assert cancelled[1].startswith("taras cancelled the run from 2027-01-01 (keys-1) on 2027-01-01")


def test_a_run_that_a_person_commits_and_moves_is_told_whatever_its_name_s_length(channel):
    channel.after(measures=[TEAM["measures"][0] | {"name": "🔒" * 30_000}])
    commitments.commit(channel.daemon.transactions, "team", "keys", date(2027, 2, 1), "olha")
    assert channel.latest()[1] == "It starts on 2027-02-01. olha committed it."
    moved = channel.amended(lambda run: run.reschedule(date(2027, 1, 1)))
    assert moved[0].endswith(" is rescheduled")
    assert moved[1] == "taras moved it: it is now the run from 2027-01-01 (keys-1)."
    assert (
        len(webhooks.list_deliveries(channel.daemon.transactions, ALL, None).items[0].body)
        <= MAX_BODY_BYTES
    )


@pytest.mark.slow
def test_the_real_daemon_s_links_lead_to_its_pages(tmp_path):
    with LocalReceiver() as slack, LocalReceiver() as teams:
        receivers = {"slack": slack, "teams": teams}
        hooks = [{"url": each.url, "format": service} for service, each in receivers.items()]
        with Served(
            tmp_path, PLANNER_WEBHOOKS=json.dumps(hooks), PLANNER_PUBLIC_URL=SITE
        ) as daemon:
            name = quote("Київ #1?")
            daemon.http.put(f"/api/v1/portfolios/{name}", json=TEAM).raise_for_status()
            daemon.latest(name)
            daemon.http.post(f"/api/v1/portfolios/{name}/commitments", json={"measure": "keys"})
            eventually(lambda: min(len(slack.requests), len(teams.requests)) >= 2)
            for service, receiver in receivers.items():
                for request in receiver.requests[:2]:
                    page = daemon.http.get(READERS[service](request.body)[-1].partition(SITE)[2])
                    assert (page.status_code, "Київ #1?" in page.text) == (200, True)
    assert "private-path" not in daemon.log.read_text()


@pytest.mark.parametrize("stem", ["m", "захід" * 18], ids=["short ids", "long ids"])
def test_a_change_of_200_measures_fits_and_is_counted_in_full(channel, stem):
    many = [
        {"id": f"{stem}{n:03}", "name": "&🔒" * 150, "costs": [0.25], "returns": [0, 1]}
        for n in range(200)
    ]
    channel.after(measures=[])
    lines = channel.after(measures=many)
    assert "• 200 changes in all, among them:" in lines
    *shown, rest = lines[lines.index("Added (200)") + 1 : -1]
    assert (len(shown) > 1, rest) == (True, f"… and {200 - len(shown)} more")

    stored = webhooks.list_deliveries(channel.daemon.transactions, ALL, None).items[0].body
    assert len(stored) <= MAX_BODY_BYTES
    if stem == "m":
        assert len(json.loads(stored)["data"]["added"]) == 200  # Names displace no run.


def test_names_stay_text(channel):
    measures = [TEAM["measures"][0] | {"name": MARKUP[:80]}]
    lines = channel.after(name="<!here> a#b|c?", measures=measures)
    assert lines[0] == "<!here> a#b|c?: plan version 1"
    assert f"• {MARKUP[:80]}: starts on 2027-01-01" in lines
    assert lines[-1] == f"Open the plan: {SITE}/portfolios/%3C%21here%3E%20a%23b%7Cc%3F/plans/1"


AWKWARD = st.builds(
    str.__mul__, st.text("&<>{}\n\u202e 🔒я*a", min_size=1, max_size=4), st.integers(1, 50)
)


@settings(max_examples=40)
@given(AWKWARD, AWKWARD, st.sampled_from(["optimal", "feasible", "infeasible"]), st.integers(0, 40))
def test_any_text_stays_within_the_limits_and_on_its_line(text, other, status, count):
    run = {"measure": text, "start_date": "2027-01-01", "from": "2027-01-01", "to": "2027-02-01"}
    trigger = {
        "revision": 1,
        "at": "2027-01-01T00:00:00Z",
        "actor": other,
        "action": "a.new.kind",
        "subject": text,
    }
    data = {
        **dict.fromkeys(("added", "moved", "dropped", "committed"), [run] * count),
        "portfolio": text,
        "currency": other,
        "window_start": "2027-01-01",
        "version": 7,
        "status": status,
        "objective": 1e12,
        "bound": 2e12,
        "triggers": [trigger] * count,
        "obstacles": [{"kind": "new", "message": f"The {other * 9}"}] * count,
        "counts": {},
        "names": {text: other * 3},
    }
    body = json.dumps({"type": "plan.published", "data": data})
    for service, read in READERS.items():
        lines = read(chat_body(service, body, SITE))
        assert lines[-1].endswith("/plans/7")
        assert all(line.isprintable() for line in lines)
        assert all(re.match("•|…|[A-Z]", line) for line in lines[1:])


def test_messages_are_a_second_apart_and_the_url_shows_nowhere(channel, caplog):
    caplog.set_level("INFO", "planner")
    channel.receiver.replies.append(404)
    channel.daemon.put()
    channel.daemon.settle()
    for measure in ("keys", "logs"):
        commitments.commit(channel.daemon.transactions, "team", measure, None, "olha")
    assert [channel.sender.deliver_next() for _ in range(3)] == [True, True, False]
    channel.latest()
    log = webhooks.list_deliveries(channel.daemon.transactions, ALL, None).items
    assert {delivery.state for delivery in log} == {"delivered"}
    assert "answered 404" in caplog.text
    assert "private-path" not in f"{log} {caplog.text} {channel.sender.receiver}"


def test_without_a_public_url_there_is_no_link(channel):
    channel.after()
    [sent] = channel.daemon.messages()
    body = message(sent["type"], channel.daemon.clock(), sent["data"]).body
    assert READERS[channel.service](chat_body(channel.service, body, None)) == channel.latest()[:-1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("public_url: planner.example.org", "public_url: must be an http"),
        ("public_url: https://olha:hunter2@example.org", "public_url: must have no user"),
        ("public_url: https://example.org/?key=hunter2", "public_url: must have no user, query"),
        ("webhooks: [{url: 'http://127.0.0.1:9/hunter2'}]", r"webhooks\[1\]: needs a 'secret'"),
        ("webhooks: [{url: 'http://127.0.0.1:9/hunter2', format: irc}]", "format: must be"),
    ],
)
def test_a_bad_setting_is_named_and_not_quoted(tmp_path, text, fault):
    (tmp_path / "planner.yaml").write_text(text)
    with pytest.raises(InputError, match=fault) as refusal:
        load_config(tmp_path / "planner.yaml", {})
    assert "hunter2" not in str(refusal.value)
