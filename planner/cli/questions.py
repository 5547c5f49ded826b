"""Commands that ask about a plan: a running daemon's, or that of a portfolio file."""

import json
import shlex
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from planner.cli import NO_PLAN
from planner.cli.files import read_edit
from planner.cli.options import FILE
from planner.cli.remote.client import (
    LOCATORS,
    Client,
    as_typed,
    client_options,
    connect,
    with_client,
)
from planner.cli.remote.replies import reading_reply
from planner.cli.render.answer import show_answer
from planner.cli.render.parts import plain
from planner.cli.render.progress import showing_progress, stop_on_interrupt
from planner.errors import Fault, InputError, PlannerError
from planner.reports.answers import (
    Answer,
    AskedQuestion,
    BudgetCurveAnswer,
    RobustnessAnswer,
    Step,
    StepWithAnswer,
    WhatIfAnswer,
)

Document = dict[str, Any]

_LOOK_SECONDS = 0.5
_WORLDS_SECONDS = 120
"""Without a limit, the first world of a large portfolio would take all the time."""


def _question(compose: Callable[..., Document]) -> Callable[..., None]:
    """Makes a command of a function that turns its arguments into a question's keys.

    The function's name is the kind of question.
    """

    @client_options
    @click.option(
        "--file",
        "-f",
        "source",
        metavar="PORTFOLIO",
        type=FILE,
        help="Ask about this file, with no daemon.",
    )
    @click.option("--at", metavar="DATE", help="With --file: as on this date or time.")
    @click.option(
        "--time-limit",
        type=click.FloatRange(min=0, min_open=True),
        metavar="SECONDS",
        help="Then answer with what is known, as Ctrl-C does.",
    )
    @wraps(compose)
    def run(source: Path | None, at: str | None, time_limit: float | None, **given: Any) -> None:
        locators = {key: given.pop(key) for key in LOCATORS}
        question = {key: value for key, value in compose(**given).items() if value is not None}
        question["kind"] = compose.__name__.replace("_", "-")
        if time_limit is not None and not time_limit > 0:
            raise InputError(Fault("--time-limit", "must be a number of seconds"))
        hint, origin = None, {}
        if source is not None:
            found = _ask_of_file(source, at, question, time_limit)
        elif at is not None:
            raise InputError(Fault("--at", "needs --file, since a daemon answers for today"))
        else:
            asked = _ask_daemon(client := connect(**locators), question, time_limit)
            if asked.answer is None:
                raise PlannerError(asked.error)
            found, origin = asked.answer, {"question": asked.id, "etag": asked.etag}
            hint = _how_to_adopt(client, asked.id, found)
        if locators["as_json"]:
            report = found.as_solve() if isinstance(found, WhatIfAnswer) else found
            click.echo(json.dumps(report.to_document() | origin, indent=2))
        else:
            show_answer(found, hint)
        if not found.has_plan:
            click.get_current_context().exit(NO_PLAN)

    return run


def _ask_of_file(file: Path, at: str | None, question: Document, limit: float | None) -> Answer:
    # These load the planning code, which a daemon's client does not need.
    from planner.cli.local.plan import moment_of
    from planner.portfolio import State, load_portfolio
    from planner.questions import answer, parse_question, pose
    from planner.runtime.solver_process import load_engine

    portfolio = load_portfolio(file)
    if question["kind"] == "robustness":
        limit = limit or _WORLDS_SECONDS
    now = moment_of(portfolio, at)
    try:
        case = pose(parse_question(question), State(portfolio), now)
    except InputError as error:
        raise InputError(*map(as_typed, error.faults)) from None
    with showing_progress(_describe) as progress, stop_on_interrupt() as stop:
        load_engine(stop=stop)
        return answer(case, time_limit=limit, stop=stop, progress=progress)


def _ask_daemon(client: Client, question: Document, limit: float | None) -> AskedQuestion:
    path = client.within("questions")
    asked = _asked(
        client.request("POST", path, question, wait=_LOOK_SECONDS, time_limit=limit).json()
    )
    path = client.within("questions", asked.id)
    with showing_progress(_describe) as progress, stop_on_interrupt() as stop:
        stopping = False
        while asked.is_open:
            progress(asked.progress.with_answer(asked.early))
            if stop.is_set():
                client.request("POST", f"{path}/stop")
                if stopping or asked.state == "waiting":
                    raise click.Abort
                stop.clear()
                stopping = True
            asked = _asked(client.request("GET", path, wait=_LOOK_SECONDS).json())
    return asked


