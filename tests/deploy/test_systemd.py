"""The units, and what the process tells a notify socket that stands in for systemd's."""

import re
import secrets
import signal
import socket
import sys
import tempfile
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.config import load_config
from planner.runtime.systemd import Supervisor
from tests.deploy.stack import DEPLOY, run
from tests.support.daemon import FIRST_COMPILE_SECONDS, Served

UNITS = sorted((DEPLOY / "systemd").glob("*.service"))


class NotifySocket:
    def __init__(self, address):
        self.address = address
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(re.sub("^@", "\0", address))
        self.heard = []

    def until(self, line, seconds=20):
        """The first message from now on that holds `line`."""
        deadline = time.monotonic() + seconds
        while True:
            self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
            lines = self.socket.recv(4096).decode().split("\n")
            self.heard += lines
            if line in lines:
                return dict(each.split("=", 1) for each in lines)

    def waiting(self):
        self.socket.sendto(b"END=1", self.socket.getsockname())
        before = len(self.heard)
        self.until("END=1")
        return self.heard[before:-1]


@pytest.fixture
def systemd():
    with tempfile.TemporaryDirectory() as folder:  # A socket's path must be short.
        listener = NotifySocket(f"{folder}/notify")
        with listener.socket:
            yield listener


def test_the_daemon_reports_its_start_its_reloads_and_its_end(systemd, tmp_path):
    CliRunner().invoke(main, ["init", str(tmp_path)])
    with Served(tmp_path, NOTIFY_SOCKET=systemd.address, WATCHDOG_USEC="2000000") as daemon:
        assert systemd.until("READY=1", FIRST_COMPILE_SECONDS)["STATUS"] == "planning"
        assert daemon.http.get("/readyz").status_code == 200
        assert "WATCHDOG=1" in systemd.heard
        assert any(each.startswith("STATUS=the engine is ") for each in systemd.heard)

        for text, taken in (("time_limit: 7", 1), ("time_limit: never", 0)):
            (tmp_path / "planner.yaml").write_text(text)
            asked = time.monotonic()
            daemon.process.send_signal(signal.SIGHUP)
            began = int(systemd.until("RELOADING=1")["MONOTONIC_USEC"]) / 1e6
            assert asked <= began <= time.monotonic()
            systemd.until("READY=1")
            assert f"last_reload_successful {taken}" in daemon.http.get("/metrics").text

        for _ in range(2):
            systemd.until("WATCHDOG=1")
        daemon.process.terminate()
        systemd.until("STOPPING=1")
        assert daemon.process.wait(10) == 0
        assert systemd.waiting() == []


def test_a_replica_starts_without_workers_and_a_worker_reports_too(systemd, tmp_path, database_url):
    if not database_url.startswith("postgresql"):
        pytest.skip("workers need PostgreSQL")
    settings = {"PLANNER_DATABASE_URL": database_url, "PLANNER_WORKERS": "true"}
    settings |= {"NOTIFY_SOCKET": systemd.address, "WATCHDOG_USEC": "2000000"}
    with Served(tmp_path, **settings):
        assert systemd.until("READY=1", FIRST_COMPILE_SECONDS)["STATUS"] == "no worker is alive"
    systemd.waiting()
    with Served(tmp_path, "worker", PLANNER_WORKER_LISTEN="127.0.0.1:0", **settings) as worker:
        systemd.until("READY=1", FIRST_COMPILE_SECONDS)
        systemd.until("WATCHDOG=1")
        worker.process.terminate()
        systemd.until("STOPPING=1")


def test_an_early_reload_does_not_end_the_start_nor_a_late_one_undo_the_stop(systemd):
    supervisor = Supervisor({"NOTIFY_SOCKET": systemd.address})
    with supervisor.reloading():
        pass
    supervisor.stopping()
    with supervisor.reloading():
        pass
    assert systemd.waiting() == ["STOPPING=1", "STATUS=stopping"]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has abstract sockets")
@pytest.mark.parametrize(
    ("watchdog", "pings"),
    [
        ({"WATCHDOG_USEC": "60000000"}, 1),
        ({"WATCHDOG_USEC": "60000000", "WATCHDOG_PID": "0"}, 0),
        ({"WATCHDOG_USEC": "soon"}, 0),
        ({}, 0),
    ],
)
def test_only_our_own_watchdog_is_fed_and_not_at_every_call(watchdog, pings):
    systemd = NotifySocket(f"@planner-test-{secrets.token_hex(8)}")
    with systemd.socket:
        supervisor = Supervisor({"NOTIFY_SOCKET": systemd.address} | watchdog)
        for _ in range(3):
            supervisor.alive()
        assert systemd.waiting() == ["WATCHDOG=1"] * pings


def test_a_socket_that_is_gone_is_logged_once(tmp_path, caplog):
    supervisor = Supervisor({"NOTIFY_SOCKET": str(tmp_path / "gone"), "WATCHDOG_USEC": "60000000"})
    supervisor.alive()
    supervisor.stopping()
    assert caplog.text.count("systemd cannot be notified") == 1


@pytest.mark.parametrize("unit", UNITS, ids=lambda unit: unit.stem)
def test_systemd_has_no_complaint_and_finds_little_exposed(unit, tool, tmp_path):
    installed = tmp_path / unit.name
    installed.write_text(
        unit.read_text().replace("/opt/planner/bin", str(Path(sys.executable).parent))
    )
    assert run(tool("systemd-analyze"), "verify", "--recursive-errors=no", installed) == ""
    run(tool("systemd-analyze"), "security", "--offline=true", "--threshold=15", installed)


def test_the_units_can_write_where_their_configuration_does():
    config = load_config(DEPLOY / "systemd/planner.yaml", {})
    for unit in UNITS:
        [folder] = re.findall("^StateDirectory=(.*)", unit.read_text(), re.M)
        assert config.token_file.parent == Path("/var/lib", folder)
        assert config.database_url.get_secret_value().startswith(f"sqlite:////var/lib/{folder}/")


def system_calls(analyze, group):
    listed = run(analyze, "syscall-filter", group).split("\n", 1)[1]
    names = re.findall(r"^ +([@\w-]+)$", listed, re.M)
    return set().union(*(system_calls(analyze, n) if n[0] == "@" else {n} for n in names))


def test_the_daemon_makes_no_system_call_that_its_unit_forbids(tool, tmp_path, database_url):
    [(granted, withheld)] = {
        tuple(re.findall("^SystemCallFilter=~?(.*)", unit.read_text(), re.M)) for unit in UNITS
    }
    analyze = tool("systemd-analyze")
    allowed = system_calls(analyze, granted) - system_calls(analyze, withheld)
    CliRunner().invoke(main, ["init", str(tmp_path)])
    trace = tmp_path / "trace"
    tracer = [tool("strace"), "-DD", "-f", "-qq", "-o", trace]  # -DD: the daemon stays our child.
    with Served(tmp_path, under=tracer, PLANNER_DATABASE_URL=database_url) as daemon:
        daemon.latest("example")
        daemon.http.post("/api/v1/portfolios/example/what-if", json={}).raise_for_status()
        daemon.http.get("/metrics").raise_for_status()
        daemon.process.terminate()
        daemon.process.wait(20)
    made = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.M))
    assert {"accept4", "setpriority"} <= made
    # SQLite gives a journal its database's owner, but only as root.
    assert made - allowed - {"fchown"} == set()
