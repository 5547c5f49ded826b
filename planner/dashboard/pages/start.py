"""The guided path to a first plan: describe the organisation, then tick what is in place.

It makes a new portfolio, or adds the library to one that has no threats yet.
"""

from dataclasses import replace
from functools import partial
from itertools import groupby

from starlette.responses import Response

from planner import starter
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, address, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.portfolios import check_new_name
from planner.dashboard.pages.saving import save_portfolio
from planner.portfolio import Portfolio, parse_portfolio

pages = Pages("")

_LATER = ("have", "basis", "basics")
"""The fields of the second step."""


def _form(request: PageRequest) -> Form:
    library, into = starter.library(), request.portfolio if request.standing else None
    currency = into.get("currency", "USD") if into else request.text("currency") or "USD"
    sectors = dict(sorted(((s.id, s.name) for s in library.sectors.values()), key=_other_last))
    more = partial(Field, group="Revenue" if into else "Revenue, currency, time zone", folded=True)
    fields = [
        Field("name", "Name", hint="Such as your team's or your client's."),
        Field("staff", "Staff", "number", "Everyone who works there."),
        Field("sector", "Sector", "choice", options={"": "Choose one", **sectors}),
        Field("budget", "Budget", "money", "For new security work.", f"{currency} a year"),
        Field("days", "Team time", "number", "Person-days. Empty: by size.", "days a month"),
        more("revenue", "Revenue", "money", "Empty: by size.", f"{currency} a year"),
        more("currency", "Currency", default="USD"),
        more("rate", "1 USD is worth", "number", "In another currency."),
        more("timezone", "Time zone", hint="Such as Europe/Kyiv.", default="UTC"),
        Field("have", "In place", "several"),
        Field("basis", "Basis", "choice", default="public"),
        Field("basics", "Basics", "choice", default="true"),
    ]
    if into:
        known = {"name", "currency", "timezone", *(["budget"] if into.get("budget") else [])}
        fields = [field for field in fields if field.name not in known]
        if currency != "USD":  # Then the rate is needed.
            fields = [replace(field, group="") for field in fields]
    return Form("start", fields)


def _other_last(sector: tuple[str, str]) -> tuple[bool, str]:
    return sector[0] == "other", sector[1]


def _show(request: PageRequest) -> Response:
    return _first_step(request, _form(request))


def _first_step(request: PageRequest, form: Form) -> Response:
    return request.render("start.html", form=form, later=_LATER)


def _take(request: PageRequest) -> Response:
    form, step = _form(request).receive(request.posted.texts), request.text("step")
    if step == "back":
        return _first_step(request, form)
    with form.catching("calendar"):
        answers, portfolio = _made(request, form)
        if step != "last":
            return _second_step(request, form, answers)
        save_portfolio(request, portfolio)
        return redirect(address(portfolio.name, done="started"))
    if step == "last" and form.faults and form.faults.keys() <= set(_LATER):
        earlier = _form(request).receive(request.posted.texts | {"have": "", "basis": ""})
        return _second_step(request, form, _made(request, earlier)[0])
    return _first_step(request, form)


def _made(request: PageRequest, form: Form) -> tuple[starter.Answers, Portfolio]:
    into = parse_portfolio(request.portfolio) if request.standing else None
    own = {"currency": into.currency} if into else {"name": ""}
    answers = starter.parse_answers(own | {"basics": False} | form.edited())
    portfolio = starter.starter_portfolio(answers, request.transactions.clock(), into)
    if into is None:
        check_new_name(request, portfolio.name)
    return answers, portfolio


def _second_step(request: PageRequest, form: Form, answers: starter.Answers) -> Response:
    library, organisation = starter.library(), answers.organisation
    own = request.formatter.names["measures"] if request.standing else {}
    measures = (measure for measure in library.measures.values() if measure.id not in own)
    return request.render(
        "start_measures.html",
        form=form,
        later=_LATER,
        groups=[(name, list(each)) for name, each in groupby(measures, lambda m: m.group)],
        anchors=[starter.anchor_of(organisation, basis) for basis in library.bases.values()],
        basics=[library.measures[name].name for name in library.basics_of(organisation)],
        rate=float(organisation.rate),
        currency=answers.currency,
    )


pages.get("/start", "administering")(_show)
pages.post("/start", "administering")(_take)
pages.get("/portfolios/{name}/start", "writing")(_show)
pages.post("/portfolios/{name}/start")(_take)
