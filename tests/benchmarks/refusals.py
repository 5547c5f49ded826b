"""What it costs a real daemon to refuse a body that is past a limit, or full of faults.

    python -m tests.benchmarks.refusals [WORDS…]

The bodies go to one daemon in turn, while another client keeps asking /healthz. Its peak resident
size is reset before each. Words choose the bodies whose names hold them.
"""

import gzip
import io
import json
import re
import sys
import tempfile
import threading
import zipfile
from itertools import count
from pathlib import Path

import httpx
import openpyxl

from tests.benchmarks.epss_memory import URL, measured, megabytes
from tests.support.daemon import Served

TARGET_MIB = 200
FULL = 16 * 2**20 - 1_000
EMOJI = "\N{LOCK}".encode()
PAGES = "/portfolios/team"


def edit(measures):
    return json.dumps({"put": {"measures": measures}}, separators=(",", ":")).encode()


def filled(start, piece, end=b""):
    return start + piece * (FULL // len(piece)) + end


def numbered(pattern, total):
    return b"".join(pattern.replace(b"#", b"%d" % number) for number in range(total))


def distinct(pattern, rows, *, keyed=False):
    """Rows of 1,000 values, no two of which are the same."""
    numbers, (start, end) = count(1), (b"{", b"}") if keyed else (b"[", b"]")
    row = (b", ".join(pattern % next(numbers) for _ in range(1_000)) for _ in range(rows))
    key = b"mitigates" if keyed else b"costs"
    measures = (b'{"id": "a", "%b": %b%b%b}' % (key, start, each, end) for each in row)
    return b'{"put": {"measures": [%b]}}' % b", ".join(measures)


def aliases():
    levels = (f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12))
    return "\n".join(["a0: &a0 [1, 2]", *levels]).encode()


def workbook(rows):
    plain, packed = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            before, *after = re.split(rb"<sheetData ?/>|<sheetData></sheetData>", old.read(name))
            new.writestr(name, (b"<sheetData>%b</sheetData>" % rows).join([before, *after]))
    return packed.getvalue()


def text_row(*texts):
    cells = (b'<c t="inlineStr"><is><t>%b</t></is></c>' % text for text in texts)
    return b"<row>%b</row>" % b"".join(cells)


def empty_measures():
    return edit([{}] * 1_000_000)


DOCUMENTS = {
    "16 MiB of decimals": lambda: filled(b"[", b"0.1,", b"0]"),
    "16 MiB of rows with an emoji": lambda: filled(
        b'["%b",' % EMOJI, b"[" + b"1," * 999 + b"1],", b"0]"
    ),
    "one text with an emoji": lambda: filled(b'["' + EMOJI, b"a", b'"]'),
    "long texts with emoji": lambda: filled(b"[", b'"%b%b",' % (EMOJI, b"a" * 10**6), b"0]"),
    "a million different decimals": lambda: distinct(b"0.%d", 1_000),
    "a million different keys": lambda: distinct(b'"t%d": 1', 1_000, keyed=True),
    "16 MiB of brackets": lambda: filled(b"", b"["),
    "16 MiB of comments": lambda: filled(b"", b"//\n", b"{"),
    "16 MiB of stray bytes": lambda: filled(b"", b"\x81 "),
    "16 MiB of a code page": lambda: filled(b"", b"- caf\xe9 cr\xe8me\n"),
    "16 MiB of UTF-16": lambda: filled(b"", "- \N{LOCK}\n".encode("utf-16-le")),
    "16 MiB of YAML entries": lambda: filled(b"", b"- 1,5\n"),
    "16 MiB of YAML rows": lambda: filled(b"", b"- [" + b"1, " * 999 + b"1]\n"),
    "one YAML text with an emoji": lambda: filled(b"a: " + EMOJI, b"a"),
    "different YAML decimals": lambda: b"---\n" + distinct(b"0.%d", 1_000),
    "YAML aliases": aliases,
    "64 MiB": lambda: b" " * 2**26,
    "inside the limits, 1.1 million unknown keys": lambda: edit(
        [{f"k{n}": 1 for n in range(55)}] * 20_000
    ),
    "inside the limits, 2.9 million bad amounts": lambda: edit(
        [{"id": "a", "costs": ["x"] * 1_200}] * 2_400
    ),
    "inside the limits, 340,000 different bad amounts": lambda: distinct(b"0.001%d", 340),
    "inside the limits, 100,000 unknown names": lambda: edit(
        [{"id": f"measure-{n}", "requires": [f"mesure-{n}"] * 5} for n in range(20_000)]
    ),
}
SHEETS = {
    "16 MiB of rows": lambda: filled(b"name,cost\n", b"a,x\n"),
    "16 MiB of rows with an emoji": lambda: filled(b"name,cost\n" + EMOJI, b"a,x\n"),
    "1.5 million different cells": lambda: numbered(
        b"#,#a,#b,#c,#d,#e,#f,#g,#h,#i,#j,#k\n", 125_000
    ),
    "one row of 16 MiB": lambda: filled(b"", b"ab,"),
    "inside the limits, 99,000 bad rows": lambda: b"name,cost\n" + numbered(b"m#,x\n", 99_000),
    "a workbook of 150,000 rows": lambda: workbook(numbered(text_row(b"m#", b"x"), 150_000)),
    "a workbook with one row of 2 million cells": lambda: workbook(
        b"<row>%b</row>" % (b"<c/>" * 2_000_000)
    ),
    "a workbook with a text of 60 MiB": lambda: workbook(text_row(b"a" * 60 * 2**20)),
    "a workbook of 200 MiB": lambda: workbook(b" " * 200 * 2**20),
    "a workbook nested deep": lambda: workbook(b"<a>" * 5_000_000),
    "inside the limits, a workbook of 30,000 bad rows": lambda: workbook(
        text_row(b"name", b"cost") + numbered(text_row(b"m#", b"x"), 30_000)
    ),
}
FEEDS = {
    ("alertmanager", "16 MiB of empty alerts"): lambda: filled(b'{"alerts": [', b"{},", b"{}]}"),
    ("alertmanager", "a million different labels"): lambda: distinct(
        b'"t%d": 1', 1_000, keyed=True
    ),
    ("alertmanager", "16 MiB of brackets"): lambda: filled(b"", b"["),
    ("kev", "16 MiB with an emoji"): lambda: filled(b'["%b",' % EMOJI, b'"ab",', b"0]"),
    ("kev", "60,000 lines"): lambda: (
        b"cveID,vendorProject,product,dateAdded\n"
        + numbered(b"CVE-2026-#,Vendor #,Product #,2026-01-01\n", 60_000)
    ),
    ("kev", "inside the limits, 49,000 bad lines"): lambda: (
        b"cveID,vendorProject,product,dateAdded\n" + numbered(b"#,Vendor #,Product #,x\n", 49_000)
    ),
    ("epss", "a gzip of 200 MiB"): lambda: gzip.compress(b"{" + b" " * 200 * 2**20, 1),
    ("epss", "65 MiB"): lambda: b" " * 65 * 2**20,
}
ROUTES = [
    ("PUT", ""),
    *(("PUT", f"/{section}/a") for section in ("budget", "threats", "measures")),
    *(("POST", f"/{path}") for path in ("what-if", "questions", "questions/a/apply", "surges")),
    *(("POST", f"/{path}") for path in ("commitments", "approvals")),
    *(("POST", f"/commitments/a/{path}") for path in ("costs", "slip", "done")),
]


