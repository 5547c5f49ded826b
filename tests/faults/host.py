"""The outside of a daemon under test: starting it, setting its clock, and asking how it is."""

import json
import multiprocessing
import multiprocessing.forkserver
import os
import signal
import ssl
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.faults import rig
from tests.support.daemon import FIRST_COMPILE_SECONDS, clean_environment
from tests.support.receiver import eventually

TOKEN = "a-token-for-tests"
NOON = datetime(2026, 12, 15, 12, tzinfo=UTC)
PATIENCE = 60

_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Loading authorities slows each start.
_FORKING = multiprocessing.get_context("forkserver")


class Host:
    """A folder, a configuration and a clock, and the daemons that run there one after another."""

    def __init__(self, folder, **settings):
        self.folder = folder
        self.board = rig.Board.of(folder)
        self.process = self.http = None
        self._clients = ExitStack()
        self.log = folder / "log.jsonl"
        self.settings = {"listen": "127.0.0.1:0", "token": TOKEN, "merge_delay": 0, "cron": "off"}
        self.configure(**settings)
        self.set_clock(NOON)

    def configure(self, **settings):
        self.settings |= settings
        (self.folder / "planner.yaml").write_text(json.dumps(self.settings))

    def now(self):
        return datetime.now(UTC) + timedelta(seconds=self.board.clock_offset)

    def set_clock(self, moment):
        moment = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
        self.board.clock_offset = moment.timestamp() - time.time()

    def launch(self, plant=None):
        _FORKING.set_forkserver_preload(["tests.faults.preloaded"])
        multiprocessing.forkserver.ensure_running()
        nursery = multiprocessing.forkserver._forkserver._forkserver_address
        self.log.write_text("")
        arguments = (self.folder, self.log, clean_environment(), nursery, plant)
        self.process = _FORKING.Process(target=rig.serve, args=arguments)
        self.process.start()

    def start(self, plant=None):
        self.launch(plant)
        self.url = eventually(lambda: self.events("listening"), FIRST_COMPILE_SECONDS)[0]["url"]
        self.http = self.client()
        return self

    def client(self, token=TOKEN):
        headers = {"authorization": f"Bearer {token}"} if token else {}
        client = httpx.Client(
            base_url=self.url, headers=headers, timeout=PATIENCE, trust_env=False, verify=_NO_TLS
        )
        self._clients.callback(client.close)
        return client

    def kill(self):
        """Returns the phases that the daemon was in as it died."""
        if self.process is not None:
            self.process.kill()
            self.process.join()
        phases = {name for name in rig.PHASES if getattr(self.board, name).open}
        for name in rig.PHASES:
            getattr(self.board, name).open = 0
        return phases

    def close(self):
        self.kill()
        self._clients.close()

    def reload(self, **settings):
        """Returns the line of the log that tells the outcome."""

        def outcomes():
            return [e for e in self.events() if e["event"].startswith("reload")]

        earlier = len(outcomes())
        if settings:
            self.configure(**settings)
        os.kill(self.process.pid, signal.SIGHUP)
        return eventually(lambda: outcomes()[earlier:], PATIENCE)[0]

    def events(self, name=None):
        alive, text = self.process.is_alive(), self.log.read_text()
        assert alive, text
        lines = [json.loads(line) for line in text.splitlines(keepends=True) if line[-1] == "\n"]
        return [line for line in lines if name in (None, line["event"])]

    def api(self, method, path, body=None, **query):
        return self.http.request(method, f"/api/v1/{path}", json=body, params=query)

    def get(self, path, **query):
        return self.api("GET", path, **query).raise_for_status().json()

    def listed(self, path):
        reply = self.api("GET", path, limit=1000).raise_for_status()
        items = reply.json()
        while "next" in reply.links:
            reply = self.http.get(reply.links["next"]["url"]).raise_for_status()
            items += reply.json()
        return items

    def put(self, portfolio, **keys):
        portfolio = portfolio | keys
        self.api("PUT", f"portfolios/{portfolio['name']}", portfolio).raise_for_status()

    def fund(self, amount, name="team"):
        line = {"date": "2026-12-01", "amount": amount}
        return self.api("PUT", f"portfolios/{name}/budget/opening", line)

    def latest(self, name="team"):
        return self.get(f"portfolios/{name}/plans/latest", wait=PATIENCE - 10)

    def readiness(self):
        """The cause, or "ok"."""
        reply = self.http.get("/readyz")
        assert reply.status_code in (200, 503), reply.text
        return reply.json()["status" if reply.is_success else "detail"]

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.http.get("/metrics").raise_for_status().text)
        samples = (sample for family in families for sample in family.samples)
        wanted = (f"planner_{name}", labels)
        return next((s.value for s in samples if (s.name, s.labels) == wanted), None)
