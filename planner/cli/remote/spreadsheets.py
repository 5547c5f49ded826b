"""Spreadsheets to and from a running daemon."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click
import httpx
from pydantic import TypeAdapter

from planner.cli.files import write_file
from planner.cli.local.spreadsheets import (
    checked_options,
    read_files,
    save_mapping,
    show_notes,
    with_reading_options,
)
from planner.cli.options import FILE
from planner.cli.remote.client import Client, with_client
from planner.cli.render.review import review_text
from planner.parsing.fields import describe
from planner.spreadsheets import Note, Review, Totals


@click.command()
@with_reading_options
@click.option("--preview", is_flag=True, help="Say what would change, and store nothing.")
@click.option(
    "--if-match", metavar="TAG", help="A preview's tag: refuse if anything changed since."
)
@with_client
def upload(
    client: Client,
    files: tuple[Path, ...],
    preview: bool,
    if_match: str | None,
    columns: bool,
    **options: Any,
) -> None:
    """Merge CSV, TSV and xlsx tables into the stored portfolio, all or nothing."""
    saved = options.pop("save_mapping")
    checked_options(options)
    parts = [("file", (name, content)) for name, content in read_files(files)]
    form = httpx.Request("POST", "/", files=parts)
    headers = {"content-type": form.headers["content-type"], "if-match": if_match or ""}
    path = client.within("import")
    if columns or saved:
        reply = client.request("POST", f"{path}/columns", form.read(), headers, **options).json()
        review = TypeAdapter(Review).validate_python(reply)
        if saved:
            save_mapping(saved, review)
        if columns:
            client.tell(reply, review_text(review))
            return
    merge = client.request("POST", path, form.read(), headers, preview=preview, **options).json()
    show_notes([Note(**note) for note in merge["notes"]], Totals(**merge.get("totals", {})))
    count = len(merge["changes"])
    changes = f"{count or 'No'} change{'' if count == 1 else 's'}"
    outcome = f"{changes} stored in {client.portfolio}."
    if preview:
        tag = merge["etag"].strip('"')
        outcome = f"{changes} to {client.portfolio}; nothing is stored yet."
        outcome += f" To store just this, repeat with --if-match {tag} for --preview." * bool(count)
    client.tell(merge, "\n".join([*map(_told, merge["changes"]), outcome]))


def _told(change: dict[str, Any]) -> str:
    line = f"{change['action']} {change['subject']}"
    if change["before"] is None or change["after"] is None:
        return line
    return f"{line}: {'; '.join(_differences(change['before'], change['after']))}"


def _differences(before: dict[str, Any], after: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key in before | after:
        was, now = before.get(key), after.get(key)
        if isinstance(was or {}, dict) and isinstance(now or {}, dict) and (was or now):
            yield from _differences(was or {}, now or {}, f"{prefix}{key}.")
        elif was != now:
            shown = (str(v) if isinstance(v, list) else describe(v) for v in (was, now))
            yield f"{prefix}{key} {' -> '.join(shown)}"


@click.command()
@click.argument("file")
@click.option("--output", "-o", type=FILE, help="Where to write it; - prints it.  [default: FILE]")
@click.option("--version", type=click.IntRange(1), help="Of the plan.  [default: the latest]")
@with_client
def download(client: Client, file: str, output: Path | None, version: int | None) -> None:
    """Save the stored portfolio or the plan as a file.

    FILE says what and how: portfolio.xlsx, portfolio.csv, plan.xlsx, plan.csv, plan.ics, or one
    table, such as measures.csv.
    """
    content = client.request(
        "GET", client.within("export", Path(file).name), version=version
    ).content
    output = output or Path(file)
    write_file(output, content)
    if str(output) != "-":
        client.tell({"file": str(output)}, f"Wrote {output}.")
