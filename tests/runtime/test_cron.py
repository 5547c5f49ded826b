from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from planner.runtime.cron import Cron
from planner.runtime.cron_trigger import CronTrigger

BERLIN = ZoneInfo("Europe/Berlin")


def fires(expression, since, count=1):
    """The local times at which APScheduler would run the job."""
    trigger, times, previous = CronTrigger(Cron(expression, BERLIN)), [], None
    now = datetime.fromisoformat(since).astimezone(UTC)
    for _ in range(count):
        now = previous = trigger.get_next_fire_time(previous, now)
        times.append(now.astimezone(BERLIN).strftime("%a %d %b %H:%M"))
    return times


@pytest.mark.parametrize(
    ("expression", "since", "expected"),
    [
        ("0 0 1 * *", "2024-03-15T00:00Z", ["Mon 01 Apr 00:00"]),
        ("0 0 * * mon", "2026-03-24T00:00Z", ["Mon 30 Mar 00:00"]),
        ("30 2 * * *", "2026-10-24T12:00Z", ["Sun 25 Oct 02:30", "Mon 26 Oct 02:30"]),
        ("30 2 * * *", "2026-10-25T01:10Z", ["Mon 26 Oct 02:30"]),
        ("30 2 * * *", "2026-03-28T12:00Z", ["Sun 29 Mar 03:00", "Mon 30 Mar 02:30"]),
    ],
)
def test_changes_of_the_clocks_neither_skip_nor_repeat_a_run(expression, since, expected):
    assert fires(expression, since, len(expected)) == expected


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("0 6 * * 1-5", ["Fri 01 Jan 06:00", "Mon 04 Jan 06:00"]),
        ("0 6 * * 0", ["Sun 03 Jan 06:00"]),
        ("0 6 * * 7", ["Sun 03 Jan 06:00"]),
        ("0 6 * * sun-thu", ["Sun 03 Jan 06:00", "Mon 04 Jan 06:00"]),
        ("0 6 2 * tue", ["Sat 02 Jan 06:00", "Tue 05 Jan 06:00"]),
        ("@daily", ["Sat 02 Jan 00:00"]),
    ],
)
def test_weekdays_mean_what_they_mean_in_cron(expression, expected):
    assert fires(expression, "2027-01-01T00:00Z", len(expected)) == expected


@pytest.mark.parametrize("expression", ["0 0 30 2 *", "61 * * * *", "daily", ""])
def test_an_expression_that_cannot_fire_is_refused(expression):
    with pytest.raises(ValueError, match="cron expression"):
        Cron(expression)
