"""What the fork server loads once, so that a daemon starts in a fraction of a second."""

import errno
import gc
from datetime import UTC, datetime
from importlib import import_module
from multiprocessing import reduction

from planner import planning, starter
from planner.api import server
from planner.dashboard.http import request
from planner.portfolio import State, parse_portfolio
from planner.search import warm_up
from planner.spreadsheets import Options, SheetFile, import_sheets
from tests.faults.editor import first_portfolio

for name in (
    "pytest",
    "planner.cli.local.serve",
    "planner.parsing.yaml_data",
    "sqlalchemy.dialects.postgresql.psycopg",
    "psycopg",
    "tests.faults.rig",
):
    import_module(name)
warm_up()

# A first solve, import and page each load and compile more.
_now = datetime.now(UTC)
planning.replan(State(parse_portfolio(first_portfolio(_now.date(), careful=True))), _now)
import_sheets([SheetFile("a.csv", b"id,frequency,loss\na,1,1\n")], Options(), None, _now)
starter.library()
for name in request._templates.list_templates():
    request._templates.get_template(name)

# Building the application takes longer than the rest of a start, and all its state is in its site.
_app = server.create_app(None, None)
_app.openapi()


def _built_app(daemon, access):
    _app.state.site.__init__(daemon, access)
    return _app


def _received_descriptors(connection, size, original=reduction.recvfds):
    """A daemon that is killed while it asks for a solver must not take the fork server with it."""
    try:
        return original(connection, size)
    except (EOFError, ConnectionError):
        raise OSError(errno.ECONNABORTED, "the daemon is gone") from None


server.create_app, reduction.recvfds = _built_app, _received_descriptors
gc.freeze()
