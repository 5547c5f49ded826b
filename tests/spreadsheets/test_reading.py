"""A file as people really save it gives what a clean one gives, or says what is unclear."""

import codecs
import io
import unicodedata
import zipfile
from datetime import datetime

import pytest

from planner.spreadsheets.files import limits
from tests.spreadsheets.files import column, faults, imported, items, notes, workbook

CLEAN = """\
id,name,build_cost,run_cost,earliest
mfa,Schlüssel für alle,12500.5,1200,2027-03-15
edr,"Detect, respond",7453,300.25,2027-03-05
"""
MEANT = [
    {
        "id": "mfa",
        "name": "Schlüssel für alle",
        "build_cost": 12500.5,
        "run_cost": 1200,
        "earliest": "2027-03-15",
    },
    {
        "id": "edr",
        "name": "Detect, respond",
        "build_cost": 7453,
        "run_cost": 300.25,
        "earliest": "2027-03-05",
    },
]
HEADER, MFA, EDR = CLEAN.splitlines()
GERMAN = """\
ID;Name;Build Cost;Run-Cost;Earliest
mfa;Schlüssel für alle;12.500,50 €;1.200;15.03.2027
edr;Detect, respond;7.453;300,25;05.03.2027
"""
SAVED = {
    "clean": CLEAN,
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "unicode text": GERMAN.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": GERMAN.encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "split accents": unicodedata.normalize("NFD", CLEAN),
    "stated separator": "sep=|\n" + GERMAN.replace(";", "|"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "american": CLEAN.replace("12500.5", '"$12,500.50"')
    .replace("7453", '"7,453"')
    .replace("2027-03-15", "3/15/2027")
    .replace("2027-03-05", "3/5/2027"),
    "serial dates": CLEAN.replace("2027-03-15", "46461").replace("2027-03-05", "46451"),
    "title": f"Plan; draft, 2027\nOwner,Kim\n\n{CLEAN}",
    "group names": f"Control,,Cost,,\n{CLEAN}",
    "units": f"{HEADER}\n,,$,$/year,yyyy-mm-dd\n{MFA}\n{EDR}",
    "gaps": f"{HEADER},\n\n{MFA},\n,,,,,\n  \n{EDR},\n,,,,,\n",
    "total and remark": f"{CLEAN}Total,,19953.5,1500.25,\n\nSource: finance\n",
    "joined files": CLEAN.replace(EDR, f"{HEADER}\n{EDR}"),
    "spaces": CLEAN.replace("mfa,", ' ="mfa" , ')
    .replace('="mfa" ', '="mfa"')
    .replace("für ", "für\xa0"),
    "units in headers": (
        "ID,Title,One-off cost (k€),Monthly cost (EUR),Not before\n"
        "mfa,Schlüssel für alle,12.5005,100,15 Mar 2027\n"
        'edr,"Detect, respond",7.453,300.25/yr,5-Mar-27'
    ),
    "workbook": workbook(
        Notes=[["Ask Kim before you change this."]],
        Plan=[
            [],
            [None, "Controls 2027"],
            [None, *HEADER.split(",")],
            [None, "mfa", "Schlüssel für alle", 12500.5, "1 200", datetime(2027, 3, 15)],  # noqa: DTZ001
            [None, "edr", "Detect, respond", 7453.0, 300.15 + 0.1, 46451],
        ],
    ),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_it_gives_the_same_measures(content):
    assert items("measures", content) == MEANT


def test_a_guessed_code_page_is_shown_and_can_be_overruled():
    content = "id,name,cost\na,Güç,1".encode("cp1254")
    assert "read as cp1252, which gives 'Güç' in line 2" in notes(content)
    assert column("name", "id,name,cost\na,גיבוי,1".encode("cp1255"), encoding="cp1255") == [
        "גיבוי"
    ]
    assert "--encoding; " in faults("id,name,cost\na,인증,1".encode("cp949"))
    assert "encoding: must be an encoding" in faults(CLEAN, encoding="rot13")


@pytest.mark.parametrize(
    ("text", "costs"),
    [
        ('id,cost\na,"1,500"\nb,20.50', [1500, 20.5]),
        ("id;cost\na;1.500\nb;20,50", [1500, 20.5]),
        ("id;cost\na;1,500\nb;20,50", [1.5, 20.5]),
        ("id;cost\na;12.500", [12500]),
        ('id,cost,run_cost\na,"1,500","1,000,000"', [1500]),
        ('id,cost\na,"1,500"\nb,"25,000"\nc,"7,250"', [1500, 25000, 7250]),
        ('id,cost\na,"$1,500"\nb,free\nc,$ -', [1500, 0, 0]),
        ("Budget in thousands of EUR\nid,cost\na,2.5", [2500]),
    ],
)
def test_the_rest_of_the_file_settles_an_open_amount(text, costs):
    assert column("build_cost", text) == costs


@pytest.mark.parametrize("text", ['id,cost\na,"1,500"\nb,200', "id;cost\na;1,500\nb;200"])
def test_a_lone_open_amount_names_its_cell_and_its_option(text):
    assert faults(text) == (
        "a: B2 (row 2, column 'cost'): '1,500' is ambiguous: it is 1500 with --decimal point, "
        "and 1.5 with --decimal comma; give one, or write the number plainly"
    )
    assert column("build_cost", text, decimal="point") == [1500, 200]
    assert column("build_cost", text, decimal=",") == [1.5, 200]


def test_an_open_date_needs_its_neighbours_or_an_option():
    text = "id,cost,deadline\na,1,03/04/2027\n"
    assert "C2 (row 2, column 'deadline'): '03/04/2027' is ambiguous" in faults(text)
    assert "--dates dmy" in faults(text + "b,1,13/04/2027\nc,1,04/13/2027")
    assert column("deadline", text, dates="mdy") == ["2027-03-04"]
    assert column("deadline", text + "b,1,13/04/2027") == ["2027-04-03", "2027-04-13"]


def test_other_columns_never_give_money_three_decimals():
    assert "'1.500' is ambiguous" in faults("id,frequency,loss\nt,0.1,1.500")
    assert column("loss", "id,frequency,loss\nt,0.1,1.500 €") == [1500]
    assert column("loss", 'id,frequency,loss\nt,0.1,"1,500"') == [1500]
    assert column("frequency", "id;frequency;loss\nt;1,125;7") == [1.125]


def test_a_month_is_its_first_day_for_a_start_and_its_last_for_a_limit():
    (line,) = items("budget", "date,amount,every,until\n2027-03,5,monthly,Feb 2028")
    assert (line["date"], line["until"]) == ("2027-03-01", "2028-02-29")


def test_currencies_are_converted_only_at_a_given_rate():
    text = "id,cost,currency\na,100 €,\nb,200,USD\nc,5,"
    assert "B3 (row 3, column 'cost'): is in USD, but a: B2" in faults(text)
    assert "--currency EUR --rate USD=" in faults(text)
    assert column("build_cost", text, currency="EUR", rate=["USD=0.9"]) == [100, 180, 5]
    assert imported(text, rate=["€=1.1"]).document["currency"] == "USD"
    assert "the portfolio is in GBP" in faults("id,cost\na,5 €", base={"currency": "GBP"})
    assert column("build_cost", "id,cost\na,$5", base={"currency": "CAD"}) == [5]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("share", ["45%", "0,1"]), ("Share (%)", ["45", "10"]), ("effectiveness %", ["0.45", "0.1"])],
)
def test_a_share_is_a_fraction_or_a_percentage(header, cells):
    text = f"measure;threat;{header}\nm;a;{cells[0]}\nm;b;{cells[1]}"
    assert column("mitigates", text) == [{"a": 0.45, "b": 0.1}]


