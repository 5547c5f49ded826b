from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.portfolio import Calendar
from planner.portfolio.periods import parse_date, parse_month_day, parse_span

STEPS = ["day", "week", "month", "quarter"]


@given(st.sampled_from(STEPS), st.integers(1, 12), st.dates(date(1970, 1, 1), date(2199, 1, 1)))
def test_every_day_lies_in_one_interval(step, month, day):
    calendar = Calendar(interval=step, fiscal_year_start=month)
    index = calendar.index(day)
    assert calendar.start(index) <= day < calendar.start(index + 1)
    assert calendar.index(calendar.start(index) - timedelta(days=1)) == index - 1


@pytest.mark.parametrize(
    ("keys", "now", "boundary"),
    [
        ({"timezone": "Europe/Kyiv"}, "2026-12-31T21:59Z", "2026-12-31T22:00Z"),
        ({"timezone": "Europe/Kyiv"}, "2026-12-31T22:00Z", "2027-01-31T22:00Z"),
        ({"timezone": "europe/berlin"}, "2024-03-15T12:00Z", "2024-03-31T22:00Z"),
        ({"timezone": "America/Los_Angeles"}, "2027-01-01T07:00Z", "2027-01-01T08:00Z"),
        ({"interval": "weekly"}, "2027-01-01T00:00Z", "2027-01-04T00:00Z"),
        ({"interval": "quarter"}, "2027-02-10T00:00Z", "2027-04-01T00:00Z"),
        (
            {"interval": "quarter", "fiscal_year_start": "Feb"},
            "2027-02-10T00:00Z",
            "2027-05-01T00:00Z",
        ),
        # In Havana the clocks skip midnight in spring and repeat it in autumn.
        (
            {"interval": "day", "timezone": "America/Havana"},
            "2024-03-09T12:00Z",
            "2024-03-10T05:00Z",
        ),
        (
            {"interval": "day", "timezone": "America/Havana"},
            "2024-11-02T12:00Z",
            "2024-11-03T04:00Z",
        ),
    ],
)
def test_the_next_boundary_is_the_first_moment_of_a_local_day(keys, now, boundary):
    calendar, now = Calendar(**keys), datetime.fromisoformat(now)
    found = calendar.next_boundary(now)
    assert found == datetime.fromisoformat(boundary)
    assert calendar.today(found) == calendar.window_start(now)
    assert calendar.today(found - timedelta(seconds=1)) < calendar.window_start(now)


def test_a_time_without_a_zone_is_the_calendars():
    calendar = Calendar(timezone="Asia/Tokyo")
    assert calendar.moment("2027-01-01") == datetime(2026, 12, 31, 15, tzinfo=UTC)
    assert calendar.moment("2027-01-01 10:00") == datetime(2027, 1, 1, 1, tzinfo=UTC)
    assert calendar.moment("2027-01-01T00:00Z") == datetime(2027, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "step", "intervals"),
    [
        ("2 weeks", "month", 1),
        ("31 days", "month", 1),
        ("32 days", "month", 2),
        ("90 days", "month", 3),
        ("92 days", "quarter", 1),
        ("1.5 Months", "month", 2),
        ("P1Y", "month", 12),
        ("annually", "quarter", 4),
        ("4mo", "quarter", 2),
        ("a month", "week", 5),
        ("8 days", "week", 2),
        ("2w", "day", 14),
        (3, "week", 3),
        ("0 days", "month", 0),
    ],
)
def test_a_duration_rounds_up_to_whole_intervals(text, step, intervals):
    assert parse_span(text).intervals(step) == intervals


@pytest.mark.parametrize("text", [4, "04", "04-01", "--04-01", "April", "1 apr", "2027-04-01"])
def test_spellings_of_a_fiscal_years_start(text):
    assert str(parse_month_day(text)) == "04-01"


@pytest.mark.parametrize("text", ["2027-03-05", "2027-3-5", "2027/03/05", "2027-03-05T00:00:00"])
def test_spellings_of_a_date(text):
    assert parse_date(text) == date(2027, 3, 5)
