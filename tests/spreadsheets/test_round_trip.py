"""Export then import loses nothing, and no name becomes a formula."""

import csv
import io
from datetime import date

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from planner.parsing import parse_document
from planner.parsing.yaml_data import dump_yaml
from planner.portfolio import (
    EXAMPLE,
    ITEM_KEYS,
    SECTIONS,
    SETTING_KEYS,
    BudgetLine,
    Measure,
    Portfolio,
    Threat,
    load_portfolio,
    parse_portfolio,
)
from planner.portfolio.threats import Watch
from planner.spreadsheets import KINDS, export
from planner.spreadsheets.exporter.template import template_workbook
from planner.spreadsheets.importer import pipeline
from planner.spreadsheets.importer.tables import find_tables
from tests.spreadsheets.files import column, imported, warnings

HOSTILE = [
    *("=1+1", "+1", "-1", "@SUM(A1)", "\uff1d1", "'=1", "''", "'", "'tis", '"', '="007"', "007"),
    *("a;b", "a|b", "a, b", "a: 5", "a (b)", "[a]", "{}", "[]", "1e6", "1,500", "12.500", "45%"),
    *("Total", "total cost", "n/a", "-", "none", "TBD", "#REF!", "# x", "Note: x", "sep=;", "```"),
    *("id", "name", "measure", "Threats", "EUR", "$", "true", "2027-03-04", "_x000D_", "x005F_"),
    *("<b>&amp;", "a\xa0b", "a  b", "A", "a", "é", "e\u0301x", "\ufeffa", "\u202e", "💥", "a.b"),
]
ODD_TEXT = ["", " ", " a ", "\t=1", "\r=1", "a\r\nb", "a\n\nid,name\n", "\x01\x1b[31m", "\ufffe"]

names = st.sampled_from(HOSTILE) | st.text(
    st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=6
).filter(str.strip)
texts = st.sampled_from(HOSTILE + ODD_TEXT) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), max_size=8
)
cents = st.integers(0, 10**15) | st.integers(0, 200_000)
costs = cents.map(lambda amount: amount / 100)
money = st.builds(lambda amount, sign: sign * amount, costs, st.sampled_from([1, -1]))
shares = st.sampled_from([0, 1, 0.125, 1e-9]) | st.floats(1e-6, 1)
amounts = st.sampled_from([0, 1.125, 12.501, 1500, 1 / 3]) | st.floats(1e-3, 999)
spans = st.sampled_from([2, 1.5, 1.125, "3 months", "1.125 years", "P2W"])
dates = st.dates(date(1970, 1, 1), date(2199, 12, 31)).map(str)


def some(required, optional):
    return st.fixed_dictionaries(required, optional=optional)


def among(ids):
    return st.lists(st.sampled_from(ids), max_size=3, unique=True) if ids else st.just([])


def each(ids, values):
    return st.dictionaries(st.sampled_from(ids), values, max_size=3) if ids else st.just({})


BY_KIND = {
    "text": texts,
    "money": costs,
    "number": amounts,
    "count": st.integers(1, 2000),
    "share": shares,
    "date": dates,
    "length": spans,
    "yes_no": st.booleans(),
}


def plain_values(keys):
    """For each key whose kind says enough. One with narrower rules needs values of its own."""
    found = {}
    for key in keys:
        if key.kind == "record":
            found[key.path[-1]] = some(plain_values(key.parts), {})
        elif key.kind == "choice":
            found[key.path[-1]] = st.sampled_from(list(key.choices))
        elif key.kind in BY_KIND:
            found[key.path[-1]] = BY_KIND[key.kind]
    return found


def plain(keys, *without):
    return plain_values(
        key for name, key in keys.items() if "." not in name and name not in without
    )


