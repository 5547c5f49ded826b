"""The daemon's own planning code, run on a simulated clock and a scratch store."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from planner.daemon.replanner import Replanner, ReplanTiming
from planner.errors import Fault, InputError, NotFoundError
from planner.feeds import News, SurgeRequest, load_feed
from planner.metrics import Metrics
from planner.parsing import Text, validate
from planner.parsing.limits import too_many
from planner.parsing.notation import Notation, reading
from planner.portfolio import Edit, Feed, Portfolio, apply_edit
from planner.portfolio.items import Names
from planner.portfolio.periods import Day
from planner.portfolio.record import Cost, OneOrMany, Written
from planner.reports.commitments import CommittedRun
from planner.reports.plans import Solve
from planner.runtime.clock import SimulatedClock
from planner.runtime.solver_process import InlineRunner
from planner.service import monitoring, signals
from planner.service.commitments import Amendments, commit, with_status
from planner.service.portfolios import edit_portfolio, put_portfolio
from planner.service.transactions import Transactions
from planner.store import portfolios
from planner.store.database import Database
from planner.store.tables import Document

MAX_STEPS = 10_000


class _Done(Written):
    commitment: Text
    date: Day | None = None
    total_cost: Cost | None = None


class _Event(Edit):
    at: Any
    feeds: dict[Feed, Text] = Field(default_factory=dict)
    """The file that each source sends."""
    surges: tuple[SurgeRequest, ...] = ()
    commit: Names = ()
    """Measures that a person starts then."""
    done: Annotated[tuple[_Done, ...], OneOrMany] = ()


class _EventsFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    start: Annotated[Any, Field(alias="from")]
    until: Any
    events: tuple[_Event, ...] | None = None


_SCHEMA = TypeAdapter(_EventsFile)


@dataclass(frozen=True)
class Event:
    place: str
    edit: _Event
    news: tuple[News, ...]
    surges: tuple[SurgeRequest, ...]

    def happen(self, transactions: Transactions, name: str) -> None:
        edit_portfolio(transactions, name, self.edit, "replay")
        for news in self.news:
            signals.receive(transactions, name, news, "replay")
        for surge in self.surges:
            signals.put_surge(transactions, name, surge, "replay")
        try:  # What there is to commit or to finish is known only now.
            for measure in self.edit.commit:
                commit(transactions, name, measure, None, "replay")
            for done in self.edit.done:
                amendments = Amendments(transactions, name, done.commitment, "replay")
                amendments.finish(done.date, done.total_cost)
        except InputError as error:
            raise error.within(self.place) from None
        except NotFoundError as error:
            raise InputError(Fault(f"{self.place}.done", str(error))) from None


@dataclass(frozen=True)
class Script:
    start: datetime
    until: datetime
    events: tuple[tuple[datetime, Event], ...]
    """In order of time."""


class Replay(NamedTuple):
    solves: list[Solve]
    commitments: list[CommittedRun]

    def to_document(self) -> Document:
        return {
            "solves": [solve.to_document() for solve in self.solves],
            "commitments": [run.to_document() for run in self.commitments],
        }


def parse_script(document: Any, portfolio: Portfolio, folder: Path = Path()) -> Script:
    """Every event is tried out, so that a bad one is refused before the first solve.

    The paths of feeds count from `folder`.
    """
    written, notation = validate(_SCHEMA, document), Notation(document)

    def moment(place: str, value: Any) -> datetime:
        try:
            with reading(notation):
                return portfolio.calendar.moment(value)
        except ValueError as error:
            raise InputError(Fault(place, str(error))) from None

    start, until = moment("from", written.start), moment("until", written.until)
    if until < start:
        raise InputError(Fault("until", "lies before 'from'"))
    calendar = portfolio.calendar
    intervals = calendar.index(calendar.today(until)) - calendar.index(calendar.today(start))
    if intervals + len(written.events or ()) > MAX_STEPS:
        raise InputError(Fault("", too_many(MAX_STEPS, "intervals and events")))
    events = sorted(
        (moment(f"events[{number}].at", event.at), number, event)
        for number, event in enumerate(written.events or (), 1)
    )
    edited, ready = portfolio, []
    for at, number, event in events:
        if at < start:
            raise InputError(Fault(f"events[{number}].at", "lies before 'from'"))
        try:
            edited = apply_edit(edited, event)
            ready.append((at, _prepared(event, number, edited, at, folder)))
        except InputError as error:
            raise error.within(f"events[{number}]") from None
    return Script(start, until, tuple((at, event) for at, event in ready if at <= until))


def _prepared(
    event: _Event, position: int, portfolio: Portfolio, at: datetime, folder: Path
) -> Event:
    news, place = [], ""
    try:
        for feed, file in event.feeds.items():
            place = f"feeds.{feed}: {file}"
            news.append(load_feed(feed, folder / file))
        for number, surge in enumerate(event.surges, 1):
            place = f"surges[{number}]"
            surge.resolve(portfolio, portfolio.calendar.today(at))
    except InputError as error:
        raise error.within(place) from None
    return Event(f"events[{position}]", event, tuple(news), event.surges)


def replay(
    portfolio: Portfolio,
    script: Script,
    time_limit: float | None = None,
    progress: Callable[[datetime], None] = lambda now: None,
) -> Replay:
    """Solve at the start, at each interval boundary and after each event."""
    with (
        tempfile.TemporaryDirectory(prefix="planner-replay-") as folder,
        closing(Database(f"sqlite:///{folder}/replay.db")) as database,
    ):
        database.migrate()
        clock = SimulatedClock(script.start)
        transactions = Transactions(database, clock)
        metrics = Metrics(partial(monitoring.metrics_state, transactions))
        replanner = Replanner(transactions, InlineRunner(), ReplanTiming(time_limit), metrics)
        put_portfolio(transactions, portfolio, "replay")
        solves = []
        for clock.now, event in _steps(portfolio, script):
            progress(clock.now)
            if event is not None:
                event.happen(transactions, portfolio.name)
            outcome = replanner.solve(portfolio.name)
            assert outcome is not None, "nothing else writes to the scratch store"
            solves.append(outcome.solve)
        with transactions.reading(portfolio.name) as (session, row):
            state = portfolios.load_state(session, row)
    commitments = [with_status(state, each, script.until) for each in state.commitments]
    return Replay(solves, commitments)


def _steps(portfolio: Portfolio, script: Script) -> Iterator[tuple[datetime, Event | None]]:
    """An event that falls on a boundary comes after it, as it would in the daemon."""
    now = script.start
    yield now, None
    for at, event in (*script.events, (script.until, None)):
        while (now := portfolio.calendar.next_boundary(now)) <= at:
            yield now, None
        now = at
        if event is not None:
            yield now, event
