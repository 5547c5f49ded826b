"""Reports give back the documents that they were read from, whichever release wrote those."""

import gzip
import json
import subprocess
import sys

import pytest
from pydantic import TypeAdapter

from planner.portfolio import EXAMPLE
from planner.questions import KINDS
from planner.reports.answers import Answer, AnyAnswer, AskedQuestion, MeasureAnswer
from planner.reports.base import Report
from planner.reports.commitments import CommittedRun
from planner.reports.events import parse_event
from planner.reports.plans import Solve, parse_solve
from planner.reports.year_table import year_rows, years_with_money
from tests.planning.driver import Driver
from tests.questions.asking import ask
from tests.store.make_fixture import FORMATS

CONFLICT = {
    "calendar": {"horizon": 6},
    "budget": [{"id": "cash", "date": "2026-12-01", "amount": 60}],
    "measures": [{"id": name, "costs": [50], "deadline": "2027-04-30"} for name in ("of", "the")],
}


@pytest.fixture(scope="module")
def released():
    return json.loads(gzip.decompress((FORMATS / "0001.answers.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def example():
    return Driver(EXAMPLE.read_text())


def exactly(document):
    """Unlike ==, this tells 5 from 5.0."""
    return json.dumps(document, sort_keys=True)


def undeclared(value):
    if isinstance(value, Report):
        return [*value.model_extra, *undeclared([part for _, part in value])]
    parts = value.values() if isinstance(value, dict) else value
    return (
        [key for part in parts for key in undeclared(part)]
        if isinstance(value, dict | list | tuple)
        else []
    )


def test_what_the_first_release_served_is_served_again_to_the_letter(released):
    pairs = [(parse_solve(plan), plan) for path, plan in released.items() if "/plans/" in path]
    for path, runs in released.items():
        if path.endswith("/commitments"):
            pairs += [(CommittedRun.model_validate(run), run) for run in runs]
    bodies = [json.loads(delivery["body"]) for delivery in released["deliveries"]]
    pairs += [(parse_event(body["type"], body["data"]), body["data"]) for body in bodies]
    assert len({type(report) for report, _ in pairs}) == 5
    for report, document in pairs:
        assert exactly(report.to_document()) == exactly(document)
        assert undeclared(report) == []


def test_every_key_that_is_reported_today_is_declared():
    run = Driver(EXAMPLE.read_text())
    run.roll(2)
    commitments = [
        CommittedRun.of(each, run.now.date(), run.state) for each in run.state.commitments
    ]
    assert commitments
    assert undeclared([run.outcome.solve, commitments, Driver(CONFLICT).outcome.solve]) == []


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_an_answer_is_declared(example, kind):
    keys = {"measure": "backups"} if "measure" in KINDS[kind].question.model_fields else {}
    assert undeclared(TypeAdapter(AnyAnswer).validate_python(ask(example, kind, **keys))) == []


def test_a_key_that_is_added_later_stays_out_of_older_versions(example):
    class LaterSolve(Solve):
        outcome: float | None = None

    assert exactly(LaterSolve.model_validate(example.solve).to_document()) == exactly(example.solve)


def test_a_newer_daemon_s_keys_are_kept(example):
    newer = json.loads(exactly(example.solve)) | {"outcome": {"p95": 1.5}}
    newer["runs"][0]["payback_date"] = None
    next(iter(newer["outlook"][0]["loss"].values()))["baseline"] = 3
    assert exactly(Solve.model_validate(newer).to_document()) == exactly(newer)


@pytest.mark.parametrize(("kind", "model"), [("why", MeasureAnswer), ("a-later-kind", Answer)])
def test_an_answer_is_read_as_its_kind_or_else_as_any_answer(example, kind, model):
    answer = ask(example, "why", measure=example.solve["schedule"][0]["measure"]) | {"kind": kind}
    asked = AskedQuestion.model_validate(
        dict.fromkeys(("id", "portfolio", "etag"), "a")
        | {"question": {}, "asked_at": "2027-01-01T00:00:00Z", "state": "answered", "seconds": 0}
        | {"progress": {"done": 1, "total": 1, "doing": ""}, "time_limit": 5, "error": None}
        | {"applied": False, "answer": answer}
    )
    assert type(asked.answer) is model
    assert exactly(asked.to_document()["answer"]) == exactly(answer)


def test_the_problem_is_never_copied(example):
    assert Solve.model_validate(example.solve).to_document()["problem"] is example.solve["problem"]


def test_a_stored_remark_can_name_its_measures_whatever_their_ids():
    solve = Driver(CONFLICT).outcome.solve
    [stored] = Solve.model_validate(solve.to_document(storing=True)).obstacles
    assert stored.naming(str.upper).startswith(
        "The deadline of OF (2027-04-30) and the deadline of THE (2027-04-30) cannot be met"
    )
    [served] = Solve.model_validate(solve.to_document()).obstacles
    assert served.wording == ()
    assert served.naming(str.upper) == stored.message


def test_reports_load_neither_planning_nor_the_engine_nor_the_store():
    script = (
        "import sys, planner.reports.answers, planner.reports.events;"
        "print(*{'planner.planning', 'planner.search', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_the_year_table_leaves_out_rows_that_are_empty_or_repeat_another():
    def labels(*measures):
        budget = [{"id": "year", "date": "2027-01-01", "amount": 9000, "every": "1 year"}]
        years = Driver({"budget": budget, "measures": list(measures)}).outcome.solve.years
        return [row.label for row in year_rows(years_with_money(years))]

    chosen = {"id": "pays", "costs": [100], "returns": [0, 500]}
    assert labels(chosen) == ["Budget", "Forecast spending", "Variance (budget less forecast)"]
    duty = {"id": "audit", "build_cost": 100, "run_cost": 120, "deadline": "2027-06-30"}
    assert labels(chosen, duty)[3:] == [
        "Forecast for duties and upkeep",
        "Forecast for chosen work",
        "The year after it needs",
    ]