def test_a_bare_45_is_never_taken_for_a_percentage():
    assert "write 45%, or put % in the header" in faults("measure,threat,share\nm,t,45")


@pytest.mark.parametrize(
    ("cell", "costs"),
    [
        ("60; 30", [60, 30]),
        ("60|30", [60, 30]),
        ("[60, 30]", [60, 30]),
        ("60,30", [60, 30]),
        ("0,0,100", [0, 0, 100]),
        ("60 30", [60, 30]),
        ("1,000.50; ; -2", [1000.5, 0, -2]),
        ("$1,500", [1500]),
    ],
)
def test_a_series_is_read_from_one_cell(cell, costs):
    assert column("costs", f'id,costs\na,"{cell}"') == [costs]


def test_a_series_is_read_from_several_columns_and_never_from_an_open_comma():
    assert column("costs", "id,cost 1,costs.3\na,60,30") == [[60, 0, 30]]
    assert "may be one amount or several" in faults('id,costs\na,"100,200"')


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("id,cost,run_cost\na,1,500,20\n", "row 2: has 4 values, but the header ends at column C"),
        ("id,cost,run_cost\na,1,500,\nb,3,4", "row 2: has 4 values"),
        ('id,name,cost\na,"Open,1\nb,Next,2\n', 'row 2: a quote (") opens here'),
        ('id,name,cost\na,"Open,1\nb,"Next",2\n', 'row 2: a quote (") opens here'),
        ("id,cost\na,#REF!", "holds the spreadsheet error #REF!"),
        ("id,cost\na,NaN", "must be an amount"),
        ("id,cost\na,1e400", "must be between"),
        ("id,cost\na,0.125", "at most two decimals"),
        ("id,cost,cost\na,1,2", "C1 (row 1, column 'cost'): gives build_cost, as column B"),
        ("cost,run_cost\n1,2", "needs a column 'id' or 'name'"),
        ("measure,share\na,0.5", "shares need the columns measure, threat and share"),
        ("", "a: is empty"),
        ("colour,size\nred,4", "no header was recognised"),
        ("measures:\n  - {id: a}", "needs no import"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "an old xls workbook"),
        (b"PK\x03\x04" + bytes(99), "is no xlsx workbook"),
    ],
)
def test_what_would_be_misread_is_refused(text, fault):
    assert fault in faults(text)


