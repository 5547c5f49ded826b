"""The guide's two rules, carried out by a stand-in for a ticket system against a real daemon."""

import json
import re
from pathlib import Path
from urllib.parse import quote

import httpx
import pytest

from tests.support.daemon import Served
from tests.support.receiver import SECRET, LocalReceiver, eventually

GUIDE = (Path(__file__).parents[2] / "docs/guides/commitments.md").read_text()
BACKUPS = {"id": "backups", "name": "Offline backups", "owner": "Kim", "build_cost": 900}


def filled(template, values, written=str):
    return re.sub(r"{{([\w.]+)}}", lambda found: written(values[found[1]]), template)


@pytest.mark.slow
def test_closing_the_ticket_marks_the_work_done(tmp_path):
    with LocalReceiver() as tickets:
        hook = {"name": "tickets", "url": tickets.url, "secret": SECRET}
        (tmp_path / "planner.yaml").write_text(json.dumps({"webhooks": [hook]}))
        with Served(tmp_path) as daemon:
            url = "/api/v1/portfolios/team"
            portfolio = {"confirm_done": True, "measures": [BACKUPS]}
            daemon.http.put(url, json=portfolio).raise_for_status()
            daemon.http.post(f"{url}/commitments", json={"measure": "backups"})

            (data,) = eventually(lambda: tickets.data("measure.committed"))
            fields = re.findall(r"^\| (\w+) \| `(.*)` \|$", GUIDE, re.M)
            given = {f"data.{key}": value for key, value in data.items()}
            ticket = {f"ticket.{name.lower()}": filled(text, given) for name, text in fields}
            assert (ticket["ticket.summary"], ticket["ticket.assignee"]) == (
                "Offline backups",
                "Kim",
            )

            token = (tmp_path / "planner.token").read_text().strip()
            ticket |= {"ticket.cost": 950.5, "token": token}
            head, body = re.search(r"```http\n(.*?)```", GUIDE, re.S)[1].split("\n\n")
            line, *headers = head.splitlines()
            method, address = filled(line, ticket, quote).split()
            reply = httpx.request(
                method,
                daemon.url + httpx.URL(address).raw_path.decode(),
                headers=dict(filled(header, ticket).split(": ") for header in headers),
                content=filled(body, ticket),
                trust_env=False,
            )
            assert (reply.json()["status"], reply.json()["recorded"]) == ("in_place", 950.5)
            (done,) = eventually(lambda: tickets.data("measure.done"))
            assert done["id"] == data["id"]
