"""Limits on counts, and stopping at the first faults. tests/benchmarks/refusals.py times them."""

import json
import tracemalloc
from datetime import date
from functools import partial
from typing import Annotated

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import AfterValidator, TypeAdapter

from planner.daemon.replay import parse_script
from planner.errors import MAX_FAULTS, InputError, unknown
from planner.parsing import parse_document, parts, validate, validation
from planner.parsing.limits import BODY, MIB, PORTFOLIO, ExcessError, Limits
from planner.portfolio import apply_edit, parse_edit, parse_portfolio
from planner.problem.file import parse_problem
from planner.problem.mps import parse_mps

SMALL = Limits(size=400, text=300, entries=10, values=30, yaml_values=30, memory=MIB)


def faults_of(read, *arguments):
    with pytest.raises(InputError) as refusal:
        read(*arguments)
    return list(map(str, refusal.value.faults))


@pytest.mark.parametrize("prefix", ["", "/* it's \" */", "--- "], ids=["JSON", "comment", "YAML"])
@pytest.mark.parametrize(
    ("within", "beyond", "cause"),
    [
        ([0] * 10, [0] * 11, "10 entries"),
        ({"a": dict.fromkeys("abcdefghij")}, {"a": dict.fromkeys("abcdefghijk")}, "10 entries"),
        ([[0] * 9, [0] * 9, [0] * 8], [[0] * 9] * 3, "30 values"),
        (['\\",[{' * 30], [["\\", *"abcdefgh"]] * 3, "30 values"),
    ],
)
def test_each_limit_admits_its_own_figure_and_no_more(prefix, within, beyond, cause):
    def read(document):
        return parse_document((prefix + json.dumps(document)).encode(), limits=SMALL)

    if not (prefix.startswith("/*") and "\\" in str(within)):
        assert read(within) == within
    assert f"more than the limit of {cause}" in faults_of(read, beyond)[0]


@pytest.mark.parametrize("prefix", ["", "--- "])
@pytest.mark.parametrize("depth", [33, 500, 100_000])
def test_nesting_is_limited(prefix, depth):
    assert parse_document(f"{prefix}{'[' * 32}0{']' * 32}".encode())
    text = f"{prefix}{'[' * depth}0{']' * depth}"
    assert "more than 32 levels" in faults_of(parse_document, text.encode())[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: &a [1, 2, 3, 4, 5]\nb: [*a, *a, *a, *a, *a]", "30 values"),
        (f"a: &a {'x' * 100}\nb: [*a, *a, *a]", "with its aliases expanded"),
        (f"a: &a {{{'x' * 100}: 1}}\nb: {{<<: [*a, *a, *a]}}", "with its aliases expanded"),
    ],
)
def test_an_alias_counts_for_all_that_it_stands_for(text, cause):
    assert cause in faults_of(parse_document, text.encode(), "", SMALL)[0]


@pytest.mark.parametrize("prefix", [b"", b"--- "], ids=["JSON", "YAML"])
@pytest.mark.parametrize(
    "value",
    [
        b"0.#",
        b"1000#",
        b'"#"',
        b'{"#": 1}',
        b'{"a": {}}',
        b"[[1]]",
        '"\N{LOCK}#%200s"'.encode() % b"",
    ],
)
def test_the_limit_on_memory_is_what_reading_takes(prefix, value):
    rows = (
        b"[%b]" % b", ".join(value.replace(b"#", b"%d" % (1_000 * row + n)) for n in range(1_000))
        for row in range(80)
    )
    content, limit = prefix + b"[%b]" % b", ".join(rows), 2 * MIB
    parse_document(prefix + b"[1]")  # So that no import is measured.
    tracemalloc.start()
    try:
        with pytest.raises(ExcessError, match="2 MiB of memory"):
            parse_document(content, limits=BODY._replace(memory=limit))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert limit / 2 < peak < limit + 2 * MIB


@pytest.mark.parametrize("prefix", ["", "--- "], ids=["JSON", "YAML"])
def test_a_text_is_limited(prefix):
    assert parse_document(f'{prefix}["{"a" * (MIB - 2)}"]'.encode())
    (fault,) = faults_of(parse_document, f'{prefix}["{"a" * (MIB + 2**17)}"]'.encode())
    assert "longer than the limit of 1 MiB" in fault


