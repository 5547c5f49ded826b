"""Small feeds in the sources' own shapes, and a portfolio that watches them. All is made up."""

import csv
import io
import json

from planner.feeds import read_feed

# The budget pays for one measure in January and another in April. `keys` is worth a little more.
WATCHFUL = {
    "name": "team",
    "calendar": {"interval": "month", "horizon": 8, "timezone": "Europe/Kyiv"},
    "budget": [
        {"id": "first", "date": "2027-01-01", "amount": 1000},
        {"id": "second", "date": "2027-04-01", "amount": 1000},
    ],
    "threats": [
        {
            "id": "intrusion",
            "frequency": 1,
            "loss": 23500,
            "watch": {"vendors": ["Acme"], "cves": ["CVE-2026-7000"], "labels": {"zone": "edge"}},
        },
        {"id": "takeover", "frequency": 1, "loss": 24000},
    ],
    "measures": [
        {"id": "patching", "build_cost": 1000, "mitigates": {"intrusion": 0.5}},
        {"id": "keys", "build_cost": 1000, "mitigates": {"takeover": 0.5}},
    ],
}
CALM = {"keys": "2027-01-01", "patching": "2027-04-01"}
ALARMED = {"patching": "2027-01-01", "keys": "2027-04-01"}


def flaw(number, added="2026-12-15", vendor="Acme", product="Gateway", **fields):
    return {
        "cveID": f"CVE-2026-{number}",
        "vendorProject": vendor,
        "product": product,
        "vulnerabilityName": f"{vendor} {product} Overflow",
        "dateAdded": added,
        "shortDescription": 'It lets "anyone" in,\nfrom anywhere.',
        "knownRansomwareCampaignUse": "Unknown",
        "cwes": ["CWE-1", "CWE-2"],
        **fields,
    }


def catalog(*flaws, released="2026-12-15T17:04:19.9796Z"):
    head = {"catalogVersion": released[:10].replace("-", "."), "dateReleased": released}
    return json.dumps(head | {"count": len(flaws), "vulnerabilities": flaws}).encode()


def catalog_csv(*flaws, **dialect):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(flaws[0]), **dialect)
    writer.writeheader()
    writer.writerows(each | {"cwes": ", ".join(each["cwes"])} for each in flaws)
    return text.getvalue().encode()


def scores(by_number, day="2026-12-15"):
    head = f"#model_version:v2025.03.14,score_date:{day}T00:00:00Z\n" if day else ""
    rows = (f"CVE-2026-{number},{score:.5f},0.50000\n" for number, score in by_number.items())
    return f"{head}cve,epss,percentile\n{''.join(rows)}".encode()


def alert(fingerprint="a1", status="firing", starts="2026-12-14T23:30:00.123456789Z", **labels):
    return {
        "status": status,
        "labels": {"alertname": "Probing", "zone": "edge", **labels},
        "annotations": {"summary": "Scans from outside"},
        "startsAt": starts,
        "endsAt": "0001-01-01T00:00:00Z" if status == "firing" else "2026-12-15T00:00:00Z",
        "generatorURL": "http://127.0.0.1:9090/graph",
        "fingerprint": fingerprint,
    }


def message(*alerts, **fields):
    group = {
        "version": "4",
        "groupKey": '{}:{alertname="Probing"}',
        "truncatedAlerts": 0,
        "status": "firing",
        "receiver": "planner",
        "groupLabels": {"alertname": "Probing"},
        "commonLabels": {"alertname": "Probing"},
        "commonAnnotations": {},
        "externalURL": "http://127.0.0.1:9093",
    }
    return json.dumps(group | {"alerts": alerts} | fields).encode()


def read(feed, content):
    return read_feed(feed, io.BytesIO(content))
