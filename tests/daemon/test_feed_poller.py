import gzip
import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import pytest
from sqlmodel import select

from planner.config import Config, Poll, load_config
from planner.daemon.feed_poller import Poller
from planner.errors import InputError, UnavailableError
from planner.service import signal_status
from planner.service.signals import receive
from planner.store import feeds
from planner.store.tables import EditionRow
from tests.feeds.samples import ALARMED, WATCHFUL, catalog, catalog_csv, flaw, read, scores
from tests.support.daemon import Served, Stepped, starts
from tests.support.receiver import eventually

FLAWS = [flaw(7000), *(flaw(number, vendor="Other") for number in range(60))]
GOOD = catalog(*FLAWS)
MODIFIED = "Tue, 15 Dec 2026 00:00:00 GMT"
HOURS = 3600


class Source(BaseHTTPRequestHandler):
    """Redirects to a dated file, and heeds If-Modified-Since alone, as the real ones do."""

    def do_GET(self):
        status, headers, body = self.server.reply
        if self.path != "/dated":
            status, headers, body = 302, {"location": "/dated"}, b""
        else:
            self.server.requests.append(self.headers)
            if self.headers.get("if-modified-since", "") == headers.get("last-modified"):
                status, body = 304, b""
        if status is None:
            self.server.closing.wait()
            return
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def source():
    with ThreadingHTTPServer(("127.0.0.1", 0), Source) as server:
        server.reply = 200, {"last-modified": MODIFIED, "etag": '"1"'}, GOOD
        server.requests, server.closing = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}/current?key=private"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def daemon(database_url):
    with closing(Stepped(database_url)) as daemon:
        daemon.put(WATCHFUL)
        daemon.settle()
        yield daemon


def poll(daemon, after=0, **keys):
    """With a new poller each time, as after a restart."""
    daemon.wait(after)
    Poller(daemon.transactions, Poll(**{"source": "kev"} | keys)).run_due()


def health(daemon, name="team"):
    return signal_status.health(daemon.transactions, Config(), name)[0]


def signals(daemon, name="team"):
    return [each.id for each in signal_status.threat(daemon.transactions, name, "intrusion")[1]]


