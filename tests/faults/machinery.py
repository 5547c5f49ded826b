"""What the tests break: a PostgreSQL server and a disk, each their own."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

_SETTINGS = """
listen_addresses = '127.0.0.1'
unix_socket_directories = ''
shared_buffers = 16MB
min_wal_size = 2MB
max_wal_size = 8MB
"""


def postgres_programs():
    """Debian keeps them off the PATH."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(path).resolve().parent for path in found if path), None)


@contextmanager
def scratch_folder():
    """Outside pytest's own, which a server that runs as another user cannot enter."""
    with tempfile.TemporaryDirectory(prefix="planner-faults-") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


class Cluster:
    """On a free port of loopback."""

    def __init__(self, programs, folder):
        self._programs = programs
        self._user = "nobody" if os.geteuid() == 0 else None  # The server refuses to be root.
        self._data = folder / "cluster"
        self.give(self._data)
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url = f"postgresql://planner@127.0.0.1:{port}/postgres"
        options = "--username=planner --auth=trust --no-sync --encoding=UTF8 --locale=C"
        self._run("initdb", *options.split(), "--wal-segsize=1")
        with (self._data / "postgresql.conf").open("a") as settings:
            settings.write(f"{_SETTINGS}port = {port}\n")

    def give(self, folder):
        folder.mkdir(mode=0o700)
        if self._user:
            shutil.chown(folder, self._user)

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log", self._data / "log")

    def stop(self, mode="immediate"):
        """`immediate` is a crash: the next start recovers from the write-ahead log."""
        if (self._data / "postmaster.pid").exists():
            self._run("pg_ctl", "stop", "--wait", "--mode", mode)

    def execute(self, *statements):
        import psycopg

        with psycopg.connect(self.url, autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    @contextmanager
    def frozen(self):
        """It keeps its connections and answers none, as if the network had gone."""
        leader = int((self._data / "postmaster.pid").read_text().split()[0])
        os.kill(leader, signal.SIGSTOP)
        listing = subprocess.run(["pgrep", "-P", str(leader)], capture_output=True, check=True)
        children = list(map(int, listing.stdout.split()))
        try:
            _signal(children, signal.SIGSTOP)
            yield
        finally:
            _signal([*children, leader], signal.SIGCONT)

    def _run(self, program, *arguments):
        command = [self._programs / program, "--pgdata", self._data, *arguments]
        done = subprocess.run(command, user=self._user, cwd="/", capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr


def _signal(processes, number):
    for process in processes:
        with suppress(ProcessLookupError):
            os.kill(process, number)


class Disk:
    """A small file system in memory, which can be filled to its last byte."""

    def __init__(self, path):
        self.path = path
        path.mkdir()

    def mount(self):
        """Returns whether this user may."""
        command = ["mount", "-t", "tmpfs", "-o", "size=48m,mode=0755", "planner-test", self.path]
        return subprocess.run(command, capture_output=True).returncode == 0

    def unmount(self):
        subprocess.run(["umount", "--lazy", self.path], check=True)

    @contextmanager
    def full(self):
        ballast = self.path / "ballast"
        with suppress(OSError), ballast.open("wb", buffering=0) as file:
            while file.write(bytes(2**16)):
                pass
        assert shutil.disk_usage(self.path).free == 0
        try:
            yield
        finally:
            ballast.unlink()
