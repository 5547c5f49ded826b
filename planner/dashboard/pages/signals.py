"""The feeds' health, the signals that raise each threat, and surges."""

from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.presenters.changes import SOURCE_NAMES
from planner.feeds import parse_surge
from planner.service import signal_status, signals

pages = Pages()


def _surge_form(request: PageRequest) -> Form:
    hint = "However short it is, the plan says what is worth starting today."
    fields = (
        Field("threat", "Threat", "choice", options=request.formatter.names["threats"]),
        Field("factor", "Is likelier by", "number", unit="times"),
        Field("until", "Until", "date", hint),
        Field("reason", "Because"),
    )
    return Form("surge", fields)


@pages.get("/signals")
def show_signals(request: PageRequest, form: Form | None = None) -> Response:
    transactions, name = request.transactions, request.name
    raised = [each for each in signal_status.pressures(transactions, name) if each.live]
    return request.render(
        "signals.html",
        feeds=signal_status.health(transactions, request.daemon.config, name),
        raised=sorted(raised, key=lambda each: -each.factor),
        surges=[
            s for s in signal_status.surges(transactions, name) if s["until"] >= str(request.today)
        ],
        sources=SOURCE_NAMES,
        form=form or _surge_form(request),
    )


@pages.post("/signals")
def add_surge(request: PageRequest) -> Response:
    form = _surge_form(request).receive(request.posted.texts)
    with form.catching():
        signals.put_surge(
            request.transactions, request.name, parse_surge(form.edited()), request.caller.name
        )
        return redirect(request.url("signals", done="saved"))
    return show_signals(request, form)


@pages.post("/signals/withdraw")
def withdraw(request: PageRequest) -> Response:
    signals.withdraw_surge(
        request.transactions, request.name, request.text("id"), request.caller.name
    )
    return redirect(request.url("signals", done="withdrawn"))
