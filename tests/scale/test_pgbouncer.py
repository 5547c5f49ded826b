"""A replica and a worker that reach PostgreSQL through PgBouncer, in session mode."""

import os
import shutil
import socket
import subprocess

import pytest
from sqlalchemy import make_url

from tests.support.receiver import eventually

pytestmark = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@pytest.fixture
def pooled_url(database_url, tmp_path, missing):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if program is None:
        missing("pgbouncer")
    url = make_url(database_url)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    password = f"password={url.password}" if url.password else ""
    settings = tmp_path / "pgbouncer.ini"
    settings.write_text(
        f"[databases]\n* = host={url.host} port={url.port or 5432} user={url.username} {password}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = session\n"
    )
    user = [] if os.geteuid() else ["--user=nobody"]
    log = tmp_path / "pgbouncer.log"
    with log.open("w") as file, subprocess.Popen([program, *user, settings], stderr=file) as pooler:
        try:
            eventually(lambda: "process up" in log.read_text() or pooler.poll() is not None)
            assert pooler.poll() is None, log.read_text()
            yield url.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        finally:
            pooler.terminate()


def test_workers_solve_and_take_over_through_pgbouncer(pooled_url, cluster):
    cluster.settings |= {"workers": True, "solvers": 1, "database_url": pooled_url}
    replica, stuck = cluster.start("serve", "worker")
    eventually(lambda: replica.metric("workers") == 1, 60)
    assert replica.latest("example")["version"] == 1
    eventually(lambda: replica.metric("queue_jobs", state="running") == 0)

    stuck.freeze_solvers()
    replica.fund(1500)
    eventually(lambda: replica.metric("queue_jobs", state="running") == 1)
    cluster.ready("worker")
    stuck.kill()  # Its lease must end with it, though PgBouncer keeps connections for others.
    assert replica.latest("example")["version"] == 2
    eventually(lambda: set(cluster.announced()) == {1, 2})
