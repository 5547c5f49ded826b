"""Prometheus metrics.

Counters count what this process did. Everything else is read from the store at each scrape, so it
is right after a restart and the same on every replica.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from planner.errors import UnavailableError
from planner.reports.plans import KeyFigures

SOLVE_OUTCOMES = ("published", "unchanged", "superseded", "failed")


@dataclass(frozen=True, kw_only=True)
class FeedState:
    name: str
    failures: int
    total_failures: int
    succeeded_at: datetime | None
    changed_at: datetime | None
    entries: int | None


@dataclass(frozen=True, kw_only=True)
class PortfolioState:
    """What is None is not exported."""

    name: str
    stale: bool
    clock_behind: bool
    failures: int
    version: int
    published_at: datetime | None = None
    solved_at: datetime | None = None
    figures: KeyFigures | None = None
    feeds: Sequence[FeedState] = ()


@dataclass(frozen=True, kw_only=True)
class ReceiverState:
    name: str
    enabled: bool
    backlog: int
    oldest: datetime | None


@dataclass(frozen=True)
class QueueStatus:
    workers: int
    waiting: int
    """Jobs that no living worker has."""
    running: int


State = tuple[Sequence[PortfolioState], Sequence[ReceiverState]]

# Metric → the attribute that holds its value, and its help text.
_PORTFOLIO_GAUGES = {
    "plan_version": ("version", "The latest published version; 0 before the first."),
    "plan_stale": ("stale", "Whether a change or a boundary still awaits its solve."),
    "clock_behind": ("clock_behind", "Whether the clock shows a time before its interval began."),
    "plan_published_timestamp_seconds": ("published_at", "When the latest version was published."),
    "plan_solved_timestamp_seconds": ("solved_at", "When a solve last confirmed or changed it."),
    "consecutive_solve_failures": ("failures", "Failed solves since the last that worked."),
}
_FIGURE_GAUGES = {
    "programme_net_benefit": ("programme_net_benefit", "Of all runs, in the window."),
    "programme_long_term_net_benefit": ("long_term_net_benefit", "To the value horizon's end."),
    "programme_cost": ("programme_cost", "What commitments and planned runs cost in the window."),
    "baseline_loss": ("baseline_loss", "The expected loss in the window without the programme."),
    "baseline_bad_year_loss": (
        "baseline_bad_year",
        "What 1 year in 20 exceeds without the programme.",
    ),
    "bad_year_loss": ("bad_year", "The loss that 1 year in 20 exceeds, in the plan's first year."),
    "final_bad_year_loss": ("final_bad_year", "What 1 year in 20 exceeds at the window's end."),
    "within_budget_ratio": ("within_budget", "The chance that no interval ends below 0."),
    "deadline_chance_ratio": ("least_deadline_chance", "The least chance of meeting a deadline."),
    "risk_limits_met": ("limits_met", "Whether the plan keeps its confidence and tolerance."),
    "start_now_measures": ("start_now", "Measures that are worth starting today."),
    "start_now_urgent_measures": ("start_now_urgent", "Those for which a signal is the reason."),
    "start_now_gain": ("start_now_gain", "The most that starting one today would gain."),
    "overdue_commitments": ("overdue", "Work that slipped because nobody marked it done."),
    "plan_value": ("value", "The new runs' avoided loss and returns, net of their costs."),
    "plan_gap_ratio": ("gap", "How much better another plan could be; 0 once proven best."),
    "plan_feasible": ("feasible", "Whether the latest solve found an admissible plan."),
    "balance": ("balance", "The money at hand when the window opens."),
    "committed_cost": ("committed_cost", "What commitments will cost within the window."),
    "residual_loss": ("residual_loss", "The expected loss in the window that the plan leaves."),
}
_FEED_GAUGES = {
    "feed_consecutive_failures": ("failures", "Failed polls and messages since the last good one."),
    "feed_success_timestamp_seconds": ("succeeded_at", "When a poll or a message was last good."),
    "feed_changed_timestamp_seconds": ("changed_at", "When the feed last said anything new."),
    "feed_entries": ("entries", "The entries of the catalog or the scores that are held."),
}
_RECEIVER_GAUGES = {
    "webhook_backlog": ("backlog", "Messages that await delivery."),
    "webhook_oldest_timestamp_seconds": ("oldest", "When the oldest waiting message was stored."),
    "webhook_enabled": ("enabled", "Whether messages are being sent to the receiver."),
}


class Metrics:
    def __init__(
        self,
        read_state: Callable[[], State],
        queue_status: Callable[[], QueueStatus | None] = lambda: None,
    ) -> None:
        self.registry = CollectorRegistry()
        self.solves = Counter(
            "planner_solves",
            "Solves, by what became of their result.",
            ["outcome"],
            registry=self.registry,
        )
        for outcome in SOLVE_OUTCOMES:
            self.solves.labels(outcome)
        self.solve_duration = Histogram(
            "planner_solve_duration_seconds",
            "The time from a solve's inputs to its checked plan.",
            buckets=(0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300),
            registry=self.registry,
        )
        self.webhook_attempts = Counter(
            "planner_webhook_attempts",
            "Attempts to deliver a message.",
            ["webhook", "outcome"],
            registry=self.registry,
        )
        self.store_writable = self._flag("store_writable", "Whether the store takes writes.")
        self.engine_ready = self._flag("engine_ready", "Whether a solver has its engine loaded.")
        self.reload_successful = self._flag(
            "config_last_reload_successful", "Whether the configuration last read is in force."
        )
        self.restart_needed = self._flag(
            "config_restart_needed", "Whether a changed key awaits a restart.", initially=False
        )
        self.registry.register(_StoredState(read_state, queue_status))
        ProcessCollector(registry=self.registry)

    def _flag(self, name: str, help_text: str, *, initially: bool = True) -> Gauge:
        gauge = Gauge(f"planner_{name}", help_text, registry=self.registry)
        gauge.set(initially)
        return gauge

    def text(self, only: Collection[str] | None = None) -> bytes:
        """Everything, or the series of `only` some portfolios."""
        return generate_latest(self.registry if only is None else _Excerpt(self.registry, only))


@dataclass(frozen=True)
class _Excerpt(Collector):
    """What one client may see: nothing that counts or names another's work."""

    registry: CollectorRegistry
    portfolios: Collection[str]

    def collect(self) -> Iterator[Metric]:
        for family in self.registry.collect():
            if family.name != "planner_store_up":
                family.samples = [
                    sample
                    for sample in family.samples
                    if sample.labels.get("portfolio") in self.portfolios
                ]
            if family.samples:
                yield family


