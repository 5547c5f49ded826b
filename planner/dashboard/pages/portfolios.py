"""The list of portfolios, a new one, and a portfolio's settings."""

from contextlib import suppress

from starlette.responses import Response

from planner.config.roles import Role
from planner.dashboard.forms import portfolio_fields
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, address, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.saving import NAME_TAKEN, save_portfolio
from planner.errors import Fault, InputError, NotFoundError
from planner.portfolio import SECTIONS, parse_portfolio
from planner.portfolio.model import RECOMMENDED
from planner.reports.plans import Plan
from planner.service import plans, portfolios, standings
from planner.service.preconditions import etag
from planner.service.rights import APPROVERS_SETTINGS
from planner.store.paging import PageRange
from planner.store.tables import Document

pages = Pages("")

_NEW = (
    Field("name", "Name", hint="Such as your team's or your client's."),
    Field("currency", "Currency", default="USD"),
    Field("calendar.timezone", "Time zone", hint="Such as Europe/Kyiv.", default="UTC"),
)


@pages.get("/")
def home(request: PageRequest) -> Response:
    found = standings.list_standings(
        request.transactions, PageRange(2), request.caller.portfolios
    ).items
    return redirect(address(found[0].name) if len(found) == 1 else "/portfolios")


@pages.get("/portfolios")
def list_portfolios(request: PageRequest, form: Form | None = None) -> Response:
    page = standings.list_standings(
        request.transactions, request.paging(50), request.caller.portfolios
    )
    rows = [(standing, _latest_version(request, standing.name)) for standing in page.items]
    form = form or Form("new", _NEW)
    return request.render("portfolios.html", page=page, rows=rows, address=address, form=form)


def _latest_version(request: PageRequest, name: str) -> Plan | None:
    try:
        return next(iter(plans.list_plans(request.transactions, name, PageRange(1)).items), None)
    except NotFoundError:
        return None  # Archived meanwhile.


@pages.post("/portfolios", "administering")
def create(request: PageRequest) -> Response:
    form = Form("new", _NEW).receive(request.posted.texts)
    with form.catching():
        portfolio = parse_portfolio({"name": "", **RECOMMENDED} | form.edited())
        check_new_name(request, portfolio.name)
        save_portfolio(request, portfolio)
        return redirect(address(portfolio.name, done="created"))
    return list_portfolios(request, form)


def check_new_name(request: PageRequest, name: str) -> None:
    if not request.caller.may(Role.ADMINISTRATOR, name):
        raise InputError(Fault("name", "is not among those that you are limited to"))
    portfolios.check_name(name)
    if name in (".", ".."):
        raise InputError(Fault("name", "must be more than dots, since it is part of each URL"))
    with suppress(NotFoundError):
        standings.get_standing(request.transactions, name)
        raise InputError(NAME_TAKEN)


def _settings_tag(portfolio: Document) -> str:
    """Without the items, whose edits do not concern this form."""
    return etag({key: value for key, value in portfolio.items() if key not in SECTIONS})


def _setting_fields(request: PageRequest, *, editable: bool) -> list[Field]:
    def may_edit(field: Field) -> bool:
        is_reserved = field.name.partition(".")[0] in APPROVERS_SETTINGS
        return request.may_approve if is_reserved else request.may_write

    fields = portfolio_fields.setting_fields(request.formatter)
    return [field for field in fields if may_edit(field) == editable]


def _settings_page(request: PageRequest, form: Form) -> Response:
    fixed = Form("fixed", _setting_fields(request, editable=False)).showing(request.portfolio, "")
    return request.render("settings.html", form=form, fixed=fixed)


@pages.get("/portfolios/{name}/settings")
def settings(request: PageRequest) -> Response:
    form = Form("settings", _setting_fields(request, editable=True))
    return _settings_page(
        request, form.showing(request.portfolio, _settings_tag(request.portfolio))
    )


@pages.post("/portfolios/{name}/settings")
def save_settings(request: PageRequest) -> Response:
    form = Form("settings", _setting_fields(request, editable=True)).receive(request.posted.texts)
    stored = request.portfolio
    with form.catching():
        if form.version != _settings_tag(stored):
            form.rebase(stored, _settings_tag(stored))
        else:
            save_portfolio(request, parse_portfolio(form.edited(stored)))
            return redirect(request.url("settings", done="saved"))
    return _settings_page(request, form)


@pages.get("/portfolios/{name}/{rest:path}")
def elsewhere(request: PageRequest) -> Response:
    if request.http.scope["path"].endswith("/"):
        return redirect(request.url(*filter(None, request.step("rest").split("/"))))
    raise NotFoundError("there is no such page")
