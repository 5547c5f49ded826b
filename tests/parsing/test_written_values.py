"""Hand-written YAML and JSON mean what their writer meant, or say where they are unclear."""

import codecs
import unicodedata
import warnings
from decimal import Decimal

import pytest

from planner.daemon.replay import parse_script
from planner.errors import InputError, InputWarning
from planner.parsing import parse_document
from planner.parsing.text import as_utf8
from planner.parsing.yaml_data import dump_yaml
from planner.portfolio import apply_edit, parse_edit, parse_portfolio
from planner.problem import load


def read(text):
    return parse_document(text.encode())


def portfolio(text):
    return parse_portfolio(read(text)).to_document()


def line(amount="1", date="2027-01-01"):
    return portfolio(f"budget: [{{id: b, date: {date}, amount: {amount}}}]")["budget"][0]


def refusal(action, *arguments, **named):
    with pytest.raises(InputError) as caught:
        action(*arguments, **named)
    return str(caught.value)


@pytest.mark.parametrize(
    ("written", "amount"),
    [
        ("12.500,50 €", 12500.5),
        ("$7,453.00", 7453),
        ("$26,600,000", 26_600_000),
        ("$1,500", 1500),
        ("1.500 €", 1500),
        ("1,234,567", 1_234_567),
        ("1.234.567", 1_234_567),
        ("12 500,5", 12500.5),
        ("12\u202f500", 12500),
        ("CHF 12'500.–", 12500),
        ('"12.500,- EUR"', 12500),
        ("₹1,23,456", 123_456),
        ("12,5", 12.5),
        ("(1,200.00)", -1200),
        ("−$300", -300),
        ("$-300", -300),
        ("300-", -300),
        ("25k", 25000),
        ("€1.5M", 1_500_000),
        ("500 kr", 500),
        ("1,5E+03", 1500),
        ("\uff11\uff12\uff10", 120),
        ("$ -", 0),
    ],
)
def test_an_amount_is_read_in_any_notation(written, amount):
    assert line(written)["amount"] == amount


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("1,500", "'1,500' is ambiguous: it may be 1500 or 1.5"),
        ("12.500", "'12.500' is ambiguous: it may be 12500 or 12.5"),
        ("$1.005", "ambiguous"),
        ("1,5,0", "must be a number"),
        ("12 34", "must be a number"),
        ("-(5)", "must be a number"),
        ("45%", "must be an amount"),
        ("10-20", "must be a number"),
        ("about 5", "must be a number"),
    ],
)
def test_an_unclear_amount_is_refused_with_its_place(written, cause):
    assert refusal(line, written).startswith("budget[b].amount: ")
    assert cause in refusal(line, written)


def test_a_documents_other_amounts_settle_an_open_one():
    def amounts(*written):
        lines = (f"- {{id: b{n}, date: 2027-01-01, amount: {a}}}" for n, a in enumerate(written))
        return [b["amount"] for b in portfolio("\n".join(["budget:", *lines]))["budget"]]

    assert amounts("1,500", "2,000.50") == [1500, 2000.5]
    assert amounts("1.500", "2.000,50") == [1500, 2000.5]
    assert amounts("1,500", "25,000", "7,250") == [1500, 25000, 7250]
    assert "ambiguous" in refusal(amounts, "1.500", "0.5")
    assert "ambiguous" in refusal(amounts, "1.500", "2,000.50")
    assert "ambiguous" in refusal(amounts, "1,500", "2,000.50", "2.000,50")


def test_a_plain_decimal_that_is_no_money_stays_a_decimal():
    text = """
    threats: [{id: t, frequency: 1.125, loss: "2.000,50"}]
    measures: [{id: m, mitigates: {t: 45%}}, {id: n, mitigates: {t: 0,125}, duration: "1,5 years"}]
    """
    found = portfolio(text)
    assert found["threats"][0]["frequency"] == 1.125
    assert [m["mitigates"]["t"] for m in found["measures"]] == [0.45, 0.125]
    assert found["measures"][1]["duration"] == "1.5 years"


def test_currencies_are_never_mixed():
    text = "measures: [{id: a, build_cost: 5 €}, {id: b, build_cost: $6}]"
    assert refusal(portfolio, text).startswith("measures[b].build_cost: is in $, but the rest")
    assert "rest is in USD" in refusal(portfolio, "{currency: USD, min_profit: 5 €}")
    assert portfolio("{currency: CAD, min_profit: $5}")["min_profit"] == 5
    assert portfolio("min_profit: 5 €") == {"currency": "EUR", "min_profit": 5}
    edit = parse_edit(read("put: {measures: [{id: a, build_cost: 5 €}]}"))
    assert "the portfolio is in USD" in refusal(apply_edit, parse_portfolio({}), edit)
    assert apply_edit(parse_portfolio({"currency": "EUR"}), edit).measures[0].build_cost == 500


@pytest.mark.parametrize(
    "written",
    [
        *("2027-3-15", "15.03.2027", "15.3.27", "15/03/2027", "3/15/2027", "3/15/27", "20270315"),
        *("15 Mar 2027", "15-Mar-27", '"March 15th, 2027"', "15. März 2027", "2027年3月15日"),
        *("46461", "2027-03-15 09:30", "2027-03-15T00:00:00.000Z", '"Mon, 15 March 2027"'),
    ],
)
def test_a_date_is_read_in_any_notation(written):
    assert line(date=written)["date"] == "2027-03-15"


