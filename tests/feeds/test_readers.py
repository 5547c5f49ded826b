import gzip
import json
from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.errors import InputError
from planner.feeds import TooLargeError, epss, kev, load_feed, unpacking
from tests.feeds.samples import alert, catalog, catalog_csv, flaw, message, read, scores

FLAWS = (
    flaw(1, "2026-03-04"),
    flaw(2, "2026-11-25", " Façade ", knownRansomwareCampaignUse="Known"),
)
ENTRIES = [
    ("CVE-2026-1", date(2026, 3, 4), "Acme", "Gateway", "Acme Gateway Overflow", False),
    ("CVE-2026-2", date(2026, 11, 25), "Façade", "Gateway", "Façade Gateway Overflow", True),
]
MANY_SCORES = scores({number: number / 1000 for number in range(500)})
SAMPLES = {"kev": catalog_csv(*FLAWS), "epss": MANY_SCORES, "alertmanager": message(alert())}
TODAY = date(2026, 12, 20)


def refusal(feed, content):
    with pytest.raises(InputError) as caught:
        read(feed, content)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        catalog(*FLAWS),
        catalog(*reversed(FLAWS), FLAWS[0]),
        catalog_csv(*FLAWS),
        catalog_csv(*({"forensicTriage": "Yes"} | each for each in FLAWS)),
        b"Exported on Monday\r\n\r\n" + catalog_csv(*FLAWS, delimiter=";") + b";;;\r\n",
        catalog_csv(*FLAWS)
        .replace(b"2026-03-04", b"3/4/2026")
        .replace(b"2026-11-25", b"11/25/2026"),
    ],
    ids=["json", "repeated", "csv", "new column", "resaved", "spreadsheet dates"],
)
def test_every_form_of_a_catalog_has_the_same_entries(content):
    assert list(kev.exploited(read("kev", content))) == ENTRIES


@pytest.mark.parametrize("feed", SAMPLES)
@pytest.mark.parametrize(
    "save",
    [
        gzip.compress,
        lambda content: gzip.compress(gzip.compress(content)),
        lambda content: gzip.compress(content[:1]) + gzip.compress(content[1:]),
        lambda content: content.decode().encode("utf-8-sig"),
        lambda content: gzip.compress(content.decode().encode("utf-16")),
        bytes.rstrip,
    ],
    ids=["gzip", "gzip twice", "two members", "bom", "utf-16", "no last newline"],
)
def test_packing_and_encoding_change_nothing(feed, save):
    assert read(feed, save(SAMPLES[feed])) == read(feed, SAMPLES[feed])


def test_scores_carry_their_model_and_date_or_else_the_day_of_receipt():
    dated, undated = (read("epss", scores({1: 0.25, 2: 0.5}, day)) for day in ("2026-12-15", None))
    assert (dated.version, dated.entries) == ("v2025.03.14", 2)
    wanted = {"CVE-2026-2", "CVE-2026-3"}
    assert epss.scores(dated, wanted, TODAY) == {"CVE-2026-2": (0.5, date(2026, 12, 15))}
    assert epss.scores(undated, wanted, TODAY) == {"CVE-2026-2": (0.5, TODAY)}


def test_a_message_gives_the_last_word_on_each_alert():
    alerts = (
        alert("a", "resolved"),
        alert("a"),
        alert("b"),
        alert("b", starts="2026-12-01T00:00:00Z"),
    )
    first, second = read("alertmanager", message(*alerts, notification_reason="repeat"))
    assert (first.status, second.status) == ("resolved", "firing")
    assert second.starts_at == datetime(2026, 12, 14, 23, 30, 0, 123456, UTC)
    assert second.title == "Probing: Scans from outside"


def test_alerts_without_fingerprints_are_told_apart_by_their_labels():
    alerts = alert(None, host="a"), alert(None, host="b"), alert(None, host="a")
    assert len(read("alertmanager", message(*alerts))) == 2


