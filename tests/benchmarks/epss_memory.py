"""The memory that a real daemon adds while it takes in the whole EPSS file.

    python -m tests.benchmarks.epss_memory [FILE]

Each row is a process of its own. The figure is its peak resident size less its resident size just
before, as Linux counts them. The peer reads the same file into a dictionary, the obvious way.
"""

import argparse
import csv
import gzip
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.conftest import SHARED
from tests.support.daemon import Served
from tests.support.receiver import eventually

TARGET_MB = 100
WATCHED = "CVE-2021-44228"
URL = "/api/v1/portfolios/team"
THREAT = {"id": "t", "frequency": 1, "loss": 1000, "watch": {"cves": [WATCHED]}}


def megabytes(pid, key):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(rf"{key}:\s+(\d+) kB", status)[1]) * 1024 / 1e6


@contextmanager
def measured(pid):
    Path(f"/proc/{pid}/clear_refs").write_text("5")  # Resets the peak.
    figures, before, began = {}, megabytes(pid, "VmRSS"), time.perf_counter()
    yield figures
    figures |= {"seconds": time.perf_counter() - began, "mb": megabytes(pid, "VmHWM") - before}


def in_daemon(content, polled):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "complete").write_bytes(content)
        polls = {"PLANNER_FEEDS": "{source: epss, file: scores, every: 0.2}"} if polled else {}
        with Served(folder, **polls) as daemon:
            daemon.http.put(URL, json={"threats": [THREAT]}).raise_for_status()
            daemon.latest("team")
            with measured(daemon.process.pid) as figures:
                if polled:
                    (folder / "complete").rename(folder / "scores")
                else:
                    daemon.http.post(f"{URL}/feeds/epss", content=content).raise_for_status()
                eventually(lambda: daemon.http.get(f"{URL}/threats/t").json()["signals"], 120)
            return figures | {"rows": daemon.http.get(f"{URL}/feeds").json()[1]["entries"]}


def in_dictionary(path):
    with measured("self") as figures:
        lines = gzip.decompress(path.read_bytes()).decode().splitlines()[1:]
        rows = {row["cve"]: row for row in csv.DictReader(lines)}
    return figures | {"rows": len(rows)}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    default = SHARED / "data/threat-feeds/epss_scores-2024-01-13.csv.gz"
    parser.add_argument("file", nargs="?", type=Path, default=default, help="a gzipped daily file")
    parser.add_argument("--peer", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.peer:
        print(json.dumps(in_dictionary(options.file)))
        return
    packed = options.file.read_bytes()
    peer = json.loads(
        subprocess.check_output([sys.executable, "-m", __spec__.name, options.file, "--peer"])
    )
    ours = {
        "posted, gzipped": in_daemon(packed, polled=False),
        "posted, plain": in_daemon(gzip.decompress(packed), polled=False),
        "polled, gzipped": in_daemon(packed, polled=True),
    }
    print("| Way | Rows | Added memory | Of the peer's | Time |\n|---|---|---|---|---|")
    for way, own in (ours | {"peer: `csv.DictReader` into a dictionary": peer}).items():
        memory = f"{own['mb']:.1f} MB | {own['mb'] / peer['mb']:.2f}"
        print(f"| {way} | {own['rows']:,} | {memory} | {own['seconds']:.1f} s |")
    if any(own["mb"] >= TARGET_MB or own["rows"] != peer["rows"] for own in ours.values()):
        sys.exit(f"rows were lost, or {TARGET_MB} MB were exceeded")


if __name__ == "__main__":
    main()
