"""The geometry of the charts, and how numbers are written."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.dashboard.presenters import formatter
from planner.dashboard.presenters.charts import Column, Scale, column_chart, date_ticks
from planner.dashboard.presenters.timeline import timeline_of
from planner.formatting import compact
from planner.portfolio.estimates import NumberRange
from planner.portfolio.periods import later
from planner.reports.outlook import IntervalOutlook
from planner.reports.plans import Solve
from planner.reports.schedules import ProjectedRun


@given(st.lists(st.integers(-(10**15), 10**15).map(lambda cents: cents / 100), min_size=1))
def test_a_scale_holds_every_value_in_a_few_steps(values):
    scale = Scale.over(values)
    assert all(-0.1 <= scale.across(value) <= 100.1 for value in values)
    assert 2 <= len(scale.rules) <= 8


@given(
    st.sampled_from(["day", "week", "month", "quarter"]), st.integers(1, 400), st.integers(1, 12)
)
def test_any_calendar_gets_a_few_labels_and_a_year(interval, length, month):
    starts = [later(date(2027, month, 1), n, interval) for n in range(length)]
    ticks = date_ticks(starts, interval)
    assert len(ticks) <= 13
    assert 1 <= sum(not tick.minor for tick in ticks) <= 7
    assert any(tick.below for tick in ticks if not tick.minor)


def test_a_column_stacks_up_to_its_limit_and_marks_what_is_over():
    first = date(2027, 1, 1)
    chart = column_chart([Column(first, 20, 30, 100, ""), Column(first, 80, 0, 60, "")], "month")
    drawn = [[(b.kind, b.y, b.height) for b in blocks] for _, blocks in chart.stacks]
    assert drawn == [
        [("committed", 80, 20), ("planned", 50, 30), ("spare", 0, 50)],
        [("committed", 20, 80), ("over", 20, 20)],
    ]


def test_the_timeline_cuts_runs_at_its_edges_and_marks_today():
    def run(measure, state, *dates):
        start, in_place, end = (day and date.fromisoformat(day) for day in dates)
        return ProjectedRun.model_construct(
            measure=measure,
            name="",
            state=state,
            start_date=start,
            in_place_date=in_place,
            end_date=end,
        )

    solve = Solve.model_construct(
        interval="month",
        window_end=date(2027, 7, 31),
        outlook=[IntervalOutlook.model_construct(start_date=date(2027, m, 1)) for m in (5, 6, 7)],
        runs=[
            run("old", "committed", "2027-01-01", "2027-05-01", "2027-05-31"),
            run("old", "planned", "2027-07-01", "2027-10-01", None),
            run("done", "committed", "2025-01-01", "2025-02-01", None),
        ],
    )
    line = timeline_of(solve, date(2027, 4, 16))
    assert line.today == 12.5
    assert [lane.measure for lane in line.in_place] == ["done"]
    assert [lane.bars for lane in line.lanes] == [
        [("committed", False, 25, 25), ("committed", True, 0, 25), ("planned", True, 75, 25)]
    ]
    assert timeline_of(solve, date(2027, 8, 1)).today is None


@pytest.mark.parametrize(
    ("write", "value", "written"),
    [
        (formatter.amount, -1234.5, "−1,234.50"),
        (formatter.amount, -0.001, "0"),
        (formatter.rounded, 1234.5678, "1,230"),
        (formatter.rounded, -0.01, "−0.01"),
        (compact, 2_500_000, "2.5M"),
        (formatter.percent, 0.9999, "over 99%"),
        (formatter.percent, 1e-7, "0.01%"),
        (formatter.at_most, 0.0301, "3.1%"),
        (formatter.how_often, 0.00922, "Once in 110 years"),
        (formatter.how_often_between, NumberRange(low=0.02, high=0.1), "once in 10 to 50 years"),
        (formatter.how_often_between, NumberRange(low=0.5, high=3), "0.5 to 3 times a year"),
        (formatter.how_often, 0.15, "Once in 6.7 years"),
        (
            formatter.dated,
            "by 2027-02-01, not m-2027-02-01 or 2027-13-01",
            "by 1\xa0Feb\xa02027, not m-2027-02-01 or 2027-13-01",
        ),
    ],
)
def test_values_are_written_without_misleading(write, value, written):
    assert write(value) == written
