"""Judges what a fault run did outside its busy portfolios: sessions, guesses and new portfolios.

Like the oracle of portfolios, it imports nothing of the planner.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

FREE_GUESSES = 5
_FIRST_WAIT = timedelta(seconds=2)
_REMEMBERED_FOR = timedelta(minutes=15)


@dataclass
class Session:
    """One whose sign-in was acknowledged."""

    number: int
    holder: str
    secret: str
    opened_at: datetime
    events: list = field(default_factory=list)
    """`closing` as a request to close it is sent, and `signed out` or `ended` at the reply.

    After a restart within its lifetime, `works` or `refused`.
    """

    @property
    def is_open(self):
        return self.events[-1:] in ([], ["works"])


@dataclass
class Guess:
    sent: datetime
    answered: datetime
    slowed: bool


@dataclass
class Start:
    """A portfolio from the starter, as the next daemon showed it. All get the same answers."""

    name: str
    acknowledged: bool = False
    looked_at: bool = False
    portfolio: dict | None = None
    changes: list = field(default_factory=list)


@dataclass
class Visits:
    sessions: list = field(default_factory=list)
    guesses: list = field(default_factory=lambda: [[]])
    """For each address, its wrong tokens that got a reply."""
    starts: list = field(default_factory=list)


def site_breaches(visits):
    """A sentence for each broken promise."""
    return [breach for rule in (_sessions, _guesses, _starts) for breach in rule(visits)]


def _sessions(visits):
    for session in visits.sessions:
        last = "works"
        for event in session.events:
            if (last, event) == ("works", "refused"):
                yield f"session {session.number} is lost"
            elif event == "works" and last in ("signed out", "ended", "refused"):
                yield f"session {session.number} works again after it was {last}"
            last = event


def _guesses(visits):
    for number, series in enumerate(visits.guesses, 1):
        failed = [guess for guess in series if not guess.slowed]
        if len(failed) > FREE_GUESSES:
            first, last_free, extra = failed[0], *failed[FREE_GUESSES - 1 : FREE_GUESSES + 1]
            is_early = extra.answered < last_free.sent + _FIRST_WAIT
            if is_early and extra.answered < first.sent + _REMEMBERED_FOR:
                yield f"a failed sign-in of address {number} is forgotten"


def _items(portfolio):
    return {key: len(portfolio.get(key, ())) for key in ("budget", "threats", "measures")}


def _starts(visits):
    stored = [start for start in visits.starts if start.portfolio]
    for start in visits.starts:
        if start.acknowledged and not start.portfolio:
            yield f"acknowledged portfolio {start.name} is lost"
    for start in stored:
        created = [c["after"] for c in start.changes if c["action"] == "portfolio.created"]
        if created != [start.portfolio] or _items(start.portfolio) != _items(stored[0].portfolio):
            yield f"{start.name} is created in part or twice"