def cases(key):
    """Each one's name, method and path, and what makes its request's arguments."""

    def raw(body):
        return lambda: {"content": body()}

    def upload(body):
        return lambda: {"files": {"file": ("a.csv", body())}, "data": {"form_key": key}}

    for method, path in ROUTES:
        yield f"{method} …{path}: a million empty measures", method, URL + path, raw(empty_measures)
    for name, body in DOCUMENTS.items():
        yield f"edit: {name}", "PATCH", URL, raw(body)
    for (feed, name), body in FEEDS.items():
        yield f"{feed}: {name}", "POST", f"{URL}/feeds/{feed}", raw(body)
    for name, body in SHEETS.items():
        yield f"import: {name}", "POST", f"{URL}/import", raw(body)
    rows = upload(SHEETS["16 MiB of rows"])
    yield "import: a form with 16 MiB of rows", "POST", f"{URL}/import", rows
    yield "dashboard: 1 MiB of fields", "POST", "/sign-in", raw(lambda: b"a&" * 500_000)
    yield "dashboard: 16 MiB of fields", "POST", f"{PAGES}/ask", raw(lambda: filled(b"", b"a"))
    for name, text in {"aliases": aliases(), "empty measures": edit([{}] * 100_000)}.items():
        form = {"data": {"form_key": key, "form": "edit", "edit": text.decode()}}
        yield f"dashboard: a what-if of {name}", "POST", f"{PAGES}/ask", form.copy
    yield "dashboard: an upload of 32 MiB", "POST", f"{PAGES}/files", upload(lambda: b"a" * 2**25)
    yield "dashboard: an upload of 16 MiB of rows", "POST", f"{PAGES}/files", rows


def refusal(daemon, method, path, arguments):
    waits, done = [], threading.Event()
    with httpx.Client(base_url=daemon.url, trust_env=False, timeout=600) as http:

        def probe():
            while not waits or not done.wait(0.01):
                waits.append(http.get("/healthz").raise_for_status().elapsed.total_seconds())

        (prober := threading.Thread(target=probe)).start()
        try:
            with measured(daemon.process.pid) as figures:
                reply = daemon.http.request(method, path, **arguments)
        finally:
            done.set()
            prober.join()
    assert reply.status_code in (413, 422), (reply.status_code, reply.text[:300])
    return figures | {"peak": megabytes(daemon.process.pid, "VmHWM"), "wait": max(waits)}


def mebibytes(megabytes):
    return max(0, megabytes) * 1e6 / 2**20


def peaks(daemon, words):
    key = re.search(r'name="form_key" value="(\w+)"', daemon.http.get(f"{PAGES}/files").text)[1]
    print(f"The daemon begins at {mebibytes(megabytes(daemon.process.pid, 'VmRSS')):.0f} MiB.\n")
    print("| Body | Refused in | Added | Peak | Longest `/healthz` |\n|---|---:|---:|---:|---:|")
    for name, method, path, arguments in cases(key):
        if not words or any(word in name for word in words):
            found = refusal(daemon, method, path, arguments())
            added, peak = mebibytes(found["mb"]), mebibytes(found["peak"])
            print(
                f"| {name} | {found['seconds']:.2f} s | {added:.0f} MiB | {peak:.0f} MiB "
                f"| {found['wait']:.2f} s |",
                flush=True,
            )
            yield peak


def main():
    with tempfile.TemporaryDirectory() as folder, Served(Path(folder)) as daemon:
        daemon.http.put(URL, json={}).raise_for_status()
        daemon.latest("team")
        if max(peaks(daemon, sys.argv[1:])) >= TARGET_MIB:
            sys.exit(f"the daemon reached {TARGET_MIB} MiB")


if __name__ == "__main__":
    main()
