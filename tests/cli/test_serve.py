"""The real process, with its threads, its solver child, its sockets and its signals."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from tests.support.daemon import Served, clean_environment
from tests.support.receiver import HANG, SECRET, LocalReceiver, eventually

pytestmark = pytest.mark.slow

URL = "/api/v1/portfolios/example"


@pytest.fixture
def folder(tmp_path):
    assert CliRunner().invoke(main, ["init", str(tmp_path)]).exit_code == 0
    return tmp_path


def hooks(*receivers):
    return json.dumps([{"url": receiver.url, "secret": SECRET} for receiver in receivers])


def fund(daemon, amount):
    line = {"date": "2025-01-01", "amount": amount, "every": "1 month"}
    daemon.http.put(f"{URL}/budget/monthly", json=line).raise_for_status()


def test_a_change_is_planned_announced_and_measured_and_survives_a_kill(folder, database_url):
    with LocalReceiver() as receiver, LocalReceiver(HANG, HANG) as hanging:
        settings = {
            "PLANNER_WEBHOOKS": hooks(hanging, receiver),
            "PLANNER_DATABASE_URL": database_url,
        }
        with Served(folder, **settings) as daemon:
            first = daemon.latest("example")
            fund(daemon, 1500)
            second = daemon.latest("example")
            assert (first["version"], second["version"]) == (1, 2)
            assert second["objective"] < first["objective"]
            # Well before the other receiver's 15 s are up.
            eventually(lambda: len(receiver.data("plan.published")) == 2, 10)
            value = f'planner_plan_value{{portfolio="example"}} {second["objective"]}'
            assert value in daemon.http.get("/metrics").text
            answer = daemon.http.post(f"{URL}/what-if", json={}).json()
            assert answer["schedule"] == second["schedule"]
            fund(daemon, 7000)  # Acknowledged, and killed before its solve.

        with Served(folder, **settings) as restarted:
            assert restarted.token == daemon.token
            assert restarted.latest("example")["version"] == 3
            assert restarted.http.get(f"{URL}/plans/2").json()["schedule"] == second["schedule"]
            eventually(
                lambda: {data["version"] for data in receiver.data("plan.published")} == {1, 2, 3}
            )
            assert len({request.id for request in receiver.requests}) == 3

            restarted.process.terminate()  # While the other receiver still hangs.
            assert restarted.process.wait(10) == 0

    logged = "".join(path.read_text() for path in folder.glob("log-*"))
    assert "plan published" in logged
    for secret in (daemon.token, SECRET, "private-path"):
        assert secret not in logged


def test_a_frozen_solver_blocks_neither_the_api_nor_the_exit_and_a_dead_one_is_replaced(folder):
    with Served(folder, PLANNER_MERGE_DELAY="0") as daemon:
        daemon.latest("example")
        dead = daemon.events("engine ready")[-1]["pid"]
        os.kill(dead, signal.SIGKILL)
        # One that dies just as a solve begins is replaced too, but its new id is not logged.
        eventually(lambda: daemon.http.get("/readyz") and not Path(f"/proc/{dead}").exists())
        fund(daemon, 1500)
        eventually(lambda: daemon.latest("example")["version"] == 2)

        solver = daemon.events("engine ready")[-1]["pid"]
        os.kill(solver, signal.SIGSTOP)
        fund(daemon, 7000)
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(daemon.latest, "example")
            assert daemon.http.get(f"{URL}/plans/latest", params={"wait": 0.3}).json()["stale"]
            assert 'planner_plan_stale{portfolio="example"} 1' in daemon.http.get("/metrics").text
            daemon.process.terminate()
            assert daemon.process.wait(10) == 0
            assert waiting.result()["stale"]
        with pytest.raises(ProcessLookupError):
            os.kill(solver, 0)


def test_init_overwrites_nothing(folder):
    (folder / "planner.yaml").unlink()
    (folder / "portfolio.yaml").write_text("mine")
    result = CliRunner().invoke(main, ["init", str(folder)])
    assert (result.exit_code, "portfolio.yaml: exists already" in result.stderr) == (2, True)
    assert [path.read_text() for path in folder.iterdir()] == ["mine"]


def serve_once(folder, listen):
    command = [sys.executable, "-m", "planner", "serve"]
    environment = clean_environment() | {"PLANNER_LISTEN": listen}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_bad_portfolio_stops_the_start_and_stores_nothing(folder):
    (folder / "portfolio.yaml").write_text("budgte: []")
    result = serve_once(folder, "127.0.0.1:0")
    assert (result.returncode, "did you mean 'budget'" in result.stderr) == (2, True)
    assert not (folder / "planner.db").exists()


def test_a_taken_port_is_one_clear_line(folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = serve_once(folder, f"127.0.0.1:{taken.getsockname()[1]}")
    [line] = result.stderr.splitlines()
    assert (result.returncode, line.startswith("error: cannot listen on")) == (1, True)
