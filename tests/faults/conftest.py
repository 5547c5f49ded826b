from contextlib import ExitStack, closing

import pytest

from tests.faults.host import Host
from tests.faults.machinery import Cluster, Disk, postgres_programs, scratch_folder
from tests.support.daemon import TEAM


@pytest.fixture
def serving(tmp_path):
    """Call with settings, for a daemon on 15 December 2026 that has published TEAM's first plan."""
    with ExitStack() as hosts:

        def start(**settings):
            host = hosts.enter_context(closing(Host(tmp_path, **settings))).start()
            host.put(TEAM)
            assert host.latest()["version"] == 1
            return host

        yield start


@pytest.fixture
def disk(missing):
    with scratch_folder() as folder:
        disk = Disk(folder / "disk")
        if not disk.mount():
            missing("the right to mount a tmpfs")
        yield disk
        disk.unmount()


@pytest.fixture
def cluster(missing):
    if (programs := postgres_programs()) is None:
        missing("PostgreSQL's initdb")
    with scratch_folder() as folder:
        cluster = Cluster(programs, folder)
        cluster.start()
        yield cluster
        cluster.stop()
