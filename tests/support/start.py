"""What a command loads, which only a new process can show."""

import json
import subprocess
import sys

HEAVY = {"numba", "llvmlite", "numpy", "planner.search", "sqlalchemy", "sqlmodel", "alembic"}
HEAVY |= {"fastapi", "starlette", "uvicorn", "apscheduler", "openpyxl"}

# Runs each command line, and prints its exit status and output, with the modules loaded by then.
RUNNER = """
import json, sys
from click.testing import CliRunner
from planner.cli import main

for line in sys.argv[1:]:
    result = CliRunner().invoke(main, line.split())
    print(json.dumps([line, result.exit_code, result.output, list(sys.modules)]))
"""


def in_a_new_process(lines, **options):
    printed = subprocess.check_output([sys.executable, "-c", RUNNER, *lines], text=True, **options)
    return [json.loads(line) for line in printed.splitlines()]
