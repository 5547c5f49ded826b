"""Spreadsheets to portfolio files and back, with no daemon."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from planner import spreadsheets
from planner.cli.files import write_file
from planner.cli.options import FILE, json_option, output_option
from planner.cli.render.review import review_text
from planner.errors import Fault, InputError
from planner.parsing import read_bytes, read_document
from planner.parsing.text import MAX_BYTES
from planner.portfolio import SECTIONS, load_portfolio, parse_portfolio
from planner.reports.plans import parse_solve

_READING = (
    click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True),
    click.option("--columns", is_flag=True, help="Only show how each column is read."),
    click.option(
        "--map", metavar="HEADER=KEY", multiple=True, help="Reads a column as that key, or: ignore."
    ),
    click.option(
        "--value", metavar="HEADER:WORD=VALUE", multiple=True, help="What a rating or a word means."
    ),
    click.option("--scale", metavar="starter", help="Reads ratings on a model-labelled scale."),
    click.option("--skip", metavar="hidden|struck", multiple=True, help="Leaves such rows out."),
    click.option("--save-mapping", type=FILE, help="Saves these answers, to import with the next."),
    click.option("--decimal", metavar="point|comma", help="Settles 1,500 and 1.500."),
    click.option("--dates", metavar="dmy|mdy", help="Settles 03/04/2027."),
    click.option(
        "--fiscal-start", metavar="MONTH", help="Settles FY27.  [default: the portfolio's]"
    ),
    click.option("--years", metavar="calendar|ending|beginning", help="Settles Q3 2027."),
    click.option("--currency", metavar="CODE", help="The currency that amounts are kept in."),
    click.option("--rate", metavar="CODE=WORTH", multiple=True, help="Converts another: USD=0.92."),
    click.option("--encoding", metavar="NAME", help="Of files that are not Unicode: cp1252."),
    click.option("--resource", metavar="NAME", help="Whose person-days.  [default: people_days]"),
    click.option(
        "--table",
        metavar="[NAME=]KIND",
        multiple=True,
        help=f"What the files hold: {', '.join(spreadsheets.KINDS)}.",
    ),
    click.option("--left", metavar="AMOUNT", help="What is left today of past budget."),
    click.option("--replace", is_flag=True, help="Delete what the files' sections do not have."),
)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_READING):
        command = option(command)
    return command


def read_files(paths: Iterable[Path]) -> list[spreadsheets.SheetFile]:
    files, faults = [], list[Fault]()
    for path in paths:
        name = os.fsencode(path).decode(errors="replace")
        try:
            piped = name == "-"
            content = sys.stdin.buffer.read(MAX_BYTES) if piped else read_bytes(path)
            files.append(spreadsheets.SheetFile("standard input" if piped else name, content))
        except InputError as error:
            faults += error.within(name).faults
    if faults:
        raise InputError(*faults)
    return files


def checked_options(given: dict[str, Any]) -> spreadsheets.Options:
    try:
        return spreadsheets.parse_options(given)
    except InputError as error:
        raise InputError(
            *(Fault(f"--{f.place.replace('_', '-')}", f.cause) for f in error.faults)
        ) from None


def show_notes(
    notes: Sequence[spreadsheets.Note], totals: spreadsheets.Totals | None = None
) -> None:
    """What a person can check comes first, then what they must, and then the routine."""
    if totals and str(totals):
        click.echo(f"total: {totals}", err=True)
    for note in sorted(notes, key=lambda note: not note.is_warning):
        click.echo(f"{'warning' if note.is_warning else 'note'}: {note}", err=True)


def save_mapping(path: Path, review: spreadsheets.Review) -> None:
    write_file(path, spreadsheets.mapping_text(review.mapping).encode())
    click.echo(f"note: wrote {path}; name it among the files of the next import", err=True)


@click.command("import")
@with_reading_options
@click.option("--into", metavar="PORTFOLIO", type=FILE, help="Merge into a copy of this portfolio.")
@output_option
@json_option
def import_(
    files: tuple[Path, ...],
    into: Path | None,
    output: Path,
    as_json: bool,
    columns: bool,
    **given: Any,
) -> None:
    """Print CSV, TSV and xlsx tables as a portfolio.

    The tables hold measures, threats, budget lines, or the shares of threats that measures stop.
    A saved mapping or a table with a scale may be among the files. Totals, warnings and notes go to
    standard error. The exit status is 2 for bad input, or for a question that needs an answer.
    """
    base = load_portfolio(into) if into else None
    saved = given.pop("save_mapping")
    sheets, options = read_files(files), checked_options(given)
    if columns or saved:
        review = spreadsheets.review_sheets(sheets, options, base)
        if saved:
            save_mapping(saved, review)
        if columns:
            click.echo(json.dumps(asdict(review)) if as_json else review_text(review))
            return
    try:
        imported = spreadsheets.import_sheets(sheets, options, base, datetime.now(UTC))
    except spreadsheets.RefusedSheetsError as error:
        show_notes(error.notes)
        raise
    show_notes(imported.notes, imported.totals)
    document = imported.document
    if as_json or output.suffix.lower() == ".json":
        whole = base or imported.has_settings or not as_json
        text = json.dumps({key: document[key] for key in (document if whole else SECTIONS)}) + "\n"
    else:
        from planner.parsing.yaml_data import dump_yaml

        text = dump_yaml(document)
    write_file(output, text.encode())


@click.command()
@click.argument("source", type=FILE)
@click.argument("output", type=FILE)
@click.option("--table", metavar="NAME", help="Only this table, such as measures or money.")
def export(source: Path, output: Path, table: str | None) -> None:
    """Write a portfolio, or a plan, as CSV, xlsx or iCalendar.

    SOURCE is a portfolio file, or what `planner plan --json` printed. The name of OUTPUT ends in
    .csv, .xlsx or, for a plan, .ics.
    """
    document = read_document(source)
    is_plan = isinstance(document, dict) and "schedule" in document
    tables = spreadsheets.PLAN_TABLES if is_plan else spreadsheets.PORTFOLIO_TABLES
    if table and table not in tables:
        raise InputError(Fault("--table", f"must be one of {', '.join(tables)}, not {table!r}"))
    table, format = table or tables[0], output.suffix.lower().lstrip(".")
    if is_plan:
        try:
            solve = parse_solve(json.loads(json.dumps(document, default=float)))
        except (TypeError, ValueError):
            cause = "is not what `planner plan --json` prints"
            raise InputError(Fault(str(source), cause)) from None
        exported = spreadsheets.export_plan(solve, table, format)
    else:
        try:
            portfolio = parse_portfolio(document)
        except InputError as error:
            raise error.within(str(source)) from None
        exported = spreadsheets.export(portfolio.to_document(), table, format)
    write_file(output, exported.content)


@click.command()
@click.argument("file", type=FILE, default="portfolio.xlsx")
def template(file: Path) -> None:
    """Write a workbook to fill in, with example rows and a guide."""
    from planner.spreadsheets.exporter.template import template_workbook

    if file.exists():
        raise InputError(Fault(str(file), "exists already; name another file"))
    write_file(file, template_workbook(datetime.now(UTC).date()))
    click.echo(f"Wrote {file}. Fill it in, then run: planner import {file}", err=True)
