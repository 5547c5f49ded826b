"""SIGHUP, sent to a real daemon."""

import base64
import json
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from planner.config import Config
from planner.daemon.reload import RELOADED_KEYS
from tests.faults.host import TOKEN, Host
from tests.feeds.samples import catalog, flaw
from tests.support.daemon import TEAM
from tests.support.receiver import SECRET, LocalReceiver, eventually

NEW_SECRET = "whsec_" + base64.b64encode(b"another key, for tests alone too").decode()


def gauges(host):
    return host.metric("config_last_reload_successful"), host.metric("config_restart_needed")


def status(host, token):
    with host.client(token) as client:
        return client.get("/api/v1/portfolios").status_code


def test_each_reloaded_key_is_a_key():
    assert Config.model_fields.keys() >= RELOADED_KEYS


def test_receivers_come_move_and_go(serving):
    with LocalReceiver(*[500] * 9) as old, LocalReceiver() as new:
        host = serving()
        hook = {"name": "hook", "secret": SECRET}
        assert host.reload(webhooks=[hook | {"url": old.url}])["keys"] == ["webhooks"]
        host.fund(150)
        eventually(lambda: old.requests)
        host.reload(webhooks=[hook | {"url": new.url}])
        assert eventually(lambda: new.requests)[0].id == old.requests[0].id

        host.reload(webhooks=[])
        host.fund(100)
        assert (host.latest()["version"], len(host.get("deliveries"))) == (3, 1)
        assert (host.get("webhooks"), host.metric("webhook_backlog", webhook="hook")) == ([], None)


def test_the_pace_the_schedule_feeds_and_portfolios_follow(serving):
    host = serving()
    (host.folder / "other.yaml").write_text(json.dumps(TEAM | {"name": "other"}))
    (host.folder / "kev.json").write_bytes(catalog(flaw(1)))
    host.reload(portfolios=["other.yaml"], feeds=[{"source": "kev", "file": "kev.json"}])
    assert host.latest("other")["version"] == 1
    eventually(lambda: host.metric("feed_entries", portfolio="team", feed="kev") == 1)

    host.reload(merge_delay=600, longest_wait=600, protect_metrics=True)
    host.fund(150)
    assert host.get("portfolios/team/plans/latest", wait=1.5)["stale"]
    with host.client("unknown") as stranger:
        assert stranger.get("/metrics").status_code == 401

    host.reload(merge_delay=0, cron="* * * * * *")
    assert host.latest()["version"] == 2
    eventually(lambda: host.get("portfolios/team/changes")[0]["action"] == "replan.scheduled")


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"read_only_token": "new"}, "repeats another token"),
        ({"read_only_token_file": "absent"}, "absent: cannot be read"),
        ({"portfolios": ["absent.yaml"]}, "absent.yaml: cannot be read"),
    ],
)
def test_a_bad_configuration_leaves_all_of_the_old_one_running(serving, bad, cause):
    host = serving()
    good = dict(host.settings)
    assert gauges(host) == (1, 0)
    hook = {"url": "http://127.0.0.1:9/", "secret": SECRET}
    assert cause in host.reload(token="new", webhooks=[hook], merge_delay=600, **bad)["error"]
    assert (gauges(host), status(host, "new"), host.get("webhooks")) == ((0, 0), 401, [])
    host.fund(150).raise_for_status()
    assert (host.latest()["version"], host.readiness()) == (2, "ok")

    host.settings = good
    host.configure()
    assert (host.reload()["keys"], gauges(host)) == ([], (1, 0))


def test_a_file_that_has_gone_is_not_taken_for_the_defaults(serving):
    host = serving()
    (host.folder / "planner.yaml").unlink()
    assert "planner.yaml: cannot be read" in host.reload()["error"]
    assert status(host, TOKEN) == 200


def test_keys_that_need_a_restart_are_named_until_they_are_put_back(serving):
    host = serving()
    outcome = host.reload(listen="127.0.0.1:1", database_url="sqlite:///other.db", time_limit=3)
    host.reload()
    named = [event["keys"] for event in host.events("these keys take effect only at a restart")]
    assert (outcome["keys"], named) == (["time_limit"], [["listen", "database_url"]] * 2)
    assert (gauges(host), host.latest()["version"]) == ((1, 1), 1)
    host.reload(listen="127.0.0.1:0", database_url=None)
    assert gauges(host) == (1, 0)


def test_with_the_store_down_a_token_can_be_revoked_but_no_receiver_added(cluster, serving):
    host = serving(database_url=cluster.url, read_only_token="leaked")
    cluster.stop()
    assert host.reload(read_only_token=None)["event"] == "reloaded"
    assert status(host, "leaked") == 401
    hook = {"url": "http://127.0.0.1:9/", "secret": SECRET}
    assert "the store is unavailable" in host.reload(webhooks=[hook])["error"]
    cluster.start()
    assert (gauges(host), host.get("webhooks")) == ((0, 0), [])


def test_a_hangup_to_the_whole_group_ends_no_solver(serving):
    host = serving()
    [solver] = host.events("engine ready")
    os.kill(solver["pid"], signal.SIGHUP)
    host.fund(150)
    assert (host.latest()["version"], host.events("engine ready")) == (2, [solver])


def test_a_token_is_rotated_with_no_request_refused(serving, tmp_path):
    file = tmp_path / "olha.token"
    file.write_text("old\n")
    host = serving(tokens=[{"name": "olha", "token_file": "olha.token"}])
    using, statuses, done = ["old"], [], threading.Event()

    def keep_asking():
        while not done.is_set():
            headers = {"authorization": f"Bearer {using[0]}"}
            statuses.append(host.http.get("/api/v1/portfolios", headers=headers).status_code)

    def await_requests():
        made = len(statuses)
        eventually(lambda: len(statuses) > made + 3)

    with ThreadPoolExecutor() as pool:
        pool.submit(keep_asking)
        try:
            file.write_text("new\nold\n")
            host.reload()
            await_requests()
            using[0] = "new"
            await_requests()
            file.write_text("new\n")
            host.reload()
            await_requests()
        finally:
            done.set()
    assert (set(statuses), status(host, "old")) == ({200}, 401)


def accepts(secret, request):
    try:
        return bool(Webhook(secret).verify(request.body, request.headers))
    except WebhookVerificationError:
        return False


def test_a_webhook_secret_is_rotated_with_no_message_unverified(tmp_path):
    with LocalReceiver() as receiver, closing(Host(tmp_path)) as host:
        (tmp_path / "url").write_text(receiver.url)
        (tmp_path / "secret").write_text(SECRET)
        host.configure(webhooks=[{"url_file": "url", "secret_file": "secret"}])
        host.set_clock(datetime.now(UTC))  # The verifier checks the time too.
        host.start()
        for number, secrets in enumerate([[SECRET], [NEW_SECRET, SECRET], [NEW_SECRET]]):
            (tmp_path / "secret").write_text("\n".join(secrets))
            host.reload()
            host.put({"name": f"p{number}"})
            eventually(lambda number=number: receiver.requests[number:])
            eventually(lambda: host.get("deliveries")[0]["state"] == "delivered")
    verdicts = [(accepts(SECRET, each), accepts(NEW_SECRET, each)) for each in receiver.requests]
    assert verdicts == [(True, False), (True, True), (False, True)]
    assert not any(text in host.log.read_text() for text in (SECRET, NEW_SECRET, "private-path"))
