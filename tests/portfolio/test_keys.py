"""Each key is declared once, on the model, and the forms and the spreadsheets follow."""

import io
import os
import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import openpyxl
import pytest

import planner
from planner.dashboard.forms import portfolio_fields
from planner.dashboard.presenters.formatter import Formatter
from planner.portfolio import ITEM_KEYS, SETTING_KEYS, parse_portfolio
from planner.portfolio.keys import About, keys_of
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.portfolio.record import Written
from planner.spreadsheets import export
from planner.spreadsheets.exporter.template import template_workbook
from tests.spreadsheets.files import imported
from tests.support.ranges import RANGED

# Each item has what its other keys need beside them.
BASE = {
    "resources": {"it": 3},
    "budget": [{"id": "b", "date": "2027-01-01", "amount": 1, "every": "1 month"}],
    "threats": [{"id": "t", "frequency": 1, "loss": 1}, {"id": "other", "frequency": 1, "loss": 1}],
    "measures": [{"id": "m"}, {"id": "other"}],
}
SAMPLES = {
    "text": "Europe/Kyiv",
    "money": 1250.5,
    "number": 2.5,
    "count": 7,
    "share": 0.35,
    "date": "2027-03-04",
    "day_of_year": "04-06",
    "length": "3 months",
    "series": [10, 20.5],
    "names": ["other"],
}
PARTICULAR = {"calendar.horizon": "auto", "currency": "EUR"}

DECLARED = [
    pytest.param(section, key, id=f"{section}:{key.name}")
    for section, keys in {**ITEM_KEYS, "settings": SETTING_KEYS}.items()
    for key in keys.values()
    if key.kind != "record" and key.name not in ("id", "starter")  # See test_marks.py.
]


def sample(key):
    if key.choices:
        other = next(value for value in key.choices if value != str(key.default).lower())
        return other == "true" if key.kind == "yes_no" else other
    if key.name == "tolerance":
        return [{"loss": 1_500_000.5, "chance": 0.05}, {"loss": 20_000, "chance": 0.5}]
    if key.kind == "pairs":
        return {"it" if key.refers_to == "resources" else "other": SAMPLES[key.each]}
    return PARTICULAR.get(key.name) or SAMPLES[key.kind]


def holder(document, section):
    return document if section == "settings" else document[section][0]


def with_sample(section, key):
    """BASE with a value for the key, and for all that shares a record or a range with it."""

    def whole(outer):
        if outer.kind == "record":
            return {part.path[-1]: whole(part) for part in outer.parts}
        if outer.ranged and outer is not key:
            other_form = LowHigh.ends if key.path[-1] in ThreePoint.ends else ThreePoint.ends
            return {p.path[-1]: whole(p) for p in outer.parts if p.path[-1] not in other_form}
        return sample(outer)

    document = parse_portfolio(BASE).to_document()
    keys = ITEM_KEYS.get(section, SETTING_KEYS)
    holder(document, section)[key.path[0]] = whole(keys[key.path[0]])
    return parse_portfolio(document).to_document()


@pytest.mark.parametrize(("section", "key"), DECLARED)
def test_a_key_is_exported_and_comes_back(section, key):
    document = with_sample(section, key)
    exported = export(document, "portfolio", "csv").content
    own_table = {"mitigates": "share", "resources": "capacity"}
    assert f'"{own_table.get(key.name, key.name)}"' in exported.decode()
    assert imported(exported).document == document


def holds(field, name):
    return field.name == name or (f"{field.name}.".startswith(f"{name}.") and field.takes_range)


@pytest.mark.parametrize(("section", "key"), [case for case in DECLARED if case.values[1].in_form])
def test_a_key_can_be_typed_into_its_form_and_shows_in_the_history(section, key):
    wanted, edited = with_sample(section, key), parse_portfolio(BASE).to_document()
    formatter = Formatter.of(wanted)
    before, after = holder(edited, section), holder(wanted, section)
    if section == "settings":
        fields = portfolio_fields.setting_fields(formatter)
    else:
        fields = portfolio_fields.item_fields(section, formatter, ["it"], before["id"])
    # A range's end is typed in the figure's own field.
    is_end = key.path[-1] in (*LowHigh.ends, *ThreePoint.ends)
    [own] = [
        f for f in fields if f.text_in(after) and holds(f, key.path[0] if is_end else key.name)
    ]
    assert is_end or key.label in f"{own.group} {own.label}"
    assert any(own.label in line for line in portfolio_fields.differences(fields, before, after))

    for field in fields:
        if field.text_in(after) != field.text_in(before):
            field.put(before, field.text_in(after))
    assert parse_portfolio(edited).to_document() == wanted


