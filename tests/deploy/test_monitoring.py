"""The rules and the dashboard, with a real Prometheus and Alertmanager around the real daemon."""

import json
import re
import time
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
import yaml

from tests.deploy.stack import DEPLOY, ROOT, copy_of_deploy, monitoring_server, rewrite, run
from tests.feeds import samples
from tests.support.daemon import Served
from tests.support.receiver import SECRET, LocalReceiver, eventually

URL = "/api/v1/portfolios/example"
GROUPS = yaml.safe_load((DEPLOY / "prometheus/planner.rules.yml").read_text())["groups"]
ALERTS = {rule["alert"]: rule for group in GROUPS for rule in group["rules"]}
DASHBOARD = json.loads((DEPLOY / "grafana/dashboards/planner.json").read_text())
WORKER = {"PLANNER_WORKER_LISTEN": "127.0.0.1:0"}
OF_WORKERS = ("planner_workers", "planner_queue_jobs")

# It fires on what Prometheus scraped from the daemon, as soon as the portfolio `probe` exists.
PROBING = """
groups:
  - name: edge
    rules:
      - alert: Probing
        expr: planner_plan_version{portfolio="probe"}
        labels: {signal: threat, zone: edge}
"""


def test_the_rules_pass_their_own_tests(tool):
    run(tool("promtool"), "test", "rules", DEPLOY / "prometheus/planner.test.yml")


def test_each_alert_is_tested_both_ways_and_has_its_advice():
    groups = yaml.safe_load((DEPLOY / "prometheus/planner.test.yml").read_text())["tests"]
    cases = [case for group in groups for case in group["alert_rule_test"]]
    assert {(case["alertname"], "exp_alerts" in case) for case in cases} == {
        (name, fires) for name in ALERTS for fires in (True, False)
    }
    page = (ROOT / "docs/operations/monitoring.md").read_text()
    advised = re.findall(r"^\| `(Planner\w+)`", page, re.M)
    assert advised == list(ALERTS)
    inhibitions = (DEPLOY / "alertmanager/alertmanager.yml").read_text()
    assert set(re.findall(r"Planner\w+", inhibitions)) <= set(ALERTS)


def test_the_configurations_are_valid_and_only_threats_are_routed_to_the_feed(tool, tmp_path):
    copy_of_deploy(tmp_path)
    run(tool("promtool"), "check", "config", "--lint-fatal", tmp_path / "prometheus/prometheus.yml")
    routes = [tool("amtool"), "config", "routes", "test"]
    routes.append(f"--config.file={tmp_path}/alertmanager/alertmanager.yml")
    assert run(*routes, "alertname=PlannerDown").split()[0] == "operators"
    assert run(*routes, "signal=threat").split()[0] == "planner,operators"


def two_rivals():
    """Money for one of two measures. A signal makes the slightly worse one the better."""
    budget = [{"id": "only", "date": f"{datetime.now(UTC):%Y}-01-01", "amount": 1000}]
    return samples.WATCHFUL | {"budget": budget}