def test_an_open_date_is_settled_by_the_others_or_refused():
    assert "may be 2027-04-03 or 2027-03-04" in refusal(line, date="03/04/2027")
    assert line(date="03.04.2027")["date"] == "2027-04-03"
    text = "measures: [{id: a, earliest: 03/04/2027, latest: 03/25/2027}]"
    assert portfolio(text)["measures"][0]["earliest"] == "2027-03-04"
    for written in ("2027", "13/13/2027", "27-03-05", "March 2027", "2027-03-15T23:00:00-05:00"):
        assert "must be a date" in refusal(line, date=written)


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ("[60,30]", [60, 30]),
        ("[0,150]", [0, 150]),
        ("[12, 500]", [12, 500]),
        ("[80,150], returns: [0,0,100,100]", [80, 150]),
        ("[$12,500, $3,000]", [12500, 3000]),
        ("[12.500,50 €, 3]", [12500.5, 3]),
        ("[1,000,000]", [1_000_000]),
    ],
)
def test_commas_in_a_flow_list_part_numbers_or_digits(text, costs):
    assert portfolio(f"measures: [{{id: a, costs: {text}}}]")["measures"][0]["costs"] == costs


@pytest.mark.parametrize("text", ["[12,500]", "[12,500, 300]", "[1,50, 2,25]", "[1,000,20,000]"])
def test_a_flow_list_that_may_hold_split_numbers_is_refused(text):
    found = refusal(read, f"name: a\ncosts: {text}")
    assert found.startswith("line 2, column 9: in a list")
    assert "put a space" in found


def test_json_is_never_doubted():
    assert read('{"costs": [12,500], "amount": 1.500}') == {
        "costs": [12, 500],
        "amount": Decimal("1.5"),
    }


def test_json_may_have_comments_and_trailing_commas():
    text = '// draft\n{"a": "http://b // c", // note: d\n /* "e": 1 */ "f": [1, 2,],\n}'
    assert read(text) == {"a": "http://b // c", "f": [1, 2]}
    assert read("{url: http://b/*}") == {"url": "http://b/*"}


def test_an_events_dates_are_settled_by_the_others():
    script = read("from: 15/12/2026\nuntil: 01/02/2027")
    assert str(parse_script(script, parse_portfolio({})).until.date()) == "2027-02-01"


def test_keys_match_in_any_case_and_spacing_without_changing_the_callers_data():
    given = {"Horizon": 2, "initial funds": "1 200", "Measures": [{"ID": "a", "Max-Runs": 2}]}
    problem = load(given)
    assert (problem.initial_funds, problem.measures[0].max_runs) == (120_000, 2)
    assert given["Measures"] == [{"ID": "a", "Max-Runs": 2}]
    assert "unknown key 'Name'" in refusal(portfolio, "{name: a, Name: b}")


def test_text_from_a_web_page_or_a_mac_is_read():
    text = "```yaml\nmeasures:\n\xa0\xa0-\xa0id:\xa0café\n```\n"
    assert portfolio(unicodedata.normalize("NFD", text)) == {"measures": [{"id": "café"}]}
    assert portfolio(f"\xa0{text}\xa0\n") == {"measures": [{"id": "café"}]}
    assert "line 2, column 1: is indented with a tab" in refusal(read, "calendar:\n\thorizon: 3")


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1252", "Licence £300"),
        ("cp1252", "Schulung für Büros – 12 €"),
        ("cp1252", "Sécurité à l\u2019accès"),
        ("cp1250", "Zarządzanie hasłami"),
        ("cp1250", "Řízení přístupu"),
        ("cp1254", "Erişim güvenliği"),
        ("cp1251", "Резервні копії"),
        ("koi8_u", "Резервное копирование"),
        ("cp866", "Резервное копирование"),
        ("cp1253", "Αντίγραφα ασφαλείας"),
        ("mac_roman", "Schulung für Büros"),
        ("cp850", "Schulung für Büros"),
        ("cp932", "多要素認証とバックアップ"),
        ("cp932", "県掠表ススアイ"),
        ("gbk", "多因素身份验证"),
        ("cp949", "다단계 인증과 백업 관리 체계 구축"),
    ],
)
def test_a_code_page_is_told_from_a_few_words_and_the_guess_is_shown(page, text):
    with pytest.warns(InputWarning, match=f"team.yaml: line 2: .* read as {page}"):
        assert parse_document(f"a: 1\nname: {text}".encode(page), "team.yaml")["name"] == text


def test_an_encoding_that_the_file_shows_needs_no_guess():
    with warnings.catch_warnings(action="error"):
        assert parse_document("# encoding: cp1255\na: גיבוי".encode("cp1255")) == {"a": "גיבוי"}
        assert parse_document(codecs.BOM_UTF16_BE + "a: é".encode("utf-16-be")) == {"a": "é"}
    assert as_utf8(b"M\xc3\xbcller, caf\xe9").content.decode() == "Müller, café"
    assert "line 1: is not UTF-8" in refusal(parse_document, "a: 인증".encode("cp949"))


def test_dumped_yaml_reads_back_unchanged():
    texts = ["1e6", "nUll", "1,500", "a: b", " x", "é\xa0", "a\r\n\x1b", "<<", "0.5", "", "no"]
    document = {"texts": texts, "keys": dict.fromkeys(texts[:7], 1), "numbers": [12, 500]}
    assert read(dump_yaml(document)) == document