@pytest.mark.parametrize(
    ("feed", "content", "cause"),
    [
        *((feed, b" \n", "is empty") for feed in SAMPLES),
        *((feed, b"<html>Denied</html>", "is a web page") for feed in SAMPLES),
        *((feed, gzip.compress(SAMPLES[feed])[:-4], "is cut off") for feed in SAMPLES),
        *((feed, b"[" * 100_000, "nested more than 32") for feed in SAMPLES),
        *((feed, b"[" * 40 + b"]" * 40, "nested more than 32") for feed in SAMPLES),
        ("kev", catalog(), "has no entries"),
        ("kev", catalog(*FLAWS)[:-2], "is cut off"),
        ("kev", catalog(*FLAWS).replace(b'"count": 2', b'"count": 900'), "only 2 entries"),
        ("kev", catalog_csv(*FLAWS)[:-6], "line 5: is cut off within quotes"),
        ("kev", catalog_csv(*FLAWS)[:-20], "line 5: has 7 columns, but the header has 8"),
        ("kev", catalog(flaw(1), flaw(2, "soon")), "vulnerabilities[2].dateAdded: must be a date"),
        ("kev", catalog_csv(flaw(1, "3/4/2026")), "line 3, dateAdded: '3/4/2026' is ambiguous"),
        ("kev", catalog_csv(*FLAWS).decode().encode("cp1252"), "save the file as UTF-8"),
        ("kev", MANY_SCORES, "is this the right feed?"),
        ("kev", b"PK\x03\x04", "is a zip archive"),
        ("epss", scores({}), "has no scores"),
        ("epss", scores({1: 1.5}), "line 3, epss: must be a probability"),
        ("epss", scores({1: float("nan")}), "line 3, epss: must be a probability"),
        ("epss", scores(dict.fromkeys(range(99), 2)), "the rest was not read"),
        ("epss", b"cve,epss\nCVE-2026-1,0,5\n", "line 2: has 3 columns"),
        ("epss", b"cve,epss\n" + b"x" * 200_000, "line 2: is longer than the limit"),
        ("epss", gzip.compress(MANY_SCORES)[:-8] + bytes(8), "damaged gzip"),
        ("alertmanager", catalog(*FLAWS), "alerts: is required"),
        ("alertmanager", message(alert(status="odd")), "alerts[1].status: must be firing or"),
        ("alertmanager", message(alert(starts="0001-01-01T00:00:00Z")), "alerts[1].startsAt"),
        ("alertmanager", message(*[{}] * 5001), "more than the limit of 5,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused_with_its_place_and_cause(feed, content, cause):
    assert cause in refusal(feed, content)


def test_a_cut_anywhere_within_a_row_of_scores_is_noticed():
    row = len(MANY_SCORES.splitlines()[-1])
    for lost in range(2, row + 1):
        assert "line 502" in refusal("epss", MANY_SCORES[:-lost])


def test_the_limits_hold_whatever_the_packing(monkeypatch, tmp_path):
    with pytest.raises(TooLargeError, match="unpacks to more than the limit of 16 MiB"):
        read("kev", gzip.compress(b"{" + b" " * 17 * 2**20, 1))
    monkeypatch.setattr(epss, "MAX_ROWS", 600)
    assert "limit of 600 lines" in refusal("epss", gzip.compress(MANY_SCORES + b"\n" * 200))
    monkeypatch.setattr(unpacking, "MAX_BYTES", 100)
    (tmp_path / "scores").write_bytes(MANY_SCORES)
    with pytest.raises(TooLargeError):
        load_feed("epss", tmp_path / "scores")


_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=9),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=3,
)


@pytest.mark.slow
@settings(max_examples=80)
@given(st.data(), _JSON)
def test_no_value_in_any_field_does_worse_than_a_refusal(data, value):
    score = {"cve": "CVE-2026-1", "epss": "0.1", "date": "2026-12-15"}
    for feed, key, document in (
        ("kev", "vulnerabilities", json.loads(catalog(flaw(1)))),
        ("epss", "data", {"data": [score]}),
        ("alertmanager", "alerts", json.loads(message(alert()))),
    ):
        holder = data.draw(st.sampled_from([document, document[key][0]]))
        holder[data.draw(st.sampled_from(sorted(holder)))] = value
        try:
            news = read(feed, json.dumps(document).encode())
        except InputError as error:
            told = str(error)
        else:
            told = repr(news if feed == "alertmanager" else list(news.lines()))
        assert told.encode()


@pytest.mark.slow
def test_the_real_files_are_read_whole(shared):
    def load(feed, name):
        return load_feed(feed, shared / "data/threat-feeds" / name)

    as_json, as_csv, later = (
        load("kev", f"known_exploited_vulnerabilities{end}")
        for end in (".json", ".csv", "-2026.08.07.json")
    )
    assert (as_json.entries, later.entries, later.version) == (1404, 1662, "2026.08.07")
    assert list(kev.exploited(as_json)) == list(kev.exploited(as_csv))
    before, after = (
        {e.cve: e.ransomware for e in kev.exploited(each)} for each in (as_json, later)
    )
    assert sum(before[cve] != after[cve] for cve in before) == 19

    whole = load("epss", "epss_scores-2024-01-13.csv.gz")
    assert (whole.entries, whole.version) == (221_346, "v2023.03.01")
    assert len(epss.scores(whole, before, TODAY)) == 1150
    assert load("epss", "epss_scores-2024-01-13-cut.csv").entries == 3391
    assert len(epss.scores(load("epss", "kev-epss-2026-08-22.csv"), after, TODAY)) == 1555
    reply = load("epss", "epss-api-reply-2025-08-14.json")
    assert list(reply.lines()) == ["CVE-2024-39689,0.21233,2025-08-14"]