@pytest.fixture
def stack(tool, tmp_path, database_url):
    """On PostgreSQL, with a worker. Only addresses and waiting times differ from deploy/'s."""
    programs = tool("prometheus"), tool("prometheus-alertmanager", "alertmanager")
    folder = copy_of_deploy(tmp_path / "deploy")
    (folder / "secrets/database_url").write_text(database_url)
    (folder / "planner/planner.token").symlink_to(folder / "secrets/admin_token")
    with ExitStack() as running:
        receiver = running.enter_context(LocalReceiver())
        operators = running.enter_context(LocalReceiver())
        failing = running.enter_context(LocalReceiver(410))
        hooks = [
            {"name": name, "url": each.url, "secret": SECRET}
            for name, each in {"tickets": receiver, "gone": failing}.items()
        ]
        settings, workers = {"PLANNER_WEBHOOKS": json.dumps(hooks)}, []
        if database_url.startswith("postgresql"):
            settings["PLANNER_WORKERS"] = "true"
            worker = running.enter_context(
                Served(folder / "planner", "worker", **settings, **WORKER)
            )
            workers.append(worker.url.removeprefix("http://"))
        daemon = running.enter_context(Served(folder / "planner", **settings))
        planner = {"planner:8080": daemon.url.removeprefix("http://")}

        told = f"name: operators\n    webhook_configs: [{{url: '{operators.url}'}}]"
        rewrite(
            folder / "alertmanager/alertmanager.yml",
            planner | {"group_wait: 30s": "group_wait: 0s", "name: operators": told},
        )
        alertmanager = running.enter_context(
            monitoring_server(
                folder / "alertmanager",
                programs[1],
                "--config.file=alertmanager.yml",
                "--storage.path=data",
                "--cluster.listen-address=",
            )
        )
        targets = {
            "alertmanager:9093": alertmanager.base_url.netloc.decode(),
            "targets: []": f"targets: {workers}",
        }
        rewrite(folder / "prometheus/prometheus.yml", planner | targets | {"30s": "500ms"})
        # Still longer than a start can take, for the rules about that.
        rewrite(folder / "prometheus/planner.rules.yml", {"for: 2m": "for: 1s"})
        (folder / "prometheus/edge.rules.yml").write_text(PROBING)
        prometheus = running.enter_context(
            monitoring_server(
                folder / "prometheus",
                programs[0],
                "--config.file=prometheus.yml",
                "--storage.tsdb.path=data",
                "--rules.alert.resend-delay=1s",
            )
        )
        yield SimpleNamespace(
            daemon=daemon,
            workers=workers,
            prometheus=prometheus,
            receiver=receiver,
            operators=operators,
        )


def has_data(prometheus, query):
    query = query.replace("$portfolio", "example").replace("$__rate_interval", "1m")
    reply = prometheus.get("/api/v1/query", params={"query": query, "time": time.time()})
    return any(
        row["value"][1] != "NaN" for row in reply.raise_for_status().json()["data"]["result"]
    )


def test_an_alert_becomes_a_plan_and_every_query_finds_its_data(stack):
    daemon, prometheus = stack.daemon, stack.prometheus
    daemon.http.put(URL, json=two_rivals()).raise_for_status()
    daemon.http.post(f"{URL}/feeds/kev", content=samples.catalog(samples.flaw(1, vendor="Other")))
    daemon.http.post(f"{URL}/feeds/epss", content=samples.scores({1: 0.5}))
    calm = daemon.latest("example")
    assert [run["measure"] for run in calm["schedule"]] == ["keys"]
    eventually(lambda: has_data(prometheus, f"planner_plan_value == {calm['objective']}"), 60)

    daemon.http.put("/api/v1/portfolios/probe", json=two_rivals()).raise_for_status()

    def alarmed():
        plans = stack.receiver.data("plan.published")
        return [p for p in plans if p["portfolio"] == "example" and p["version"] > calm["version"]]

    [plan] = eventually(alarmed, 60)
    assert [(t["actor"], t["action"]) for t in plan["triggers"]] == [
        ("alertmanager", "signal.alertmanager")
    ]
    assert [run["measure"] for run in plan["added"] + plan["dropped"]] == ["patching", "keys"]

    def summaries():
        groups = (json.loads(request.body) for request in list(stack.operators.requests))
        return [group["commonAnnotations"].get("summary") for group in groups]

    eventually(lambda: "Nothing is being sent to gone." in summaries(), 60)

    due = f"{datetime.now(UTC) + timedelta(days=80):%F}"  # One panel shows only deadlines.
    audit = {"build_cost": 0, "duration": 1, "deadline": due}
    daemon.http.put(f"{URL}/measures/audit", json=audit).raise_for_status()
    panels = [
        target["expr"] for panel in DASHBOARD["panels"] for target in panel.get("targets", ())
    ]
    selector = r"\b(?:planner|process)_\w+(?:\{[^}]*\})?|\bup\{[^}]*\}"
    watched = {found for rule in ALERTS.values() for found in re.findall(selector, rule["expr"])}
    assert len(panels) > 20 < len(watched) + 5
    queries = [
        q for q in (*panels, *watched) if stack.workers or not re.search("|".join(OF_WORKERS), q)
    ]
    for query in queries:
        eventually(lambda query=query: has_data(prometheus, query))

    variable = DASHBOARD["templating"]["list"][-1]["query"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable).groups()
    values = prometheus.get(f"/api/v1/label/{label}/values", params={"match[]": metric})
    assert values.json()["data"] == ["example", "probe"]
