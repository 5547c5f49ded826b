"""Real processes on an empty store, and a client light enough to share their cores."""

import http.client
import json
import math
import random
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from planner.portfolio import EXAMPLE
from tests.conftest import scratch_database
from tests.scale.cluster import API, Cluster

SETUPS = ["sqlite", "postgresql", "workers"]
PATIENCE = 120


@contextmanager
def running(setup, **settings):
    """`workers` is two replicas and two workers; the others are one process."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="planner-bench-")))
        url = f"sqlite:///{folder}/planner.db"
        if setup != "sqlite":
            url = stack.enter_context(scratch_database())
        commands = ["serve"]
        if setup == "workers":
            commands = ["serve", "serve", "worker", "worker"]
            settings |= {"workers": True, "solvers": 1}
        cluster = stack.enter_context(Cluster(folder, url, cron="off", **settings))
        cluster.processes = cluster.ready(*commands)
        cluster.replicas = cluster.processes[: commands.count("serve")]
        yield cluster


class Client:
    def __init__(self, replica):
        self._address = replica.url.removeprefix("http://")
        self._headers = {"authorization": f"Bearer {replica.token}"}
        self._connection, self._used = None, -math.inf

    def send(self, method, path, body=None):
        """Any refusal is an error, and nothing is sent twice."""
        if time.monotonic() - self._used > 3:  # The server closes an idle connection after 5 s.
            self._connection = http.client.HTTPConnection(self._address, timeout=PATIENCE)
        self._used = -math.inf
        content = None if body is None else json.dumps(body, default=str).encode()
        self._connection.request(method, path, content, self._headers)
        reply = self._connection.getresponse()
        answer = reply.read()
        self._used = time.monotonic()
        if reply.status >= 300:
            raise http.client.HTTPException(f"{method} {path}: {reply.status} {answer[:200]}")
        return answer

    def time(self, path):
        began = time.perf_counter()
        self.send("GET", path)
        return time.perf_counter() - began

    def fund(self, amount, name="example", line="monthly"):
        body = {"date": "2025-01-01", "amount": amount, "every": "1 month"}
        self.send("PUT", f"{API}/{name}/budget/{line}", body)


def example():
    return yaml.safe_load(EXAMPLE.read_text())


def hard_portfolio():
    """Its solve runs to any short time limit."""
    dice = random.Random(1)
    threats = [
        {"id": f"t{n}", "frequency": 1, "loss": dice.randint(2, 9) * 10**5} for n in range(12)
    ]
    measures = [
        {
            "id": f"m{number}",
            "duration": f"{dice.randint(1, 3)} months",
            "build_cost": dice.randint(5_000, 30_000),
            "run_cost": dice.randint(1_000, 6_000),
            "effort": {"engineering": dice.randint(4, 24)},
            "mitigates": {t["id"]: dice.randint(2, 9) / 100 for t in dice.sample(threats, 3)},
        }
        for number in range(150)
    ]
    budget = [{"id": "monthly", "date": "2025-01-01", "amount": 60_000, "every": "1 month"}]
    own = {"budget": budget, "threats": threats, "measures": measures}
    return example() | own | {"resources": {"engineering": 50}}


def percentile(values, share):
    return sorted(values)[math.ceil(share * len(values)) - 1]


def resident_mebibytes(cluster):
    """Of every process and its solvers."""
    pids = [pid for each in cluster.processes for pid in (each.process.pid, *each.solvers())]
    lines = (line for pid in pids for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1024
