"""Real replicas and workers on one store."""

import json
import os
import signal
from contextlib import ExitStack, suppress

from prometheus_client.parser import text_string_to_metric_families

from tests.support.daemon import FIRST_COMPILE_SECONDS, Served
from tests.support.receiver import SECRET, LocalReceiver, eventually

API = "/api/v1/portfolios"


class Process(Served):
    def metric(self, name, **labels):
        for family in text_string_to_metric_families(self.http.get("/metrics").text):
            for sample in family.samples:
                if (sample.name, sample.labels) == (f"planner_{name}", labels):
                    return sample.value
        return None

    def is_ready(self):
        return self.http.get("/readyz").status_code == 200

    def standing(self, name):
        listed = self.http.get(API, params={"limit": 1000}).raise_for_status().json()
        return next(each for each in listed if each["name"] == name)

    def listed(self, path):
        """Every page of a list."""
        reply = self.http.get(path, params={"limit": 1000}).raise_for_status()
        found = reply.json()
        while "next" in reply.links:
            reply = self.http.get(reply.links["next"]["url"]).raise_for_status()
            found += reply.json()
        return found

    def fund(self, amount, name="example"):
        line = {"date": "2025-01-01", "amount": amount, "every": "1 month"}
        self.http.put(f"{API}/{name}/budget/monthly", json=line).raise_for_status()

    def copy_example(self, name):
        portfolio = self.http.get(f"{API}/example").json()
        self.http.put(f"{API}/{name}", json=portfolio).raise_for_status()

    def solvers(self):
        return [event["pid"] for event in self.events("engine ready")]

    def signal_solvers(self, number):
        for pid in self.solvers():
            with suppress(ProcessLookupError):
                os.kill(pid, number)

    def freeze_solvers(self):
        """A solve that it begins now stays in progress, with no race against its end."""
        self.signal_solvers(signal.SIGSTOP)

    def kill(self):
        if self.process.poll() is None:
            self.signal_solvers(signal.SIGCONT)  # A frozen child cannot follow its parent.
            self.process.kill()
            self.process.wait()


class Cluster(ExitStack):
    """Every process reads the folder's planner.yaml, and these settings."""

    def __init__(self, folder, database_url, **settings):
        super().__init__()
        self.folder = folder
        self.database_url = database_url
        self.receiver = self.enter_context(LocalReceiver())
        hook = {"name": "hook", "url": self.receiver.url, "secret": SECRET}
        self.settings = {"database_url": database_url, "webhooks": [hook], **settings}

    def spawn(self, command):
        environment = {
            f"PLANNER_{key.upper()}": value if isinstance(value, str) else json.dumps(value)
            for key, value in ({"worker_listen": "127.0.0.1:0"} | self.settings).items()
        }
        process = Process(self.folder, command, **environment)
        self.callback(process.process.kill)
        return process

    def start(self, *commands):
        """All at the same moment."""
        started = list(map(self.spawn, commands))
        for process in started:
            self.enter_context(process)
            self.callback(process.kill)
        return started

    def ready(self, *commands):
        started = self.start(*commands)
        eventually(lambda: all(each.is_ready() for each in started), FIRST_COMPILE_SECONDS)
        return started

    def announced(self, name="example"):
        messages = self.receiver.data("plan.published")
        return [data["version"] for data in messages if data["portfolio"] == name]