@pytest.mark.slow
@pytest.mark.parametrize(
    "measure",
    [
        {"mitigates": {f"t{n}": n % 99 / 100 for n in range(1_000)}},
        {"costs": [100] * 1_100, "returns": [250.5] * 1_100},
    ],
    ids=["a thousand threats", "three years of days"],
)
def test_a_body_takes_a_thousand_large_measures(measure):
    content = json.dumps({"measures": [measure] * 1_000}).encode()
    assert len(parse_document(content, limits=PORTFOLIO)["measures"]) == 1_000


@pytest.mark.parametrize(("has_models", "most"), [(True, 55_000), (False, 105_000)])
def test_few_values_are_looked_at_beyond_the_first_faults(has_models, most):
    seen = []

    def odd(number):
        seen.append(number)
        if number >= 50_000:
            raise ValueError("is too large")

    schema = TypeAdapter(dict[str, list[list[Annotated[int, AfterValidator(odd)]]]])
    faults = faults_of(
        partial(validate, has_models=has_models), schema, {"a": [[1], list(range(200_000))]}
    )
    assert faults[0] == "a[2][50001]: is too large"
    assert (len(faults), faults[-1]) == (MAX_FAULTS, "has more faults than are listed here")
    assert len(seen) < most


def test_a_document_of_a_few_kilobytes_also_stops_at_its_first_faults():
    seen = []

    def refused(number):
        seen.append(number)
        raise ValueError("is wrong")

    schema = TypeAdapter(list[Annotated[int, AfterValidator(refused)]])
    assert len(faults_of(validate, schema, [0] * 10_000)) == MAX_FAULTS
    assert len(seen) <= 4_000


measures = st.lists(
    st.fixed_dictionaries(
        {},
        optional={
            "Id": st.none(),
            "Build cost": st.sampled_from([1, "1,500", "x"]),
            "build_cost": st.just(2),
            "returns": st.lists(st.sampled_from([1, 1, 1, "x"]), max_size=12),
            "effort": st.dictionaries(st.sampled_from("abcdefgh"), st.sampled_from([1, -1])),
        },
    ),
    max_size=8,
)


@settings(max_examples=40)
@given(measures, st.sampled_from(["measures", "Measures"]))
def test_reading_in_parts_changes_no_verdict_and_invents_no_fault(items, key):
    items = [item | {"Id": str(n)} if "Id" in item else item for n, item in enumerate(items, 1)]

    def outcome():
        try:
            return parse_edit({"put": {key: items}})
        except InputError as error:
            return [str(fault).lower() for fault in error.faults]

    whole = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(validation, "_VALUES_AT_ONCE", 0)
        patch.setattr(parts, "_PART_VALUES", 20)
        patch.setattr(validation, "MAX_FAULTS", 2)
        in_parts = outcome()
    if isinstance(whole, list):
        assert in_parts
        assert set(in_parts) <= set(whole)
    else:
        assert in_parts == whole


def test_faults_between_items_stop_too():
    names = [f"absent-{number}" for number in range(1000)]
    measure = {"id": "a", "requires": names}
    edit = parse_edit({"delete": {"measures": names}})
    for faults in (
        faults_of(parse_portfolio, {"measures": [measure]}),
        faults_of(parse_problem, {"horizon": 1, "measures": [measure]}),
        faults_of(apply_edit, parse_portfolio({}), edit),
    ):
        assert len(faults) == MAX_FAULTS


def test_a_slip_is_still_recognised_among_many_names():
    names = [f"control-{number}" for number in range(5000)] + ["backups"]
    assert unknown("id", "bakups", names).endswith("did you mean 'backups'?")
    assert unknown("id", "cotrol-4321", names).endswith("did you mean 'control-4321'?")
    assert len(unknown("id", "x" * 10_000, names)) < 100


def test_a_replay_and_an_mps_file_are_limited():
    daily = parse_portfolio({"calendar": {"interval": "day"}})
    script = {"from": date(2027, 1, 1), "until": date(2057, 1, 1)}
    assert "10,000 intervals and events" in faults_of(parse_script, script, daily)[0]
    assert "2,000,000 lines" in faults_of(parse_mps, "\n" * 2_000_001)[0]


def test_a_large_problem_reads_as_a_small_one_does(monkeypatch):
    measure = {"id": "a", "costs": ["1.5k"], "by_start": {"2": {"returns": [3]}}, "due": [[1, 2]]}
    document = {"horizon": 3, "measures": [measure]}
    small = parse_problem(document)
    monkeypatch.setattr(validation, "_VALUES_AT_ONCE", 0)
    assert parse_problem(document) == parse_problem({"Horizon": 3, "measures": [measure]}) == small
    assert "unknown key 'x'" in faults_of(parse_problem, document | {"x": 1})[0]
