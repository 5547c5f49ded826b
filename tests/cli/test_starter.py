"""`planner start` and `planner library`."""

import json
import shlex

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.portfolio import load_portfolio, parse_portfolio

CLINIC = "start --staff 25 --sector healthcare --budget 15000"


def run(line, status=0):
    result = CliRunner(env={"COLUMNS": "120"}).invoke(main, shlex.split(line))
    assert result.exit_code == status, (result.output, result.exception)
    return result


def test_it_prints_or_writes_the_same_portfolio_and_says_what_it_assumed(tmp_path):
    line = "start --staff 1,200 --sector Financial --budget 1.5M --have 'MFA, edr' --have logging"
    printed = run(f"{line} --json")
    portfolio = parse_portfolio(json.loads(printed.stdout))
    assert (portfolio.organisation.staff, portfolio.budget[0].amount) == (1200, 150_000_000)
    assert [m.id for m in portfolio.measures if m.status == "active"] == ["mfa", "edr", "logging"]
    assert "revenue is taken as 480,000,000 USD" in printed.stderr
    for name in ("bank.yaml", "bank.json"):
        assert not run(f"{line} -o {tmp_path / name}").stdout
        assert load_portfolio(tmp_path / name).to_document() == portfolio.to_document()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--staff 0", "--staff: must be a whole number from 1"),
        ("--staff 2.5", "--staff: must be a whole number"),
        ("--staff many", "--staff: must be a number"),
        ("--sector finance", "--sector: unknown sector 'finance'; did you mean 'financial'?"),
        ("--sector zoo", "choose education, financial"),
        ("--budget -5", "--budget: must not be negative"),
        ("--budget €500", "--budget: is in €"),
        ("--have backup", "--have: unknown measure 'backup'; did you mean 'backups'?"),
        ("--have mdr,soc", "--have: mdr and soc are alternatives"),
        ("--days 0", "--days: must be above 0"),
        ("--basis guess", "choose public, claims"),
        ("--currency EUR", "--rate: the library is in USD"),
        ("--rate 2", "--rate: needs a currency"),
        ("--timezone Mars", "--timezone: "),
        ("--timezone Mars --at 2027-01-01", "--timezone: "),
        ("--at soon", "--at: "),
    ],
)
def test_a_bad_answer_is_named_and_nothing_is_written(options, cause, tmp_path):
    assert cause in run(f"{CLINIC} {options} -o {tmp_path}/new.yaml", 2).stderr
    assert not list(tmp_path.iterdir())


def test_the_library_lists_every_id_that_can_be_given():
    listed, printed = json.loads(run("library --json").stdout), run("library").stdout
    ids = [entry["id"] for entries in listed.values() for entry in entries]
    assert {line.split()[0] for line in printed.splitlines() if line.strip()} >= set(ids)
    assert {"mfa", "ransomware", "other", "claims"} <= set(ids)


@pytest.mark.slow
def test_the_comparison_shows_what_is_chosen_on_both_bases():
    found = json.loads(run(f"{CLINIC} --compare --json").stdout)
    assert {"measure": "mfa", "public": "chosen", "claims": "basic"} in found["measures"]
    assert {"measure": "patching", "public": "chosen", "claims": "left out"} in found["measures"]
    assert {"mfa", "payment-checks"} <= set(found["both"])
    assert "patching" not in found["both"]
