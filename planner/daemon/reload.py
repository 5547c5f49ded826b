"""SIGHUP: read the configuration again, and take all of it or none."""

import queue
import signal
import threading
from collections.abc import Callable

from planner.config import Config
from planner.errors import PlannerError, in_full
from planner.metrics import Metrics
from planner.runtime.logs import configure_logging, log
from planner.runtime.systemd import supervisor

# Any other key keeps its value until a restart. To add one, read it from `Daemon.config` at each
# use, or hand it on in `Daemon.reconfigure`.
RELOADED_KEYS = frozenset(
    {
        *("token", "token_file", "read_only_token", "read_only_token_file", "tokens"),
        *("oidc", "protect_metrics", "public_url", "webhooks", "feeds", "portfolios"),
        *("time_limit", "merge_delay", "longest_wait", "cron", "timezone", "retention_days"),
        *("log_format", "log_level"),
    }
)


class Hangups:
    """Catches SIGHUP from its creation on, since one during the start would end the process."""

    def __init__(self) -> None:
        # Of the ways to wake a thread, only this one may be used in a signal handler.
        self._caught: queue.SimpleQueue[int] = queue.SimpleQueue()
        if hasattr(signal, "SIGHUP"):
            signal.signal(signal.SIGHUP, lambda number, _: self._caught.put(number))

    def answer_with(self, action: Callable[[], None]) -> None:
        def answer() -> None:
            while self._caught.get():
                while not self._caught.empty():
                    self._caught.get()
                action()

        threading.Thread(target=answer, name="reloading", daemon=True).start()


class Reloader:
    def __init__(self, load: Callable[[], Config]) -> None:
        """Reads the first configuration."""
        self._load = load
        self._hangups = Hangups()
        self.config = load()
        configure_logging(self.config.log_format, self.config.log_level)

    def start(self, apply: Callable[[Config], None], metrics: Metrics) -> None:
        """`apply` either takes the configuration, or raises an error and leaves the old one."""
        self._hangups.answer_with(lambda: self._reload(apply, metrics))

    def _reload(self, apply: Callable[[Config], None], metrics: Metrics) -> None:
        with supervisor.reloading():
            try:
                wanted, running = self._load(), self.config
                changed = [key for key, value in wanted if value != getattr(running, key)]
                waiting = [key for key in changed if key not in RELOADED_KEYS]
                config = wanted.model_copy(update={key: getattr(running, key) for key in waiting})
                apply(config)
            except Exception as error:
                metrics.reload_successful.set(False)
                trace = not isinstance(error, PlannerError)
                log.error(
                    "reload refused; nothing has changed", error=in_full(error), exc_info=trace
                )
                return
            self.config = config
            configure_logging(config.log_format, config.log_level)
            metrics.reload_successful.set(True)
            metrics.restart_needed.set(bool(waiting))
            if waiting:
                log.warning("these keys take effect only at a restart", keys=waiting)
            log.info("reloaded", keys=[key for key in changed if key in RELOADED_KEYS])
