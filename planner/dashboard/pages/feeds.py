"""The feeds' health, the signals that raise each threat, and analysts' warnings."""

from starlette.responses import Response

from planner.dashboard.fields import Field
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.story import SOURCE_NAMES
from planner.dashboard.visit import Visit, redirect
from planner.intake.feeds import parse_surge
from planner.service import feed_views, feeding

pages = Pages()


def _surge_form(visit: Visit) -> Form:
    hint = f"It moves the plan only if it lasts beyond this {visit.calendar.interval}."
    fields = (
        Field("threat", "Threat", "choice", options=visit.voice.names["threats"]),
        Field("factor", "Is likelier by", "number", unit="times"),
        Field("until", "Until", "date", hint),
        Field("reason", "Because"),
    )
    return Form("surge", fields)


@pages.get("/signals")
def show_signals(visit: Visit, form: Form | None = None) -> Response:
    books, name = visit.books, visit.name
    raised = [each for each in feed_views.pressures(books, name) if each.live]
    return visit.render(
        "signals.html",
        feeds=feed_views.health(books, visit.daemon.config, name),
        raised=sorted(raised, key=lambda each: -each.factor),
        surges=[s for s in feed_views.surges(books, name) if s["until"] >= str(visit.today)],
        sources=SOURCE_NAMES,
        form=form or _surge_form(visit),
    )


@pages.post("/signals")
def warn(visit: Visit) -> Response:
    form = _surge_form(visit).receive(visit.posted.texts)
    with form.catching():
        feeding.put_surge(visit.books, visit.name, parse_surge(form.edited()), visit.caller.name)
        return redirect(visit.url("signals", done="saved"))
    return show_signals(visit, form)


@pages.post("/signals/withdraw")
def withdraw(visit: Visit) -> Response:
    feeding.withdraw_surge(visit.books, visit.name, visit.text("id"), visit.caller.name)
    return redirect(visit.url("signals", done="withdrawn"))