def test_a_poll_is_made_when_due_conditionally_and_once_for_all_portfolios(daemon, source):
    poll(daemon, url=source.url)
    daemon.settle()
    assert starts(daemon.latest()) == ALARMED
    daemon.put(WATCHFUL, name="later")
    poll(daemon, 5 * HOURS, url=source.url)
    assert (len(source.requests), signals(daemon, "later")) == (1, ["CVE-2026-7000"])
    daemon.settle()

    poll(daemon, HOURS, url=source.url)
    asked = source.requests[1]
    assert (asked["if-modified-since"], asked["if-none-match"]) == (MODIFIED, '"1"')
    assert health(daemon).changed_at < health(daemon).succeeded_at == daemon.clock()
    assert daemon.replanner.run_due() is None

    source.reply = 200, {"content-encoding": "gzip"}, gzip.compress(catalog(*FLAWS[1:], flaw(99)))
    poll(daemon, -HOURS, url=source.url)  # The clock went back.
    assert signals(daemon) == signals(daemon, "later") == ["CVE-2026-99"]
    with daemon.transactions.database.read() as session:
        assert len(session.exec(select(EditionRow.digest)).all()) == 1


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((403, {}, b"no"), "answered 403"),
        ((200, {}, b""), "is empty"),
        ((200, {}, GOOD[:999]), "is cut off"),
        ((200, {"content-length": str(len(GOOD) + 1)}, GOOD), "was cut off"),
        ((200, {}, catalog_csv(*FLAWS[1:9])), "has 8 entries after 61"),
        ((200, {}, catalog(*FLAWS[1:], released="2026-12-01T00:00:00Z")), "before the one"),
        ((302, {"location": "/dated"}, b""), "redirects more than 5 times"),
        ((302, {"location": "http://127.0.0.1:port/"}, b""), "broken"),
        ((None, {}, b""), "took more than 0.5 s"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_download_keeps_the_last_good_data_and_shows(daemon, source, reply, cause, caplog):
    poll(daemon, url=source.url)
    daemon.settle()
    good, source.reply = source.reply, reply
    poll(daemon, 6 * HOURS, url=source.url, timeout=0.5 if reply[0] is None else 60)
    assert cause in health(daemon).error
    assert "private" not in health(daemon).error + caplog.text
    assert (signals(daemon), daemon.replanner.run_due()) == (["CVE-2026-7000"], None)
    assert daemon.metric("feed_consecutive_failures", portfolio="team", feed="kev") == 1

    source.reply = good
    poll(daemon, 6 * HOURS, url=source.url)
    assert (health(daemon).state, daemon.replanner.run_due()) == ("ok", None)


def test_a_failed_poll_is_tried_again_sooner_and_then_less_often(daemon, source):
    source.reply = 503, {}, b""
    counts = []
    for seconds in (0, 59, 1, 119, 1):
        poll(daemon, seconds, url=source.url)
        counts.append(health(daemon).failures)
    assert counts == [1, 1, 2, 2, 3]


def test_a_full_store_does_not_make_it_download_again_and_again(daemon, source, monkeypatch):
    def refuse(*_):
        raise UnavailableError("the disk is full")

    monkeypatch.setattr(feeds, "hold", refuse)
    poller = Poller(daemon.transactions, Poll(source="kev", url=source.url))
    with pytest.raises(UnavailableError):
        poller.run_due()
    poller.run_due()
    assert (len(source.requests), health(daemon).state) == (1, "unused")


def test_not_modified_never_vouches_for_a_short_copy_but_a_person_can(daemon, source):
    poll(daemon, url=source.url)
    short = catalog_csv(flaw(1))
    source.reply = 200, {"last-modified": "later"}, short
    for _ in range(2):
        poll(daemon, 6 * HOURS, url=source.url)
    assert ("if-modified-since" in source.requests[-1], health(daemon).failures) == (False, 2)
    receive(daemon.transactions, "team", read("kev", short), "olha")
    poll(daemon, 6 * HOURS, url=source.url)
    assert (health(daemon).state, signals(daemon)) == ("ok", ["CVE-2026-1"])


def test_a_file_is_polled_for_the_portfolios_named_until_it_is_unconfigured(daemon, tmp_path):
    daemon.put(WATCHFUL, name="other")
    keys = {"file": tmp_path / "kev.json", "portfolios": "team", "every": 10}
    poll(daemon, **keys)
    assert "cannot be read" in health(daemon).error
    for number in (1, 22):
        keys["file"].write_bytes(catalog(flaw(number)))
        poll(daemon, 10, **keys)
        assert (signals(daemon), signals(daemon, "other")) == ([f"CVE-2026-{number}"], [])
    with daemon.transactions.database.write() as session:
        feeds.keep_polls(session, [])
        assert feeds.poll(session, Poll(source="kev", **keys).origin) is None
    assert health(daemon).entries == 1


@pytest.mark.parametrize(
    ("polls", "cause"),
    [
        ("[{source: kev}]", "give either 'url' or 'file'"),
        ("[{source: kev, url: 'ftp://private'}]", "must be an http:// or https:// URL"),
        ("[{source: kev, file: a}, {source: kev, file: b, portfolios: x}]", "polled twice"),
    ],
)
def test_a_bad_poll_stops_the_start(tmp_path, polls, cause):
    (tmp_path / "planner.yaml").write_text(f"feeds: {polls}")
    with pytest.raises(InputError, match=cause) as caught:
        load_config(tmp_path / "planner.yaml", {})
    assert "private" not in str(caught.value)


@pytest.mark.slow
def test_the_real_daemon_polls_and_keeps_its_data_over_a_restart(tmp_path, source):
    (tmp_path / "epss.gz").write_bytes(gzip.compress(scores({7000: 0.5})))
    polls = f"[{{source: kev, url: '{source.url}'}}, {{source: epss, file: epss.gz}}]"
    for environment, every in (({"PLANNER_FEEDS": polls}, 21600), ({}, None)):
        with Served(tmp_path, **environment) as served:
            url = "/api/v1/portfolios/team"
            served.http.put(url, json=WATCHFUL)

            def sources(http=served.http, url=url):
                found = http.get(f"{url}/threats/intrusion").json()["signals"]
                return {signal["source"] for signal in found}

            eventually(lambda: sources() == {"kev", "epss"})
            assert served.http.get(f"{url}/feeds").json()[0]["polled_every"] == every
        assert "private" not in served.log.read_text()
    assert len(source.requests) == 1


class Pages(Source):
    """The EPSS API, two scores at a time."""

    def do_GET(self):
        total, heeds_offset = self.server.reply
        offset = heeds_offset * int(httpx.URL(self.path).params.get("offset", 0))
        data = [{"cve": f"CVE-2026-{n}", "epss": "0.5"} for n in range(total)[offset:][:2]]
        self.server.requests.append(self.path)
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"total": total, "offset": offset, "data": data}).encode())


@pytest.mark.parametrize(
    ("reply", "requests", "entries", "error"),
    [
        ((5, True), 3, 5, None),
        ((4, False), 2, 0, "its pages do not add up to its total of 4 scores"),
        ((390_000, True), 1, 0, "would need more than 100 pages"),
    ],
)
def test_a_paged_reply_is_taken_whole_or_not_at_all(
    daemon, source, reply, requests, entries, error
):
    source.RequestHandlerClass, source.reply = Pages, reply
    poll(daemon, source="epss", url=source.url)
    found = signal_status.health(daemon.transactions, Config(), "team")[1]
    assert (found.entries, found.error and found.error.partition(";")[0]) == (entries, error)
    assert ["key=private" in path for path in source.requests] == [True] * requests


def test_a_polled_file_that_is_one_page_fails(daemon, tmp_path):
    page = {"total": 9, "data": [{"cve": "CVE-2026-1", "epss": "0.5"}]}
    (tmp_path / "page").write_text(json.dumps(page))
    poll(daemon, source="epss", file=tmp_path / "page")
    found = signal_status.health(daemon.transactions, Config(), "team")[1]
    assert (found.state, found.error) == ("failing", "is one page, with 1 of 9 scores")
