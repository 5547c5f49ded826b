"""What the real Alertmanager sends when an alert is resolved, and then fires again."""

import json
from datetime import UTC, datetime, timedelta

import httpx

from planner.config import Config
from planner.service.auth import Access
from tests.deploy.stack import monitoring_server
from tests.feeds.samples import WATCHFUL
from tests.support.in_process import serving, unstarted
from tests.support.receiver import eventually

URL = "/api/v1/portfolios/team"


def test_an_alert_that_fires_again_with_its_old_start_counts_again(tool, tmp_path):
    program, now = tool("prometheus-alertmanager", "alertmanager"), datetime.now(UTC)
    config = Config(database_url=f"sqlite:///{tmp_path}/planner.db", token="full")
    with (
        unstarted(config, now) as daemon,
        serving(daemon, Access(config)) as url,
        httpx.Client(
            base_url=url, headers={"authorization": "Bearer full"}, trust_env=False
        ) as api,
    ):
        api.put(URL, json=WATCHFUL).raise_for_status()
        hook = {
            "url": f"{url}{URL}/feeds/alertmanager",
            "http_config": {"authorization": {"credentials": "full"}},
        }
        settings = {
            "route": {"receiver": "planner", "group_wait": "0s", "group_interval": "200ms"},
            "receivers": [{"name": "planner", "webhook_configs": [hook]}],
        }
        (tmp_path / "alertmanager.yml").write_text(json.dumps(settings))
        options = (
            "--config.file=alertmanager.yml",
            "--storage.path=data",
            "--cluster.listen-address=",
        )

        def statuses():
            return [s["status"] for s in api.get(f"{URL}/threats/intrusion").json()["signals"]]

        with monitoring_server(tmp_path, program, *options) as alertmanager:
            start = (now - timedelta(hours=1)).isoformat()
            for status in ("firing", "resolved", "firing", "resolved"):
                end = datetime.now(UTC) + timedelta(hours=status == "firing")
                labels = {"alertname": "Probing", "zone": "edge"}
                alert = {"labels": labels, "startsAt": start, "endsAt": end.isoformat()}
                alertmanager.post("/api/v2/alerts", json=[alert]).raise_for_status()
                eventually(lambda status=status: statuses() == [status])
                if status == "firing":
                    [held] = alertmanager.get("/api/v2/alerts").json()
                    assert held["startsAt"][:19] == start[:19]
