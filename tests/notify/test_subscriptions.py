"""A receiver that is limited to some portfolios and types gets nothing else, by any way."""

import pytest

from planner.config import load_config
from planner.errors import InputError
from planner.service.webhooks import UNWANTED
from tests.dashboard.hosting import hosted
from tests.dashboard.person import Person
from tests.support.daemon import TEAM
from tests.support.receiver import SECRET, LocalReceiver


def hook(name, url="http://127.0.0.1:9/", **limits):
    return {"name": name, "url": url, "secret": SECRET, **limits}


def live(host):
    for name in ("team", "other"):
        host.put(TEAM, name=name)
    for name in ("team", "other"):
        host.api.post(f"portfolios/{name}/commitments", json={"measure": "keys"}).raise_for_status()


def test_each_receiver_gets_its_own(database_url):
    hooks = [
        hook("all"),
        hook("team", portfolios="team"),
        hook("tickets", types=["measure.*"]),
        hook("both", portfolios=["other"], types="plan.published"),
    ]
    with hosted(database_url, webhooks=hooks) as host:
        live(host)
        got = {each["name"]: [] for each in hooks}
        for each in reversed(host.api.get("deliveries").json()):
            got[each["webhook"]].append((each["type"], '"other"' in each["body"]))
        listed = host.api.get("webhooks").json()[-1]
    kinds = ("plan.published", "measure.committed")
    everything = [(kind, is_other) for kind in kinds for is_other in (False, True)]
    assert got == {
        "all": everything,
        "team": everything[::2],
        "tickets": everything[2:],
        "both": [everything[1]],
    }
    assert (listed["portfolios"], listed["types"]) == (["other"], ["plan.published"])


def test_a_new_limit_holds_for_the_backlog_and_for_redelivery(database_url):
    with LocalReceiver() as receiver:
        with hosted(database_url, webhooks=[hook("client", receiver.url)]) as host:
            live(host)
        limited = [hook("client", receiver.url, portfolios="other")]
        with hosted(database_url, webhooks=limited) as host, Person(host) as admin:
            while host.daemon.integrations.senders[0].deliver_next():
                pass
            log = host.api.get("deliveries").json()
            assert [each["state"] for each in log] == ["delivered", "failed"] * 2
            assert log[-1]["attempts"][0]["error"] == UNWANTED
            refused = host.api.post(f"deliveries/{log[-1]['id']}/redeliver")
            assert (refused.status_code, refused.json()["detail"]) == (422, UNWANTED)
            admin.sign_in("full")
            page = admin.open("/deliveries")
            assert "Only messages of other" in page.text
            assert page.text.count("Send again") == 2


@pytest.mark.parametrize(
    ("limit", "cause"),
    [
        ("types: [plan.publish]", "did you mean 'plan.published'"),
        ("types: []", "'types' names none"),
        ("portfolios: ", "'portfolios' names none"),
    ],
)
def test_a_limit_that_would_mislead_is_refused(tmp_path, limit, cause):
    file = tmp_path / "planner.yaml"
    file.write_text(f"webhooks:\n- url: http://127.0.0.1:9/\n  format: slack\n  {limit}\n")
    with pytest.raises(InputError, match=cause):
        load_config(file, {})
