import pickle
import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.errors import InputError
from planner.feeds import watching
from planner.parsing import parse_document
from planner.portfolio import Signal, parse_portfolio
from planner.portfolio.signal_rule import SignalRule
from planner.portfolio.signals import Likelihood
from planner.reports.signals import with_weights
from tests.feeds.samples import alert, catalog, flaw, message, read

DAY = date(2027, 1, 1)
RULE = SignalRule()


def signal(source="kev", id="CVE-2026-1", age=0, **facts):
    return Signal(source=source, id=id, date=DAY - timedelta(age), **facts)


def watching_for(**watch):
    return parse_portfolio({"threats": [{"id": "t", "frequency": 1, "loss": 1, "watch": watch}]})


@pytest.mark.parametrize(
    ("one", "weight"),
    [
        (signal(), 0.03),
        (signal(age=-1), 0.03),
        (signal(age=-2), 0),
        (signal(age=73), 0.03 * 0.8**2),
        (signal(age=364), 0.03 / 365**2),
        (signal(age=365), 0),
        (signal(ransomware=True), 0.06),
        (signal(matched="cves"), 0.5),
        (signal("epss", score=0.8), 0.2),
        (signal("epss", score=0.8, age=90), 0.05),
        (signal("alertmanager", status="firing"), 0.25),
        (signal("alertmanager", status="firing", age=180), 0),
        (signal("alertmanager", status="resolved"), 0),
        (signal("surge", factor=5, age=400, until=DAY), 4),
        (signal("surge", factor=5, age=400, until=DAY - timedelta(1)), 0),
    ],
)
def test_one_signal_adds_its_documented_weight(one, weight):
    assert with_weights([one], RULE, DAY)[0].weight == pytest.approx(weight, rel=1e-5, abs=0)
    assert Likelihood([one], RULE).on(DAY) == pytest.approx(1 + weight)


def test_feeds_add_up_to_the_cap_and_the_greatest_surge_multiplies():
    alerts = [signal("alertmanager", str(number), status="firing") for number in range(50)]
    surges = [signal("surge", str(times), factor=times, until=DAY) for times in (2, 4)]
    assert Likelihood(alerts[:3], RULE).on(DAY) == 1.75
    assert Likelihood(alerts, RULE).on(DAY) == 3
    assert Likelihood(alerts, SignalRule(cap=1)).on(DAY) == 1
    assert Likelihood(alerts + surges, RULE).on(DAY) == 12


def test_a_cve_in_both_feeds_counts_once():
    score = signal("epss", score=1)
    assert Likelihood([score, signal(matched="cves")], RULE).on(DAY) == 1.5
    assert Likelihood([score, signal(matched="cves", age=999)], RULE).on(DAY) == 1.25


def test_an_interval_gets_the_mean_of_its_days_even_in_another_process():
    surge = signal("surge", factor=4, until=date(2027, 2, 7))
    factor = pickle.loads(pickle.dumps(Likelihood([surge], RULE)))
    months = [factor(date(2027, month, 1), date(2027, month + 1, 1)) for month in (1, 2, 3)]
    assert months == [4, 1.75, 1]


@given(
    st.lists(
        st.builds(
            signal,
            st.sampled_from(["kev", "epss", "alertmanager"]),
            st.sampled_from("abcdefghijkl"),
            st.integers(0, 400),
            score=st.floats(0, 1),
            matched=st.sampled_from(["cves", "vendors"]),
            ransomware=st.booleans(),
        ),
        max_size=30,
    )
)
def test_news_only_raises_within_the_cap_and_only_fades(signals):
    factor = Likelihood(signals, RULE)
    course = [factor.on(DAY + timedelta(days)) for days in (0, 1, 30, 200, 365)]
    assert 3 >= course[0] >= Likelihood(signals[1:], RULE).on(DAY)
    assert (course, course[-1]) == (sorted(course, reverse=True), 1)
    assert Likelihood(signals[::-1] + signals, RULE).on(DAY) == course[0]


def test_the_manual_gives_the_true_defaults():
    page = (Path(__file__).parents[2] / "docs/guides/signals.md").read_text()
    written = re.search(r"^```yaml\n(signal_rule:.*?)^```", page, re.M | re.S)[1]
    rule = parse_portfolio(parse_document(written.encode())).signal_rule
    assert rule.to_document() == RULE.model_dump(mode="json")


def test_a_bad_rule_is_refused():
    with pytest.raises(InputError) as caught:
        parse_portfolio({"signal_rule": {"cap": 0.5, "kev": {"fade_days": 0, "wieght": 1}}})
    places = [fault.place.removeprefix("signal_rule.") for fault in caught.value.faults]
    assert places == ["cap", "kev.fade_days", "kev.wieght"]


@pytest.mark.parametrize(
    ("watch", "numbers"),
    [
        ({"vendors": "git"}, [1]),
        ({"vendors": "dassault systemes"}, [3]),
        ({"vendors": ["Palo Alto", "DLink"]}, [4, 7]),
        ({"products": "FortiOS"}, [5]),
        ({"products": "Fortinet"}, []),
        ({"products": "Desktop"}, [1, 2]),
        ({"products": "GitLab Desktop"}, [2]),
        ({"vendors": "Git", "products": "FortiWeb", "cves": "cve-2026-3"}, [1, 3, 6]),
        ({"vendors": "*", "labels": {"vendor": "Git"}}, []),
    ],
)
def test_a_watch_picks_whole_words_in_any_case(watch, numbers):
    names = [
        ("Git", "Desktop"),
        ("GitLab", "Web and Desktop"),
        ("Dassault Systèmes", "DELMIA"),
        ("Palo Alto Networks", "PAN-OS"),
        ("Fortinet ", "FortiOS and FortiProxy"),
        ("Fortinet", "FortiWeb"),
        ("D-Link", "Routers"),
    ]
    flaws = (flaw(n, vendor=vendor, product=own) for n, (vendor, own) in enumerate(names, 1))
    found = watching.in_kev(watching_for(**watch), read("kev", catalog(*flaws)))["t"]
    assert sorted(each.id for each in found) == [f"CVE-2026-{number}" for number in numbers]


def test_a_cve_listed_twice_counts_once_from_its_first_date():
    twice = flaw(1, "2026-12-01", knownRansomwareCampaignUse="Known"), flaw(1, "2026-11-01")
    [found] = watching.in_kev(watching_for(vendors="Acme"), read("kev", catalog(*twice)))["t"]
    assert (found.date, found.ransomware) == (date(2026, 11, 1), True)


def test_an_alert_must_have_every_watched_label():
    alerts = read("alertmanager", message(alert("a", tier="1"), alert("b"), alert("c", tier="2")))
    found = watching.in_alerts(watching_for(labels={"zone": "edge", "tier": 1}), alerts)
    assert [each.id for each in found["t"]] == ["a"]
    assert watching.in_alerts(watching_for(vendors="Acme"), alerts) == {}
