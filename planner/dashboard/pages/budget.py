"""The budget, what is left of past money, and the fiscal years."""

from typing import NamedTuple

from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.plans import latest_view
from planner.dashboard.pages.saving import save_portfolio
from planner.dashboard.presenters.plan_view import PlanView
from planner.errors import ConflictError, Fault, InputError
from planner.portfolio import parse_portfolio
from planner.reports.remarks import Remark
from planner.reports.year_table import year_name, year_rows, years_with_money

pages = Pages()


class OpeningQuestion(NamedTuple):
    form: Form
    note: Remark | None


def _opening_form(request: PageRequest) -> Form:
    hint = "Budget from that day on is added to it."
    fields = (
        Field("opening.balance", "Money left", "money", hint, request.formatter.currency),
        Field("opening.date", "At the start of", "date", default=str(request.today)),
    )
    return Form("opening", fields)


def opening_question(request: PageRequest, view: PlanView | None = None) -> OpeningQuestion | None:
    """Asked while the plan counts past budget as wholly unspent."""
    if "opening" in request.portfolio or not request.may_write:
        return None
    view = view or latest_view(request)
    notes = [note for note in view.solve.notes if note.kind == "past_budget"] if view else []
    return OpeningQuestion(_opening_form(request), notes[0]) if notes else None


@pages.get("/budget")
def show_budget(request: PageRequest, refused: Form | None = None) -> Response:
    view = latest_view(request)
    years = years_with_money(view.solve.years) if view else []
    return request.render(
        "budget.html",
        view=view,
        form=refused,
        past=OpeningQuestion(refused, None) if refused else opening_question(request, view),
        years=years,
        current=next((year for year in years if year.end_date >= request.today), None),
        rows=year_rows(years),
        name=year_name,
    )


@pages.post("/budget")
def open_books(request: PageRequest) -> Response:
    form, stored = _opening_form(request).receive(request.posted.texts), request.portfolio
    with form.catching():
        if "opening" in stored:
            raise ConflictError("someone has answered meanwhile; see the settings")
        if not form.typed["opening.balance"]:
            raise InputError(Fault("opening.balance", "is required; write 0 if nothing is left"))
        save_portfolio(request, parse_portfolio(form.edited(stored)))
        return redirect(request.url("budget", done="saved"))
    return show_budget(request, form)