WATCH = {
    **dict.fromkeys(("vendors", "products", "cves"), st.lists(names, max_size=2)),
    "labels": st.dictionaries(names, texts, max_size=2),
}
THREAT = plain(ITEM_KEYS["threats"], "id") | {
    "loss": st.integers(0, 10**9) | st.just({"low": 0.01, "high": 1500.5}),
    "watch": some({}, WATCH),
}
LINE = plain(ITEM_KEYS["budget"], "id", "until") | {
    "amount": money,
    "every": st.sampled_from([2, "monthly"]),
}
SETTINGS = plain(SETTING_KEYS) | {
    "name": names,
    "currency": names,
    "calendar": some(
        {},
        {
            "interval": st.sampled_from(["week", "quarter"]),
            "horizon": st.sampled_from([6, "auto", "2 years"]),
            "timezone": st.just("Europe/Kyiv"),
            "fiscal_year_start": st.just("04-06"),
        },
    ),
    "min_profit": money,
    "confidence": st.sampled_from([0.8, 0.125, 1e-9]),
    "tolerance": st.lists(
        some({"loss": costs, "chance": shares}, {}), max_size=3, unique_by=lambda x: x["loss"]
    ),
    "opening": some({"date": st.just("2027-03-04")}, {"balance": money}),
    "organisation": some({"staff": st.just(25), "sector": names}, {"rate": amounts}),
    "signal_rule": some({}, {"cap": st.just(1.125), "kev": some({}, {"fade_days": st.just(9)})}),
}


def measure_keys(earlier, threats, resources):
    return plain(ITEM_KEYS["measures"], "id") | {
        "costs": st.lists(money, max_size=3),
        "returns": st.lists(money, max_size=3),
        "effort": each([*resources, "people_days"], amounts),
        "earliest": st.just("1970-01-01"),
        "max_runs": st.integers(0, 2000),
        "mitigates": each(threats, shares),
        "requires": among(earlier),
        "excludes": among(earlier),
    }


@st.composite
def portfolios(draw):
    def ids():
        held = parse_portfolio({"resources": dict.fromkeys(draw(st.lists(names, max_size=3)), 1)})
        return list(held.resources)

    def item(id, keys, *required):
        given = {key: keys[key] for key in required}
        return {"id": id} | draw(some(given, {k: v for k, v in keys.items() if k not in given}))

    threats, resources, measures = ids(), ids(), ids()
    document = draw(some({}, SETTINGS)) | {
        "resources": {name: draw(amounts) for name in resources},
        "threats": [item(id, THREAT, "frequency", "loss") for id in threats],
        "budget": [item(id, LINE, "date", "amount") for id in ids()],
        "measures": [
            item(id, measure_keys(measures[:number], threats, resources))
            for number, id in enumerate(measures)
        ],
    }
    for line in document["budget"]:
        line["until"] = "2199-12-31" if "every" in line else None
    for measure in document["measures"]:
        measure["costs"] = None if "build_cost" in measure else measure.get("costs")
    return parse_portfolio(document).to_document()


def test_the_random_portfolios_have_every_key():
    assert {*SETTINGS, *SECTIONS, "resources"} == set(Portfolio.model_fields)
    assert {"id", "starter", *measure_keys([], [], [])} == set(Measure.model_fields)
    assert {"id", "starter", *THREAT} == set(Threat.model_fields)
    assert {"id", "until", *LINE} == set(BudgetLine.model_fields)
    assert set(WATCH) == set(Watch.model_fields)


@pytest.mark.slow
@settings(max_examples=100)
@given(portfolios())
@example({"resources": {"0": 0}, "budget": [], "threats": [], "measures": []})
def test_any_portfolio_comes_back_whole(document):
    for format in ("csv", "xlsx"):
        assert imported(export(document, "portfolio", format).content).document == document
    again = parse_portfolio(parse_document(dump_yaml(document).encode()))
    assert again.to_document() == document


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_every_hostile_name_comes_back_and_none_is_a_formula(format):
    ids = HOSTILE
    measures = [
        {"id": id, "name": id, "requires": ids[:n][-1:], "mitigates": {id: 0.5}}
        for n, id in enumerate(ids)
    ]
    long = "= \x01" * 30_000
    odd = [{"id": f"odd-{n}", "description": text} for n, text in enumerate([*ODD_TEXT, long])]
    threats = [{"id": id, "frequency": 1, "loss": 5} for id in ids]
    written = {"budget": [], "threats": threats, "measures": measures + odd}
    document = parse_portfolio(written).to_document()
    content = export(document, "portfolio", format).content
    assert imported(content).document == document
    if format == "xlsx":
        book = openpyxl.load_workbook(io.BytesIO(content))
        assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    else:
        cells = {
            cell for row in csv.reader(io.StringIO(content.decode(), newline="")) for cell in row
        }
        assert {"'=1+1", "'@SUM(A1)", "'\t=1", "'\uff1d1"} <= cells
        assert not [cell for cell in cells if cell.startswith(tuple("=+-@\t\r\uff1d"))]


