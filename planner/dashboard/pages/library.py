"""What a portfolio takes from the library later on: shares, and another basis."""

from starlette.responses import Response

from planner import starter
from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import EVERYTHING
from planner.dashboard.pages.questions import ask
from planner.dashboard.pages.saving import save_edit
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.portfolio import Portfolio, parse_portfolio
from planner.service import commitments

pages = Pages()

_THREAT = "threat:"


@pages.post("/basis", "reading")
def compare_bases(request: PageRequest) -> Response:
    basis = starter.library().bases.get(request.text("basis"))
    portfolio = parse_portfolio(request.portfolio)
    if basis is None or basis not in starter.other_bases(portfolio):
        raise ConflictError("no starter figure would differ on that basis")
    edit = starter.on_basis(portfolio, basis, request.transactions.clock())
    return ask(request, {"kind": "what-if", **edit.to_document()})


def _form(request: PageRequest, portfolio: Portfolio) -> Form:
    if request.query("id") not in portfolio.measure_by_id:
        raise NotFoundError("there is no such measure; it may have been deleted")
    library = starter.library()
    measures = dict(sorted(((m.id, m.name) for m in library.measures.values()), key=lambda m: m[1]))
    threats = {"": "None of them"} | {threat.id: threat.name for threat in library.threats.values()}
    fields = [Field("like", "It does the job of", "choice", options={"": "Choose one", **measures})]
    fields += (
        Field(
            _THREAT + threat.id,
            threat.title,
            "choice",
            options=threats,
            default=starter.resemblance(threat) or "",
            group="Which of the library's threats does each of yours resemble?",
        )
        for threat in portfolio.threats
        if threat.id not in library.threats
    )
    return Form("borrow", fields)


@pages.get("/measures/borrow", "writing")
def offer_shares(request: PageRequest) -> Response:
    form = _form(request, parse_portfolio(request.portfolio)).showing({}, "")
    return request.render("borrow.html", form=form, id=request.query("id"))


@pages.post("/measures/borrow")
def borrow(request: PageRequest) -> Response:
    portfolio, measure = parse_portfolio(request.portfolio), request.query("id")
    form = _form(request, portfolio).receive(request.posted.texts)
    resembles = {
        name.removeprefix(_THREAT): like for name, like in form.edits.items() if name != "like"
    }
    with form.catching("measure"):
        if not form.typed["like"]:
            raise InputError(Fault("like", "choose one"))
        runs = commitments.list_commitments(request.transactions, request.name, EVERYTHING).items
        committed = {run.measure for run in runs if run.status != "cancelled"}
        edit = starter.borrowing(portfolio, measure, form.typed["like"], resembles, committed)
        save_edit(request, edit)
        return redirect(request.url("measures", "view", id=measure, done="saved"))
    return request.render("borrow.html", form=form, id=measure)