class _StoredState(Collector):
    def __init__(
        self, read_state: Callable[[], State], queue_status: Callable[[], QueueStatus | None]
    ) -> None:
        self._read_state = read_state
        self._queue_status = queue_status

    def collect(self) -> Iterator[Metric]:
        try:
            (portfolios, receivers), up = self._read_state(), True
            queue_status = self._queue_status()
        except UnavailableError:
            portfolios, receivers, queue_status, up = (), (), None, False
        if queue_status is not None:
            yield from _queue_gauges(queue_status)
        yield GaugeMetricFamily("planner_store_up", "Whether the store could be read.", up)
        yield from _gauges(_PORTFOLIO_GAUGES, ["portfolio"], {(p.name,): p for p in portfolios})
        figures = {(p.name,): p.figures for p in portfolios if p.figures}
        yield from _gauges(_FIGURE_GAUGES, ["portfolio"], figures)
        yield from _gauges(_RECEIVER_GAUGES, ["webhook"], {(r.name,): r for r in receivers})
        feeds = {(p.name, feed.name): feed for p in portfolios for feed in p.feeds}
        yield from _gauges(_FEED_GAUGES, ["portfolio", "feed"], feeds)
        failures = CounterMetricFamily(
            "planner_feed_failures", "Failed polls and messages.", labels=["portfolio", "feed"]
        )
        for labels, feed in feeds.items():
            failures.add_metric(labels, feed.total_failures)
        yield failures


def _queue_gauges(queue_status: QueueStatus) -> Iterator[GaugeMetricFamily]:
    yield GaugeMetricFamily(
        "planner_workers", "Workers with a recent heartbeat.", queue_status.workers
    )
    jobs = GaugeMetricFamily("planner_queue_jobs", "Solves in the queue.", labels=["state"])
    jobs.add_metric(["waiting"], queue_status.waiting)
    jobs.add_metric(["running"], queue_status.running)
    yield jobs


def _gauges(
    table: dict[str, tuple[str, str]], labels: list[str], states: Mapping[Any, object]
) -> Iterator[GaugeMetricFamily]:
    for name, (attribute, help_text) in table.items():
        family = GaugeMetricFamily(f"planner_{name}", help_text, labels=labels)
        for values, state in states.items():
            if (value := getattr(state, attribute)) is not None:
                number = value.timestamp() if isinstance(value, datetime) else float(value)
                family.add_metric(values, number)
        yield family
