"""What it costs a real daemon to refuse a body that is too large, or full of faults.

    python -m tests.benchmarks.refusals [NAME…]

The bodies go to one daemon in turn, while another client keeps asking /healthz. Its peak resident
size is reset before each. The peer is `json.loads` on the same bytes, in this process.
"""

import json
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import httpx

from tests.benchmarks.epss_memory import URL, measured, megabytes
from tests.support.daemon import Served

TARGET_MIB = 200
FULL = 16 * 2**20 - 100


def edit(measures):
    return json.dumps({"put": {"measures": measures}}, separators=(",", ":")).encode()


def filled(start, piece, end=b""):
    return start + piece * (FULL // len(piece)) + end


def aliases():
    levels = (f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12))
    return "\n".join(["a0: &a0 [1, 2]", *levels]).encode()


BODIES = {
    "a million empty measures": lambda: edit([{}] * 1_000_000),
    "16 MiB of decimals": lambda: filled(b"[", b"0.1,", b"0]"),
    "16 MiB of texts": lambda: filled(b"[", b'"a",', b"0]"),
    "16 MiB with an emoji": lambda: filled('["\N{LOCK}",'.encode(), b"1,", b"0]\n"),
    "16 MiB of brackets": lambda: filled(b"", b"["),
    "16 MiB of comments": lambda: filled(b"", b"//\n", b"{"),
    "16 MiB of YAML entries": lambda: filled(b"", b"- 1,5\n"),
    "16 MiB of YAML rows": lambda: filled(b"", b"- [" + b"1, " * 999 + b"1]\n"),
    "16 MiB of stray bytes": lambda: filled(b"", b"\x81 "),
    "YAML aliases": aliases,
    "460,000 unknown keys": lambda: edit([dict.fromkeys("abcdefghijklmnopqrstuvw", 1)] * 20_000),
    "480,000 bad amounts": lambda: edit([{"id": "a", "costs": ["x"] * 1_200}] * 400),
    "100,000 unknown names": lambda: edit(
        [{"id": f"measure-{n}", "requires": [f"mesure-{n}"] * 5} for n in range(20_000)]
    ),
    "feed: 16 MiB of empty alerts": lambda: filled(b'{"alerts": [', b"{},", b"{}]}"),
    "import: 16 MiB of rows": lambda: filled(b"name,cost\n", b"a,x\n"),
    "import: 99,000 bad rows": lambda: (
        b"name,cost\n" + b"".join(b"m%d,x\n" % n for n in range(99_000))
    ),
    "form: 1 MiB of fields": lambda: b"a&" * 500_000,
}


PATHS = {"feed": f"{URL}/feeds/alertmanager", "import": f"{URL}/import", "form": "/sign-in"}


def refusal(daemon, name, body):
    waits, done = [], threading.Event()
    with httpx.Client(base_url=daemon.url, trust_env=False, timeout=600) as http:

        def probe():
            while not waits or not done.wait(0.01):
                waits.append(http.get("/healthz").raise_for_status().elapsed.total_seconds())

        (prober := threading.Thread(target=probe)).start()
        with measured(daemon.process.pid) as figures:
            path = PATHS.get(name.partition(":")[0], f"{URL}/what-if")
            reply = daemon.http.post(path, content=body)
        done.set()
        prober.join()
    assert reply.status_code == 422, reply.text[:300]
    return figures | {"peak": megabytes(daemon.process.pid, "VmHWM"), "wait": max(waits)}


def main():
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder)) as daemon:
        daemon.http.put(URL, json={}).raise_for_status()
        daemon.latest("team")
        raise SystemExit(most_added(daemon) >= TARGET_MIB)


def most_added(daemon):
    print("| Body | Refused in | `json.loads` | Added | Peak | Longest `/healthz` |")
    print("|---|---:|---:|---:|---:|---:|")
    worst = 0
    for name in sys.argv[1:] or BODIES:
        body = BODIES[name]()
        found, peer, began = refusal(daemon, name, body), "", time.perf_counter()
        with suppress(ValueError, RecursionError):
            json.loads(body)
            peer = f"{time.perf_counter() - began:.2f} s"
        added, peak = (max(0, found[key]) * 1e6 / 2**20 for key in ("mb", "peak"))
        worst = max(worst, added)
        print(
            f"| {name} | {found['seconds']:.2f} s | {peer} | {added:.0f} MiB | {peak:.0f} MiB "
            f"| {found['wait']:.2f} s |",
            flush=True,
        )
    return worst


if __name__ == "__main__":
    main()