@pytest.mark.parametrize("format_", ["csv", "xlsx"])
def test_every_range_is_exported_and_comes_back(format_):
    document = imported(export(RANGED, "portfolio", format_).content).document
    assert parse_portfolio(document) == parse_portfolio(RANGED)


@pytest.mark.parametrize("section", ["threats", "measures"])
@pytest.mark.parametrize("number", [0, 1])
def test_every_range_can_be_typed_as_its_form_shows_it(section, number):
    stored = RANGED[section][number]
    typed = {"id": stored["id"]}
    for field in portfolio_fields.item_fields(section, Formatter.of(RANGED), ["it"], stored["id"]):
        if field.text_in(stored) != field.default:
            field.put(typed, field.text_in(stored))
    edited = parse_portfolio(RANGED | {"measures": [], section: [typed]})
    assert edited.to_document()[section] == [RANGED[section][number]]


def test_the_template_has_a_column_for_each_key_of_an_item():
    book = openpyxl.load_workbook(io.BytesIO(template_workbook(date(2027, 1, 1))))
    for section, keys in ITEM_KEYS.items():
        plain = [name for name, key in keys.items() if key.kind != "record" and key.in_form]
        plain = [name for name in plain if name != "mitigates"]
        assert [cell.value for cell in book[section.capitalize()][1]] == plain


def test_a_key_that_could_not_be_shown_is_refused_by_name():
    class Unlabelled(Written):
        seats: int = 0

    class Odd(Written):
        seats: Annotated[set[int], About("Seats")]

    with pytest.raises(TypeError, match=r"Unlabelled\.seats cannot be shown: it has no About"):
        keys_of(Unlabelled)
    with pytest.raises(TypeError, match=r"Odd\.seats cannot be shown: no kind of key holds set"):
        keys_of(Odd)


NEW_KEYS = {
    "x_money": "Annotated[Money | None, About('X money', yearly=True)] = None",
    "x_number": "Annotated[Amount | None, About('X number', unit='seats')] = None",
    "x_count": "Annotated[Count | None, About('X count', 'A hint.')] = None",
    "x_share": "Annotated[Share | None, About('X share', group='New')] = None",
    "x_date": "Annotated[Day | None, About('X date')] = None",
    "x_length": "Annotated[Duration | None, About('X length')] = None",
    "x_text": "Annotated[Label | None, About('X text')] = None",
    "x_choice": "Annotated[Literal['low', 'none'] | None, About('X choice')] = None",
    "x_flag": "Annotated[bool, About('X flag')] = False",
    "x_record": "Annotated[XRecord | None, About('X record')] = None",
}
NEW_RANGE = "    x_range: Annotated[Loss | None, About('X range')] = None\n"
NEW_TYPES = """
from typing import Annotated, Literal

from planner.parsing import Amount, Money, Share
from planner.portfolio.estimates import Loss
from planner.portfolio.items import Label
from planner.portfolio.keys import About
from planner.portfolio.periods import Day, Duration
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.portfolio.record import Written
from planner.problem.model import Count

class XRecord(Written):
    date: Annotated[Day, About('X opening')]
    balance: Annotated[Money, About('X balance')] = 0
"""


@pytest.mark.slow
def test_new_keys_need_no_change_outside_the_model(tmp_path):
    """The tests above, on a copy of the package whose every record has a new key of each kind."""
    shutil.copytree(Path(planner.__file__).parent, tmp_path / "planner")
    added = "".join(f"    {name}: {declaration}\n" for name, declaration in NEW_KEYS.items())
    folder = tmp_path / "planner" / "portfolio"
    (folder / "x_types.py").write_text(NEW_TYPES)
    for module, head in {
        "budget": "class BudgetLine(Item):\n",
        "threats": "class Threat(Estimated):\n",
        "measures": "class Measure(Estimated):\n",
        "model": "class Portfolio(Written):\n",
    }.items():
        path, keys = folder / f"{module}.py", added + NEW_RANGE * (module == "measures")
        source = path.read_text().replace(head, head + keys)
        path.write_text(f"from planner.portfolio.x_types import *\n{source}")

    command = [
        sys.executable,
        "-m",
        "pytest",
        __file__,
        "-m",
        "not slow",
        "-rp",
        "-pno:cacheprovider",
    ]
    path = os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[2])))
    done = subprocess.run(
        [*command, "-o", "pythonpath="],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    for section in (*ITEM_KEYS, "settings"):
        for name in [*NEW_KEYS.keys() - {"x_record"}, "x_record.date", "x_record.balance"]:
            assert done.stdout.count(f"[{section}:{name}]") == 2
    assert done.stdout.count("[measures:x_range.low]") == 2
