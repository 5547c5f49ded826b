"""What the fork server loads once, so that a daemon starts in a fraction of a second."""

import gc
from importlib import import_module

from planner.search import warm_up

for name in (
    "pytest",
    "planner.cli.local.serve",
    "planner.api.server",
    "sqlalchemy.dialects.postgresql.psycopg",
    "psycopg",
    "tests.faults.rig",
):
    import_module(name)
warm_up()
gc.freeze()
