"""Who is calling, and which role a change needs (docs/operations/access.md).

A change is judged by what it does to the state, not by the route that it came by. So a form, an
import and an applied answer all meet the same rules.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

from planner.config.roles import Role
from planner.errors import ForbiddenError
from planner.portfolio import Commitment, Measure, State
from planner.portfolio.commitment_dates import CommitmentDates

APPROVERS_SETTINGS = ("commit", "confirm_done", "calendar")
"""They say whether and when work starts, and counts as done, with nobody's word."""

_EDITORS_DELAY = timedelta(days=365)
"""From today, so that many short delays reach no further than one. More amounts to cancelling."""
_NOTES = {"description", "source", "owner", "starter"}


@dataclass(frozen=True)
class Person:
    """As the provider of single sign-on knows them. Unlike a name, this never changes."""

    issuer: str
    subject: str


@dataclass(frozen=True)
class Caller:
    name: str
    """Goes into the record of changes."""
    everywhere: Role | None = None
    by_portfolio: Mapping[str, Role] = field(default_factory=dict)
    person: Person | None = None

    @classmethod
    def granted(
        cls,
        name: str,
        grants: Iterable[tuple[Role, frozenset[str] | None]],
        person: Person | None = None,
    ) -> Self:
        """A grant is for some portfolios, or with None for all. The highest role counts."""
        everywhere = None
        by_portfolio: dict[str, Role] = {}
        for role, portfolios in sorted(grants, key=lambda grant: grant[0]):
            if portfolios is None:
                everywhere = role
            else:
                by_portfolio |= dict.fromkeys(portfolios, role)
        return cls(name, everywhere, by_portfolio, person)

    def role_in(self, portfolio: str) -> Role | None:
        return max(filter(None, (self.everywhere, self.by_portfolio.get(portfolio))), default=None)

    @property
    def highest(self) -> Role | None:
        return max(filter(None, (self.everywhere, *self.by_portfolio.values())), default=None)

    def portfolios_as(self, role: Role) -> frozenset[str] | None:
        """Where it has that role or a higher one; None for everywhere."""
        if self.everywhere and self.everywhere >= role:
            return None
        return frozenset(name for name, held in self.by_portfolio.items() if held >= role)

    @property
    def portfolios(self) -> frozenset[str] | None:
        """The names that it is limited to; None if it is not limited."""
        return self.portfolios_as(Role.VIEWER)

    @property
    def runs_the_site(self) -> bool:
        """Sessions and receivers belong to no one portfolio."""
        return self.everywhere is Role.ADMINISTRATOR

    def may_see(self, portfolio: str) -> bool:
        return self.role_in(portfolio) is not None

    def may(self, role: Role, portfolio: str | None = None) -> bool:
        """Without a portfolio, whether it has that role in any."""
        held = self.highest if portfolio is None else self.role_in(portfolio)
        return held is not None and held >= role

    def require(self, role: Role, portfolio: str | None = None, deed: str = "do this") -> None:
        if self.may(role, portfolio):
            return
        if self.person is None and self.highest is Role.VIEWER:
            raise ForbiddenError("this token is read-only")
        raise ForbiddenError(f"only an {role} may {deed}")

    def require_site(self) -> None:
        self.require(Role.ADMINISTRATOR)
        if not self.runs_the_site:
            raise ForbiddenError(
                "this concerns all portfolios, and your rights are limited to some"
            )


def check_change(caller: Caller, portfolio: str, before: State, after: State, today: date) -> None:
    caller.require(Role.EDITOR, portfolio, "change this portfolio")
    if not caller.may(Role.APPROVER, portfolio):
        for deed in _decisions(before, after, today):
            caller.require(Role.APPROVER, portfolio, deed)


def _decisions(before: State, after: State, today: date) -> Iterator[str]:
    """What in a change binds money, or frees it."""
    if before.approvals != after.approvals:
        yield "approve a run, or withdraw an approval"
    for key in APPROVERS_SETTINGS:
        if getattr(before.portfolio, key) != getattr(after.portfolio, key):
            yield f"change the setting {key!r}"
    if before.portfolio is not after.portfolio:
        yield from _about_measures(before, after)
    known = {commitment.id: commitment for commitment in before.commitments}
    for new in after.commitments:
        if (old := known.get(new.id)) is None:
            yield f"commit {new.measure!r}"
        elif new.cancelled_on != old.cancelled_on:
            yield f"cancel {new.measure!r}"
        elif new.start_date < old.start_date:
            yield f"bring {new.measure!r} forward from {old.start_date}"
        elif new is not old and _in_place(new) > max(_in_place(old), today + _EDITORS_DELAY):
            yield f"delay {new.measure!r} until {_in_place(new)}, which is over a year from now"


def _in_place(commitment: Commitment) -> date:
    return CommitmentDates(commitment).in_place


def _about_measures(before: State, after: State) -> Iterator[str]:
    approved = {run.measure for run in before.approvals}
    earlier, later = before.portfolio.measure_by_id, after.portfolio.measure_by_id
    for name in {**earlier, **later}:
        old, new = earlier.get(name), later.get(name)
        if _is_active(old) != _is_active(new):
            yield f"say that {name!r} is {'now' if _is_active(new) else 'no longer'} in place"
        elif old and new and _is_active(old) and old.run_cost != new.run_cost:
            yield f"change what {name!r} costs to run, since it is in place"
        elif name in approved and _substance(old) != _substance(new):
            # A run is committed with the figures that its measure has on the day.
            yield f"change or delete {name!r} while a run of it is approved"


def _is_active(measure: Measure | None) -> bool:
    """Its running costs are then paid with no commitment."""
    return measure is not None and measure.status == "active"


def _substance(measure: Measure | None) -> dict[str, object] | None:
    return None if measure is None else {k: value for k, value in measure if k not in _NOTES}
