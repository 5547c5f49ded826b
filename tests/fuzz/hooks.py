"""Loaded by Schemathesis: points most requests at things that exist, so that they get past 404.

Whether a value is replaced depends on the request alone, so a seed gives the same run again.
"""

import os
import re
import zlib
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import httpx
import schemathesis

from planner.portfolio import EXAMPLE, load_portfolio
from tests.feeds import samples

PORTFOLIO = load_portfolio(EXAMPLE).to_document()
NEXT_YEAR = f"{datetime.now(UTC).year + 1}-06-01"
ROOT = "/api/v1/portfolios/{name}"
FEEDS = {
    "kev": samples.catalog(samples.flaw(1, vendor="Fortinet")),
    "epss": samples.scores({1: 0.5}),
    "alertmanager": samples.message(samples.alert()),
}
# A path's beginning → the id of something there.
IDS = {
    f"{ROOT}/budget": "monthly",
    f"{ROOT}/threats": "spare",
    f"{ROOT}/measures": "cloud-checks",
    f"{ROOT}/commitments": "edr-1",
    f"{ROOT}/surges": "case",
    "/api/v1/deliveries": 1,
}
OTHERS = {"version": 1, "webhook": "slack", "measure": "pentest", "file": "portfolio.xlsx"}
# Sound bodies, into which generated keys are mixed: a wholly random one rarely gets far.
BODIES = {
    f"POST {ROOT}/commitments": {"measure": "backups"},
    f"POST {ROOT}/commitments/{{id}}/costs": {"actual_costs": [100]},
    f"POST {ROOT}/commitments/{{id}}/slip": {"by": "1 month"},
    f"POST {ROOT}/commitments/{{id}}/done": {"total_cost": 100},
    f"POST {ROOT}/approvals": {"measure": "pentest"},
    f"POST {ROOT}/surges": {"threat": "leak", "factor": 2, "until": NEXT_YEAR},
    f"PUT {ROOT}/budget/{{id}}": {"date": NEXT_YEAR, "amount": 100},
    f"PUT {ROOT}/threats/{{id}}": {"frequency": 1, "loss": 100},
    f"PUT {ROOT}/measures/{{id}}": {"build_cost": 100, "mitigates": {"leak": 0.5}},
    f"PUT {ROOT}": PORTFOLIO,
}
SHEET = b"id,name,build_cost\nwaf,Firewall,4000\n"
REFERENCES = {"measure": "backups", "threat": "leak"}

daemon = httpx.Client(
    base_url=os.environ["FUZZED_URL"],
    headers={"authorization": f"Bearer {Path('planner.token').read_text().strip()}"},
    timeout=120,
    trust_env=False,
)
begun = set()
scenes = []
"""The operation and the name of each portfolio so far."""


def scene(operation):
    """A portfolio with one of everything. Each operation gets its own, and another if spent."""
    if scenes and scenes[-1][0] == operation:
        return scenes[-1][1]
    name = f"scene-{len(scenes)}"
    url = ROOT.format(name=name)
    spare = {"id": "spare", "frequency": 1, "loss": 1000}
    daemon.put(url, json=PORTFOLIO | {"threats": [*PORTFOLIO["threats"], spare]}).raise_for_status()
    daemon.post(f"{url}/commitments", json={"measure": "edr"}).raise_for_status()
    daemon.post(f"{url}/surges", json=BODIES[f"POST {ROOT}/surges"] | {"id": "case"})
    daemon.get(f"{url}/plans/latest", params={"wait": 100}).raise_for_status()
    daemon.post(f"{url}/approvals", json={"measure": "pentest"}).raise_for_status()
    scenes.append((operation, name))
    return name


def real_value(case, key):
    path = case.operation.path
    if key == "name":
        return scene(case.operation.label)
    if key == "id" and "/questions/" in path:
        url = ROOT.format(name=scene(case.operation.label))
        grant = {"budget": [{"id": "grant", "date": NEXT_YEAR, "amount": 5}]}
        return daemon.post(f"{url}/questions", json={"kind": "what-if", "put": grant}).json()["id"]
    if "/sessions/" in path:
        form = {"form_key": "key", "token": daemon.headers["authorization"].split()[1]}
        daemon.post("/sign-in", data=form, headers={"cookie": "planner_sign_in=key"})
        return "admin"
    if key == "id":
        return next(value for start, value in IDS.items() if path.startswith(start))
    return OTHERS.get(key, case.path_parameters.get(key))


def make_sound(case):
    """An operation's first request, so that proving its scene right is not left to chance."""
    for key in re.findall(r"{(\w+)}", case.operation.path):
        case.path_parameters[key] = "kev" if key == "feed" else real_value(case, key)
    case.query = {}
    case.headers = {"authorization": daemon.headers["authorization"]}
    if file := {"import": SHEET, "{feed}": FEEDS["kev"]}.get(case.operation.path.split("/")[-1]):
        case.body, case.media_type = file, "application/octet-stream"
    elif case.operation.body:
        least = {"kind": "what-if"} if case.operation.path.endswith("/questions") else {}
        sound = BODIES.get(case.operation.label, least)
        case.body, case.media_type = sound, "application/json"


@schemathesis.hook
def before_call(context, case, kwargs):
    if case.operation.label not in begun and case.method == case.operation.method.upper():
        begun.add(case.operation.label)
        make_sound(case)
        return
    lot = zlib.crc32(ascii((case.path_parameters, case.query, case.body)).encode())
    keys = sorted(case.path_parameters or ())
    left_as_generated = keys[lot // 8 % len(keys)] if keys and lot % 8 == 0 else None
    for key in keys:
        if key != left_as_generated:
            case.path_parameters[key] = real_value(case, key)
    lot //= 64
    if lot % 4:
        case.headers = {k: v for k, v in case.headers.items() if not k.lower().startswith("if-")}
    lot //= 4
    if isinstance(case.body, dict) and lot % 4:
        case.body |= {key: real for key, real in REFERENCES.items() if key in case.body}
        if sound := BODIES.get(case.operation.label):
            generated = [pair for pair in case.body.items() if pair[0] != "id"]
            case.body = sound | dict(generated[lot // 4 % (len(generated) + 1) :][: lot % 4])
    elif "/feeds/" in case.operation.path and lot % 2:
        with suppress(KeyError, TypeError):
            case.body = FEEDS[case.path_parameters["feed"]]
    elif case.operation.path.endswith("/import") and isinstance(case.body, bytes) and lot % 2:
        case.body = SHEET


@schemathesis.hook
def after_call(context, case, response):
    with Path("statuses").open("a") as statuses:
        print(case.operation.label, response.status_code, file=statuses)
    spent = case.method == "DELETE" or case.operation.path.endswith(("/cancel", "/commitments"))
    if spent and case.method != "GET" and response.status_code < 300:
        scenes.append((None, None))
