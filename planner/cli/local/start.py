"""`planner start` and `planner library`: a first portfolio with no estimates of one's own."""

import json
import shlex
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from planner import starter
from planner.cli.files import write_file
from planner.cli.options import FILE, json_option, output_option
from planner.errors import Fault, InputError
from planner.formatting import estimate, listing
from planner.parsing.yaml_data import dump_yaml
from planner.portfolio import Portfolio, State, load_portfolio, parse_portfolio
from planner.portfolio.document import PEOPLE_DAYS

_SECONDS = 10


@click.command()
@click.option("--staff", metavar="N", required=True, help="How many people work there.")
@click.option("--sector", metavar="NAME", required=True, help="Such as healthcare, or other.")
@click.option("--budget", metavar="AMOUNT", help="For new security work, each year.")
@click.option("--days", metavar="N", help="Person-days a month for it.  [default: by size]")
@click.option("--have", metavar="ID,…", multiple=True, help="The measures that are in place.")
@click.option("--basis", metavar="public|claims", help="Of the losses.  [default: public]")
@click.option("--no-basics", is_flag=True, help="Give no basic a deadline: plan only what pays.")
@click.option("--revenue", metavar="AMOUNT", help="A year.  [default: by size and sector]")
@click.option("--currency", metavar="CODE", help="Of every amount.  [default: USD]")
@click.option("--rate", metavar="WORTH", help="What 1 USD is worth in that currency.")
@click.option("--name", help="The portfolio's.")
@click.option("--timezone", metavar="ZONE", help="Such as Europe/Kyiv.  [default: UTC]")
@click.option("--into", metavar="PORTFOLIO", type=FILE, help="Add to a copy of this portfolio.")
@click.option("--at", metavar="DATE", help="Begin as on this date.  [default: now]")
@click.option("--compare", is_flag=True, help="Instead, show what is chosen on each basis.")
@output_option
@json_option
def start(
    into: Path | None, at: str | None, compare: bool, output: Path, as_json: bool, **given: Any
) -> None:
    """Write a first portfolio, with threats and measures from the library.

    \b
    planner start --staff 25 --sector healthcare --budget 15000 --have backups -o clinic.yaml

    `planner library` lists the sectors and the measures' ids. What was assumed goes to standard
    error. The exit status is 2 for bad input.
    """
    base = load_portfolio(into) if into else None
    if compare and str(output) != "-":
        raise InputError(Fault("--output", "cannot go with --compare, which writes no portfolio"))
    try:
        answers, now = _answers(given, base), _moment(at, base, given["timezone"])
        portfolio = starter.starter_portfolio(answers, now, base)
    except InputError as error:
        raise InputError(*map(_of_option, error.faults)) from None
    if compare:
        _compare(answers, now, base, as_json)
        return
    document = portfolio.to_document()
    is_json = as_json or output.suffix.lower() == ".json"
    write_file(output, (json.dumps(document) + "\n" if is_json else dump_yaml(document)).encode())
    for note in _assumptions(answers, portfolio):
        click.echo(f"note: {note}", err=True)
    if str(output) != "-":
        then = shlex.join(["planner", "put", str(output)])
        click.echo(f"Wrote {output}. To give it to the daemon: {then}", err=True)


def _moment(at: str | None, base: Portfolio | None, zone: str | None) -> datetime:
    if at is None:
        return datetime.now(UTC)
    from planner.cli.local.plan import moment_of

    return moment_of(base or parse_portfolio({"calendar": {"timezone": zone}}), at)


def _answers(given: dict[str, Any], base: Portfolio | None) -> starter.Answers:
    answers = {key: value for key, value in given.items() if value is not None}
    answers["have"] = " ".join(given["have"]).replace(",", " ").split()
    answers["basics"] = not answers.pop("no_basics")
    if base:
        if own := [key for key in ("name", "currency", "timezone") if key in answers]:
            raise InputError(
                *(Fault(key, "cannot go with --into, which keeps its own") for key in own)
            )
        answers["currency"] = base.currency
    return starter.parse_answers(answers)


def _of_option(fault: Fault) -> Fault:
    place = fault.place.removeprefix("calendar.").partition("[")[0]
    if place not in starter.Answers.model_fields:
        return fault
    is_listed = place in ("have", "sector") and fault.cause.startswith("unknown")
    return Fault(f"--{place}", fault.cause + " (`planner library` lists them)" * is_listed)


def _assumptions(answers: starter.Answers, portfolio: Portfolio) -> Iterator[str]:
    def priced(usd: float) -> str:
        return f"{estimate(usd * float(answers.rate or 1))} {portfolio.currency}"

    bases = starter.library().bases
    anchors = {id: starter.anchor_of(answers.organisation, basis) for id, basis in bases.items()}
    anchor = anchors.pop(answers.basis)
    if answers.revenue is None:
        yield f"revenue is taken as {priced(anchor.revenue)} a year; --revenue sets it"
    if answers.days is None:
        days, step = portfolio.resources[PEOPLE_DAYS], portfolio.calendar.interval
        yield f"the team is taken to have {float(days):g} person-days a {step}; --days sets it"
    yield (
        f"by {anchor.basis.name.lower()}, such an organisation loses {priced(anchor.yearly_loss)} "
        f"a year if it has {listing(starter.library().common)}"
        + "; the figures are of smaller ones"
        * anchor.beyond
    )
    for id, other in anchors.items():
        yield f"by --basis {id} it loses {priced(other.yearly_loss)}; --compare shows both plans"
    if due := [measure.id for measure in portfolio.measures if "deadline" in measure.starter]:
        yield f"basics with a deadline, paying or not: {', '.join(due)}; --no-basics sets none"


def _compare(
    answers: starter.Answers, now: datetime, base: Portfolio | None, as_json: bool
) -> None:
    from planner import search
    from planner.cli.render.library import show_choices
    from planner.cli.render.progress import solving
    from planner.planning import replan

    solves = {}
    with solving() as progress:
        search.warm_up("directed")
        for basis in starter.library().bases:
            state = State(starter.starter_portfolio(answers.but(basis=basis), now, base))
            solves[basis] = replan(state, now, time_limit=_SECONDS, progress=progress).solve
    choices = starter.choices_in(*solves.values())
    if as_json:
        rows = [
            {"measure": c.measure, **dict(zip(solves, c.standings, strict=True))} for c in choices
        ]
        both = [choice.measure for choice in choices if choice.in_all]
        click.echo(json.dumps({"measures": rows, "both": both}))
    else:
        show_choices(solves, choices)


@click.command()
@json_option
def library(as_json: bool) -> None:
    """List the library's measures, threats, sectors and bases, with their ids."""
    from planner.cli.render.library import show_library

    found = starter.library()
    if as_json:
        lists = {key: getattr(found, key) for key in ("measures", "threats", "sectors", "bases")}
        keys = {"id", "name", "description", "cpg", "csf", "requires", "excludes", "stops"}
        listed = {
            key: [entry.model_dump(mode="json", include=keys) for entry in entries.values()]
            for key, entries in lists.items()
        }
        click.echo(json.dumps(listed))
    else:
        show_library(found)