def test_the_tables_on_their_own_make_the_portfolio_too():
    document = load_portfolio(EXAMPLE).to_document()
    files = [export(document, table, "csv").content for table in KINDS]
    assert imported(*files[:4], base=imported(*files[4:]).document).document == document
    assert imported(files[0]).document["measures"] == document["measures"]


def test_the_template_imports_with_nothing_to_mend():
    found = imported(template_workbook(date(2031, 5, 17)))
    portfolio = parse_portfolio(found.document)
    assert portfolio.budget[0].date == date(2031, 5, 1)
    assert portfolio.measures[1].mitigates.keys() == {"phishing", "ransomware"}
    assert {note.kind for note in found.notes} == {"table"}


@pytest.mark.parametrize("format_", ["csv", "xlsx"])
@pytest.mark.parametrize(
    "measures",
    [
        [{"id": "a", "build_cost": 5}, {"id": "Overall review", "build_cost": 5}],
        [
            {"id": "3", "build_cost": 5},
            *({"id": n, "build_cost": 2.5, "owner": "Al"} for n in "ab"),
        ],
        [{"id": "a"}, {"id": "³b"}, {"id": "NB: c"}],
        [{"id": "a", "build_cost": 5}, {"id": "All costs in thousands"}, {"id": "per month"}],
        [{"id": "Monthly costs"}, {"id": "a", "build_cost": 5}],
    ],
)
def test_an_exported_row_is_never_taken_for_a_total_or_a_footnote(measures, format_):
    document = {"budget": [], "threats": [], "measures": measures}
    assert imported(export(document, "portfolio", format_).content).document == document


def test_a_list_of_ids_that_are_headers_does_not_change_the_separator():
    ids = ["id", "name", "cost", "risk", "status", "owner", "budget", "date", "amount", "threat"]
    measures = [*({"id": id} for id in ids), {"id": "x", "requires": ids}]
    document = {"budget": [], "threats": [], "measures": measures}
    assert imported(export(document, "portfolio", "csv").content).document == document


TWO_MEASURES = {"measures": [{"id": "a", "build_cost": 5}, {"id": "b", "build_cost": 7}]}


def with_lines(lines, document=TWO_MEASURES, table="measures"):
    return export(document, table, "csv").content + lines.encode()


@pytest.mark.parametrize("lines", ["Total,,,12,", ",,,12,", "\nOverall,,,12,", "Note: a draft"])
def test_a_total_or_a_note_that_is_added_to_an_export_is_left_out(lines):
    assert column("id", with_lines(lines)) == ["a", "b"]


@pytest.mark.parametrize("line", ["Overall,,,12,", "All costs in thousands"])
def test_an_added_row_that_an_export_could_have_too_counts_with_a_warning(line):
    assert column("build_cost", with_lines(line))[:2] == [5, 7]
    assert "row 4: looks like a total or a remark, but was counted" in warnings(with_lines(line))


def test_units_and_ratings_that_are_added_to_an_export_count():
    assert column("build_cost", with_lines("\nAll costs in thousands")) == [5000, 7000]
    assert column("run_cost", with_lines("c,,,,10/month")) == [None, None, 120]
    rated = with_lines("t,,High,5000", {}, "threats")
    assert column("frequency", rated, value="frequency:High=2") == [2]
    assert column("frequency", rated, scale="starter") == [{"low": 0.5, "high": 2}]


@pytest.mark.parametrize("format_", ["csv", "xlsx"])
def test_no_guess_changes_an_export(format_, monkeypatch):
    def drop_every_row(layout, report):
        layout.table.rows = []

    monkeypatch.setattr(find_tables, "_guessed_tables", lambda *_: [])
    for guess in ("drop_totals", "check_costs", "check_figures"):
        monkeypatch.setattr(pipeline, guess, drop_every_row)
    document = load_portfolio(EXAMPLE).to_document()
    assert imported(export(document, "portfolio", format_).content).document == document
