"""Polling a configured feed. It is fetched once, however many portfolios it serves.

The outcome is stored first, and then given to each portfolio that has not had it. Both steps are
found due in the tables, so a restart neither repeats a download nor leaves a portfolio out.
"""

import math
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from planner.config import Poll
from planner.daemon.isolation import Isolation
from planner.errors import Fault, InputError, UnavailableError
from planner.feeds import Edition, Spool, read_catalog
from planner.feeds.edition import falls_short
from planner.feeds.fetching import Stamp, copy, download
from planner.feeds.paging import all_pages
from planner.runtime.http import Deadline, http_client
from planner.service import signals
from planner.service.signal_matching import edition_of
from planner.service.transactions import PortfolioTransaction, Transactions
from planner.store import feeds
from planner.store.leases import Lease
from planner.store.tables import SKEW, EditionRow, PollRow

SENDER = "polling"

_FIRST_RETRY_SECONDS = 60


class Poller:
    def __init__(self, transactions: Transactions, poll: Poll) -> None:
        self._transactions = transactions
        self.poll = poll
        self._isolation = Isolation("cannot take in the feed", feed=poll.source)
        self._rests_until = -math.inf

    def run_due(self) -> None:
        with self._transactions.lease(f"poll {self.poll.origin}") as lease:
            if lease is None:
                return  # Another process is at it.
            with self._transactions.database.read() as session:
                latest = feeds.poll(session, self.poll.origin)
            if latest is None or self._is_due(latest, self._transactions.clock()):
                self._fetch_unless_resting(latest, lease)
            self._hand_out(lease)

    def _fetch_unless_resting(self, latest: PollRow | None, lease: Lease) -> None:
        """A store that reads but cannot write must not cost the source a download every second."""
        if time.monotonic() >= self._rests_until:
            self._rests_until = time.monotonic() + min(self.poll.every, _FIRST_RETRY_SECONDS)
            self._fetch(Stamp(latest.etag, latest.last_modified) if latest else Stamp(), lease)
            self._rests_until = -math.inf

    def _is_due(self, latest: PollRow, now: datetime) -> bool:
        seconds = self.poll.every
        if latest.failures:
            seconds = min(seconds, _FIRST_RETRY_SECONDS * 2 ** min(latest.failures - 1, 20))
        return not latest.checked_at - SKEW <= now < latest.checked_at + timedelta(seconds=seconds)

    def _fetch(self, known: Stamp, lease: Lease) -> None:
        edition, stamp, cause = None, None, None
        try:
            edition, stamp = self._get(known)
        except (InputError, UnavailableError) as error:
            cause = signals.brief(error)
        except Exception as error:  # Its text might quote the URL.
            cause = f"could not be fetched ({type(error).__name__})"
        with self._transactions.database.write() as session:
            origin, now = self.poll.origin, self._transactions.clock()
            row = feeds.poll(session, origin, lock=True) or PollRow(origin=origin, checked_at=now)
            if not lease.is_held():
                return  # Its successor's download is the newer.
            session.add(row)
            row.checked_at, row.error = now, cause
            row.failures = row.failures + 1 if cause else 0
            if edition and stamp:
                row.etag, row.last_modified = stamp.etag, stamp.last_modified
                feeds.hold(session, row, signals.edition_row(edition, now))

    def _get(self, known: Stamp) -> tuple[Edition | None, Stamp | None]:
        """Neither, if it has not changed."""
        if self.poll.url is None:
            edition, stamp = self._read(partial(copy, Path(self.poll.file or ""), known))
            if edition and edition.total:
                cause = f"is one page, with {edition.entries:,} of {edition.total:,} scores"
                raise InputError(Fault("", cause))
            return edition, stamp
        url, seconds = self.poll.url.get_secret_value(), self.poll.timeout
        with http_client(seconds) as client, Deadline(client, seconds) as deadline:

            def fetch(url: str, known: Stamp, into: Spool) -> Stamp | None:
                try:
                    return download(client, url, known, into, seconds)
                finally:
                    if deadline.passed:  # A body that was cut here may look whole.
                        raise UnavailableError(f"the download took more than {seconds:g} s")

            def page(url: str) -> Edition:
                with Spool() as spool:
                    fetch(url, Stamp(), spool)
                    return read_catalog(self.poll.source, spool)

            edition, stamp = self._read(partial(fetch, url, known))
            if edition and edition.total:
                return all_pages(edition, url, page), Stamp()  # One page's would vouch for all.
            return edition, stamp

    def _read(self, get: Callable[[Spool], Stamp | None]) -> tuple[Edition | None, Stamp | None]:
        with Spool() as spool:
            stamp = get(spool)
            return read_catalog(self.poll.source, spool) if stamp else None, stamp

    def _hand_out(self, lease: Lease) -> None:
        with self._transactions.database.read() as session:
            if (latest := feeds.poll(session, self.poll.origin)) is None:
                return
            names = list(filter(self.poll.serves, feeds.behind(session, self.poll.source, latest)))
            edition = None
            if names and latest.edition and not latest.error:
                edition = edition_of(session.get_one(EditionRow, latest.edition))
        for name in names:
            with self._isolation.of(name):
                with self._transactions.writing(name) as transaction:
                    if not lease.is_held():
                        return
                    accepted = self._give(transaction, latest, edition)
                if edition and not accepted:
                    self._forget_stamp()

    def _give(
        self, transaction: PortfolioTransaction, latest: PollRow, edition: Edition | None
    ) -> bool:
        health = feeds.feed(transaction.session, transaction.row, self.poll.source, transaction.now)
        health.polled_at = latest.checked_at
        try:
            if edition is None:
                raise InputError(Fault("", latest.error or "nothing has been fetched"))
            _check(edition, feeds.held_edition(transaction.session, transaction.row, edition.feed))
            signals.take(transaction, edition, SENDER)
        except InputError as error:
            signals.fail(health, transaction.row.name, transaction.now, SENDER, error)
            return False
        return True

    def _forget_stamp(self) -> None:
        """Or "not modified" would vouch for a copy that was cut off on its way."""
        with self._transactions.database.write() as session:
            if row := feeds.poll(session, self.poll.origin, lock=True):
                row.etag = row.last_modified = None


def _check(new: Edition, held: EditionRow | None) -> None:
    """Nobody looks at a download, so it must not undo what is held. An upload may."""
    if held is None or new.partial:
        return
    if falls_short(new.entries, held.entries):
        cause = f"has {new.entries:,} entries after {held.entries:,}, so it seems cut off"
    elif new.released_at and held.released_at and new.released_at < held.released_at:
        cause = f"was released on {new.released_at:%Y-%m-%d}, before the one that is held"
    else:
        return
    raise InputError(Fault("", f"{cause}; if it is right, send it with `planner feed`"))
