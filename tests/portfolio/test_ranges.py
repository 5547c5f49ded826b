import subprocess
import sys
from fractions import Fraction

import pytest

from planner.errors import InputError
from planner.portfolio import parse_portfolio
from planner.portfolio.terms import Terms, terms_of
from tests.support.ranges import RANGED


def with_measure(**keys):
    threats = [{"id": "t", "frequency": 1, "loss": 5}]
    return {"threats": threats, "measures": [{"id": "m", **keys}]}


def test_a_document_comes_back_as_it_was_written():
    assert parse_portfolio(RANGED).to_document() == RANGED


def test_terms_hold_the_means_and_keep_the_ranges():
    portfolio = parse_portfolio(RANGED)
    terms = terms_of(portfolio.measures[0], "month")
    assert (sum(terms.costs), terms.lead_time, terms.run_cost) == (2_250_000, 3, 109_285)
    assert terms.mitigates == {"ransomware": Fraction(1, 2), "fraud": Fraction(3, 10)}
    assert sum(terms.uses["it"]) == 6
    document = terms.to_document()
    keys = ("build_cost", "run_cost", "duration", "effort", "mitigates")
    assert document["ranges"] == {key: RANGED["measures"][0][key] for key in keys}
    assert Terms.model_validate(document) == terms
    assert [threat.yearly_loss for threat in portfolio.threats] == [
        pytest.approx(100 * 0.2550 * 1_061_000, rel=0.01),
        pytest.approx(100 * 2.5 * 21_440, rel=0.01),
    ]


def test_the_terms_of_plain_figures_are_stored_as_before():
    (measure,) = parse_portfolio(with_measure(build_cost=5, mitigates={"t": 0.5})).measures
    assert not {"ranges", "reduces"} & terms_of(measure, "month").to_document().keys()


@pytest.mark.parametrize(
    ("keys", "place", "cause"),
    [
        ({"build_cost": {"low": 0, "high": 5}}, "build_cost", "write {min: 0, likely"),
        ({"build_cost": {"low": 9, "high": 5}}, "build_cost", "low (9) is above high (5)"),
        ({"run_cost": {"low": 9}}, "run_cost.high", "is required"),
        ({"run_cost": {"min": 1, "max": 9}}, "run_cost.likely", "is required"),
        ({"run_cost": {"min": 1, "likely": 10, "max": 9}}, "run_cost", "likely (10) is above max"),
        ({"run_cost": {"low": 1, "max": 9}}, "run_cost", "either low and high, or min"),
        ({"run_cost": {"low": -1, "high": 9}}, "run_cost.low", "must not be negative"),
        ({"run_cost": {"low": 1, "high": 9, "cap": 5}}, "run_cost.cap", "unknown key"),
        ({"run_cost": {"low": 0.01, "high": 10**13}}, "run_cost", "so wide"),
        ({"run_cost": [1, 2]}, "run_cost", "must be a number"),
        ({"duration": {"low": "0.1 days", "high": "99 years"}}, "duration", "so wide"),
        ({"duration": {"low": 1, "high": "3 months"}}, "duration", "every figure a unit"),
        ({"duration": {"low": "9 weeks", "high": "1 month"}}, "duration", "(9 weeks) is above"),
        ({"effort": {"people_days": {"low": 0, "high": 1}}}, "effort.people_days", "above 0"),
        ({"mitigates": {"t": {"low": 0.5, "high": 1}}}, "mitigates.t", "max: 1}"),
        ({"mitigates": {"t": {"low": 0.2, "high": 60}}}, "mitigates.t.high", "write 60%"),
        ({"reduces": "size"}, "reduces", "'frequency' or 'loss'"),
    ],
)
def test_a_bad_range_is_refused_with_its_place_and_cause(keys, place, cause):
    with pytest.raises(InputError) as refusal:
        parse_portfolio(with_measure(**keys))
    (fault,) = refusal.value.faults
    assert fault.place == f"measures[m].{place}"
    assert cause in fault.cause


def test_reading_ranges_loads_no_numerical_library():
    script = (
        "import sys; from planner.portfolio import parse_portfolio;"
        f"parse_portfolio({RANGED!r}); print([m for m in ('numpy', 'scipy') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
