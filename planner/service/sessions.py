"""Sessions of the dashboard, which every replica finds in the store.

The browser holds a random secret, and the store only a hash of it. A session holds no rights: each
request takes them from the configuration, by the session's token or groups.
"""

import hashlib
import hmac
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from planner.errors import NotFoundError
from planner.oidc.identity import parts_of_name
from planner.runtime.logs import log
from planner.service.auth import Access, token_digest
from planner.service.rights import Caller, Person
from planner.service.transactions import Transactions
from planner.store import sessions
from planner.store.tables import SessionRow

LIFETIME = timedelta(hours=12)


class OpenSession(BaseModel):
    id: str
    name: str = Field(description="As in the record of changes.")
    person: Person | None = Field(description="null if it was opened with a token.")
    role: str | None = Field(description="In all portfolios, if it has one there.")
    portfolios: dict[str, str] = Field(description="Its roles in named portfolios.")
    address: str = Field(description="Where the sign-in came from.")
    opened_at: datetime
    expires_at: datetime


def id_of(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Sessions:
    transactions: Transactions
    access: Access

    def open(
        self, caller: Caller, address: str, *, token: str | None = None, groups: Sequence[str] = ()
    ) -> str:
        """Returns the secret for the browser."""
        secret, now, person = secrets.token_hex(32), self.transactions.clock(), caller.person
        row = SessionRow(
            id=id_of(secret),
            name=caller.name,
            token_mark=token and _mark(token_digest(token), id_of(secret)),
            issuer=person.issuer if person else None,
            subject=person.subject if person else None,
            groups=list(groups),
            address=address,
            opened_at=now,
            expires_at=now + LIFETIME,
        )
        with self.transactions.database.write() as session:
            sessions.add(session, row)
        log.info("signed in", actor=caller.name, address=address)
        return secret

    def caller(self, secret: str) -> Caller | None:
        with self.transactions.database.read() as session:
            row = session.get(SessionRow, id_of(secret))
        return self._caller(row) if row and self.transactions.clock() < row.expires_at else None

    def close(self, secret: str) -> None:
        with self.transactions.database.write() as session:
            sessions.remove(session, [id_of(secret)])

    def list_open(self) -> list[OpenSession]:
        """Those that would be let in now, the newest first."""
        with self.transactions.database.read() as session:
            rows = sessions.unexpired(session, self.transactions.clock())
        return [_described(row, caller) for row in rows if (caller := self._caller(row))]

    def end(self, reference: str, actor: str) -> None:
        """One by its id, or all of a person or a token by the subject, the name or the account."""
        with self.transactions.database.write() as session:
            rows = sessions.unexpired(session, self.transactions.clock())
            ended = [row for row in rows if reference in self._handles(row)]
            if not ended:
                raise NotFoundError("there is no such session, so none was ended")
            sessions.remove(session, [row.id for row in ended])
        for row in ended:
            log.info("session ended", of=row.name, actor=actor)

    def _handles(self, row: SessionRow) -> set[str | None]:
        """A token may have been renamed since its session was opened."""
        caller, parts = self._caller(row), parts_of_name(row.name) if row.subject else ()
        return {row.id, row.subject, row.name, caller.name if caller else None, *parts}

    def _caller(self, row: SessionRow) -> Caller | None:
        if row.issuer and row.subject:
            return self.access.member(row.name, Person(row.issuer, row.subject), row.groups)
        for digest, caller in self.access.credentials().items():
            if hmac.compare_digest(_mark(digest, row.id), row.token_mark or ""):
                return caller
        return None


def _mark(digest: bytes, session_id: str) -> str:
    return hmac.new(digest, f"session {session_id}".encode(), "sha256").hexdigest()


def _described(row: SessionRow, caller: Caller) -> OpenSession:
    everywhere = caller.everywhere
    return OpenSession(
        id=row.id,
        name=caller.name,
        person=caller.person,
        role=None if everywhere is None else str(everywhere),
        portfolios={name: str(caller.role_in(name)) for name in sorted(caller.by_portfolio)},
        address=row.address,
        opened_at=row.opened_at,
        expires_at=row.expires_at,
    )
