"""The list of portfolios, a new one, and a portfolio's settings."""

from starlette.responses import Response

from planner.dashboard import vocabulary
from planner.dashboard.fields import Field
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.visit import Visit, address, redirect
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.portfolio import SECTIONS, parse_portfolio
from planner.service import editing, views
from planner.service.editing import Precondition, etag
from planner.store.paging import PageRequest
from planner.store.tables import Document

pages = Pages("")

_NEW = (
    Field("name", "Name", hint="Such as your team's or your client's."),
    Field("currency", "Currency", default="USD"),
    Field("calendar.timezone", "Time zone", hint="Such as Europe/Kyiv.", default="UTC"),
)


@pages.get("/")
def home(visit: Visit) -> Response:
    found = views.standings(visit.books, PageRequest(2), visit.caller.portfolios).items
    return redirect(address(found[0].name) if len(found) == 1 else "/portfolios")


@pages.get("/portfolios")
def list_portfolios(visit: Visit, form: Form | None = None) -> Response:
    page = views.standings(visit.books, visit.paging(50), visit.caller.portfolios)
    rows = [(standing, _latest_version(visit, standing.name)) for standing in page.items]
    form = form or Form("new", _NEW)
    return visit.render("portfolios.html", page=page, rows=rows, address=address, form=form)


def _latest_version(visit: Visit, name: str) -> Document | None:
    try:
        return next(iter(views.plans(visit.books, name, PageRequest(1)).items), None)
    except NotFoundError:
        return None  # Archived meanwhile.


@pages.post("/portfolios")
def create(visit: Visit) -> Response:
    form = Form("new", _NEW).receive(visit.posted.texts)
    with form.catching():
        portfolio = parse_portfolio({"name": ""} | form.edited())
        if not visit.caller.may_see(portfolio.name):
            raise InputError(Fault("name", "is not among those that this token is limited to"))
        if portfolio.name in (".", ".."):
            raise InputError(Fault("name", "must be more than dots, since it is part of each URL"))
        try:
            absent = Precondition(none_match=frozenset("*"))
            editing.put_portfolio(visit.books, portfolio, visit.caller.name, absent)
        except ConflictError:
            raise InputError(Fault("name", "is taken; choose another")) from None
        return redirect(address(portfolio.name, done="created"))
    return list_portfolios(visit, form)


def _settings_tag(portfolio: Document) -> str:
    """Without the items, whose edits do not concern this form."""
    return etag({key: value for key, value in portfolio.items() if key not in SECTIONS})


@pages.get("/portfolios/{name}/settings")
def settings(visit: Visit) -> Response:
    form = Form("settings", vocabulary.setting_fields(visit.voice))
    return visit.render(
        "settings.html", form=form.showing(visit.portfolio, _settings_tag(visit.portfolio))
    )


@pages.post("/portfolios/{name}/settings")
def save_settings(visit: Visit) -> Response:
    form = Form("settings", vocabulary.setting_fields(visit.voice)).receive(visit.posted.texts)
    stored = visit.portfolio
    with form.catching():
        if form.version != _settings_tag(stored):
            form.rebase(stored, _settings_tag(stored))
        else:
            portfolio, unchanged = parse_portfolio(form.edited(stored)), frozenset({etag(stored)})
            try:
                editing.put_portfolio(
                    visit.books, portfolio, visit.caller.name, Precondition(unchanged)
                )
            except ConflictError:
                raise ConflictError("someone saved at the same moment; save again") from None
            return redirect(visit.url("settings", done="saved"))
    return visit.render("settings.html", form=form)


@pages.get("/portfolios/{name}/{rest:path}")
def elsewhere(visit: Visit) -> Response:
    if visit.request.scope["path"].endswith("/"):
        return redirect(visit.url(*filter(None, visit.step("rest").split("/"))))
    raise NotFoundError("there is no such page")
