"""A team's own measure borrows the shares of the library's."""

import pytest

from planner.errors import InputError
from planner.portfolio import apply_edit, parse_edit, parse_portfolio
from planner.starter import borrowing, library
from tests.starter.firms import MAKER, started

OWN = {
    "threats": [{"id": id, "frequency": 1, "loss": 1000} for id in ("R1", "R2", "R3", "outage")],
    "measures": [{"id": "vault", "build_cost": 50}, {"id": "tape", "mitigates": {"R1": 0.9}}],
}
BACKUPS = library().measures["backups"].shares


def borrowed(portfolio, measure, like, **resembles):
    edit = parse_edit(borrowing(portfolio, measure, like, resembles).to_document())
    return apply_edit(portfolio, edit)


def test_own_threats_get_the_shares_of_those_that_they_resemble():
    portfolio = borrowed(parse_portfolio(OWN), "vault", "backups", R1="ransomware", R2="supplier")
    vault = portfolio.measures[0]
    shares = {"R1": BACKUPS["ransomware"], "outage": BACKUPS["outage"]}
    assert (vault.to_document()["mitigates"], vault.reduces) == (shares, "loss")
    assert vault.starter_figures == ["mitigates.R1", "mitigates.outage"]
    assert "borrowed from the library's backups" in vault.source

    again = borrowed(portfolio, "vault", "supplier-terms").measures[0]
    assert (list(again.mitigates), "supplier-terms" in again.source) == (["R2"], True)


def test_a_share_of_the_teams_own_stays():
    tape = borrowed(parse_portfolio(OWN), "tape", "backups", R1="ransomware").measures[1]
    assert (float(tape.mitigates["R1"]), tape.starter_figures) == (0.9, ["mitigates.outage"])


def with_project(**keys):
    project = parse_edit({"put": {"measures": [{"id": "cmdb", **keys}]}})
    return apply_edit(started(**MAKER, basis="claims"), project)


def test_a_project_takes_the_place_of_the_starters_candidate_and_sets_no_deadline_at_risk():
    portfolio = with_project(build_cost=10**9)
    assert portfolio.measure_by_id["patching"].deadline
    measures = borrowed(portfolio, "cmdb", "inventory").measure_by_id
    assert (measures["inventory"].max_runs, measures["cmdb"].excludes) == (0, ("inventory",))
    assert measures["patching"].requires == ("cmdb",)
    assert not any(measures[name].deadline for name in ("cmdb", "inventory", "patching"))


def test_it_displaces_nothing_while_it_has_no_cost_or_the_other_is_committed():
    (unpriced,) = borrowing(with_project(), "cmdb", "inventory", {}).put.measures
    edit = borrowing(with_project(build_cost=9), "cmdb", "inventory", {}, committed={"inventory"})
    (later,) = edit.put.measures
    assert (unpriced.excludes, later.excludes) == (("inventory",), ())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("valt", "mfa", {}), "unknown measure 'valt'; did you mean 'vault'"),
        (("vault", "backup", {}), "did you mean 'backups'"),
        (("vault", "mfa", {"R9": "insider"}), "unknown threat 'R9'"),
        (("vault", "mfa", {"R1": "ransom"}), "did you mean 'ransomware'"),
        (("vault", "mfa", {}), "no threat is said to resemble"),
        (("tape", "macros", {"R1": "ransomware"}), "has its own share"),
    ],
)
def test_what_cannot_be_borrowed_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        borrowing(parse_portfolio(OWN), *arguments)
