"""A Cron for APScheduler. It stands apart so that reading a configuration loads no scheduler."""

from dataclasses import dataclass
from datetime import datetime

from apscheduler.triggers.base import BaseTrigger

from planner.runtime.cron import Cron


@dataclass(frozen=True)
class CronTrigger(BaseTrigger):  # type: ignore[misc]  # APScheduler ships no types
    cron: Cron

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        # Counting from now merges missed runs into one, however far the clock has jumped.
        return self.cron.after(now if previous_fire_time is None else max(previous_fire_time, now))
