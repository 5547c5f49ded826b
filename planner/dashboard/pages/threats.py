"""The threats, the signals that raise them, and surges."""

from starlette.responses import Response

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.presenters.changes import SOURCE_NAMES
from planner.feeds import parse_surge
from planner.portfolio import Threat
from planner.service import signal_status, signals

pages = Pages()


def _surge_form(request: PageRequest) -> Form:
    hint = "Even a few days count."
    fields = (
        Field("threat", "Threat", "choice", options=request.formatter.names["threats"]),
        Field("factor", "Is likelier by", "number", unit="times"),
        Field("until", "Until", "date", hint),
        Field("reason", "Because"),
    )
    return Form("surge", fields)


@pages.get("/threats")
def list_threats(request: PageRequest, form: Form | None = None) -> Response:
    transactions, name, today = request.transactions, request.name, str(request.today)
    threats = map(Threat.model_validate, request.portfolio.get("threats", ()))
    raised = [each for each in signal_status.pressures(transactions, name) if each.live]
    surges = signal_status.surges(transactions, name)
    feeds = signal_status.health(transactions, request.daemon.config, name)
    return request.render(
        "threats.html",
        threats=sorted(threats, key=lambda threat: -threat.yearly_loss),
        raised={each.threat: each for each in sorted(raised, key=lambda each: -each.factor)},
        feeds=[feed for feed in feeds if feed.state != "unused" or feed.polled_every],
        surges=[surge for surge in surges if surge["until"] >= today],
        sources=SOURCE_NAMES,
        form=form or _surge_form(request),
    )


@pages.get("/signals")
def to_signals(request: PageRequest, done: str | None = None) -> Response:
    return redirect(request.url("threats", done=done) + "#signals")


@pages.post("/signals")
def add_surge(request: PageRequest) -> Response:
    form = _surge_form(request).receive(request.posted.texts)
    with form.catching():
        signals.put_surge(
            request.transactions, request.name, parse_surge(form.edited()), request.caller.name
        )
        return to_signals(request, "saved")
    return list_threats(request, form)


@pages.post("/signals/withdraw")
def withdraw(request: PageRequest) -> Response:
    signals.withdraw_surge(
        request.transactions, request.name, request.text("id"), request.caller.name
    )
    return to_signals(request, "withdrawn")
