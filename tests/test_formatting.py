import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.formatting import estimate, listing, whole_parts, without_cents


@pytest.mark.parametrize(
    ("amount", "shown"),
    [
        (183_333.33, "183,000"),
        (-2186.4, "-2,190"),
        (999.5, "1,000"),
        (12.5, "13"),
        (0.07, "0.07"),
        (-0.001, "0"),
    ],
)
def test_an_estimate_has_at_most_three_digits(amount, shown):
    assert estimate(amount) == shown


def test_a_bound_is_never_understated():
    assert (estimate(100_001, up=True), estimate(100_000, up=True)) == ("101,000", "100,000")


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-(10**9), 10**9).map(lambda cents: cents / 100), max_size=12))
def test_rounded_parts_add_up_to_the_rounded_total(amounts):
    parts = whole_parts(amounts)
    assert without_cents(round(sum(parts), 2)) == without_cents(round(sum(amounts), 2))
    assert all(abs(part - amount) < 1 for part, amount in zip(parts, amounts, strict=True))


@pytest.mark.parametrize(
    ("parts", "shown"),
    [
        (["a"], "a"),
        (["1,000 USD", "b", "c"], "1,000 USD, b and c"),
        (["Offline, tested backups", "b", "c"], "Offline, tested backups; b; and c"),
    ],
)
def test_a_list_keeps_its_items_apart(parts, shown):
    assert listing(parts) == shown