def _asked(document: Document) -> AskedQuestion:
    with reading_reply():
        return AskedQuestion.model_validate(document)


def _describe(step: Step) -> str:
    doing = f"{plain(step.doing)} ({min(step.done + 1, step.total)} of {step.total})"
    if isinstance(step, StepWithAnswer):
        return f"{doing}\nSo far: {plain(step.early.summary[0])}"
    return doing


def _how_to_adopt(client: Client, question_id: str, found: Answer) -> str | None:
    chosen = f" --portfolio {shlex.quote(client.chosen)}" if client.chosen else ""
    command = f"planner adopt {question_id}{chosen}"
    if isinstance(found, RobustnessAnswer) and found.worth_knowing:
        first = found.worth_knowing[0]
        if first.key in ("costs", "returns"):  # A list takes no range.
            return None
        item = f"{first.section} {shlex.quote(first.id)} {shlex.quote(f'{first.key}=LOW to HIGH')}"
        return f"To refine the first: planner set {item}{chosen}"
    if isinstance(found, BudgetCurveAnswer) and any(point.edit for point in found.points):
        return f"To add one of these amounts to the budget: {command} --amount AMOUNT"
    return f"To apply it: {command}" if found.edit else None


@click.command()
@click.argument("measure")
@_question
def why(measure: str) -> Document:
    """Say what a planned MEASURE is worth, or why one is not planned."""
    return {"measure": measure}


@click.command("why-not")
@click.argument("measure")
@click.option("--by", metavar="DATE", help="Why does it not start by then?")
@_question
def why_not(measure: str, by: str | None) -> Document:
    """Say what keeps MEASURE out of the plan, or from starting earlier."""
    return {"measure": measure, "by": by}


@click.command("what-if")
@click.argument("edit", type=FILE)
@_question
def what_if(edit: Path) -> Document:
    """Try the edit in the file EDIT beside the current plan, storing nothing.

    \b
    put: {budget: [{id: grant, date: 2027-01-01, amount: 10000}]}
    delete: {measures: [edr]}
    """
    return read_edit(edit)


@click.command("budget-curve")
@click.option(
    "--amount",
    "amounts",
    multiple=True,
    metavar="AMOUNT",
    help="One to try; negative for a cut. Repeat it for more.  [default: a range]",
)
@click.option("--date", metavar="DATE", help="When it arrives.  [default: as the window opens]")
@click.option("--every", metavar="PERIOD", help="Or 'once'.  [default: as the main budget line]")
@_question
def budget_curve(amounts: tuple[str, ...], date: str | None, every: str | None) -> Document:
    """Show what more money would buy, and what a cut would lose."""
    return {"amounts": list(amounts), "date": date, "every": every}


@click.command("least-funding")
@_question
def least_funding() -> Document:
    """Find the least extra money that restores a plan or keeps its limits on risk."""
    return {}


@click.command()
@click.option("--worlds", metavar="N", help="How many to draw and solve.  [default: 200]")
@click.option(
    "--spread",
    metavar="SHARE",
    help="How much higher than a plain number the truth may be; for a frequency, twice that. "
    "With 0, only ranges vary.  [default: 50%]",
)
@_question
def robustness(worlds: str | None, spread: str | None) -> Document:
    """Say which measures are right whatever the truth is, and which estimates to refine."""
    return {"worlds": worlds, "spread": spread}


@click.command()
@click.argument("question")
@click.option("--amount", metavar="AMOUNT", help="Which of a budget curve's amounts.")
@with_client
def adopt(client: Client, question: str, amount: str | None) -> None:
    """Apply the edit that an answer proposes, unless the portfolio has changed since.

    The answer ends with this command, and the QUESTION's id.
    """
    reply = client.request(
        "POST", client.within("questions", question, "apply"), {"amount": amount}
    )
    client.tell(reply.json(), f"Applied to {client.portfolio}.")
