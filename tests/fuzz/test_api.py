"""Schemathesis against the daemon's own description: no request may cause a server error.

`pytest tests/fuzz` is the short, seeded run. The variables below make it longer or different.
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest
from click.testing import CliRunner

from planner.cli import main
from tests.support.daemon import Served, clean_environment
from tests.support.receiver import SECRET, LocalReceiver

EXAMPLES = os.environ.get("PLANNER_FUZZ_EXAMPLES", "10")
SEED = os.environ.get("PLANNER_FUZZ_SEED", "1")
# The phase `coverage` sends some 7,000 boundary values: too many for the short run.
PHASES = os.environ.get("PLANNER_FUZZ_PHASES", "examples,fuzzing")
REPOSITORY = Path(__file__).parents[2]


@pytest.mark.timeout(0)
def test_no_request_causes_a_server_error(tmp_path, database_url):
    CliRunner().invoke(main, ["init", str(tmp_path)])
    with LocalReceiver() as receiver:
        hooks = [
            {"name": form, "format": form, "url": receiver.url, "secret": SECRET}
            for form in ("standard", "slack", "teams")
        ]
        settings = {"PLANNER_DATABASE_URL": database_url, "PLANNER_WEBHOOKS": json.dumps(hooks)}
        with Served(tmp_path, PLANNER_TIME_LIMIT="2", **settings) as daemon:
            daemon.latest("example")
            fuzzed = subprocess.run(
                [
                    Path(sys.executable).with_name("schemathesis"),
                    *("run", f"{daemon.url}/openapi.json", "--no-color"),
                    *("--header", f"authorization: Bearer {daemon.token}"),
                    *("--checks", "not_a_server_error,response_schema_conformance"),
                    *("--max-examples", EXAMPLES, "--seed", SEED, "--continue-on-failure"),
                    *("--phases", PHASES, "--request-timeout", "60"),
                    *("--generation-database", "none", "--suppress-health-check", "all"),
                ],
                cwd=tmp_path,
                env=clean_environment()
                | {
                    "SCHEMATHESIS_HOOKS": "tests.fuzz.hooks",
                    "PYTHONPATH": str(REPOSITORY),
                    "FUZZED_URL": daemon.url,
                    "no_proxy": "127.0.0.1",
                },
                text=True,
                capture_output=True,
            )
            paths = daemon.http.get("/openapi.json").json()["paths"]
            faults = [line for line in daemon.log.read_text().splitlines() if "Traceback" in line]

    print(fuzzed.stdout, fuzzed.stderr)
    assert fuzzed.returncode == 0
    assert faults == []  # Nor in the solves and deliveries that the requests led to.
    statuses = defaultdict(set)
    for line in (tmp_path / "statuses").read_text().splitlines():
        operation, status = line.rsplit(" ", 1)
        statuses[operation].add(int(status))
    operations = [f"{method.upper()} {path}" for path in paths for method in paths[path]]
    never_worked = {
        each: statuses[each] for each in operations if min(statuses[each] | {400}) > 299
    }
    assert never_worked == {}
