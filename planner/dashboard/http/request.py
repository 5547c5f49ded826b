"""One request, with all that a page may want to know about it."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from planner.config.roles import Role
from planner.daemon.wiring import Daemon
from planner.dashboard.forms import portfolio_fields, starter_marks
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http import assets
from planner.dashboard.http.posted_form import Posted
from planner.dashboard.http.sessions import Credentials
from planner.dashboard.presenters import bases, formatter
from planner.errors import NotFoundError
from planner.formatting import path_step
from planner.portfolio import Calendar, Section, parse_portfolio
from planner.service import portfolios, standings
from planner.service.auth import Access
from planner.service.rights import Caller
from planner.service.sessions import Sessions
from planner.service.transactions import Transactions
from planner.starter.library import Basis
from planner.store.paging import PageRange
from planner.store.tables import Document

# An address picks one of these, so that no link can put words of its own on a page.
_DONE = {
    "saved": "Saved. The plan follows in a moment.",
    "created": "The portfolio was created.",
    "started": "The library was added. The plan follows in a moment.",
    "deleted": "Deleted. The plan follows in a moment.",
    "applied": "Applied. The plan follows in a moment.",
    "imported": "Imported. The plan follows in a moment.",
    "committed": "Committed.",
    "finished": "Marked as done. The plan follows in a moment.",
    "overdrawn": "Committed, though it overdraws the budget.",
    "approved": "Approved. It is committed when its date comes.",
    "withdrawn": "Withdrawn.",
    "cancelled": "Cancelled. What was spent stays spent.",
    "replanning": "Planning again. There is a new version only if a date changes.",
    "ended": "Ended.",
    "sending": "Queued for sending.",
}

_templates = Environment(
    loader=FileSystemLoader(Path(__file__).parents[1] / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals |= {"asset": assets.address}
_templates.filters |= {write.__name__: write for write in formatter.FILTERS}


def address(name: str, *steps: object, **query: object) -> str:
    """Of a portfolio's page. An item's id goes in the query, where '/' and '..' mean nothing."""
    path = "/".join(path_step(str(step)) for step in (name, *steps))
    given = urlencode({key: value for key, value in query.items() if value is not None})
    return f"/portfolios/{path}{'?' * bool(given)}{given}"


@dataclass
class PageRequest:
    http: Request
    daemon: Daemon
    access: Access
    credentials: Credentials
    known: Caller | None = None
    """None until someone has signed in."""
    posted: Posted = field(default_factory=Posted)
    standing: standings.Standing | None = None
    """Set once the caller has been let into the portfolio that the path names."""

    @property
    def transactions(self) -> Transactions:
        everyones = self.daemon.transactions
        return everyones.on_behalf_of(self.known) if self.known else everyones

    @property
    def sessions(self) -> Sessions:
        return Sessions(self.daemon.transactions, self.access)

    @property
    def address(self) -> str:
        """The sender's. A proxy may pass on any text as one."""
        return ascii(self.http.client.host)[1:-1][:64] if self.http.client else ""

    @property
    def form_key(self) -> str:
        return self.credentials.form_key

    @property
    def caller(self) -> Caller:
        assert self.known is not None
        return self.known

    @property
    def role(self) -> Role | None:
        """In this portfolio. Outside any, the highest."""
        return self.caller.role_in(self.name) if self.standing else self.caller.highest

    def _has(self, role: Role) -> bool:
        return self.caller.may(role, self.name if self.standing else None)

    @property
    def may_write(self) -> bool:
        return self._has(Role.EDITOR)

    @property
    def may_approve(self) -> bool:
        return self._has(Role.APPROVER)

    @property
    def may_create(self) -> bool:
        return self.caller.may(Role.ADMINISTRATOR)

    @property
    def name(self) -> str:
        assert self.standing is not None
        return self.standing.name

    @cached_property
    def portfolio(self) -> Document:
        return portfolios.get_portfolio(self.transactions, self.name)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.model_validate(self.portfolio.get("calendar", {}))

    @cached_property
    def formatter(self) -> formatter.Formatter:
        return formatter.Formatter.of(self.portfolio)

    def item_fields(self, section: Section, item_id: str | None) -> list[Field]:
        resources = portfolio_fields.resources_of(self.portfolio)
        fields = portfolio_fields.item_fields(section, self.formatter, resources, item_id)
        if self.role is Role.EDITOR:  # A viewer's form stores nothing, so it may try any status.
            fields = [each for each in fields if each.name != "status"]
        item = portfolios.find_item(self.portfolio, section, item_id) if item_id else None
        return starter_marks.marked(fields, item or {})

    @cached_property
    def other_bases(self) -> list[Basis]:
        return bases.offered_bases(self.portfolio)

    @property
    def window_start(self) -> date:
        settings = {key: self.portfolio.get(key) for key in ("calendar", "opening")}
        return parse_portfolio(settings).window_start(self.transactions.clock())

    @property
    def today(self) -> date:
        return self.calendar.today(self.transactions.clock())

    @property
    def pulse(self) -> str:
        """Differs once the portfolio's pages would. It was read before anything that they show."""
        at = self.standing
        assert at is not None
        return f"{at.version} {at.revision} {at.planned_revision} {at.stale} {at.failures}"

    @property
    def here(self) -> str:
        query = [pair for pair in self.http.query_params.multi_items() if pair[0] != "done"]
        return quote(self.http.scope["path"]) + "?" * bool(query) + urlencode(query)

    def url(self, *steps: object, **query: object) -> str:
        return address(self.name, *steps, **query)

    def query(self, key: str) -> str:
        return self.http.query_params.get(key, "")

    def text(self, key: str) -> str:
        return self.posted.texts.get(key, "")

    def step(self, key: str) -> str:
        """Of the path."""
        return str(self.http.path_params[key])

    def paging(self, limit: int) -> PageRange:
        return PageRange(limit, number(self.query("from")) if self.query("from") else None)

    def render(self, template: str, status: int = HTTPStatus.OK, /, **context: Any) -> Response:
        """A form that was refused sets the status."""
        for form in context.values():
            if isinstance(form, Form) and form.refused:
                status = HTTPStatus.CONFLICT if form.overtaken else HTTPStatus.UNPROCESSABLE_ENTITY
                status = HTTPStatus.FORBIDDEN if form.forbidden else status
        shared = {
            "request": self,
            "fmt": self.formatter if self.standing else formatter.Formatter(zone=self._zone),
            "url": self.url,
            "done": _DONE.get(self.query("done")),
        }
        return HTMLResponse(_templates.get_template(template).render(shared | context), status)

    @property
    def _zone(self) -> str:
        return self.daemon.config.timezone.key


def redirect(location: str) -> Response:
    return RedirectResponse(location, HTTPStatus.SEE_OTHER)


def number(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise NotFoundError("there is no such page")
    return int(text)