def test_a_workbooks_formats_merges_and_formulas_are_seen():
    rows = [
        ["control", "cost", "threat", "share %"],
        ["MFA", 100 / 3, "a", 0.005],
        [None, None, "b", 20],
    ]

    def dress(sheet):
        sheet["B2"].number_format = "#,##0.00\\ [$€-407]"
        sheet["D2"].number_format = "0.0%"
        sheet.merge_cells("A2:A3")

    found = imported(workbook(dress, Sheet=rows))
    assert found.document["currency"] == "EUR"
    assert found.document["measures"] == [
        {"id": "mfa", "name": "MFA", "build_cost": 33.33, "mitigates": {"a": 0.005, "b": 0.2}}
    ]
    assert [note.message for note in found.notes if note.kind in ("changed", "guessed")] == [
        "was rounded to cents"
    ]
    formula = workbook(Sheet=[["id", "cost"], ["a", "=2*3"]])
    assert "B2 (row 2, column 'cost'): holds a formula with no result" in faults(formula)


def repacked(content, part, change):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda xml: xml + b" " * limits.MAX_UNPACKED_BYTES, "limit of 64 MiB when decompressed"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "declares XML entities"),
        (lambda xml: xml.replace(b'r="B2"', b'r="XFD2"'), "limit of 2,000 columns"),
        (lambda xml: xml.replace(b'<row r="2"', b'<row r="900000000"'), "exceeds the limit"),
        (
            lambda xml: xml.replace(b"<v>", b"<a>" * 500 + b"</a>" * 500 + b"<v>"),
            "levels of nesting",
        ),
        (lambda xml: xml.replace(b"</row>", b"<c/>" * 20_000 + b"</row>"), "2,000 columns"),
        (lambda xml: xml.replace(b"<v>", b"<v>" + b"1" * 3 * 2**20), "1 MiB for one text"),
        (lambda xml: xml[:-40], "a damaged one"),
    ],
)
def test_a_workbook_past_a_limit_is_refused(change, fault):
    assert fault in faults(repacked(workbook(S=[["id", "cost"], ["a", 1]]), "sheet1", change))


@pytest.mark.parametrize(("limit", "figure"), [("MAX_ROWS", 3), ("MAX_CELLS", 5)])
@pytest.mark.parametrize("kind", ["xlsx", "csv"])
def test_just_the_rows_and_cells_with_a_value_count(monkeypatch, kind, limit, figure):
    rows = [["id", "cost"], ["a", 1], [None, None], ["b", None]]
    content = workbook(S=rows) if kind == "xlsx" else "id,cost\na,1\n, \nb,"
    monkeypatch.setattr("planner.spreadsheets.files.sheet_marks.MIB", 4 * 7)  # Tags are cut.
    monkeypatch.setattr(limits, limit, figure)
    assert len(imported(content).document["measures"]) == 2
    monkeypatch.setattr(limits, limit, figure - 1)
    assert f"exceeds the limit of {figure - 1}" in faults(content)


def test_text_past_a_limit_is_refused(monkeypatch):
    assert "limit of 16 MiB" in faults(b"x" * (limits.MAX_FILE_BYTES + 1))
    assert "1,000,000 characters in a row" in faults("id,cost\n" + "a," * 600_000)
    assert "row 2: a quote" in faults('id,cost\n"' + "a,1\n" * 300_000)
    assert "nested more than 32" in faults("id;cost;requires\na;1;" + "[x, " * 50 + "]" * 50)
    many = faults("id,cost\n" + "".join(f"m{n},x\n" for n in range(1500))).splitlines()
    assert (len(many), many[-1]) == (2, "reading stopped after 500 errors")
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    assert faults(CLEAN, CLEAN) == "b: exceeds the limit of 5 rows in one import"
