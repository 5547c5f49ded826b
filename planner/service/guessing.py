"""Slowing whoever guesses at tokens in the sign-in form.

An address that keeps failing has to wait, on every replica. It is refused meanwhile, not held, so
it takes no thread. A token too long to be guessed is let in even then: or a stranger behind the
same proxy could keep everyone out.

Tokens in headers are not slowed. A right guess would have to be refused like a wrong one, so that
stranger could stop any program with a short token. `Access` warns of those instead.
"""

from datetime import datetime, timedelta
from ipaddress import IPv6Address, ip_address, ip_network
from math import ceil

from planner.errors import PlannerError
from planner.runtime.logs import log
from planner.service.auth import UNGUESSABLE_LENGTH, Access
from planner.service.rights import Caller
from planner.service.transactions import Transactions
from planner.store import sessions
from planner.store.database import one_at_a_time
from planner.store.tables import SKEW, FailedSignInsRow

FREE_FAILURES = 5
LONGEST_WAIT_SECONDS = 60
REMEMBERED_FOR = timedelta(minutes=15)


class TooManyFailuresError(PlannerError):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"too many sign-ins have failed; try again in {seconds} s")
        self.seconds = seconds


def try_token(
    transactions: Transactions, access: Access, token: str, address: str
) -> Caller | None:
    """A success forgives nothing, or a reader's token would buy guesses at the others."""
    caller, source = access.caller(token), _source(address)
    if caller and len(token) >= UNGUESSABLE_LENGTH:
        return caller
    with transactions.database.read() as session:  # So that a flood costs no writes.
        _check_wait(session.get(FailedSignInsRow, source), transactions.clock())
    with transactions.database.write() as session:
        one_at_a_time(session.connection(), f"sign-in from {source}")
        now = transactions.clock()
        sessions.drop_failures(session, now - REMEMBERED_FOR)
        _check_wait(failed := session.get(FailedSignInsRow, source, with_for_update=True), now)
        if caller is None:
            failed = failed or FailedSignInsRow(address=source, count=0, latest_at=now)
            failed.count, failed.latest_at = failed.count + 1, now
            session.add(failed)
            log.warning("sign-in refused", address=address, failures=failed.count)
    return caller


def _check_wait(failed: FailedSignInsRow | None, now: datetime) -> None:
    if failed is None or failed.count < FREE_FAILURES or failed.latest_at > now + SKEW:
        return
    wait = min(2 ** min(failed.count - FREE_FAILURES + 1, 10), LONGEST_WAIT_SECONDS)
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
