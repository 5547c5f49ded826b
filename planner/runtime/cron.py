"""Cron expressions as cron reads them.

APScheduler's own cron trigger counts weekdays from Monday, skips a midnight after the spring
change of clocks and fires twice in the autumn one. So cronsim finds the times instead.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from cronsim import CronSim, CronSimError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


@dataclass(frozen=True)
class Cron:
    expression: str
    zone: tzinfo = UTC

    def __post_init__(self) -> None:
        try:
            self.after(datetime(2000, 1, 1, tzinfo=UTC))
        except CronSimError as error:
            cause = f"is not a cron expression such as '0 6 * * mon-fri': {str(error).lower()}"
            raise ValueError(cause) from None
        except StopIteration:
            raise ValueError("is a cron expression that never fires") from None

    def after(self, moment: datetime) -> datetime:
        expression = _NICKNAMES.get(self.expression.strip().lower(), self.expression)
        # In UTC, since times of one zone compare by their wall clock even in a repeated hour.
        times = (time.astimezone(UTC) for time in CronSim(expression, moment.astimezone(self.zone)))
        return next(time for time in times if time > moment)
