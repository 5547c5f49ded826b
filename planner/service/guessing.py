"""Slowing whoever guesses at tokens.

An address that keeps failing has to wait. It is refused meanwhile, not held, so it takes no thread.
A right guess is refused too, or the reply would tell it from a wrong one. A token too long to be
guessed is let in even then: or a stranger behind the same proxy could keep everyone out.

A success forgives nothing, or a reader's token would buy guesses at the others.
"""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from planner.errors import PlannerError
from planner.runtime.logs import log
from planner.service.auth import Access, is_short, token_digest
from planner.service.rights import Caller
from planner.service.transactions import Transactions
from planner.store import sessions
from planner.store.database import one_at_a_time
from planner.store.tables import SKEW, FailedSignInsRow

FREE_FAILURES = 5
FREE_IN_HEADERS = 20
"""More, since programs share an address, and nobody is there to try again."""
LONGEST_WAIT_SECONDS = 60
REMEMBERED_FOR = timedelta(minutes=15)
_ADDRESSES_KEPT = 10_000


class TooManyFailuresError(PlannerError):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"too many wrong tokens came from this address; try again in {seconds} s")
        self.seconds = seconds


def try_token(
    transactions: Transactions, access: Access, token: str, address: str
) -> Caller | None:
    """For the sign-in form. Its failures are stored, so they count on every replica."""
    caller, source = access.caller(token), _source(address)
    if caller and not is_short(token):
        return caller
    with transactions.database.read() as session:  # So that a flood costs no writes.
        _check_wait(session.get(FailedSignInsRow, source), FREE_FAILURES, transactions.clock())
    with transactions.database.write() as session:
        one_at_a_time(session.connection(), f"sign-in from {source}")
        now = transactions.clock()
        sessions.drop_failures(session, now - REMEMBERED_FOR)
        failed = session.get(FailedSignInsRow, source, with_for_update=True)
        _check_wait(failed, FREE_FAILURES, now)
        if caller is None:
            failed = failed or FailedSignInsRow(address=source, count=0, latest_at=now)
            failed.count, failed.latest_at = failed.count + 1, now
            session.add(failed)
            log.warning("sign-in refused", address=address, failures=failed.count)
    return caller


@dataclass
class _Failures:
    latest_at: datetime
    count: int = 0
    digests: deque[bytes] = field(default_factory=lambda: deque(maxlen=FREE_IN_HEADERS))


class HeaderGuesses:
    """For tokens that come with each request. Only one thread may use it.

    Each process counts for itself, since `/metrics` must answer while the store does not.
    """

    def __init__(self) -> None:
        self._by_source: dict[str, _Failures] = {}

    def check(self, access: Access, token: str, address: str, now: datetime) -> None:
        """A program that repeats an old token is not guessing, so that counts once."""
        if not (token and is_short(token) and access.has_short_tokens):
            return
        failed = self._by_source.get(source := _source(address))
        if failed is None or abs(now - failed.latest_at) >= REMEMBERED_FOR:
            failed = _Failures(now)
        _check_wait(failed, FREE_IN_HEADERS, now)
        if access.caller(token) or token_digest(token) in failed.digests:
            return
        failed.count, failed.latest_at = failed.count + 1, now
        failed.digests.append(token_digest(token))
        self._by_source.pop(source, None)  # So that the one that failed longest ago comes first.
        self._by_source[source] = failed
        if len(self._by_source) > _ADDRESSES_KEPT:
            del self._by_source[next(iter(self._by_source))]
        if failed.count >= FREE_IN_HEADERS:
            log.warning("short tokens must wait", address=address, failures=failed.count)


def _check_wait(failed: FailedSignInsRow | _Failures | None, free: int, now: datetime) -> None:
    if failed is None or failed.count < free or failed.latest_at > now + SKEW:
        return
    wait = min(2 ** min(failed.count - free + 1, 10), LONGEST_WAIT_SECONDS)
    if (left := wait - (now - failed.latest_at).total_seconds()) > 0:
        raise TooManyFailuresError(ceil(left))


def _source(address: str) -> str:
    """One IPv6 machine may have a whole network of addresses."""
    try:
        parsed = ip_address(address.partition("%")[0])
    except ValueError:
        return ""
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((parsed, 64), strict=False))
    return str(parsed)
