import pytest

from planner.parsing.ranges import written_range
from planner.portfolio.document import parse_portfolio


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("2 to 6 weeks", ["2 weeks", "6 weeks"]),
        ("1-3 months, likely 2", ["1 months", "2 months", "3 months"]),
        ("10–40k", ["10k", "40k"]),
        ("500 to 2k", ["500", "2k"]),
        ("$8k - $20k", ["$8k", "$20k"]),
        ("20 to 60%", ["20%", "60%"]),
        ("0.2 to 60%", ["0.2", "60%"]),
        ("1e-3 to 2e-3", ["1e-3", "2e-3"]),
        ("-5 to -1", ["-5", "-1"]),
    ],
)
def test_a_unit_that_is_named_once_holds_for_every_end(text, ends):
    assert list(written_range(text).values()) == ends


@pytest.mark.parametrize("text", ["1e-3", "-5", "3-month", "2027-03-01", "USD -5", "up to 5"])
def test_other_text_is_no_range(text):
    assert written_range(text) is None


def test_a_portfolio_takes_a_range_as_text():
    threat = {"id": "t", "frequency": "0.1 to 2", "loss": "8,000 to 1,200,000"}
    [read] = parse_portfolio({"threats": [threat]}).to_document()["threats"]
    assert (read["frequency"], read["loss"]["low"]) == ({"low": 0.1, "high": 2}, 8000)
