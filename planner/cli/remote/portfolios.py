"""Commands that read and change a running daemon's portfolios."""

import os
import shlex
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Any

import click
import yaml

from planner.cli.files import read_edit
from planner.cli.options import FILE
from planner.cli.remote.client import Client, MissingError, limit_option, minute, with_client
from planner.errors import Fault, InputError
from planner.formatting import listing
from planner.parsing import parse_document
from planner.portfolio import SECTIONS, Portfolio, load_portfolio


class _Section(click.Choice[str]):
    def __init__(self) -> None:
        super().__init__(SECTIONS, case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value in ("setting", "settings"):
            advice = "change them on the dashboard, or edit what `planner get` prints and `put` it"
            self.fail(f"settings are no section; {advice}", param, ctx)
        return super().convert(f"{value}s" if f"{value}s" in SECTIONS else value, param, ctx)


_file = click.argument("file", type=FILE)


def _as_yaml(document: Any) -> str:
    options: dict[str, Any] = {
        "sort_keys": False,
        "allow_unicode": True,
        "default_flow_style": None,
    }
    return str(yaml.safe_dump(document, **options)).rstrip()


@click.command()
@click.argument("section", type=_Section(), required=False)
@click.argument("id", required=False)
@with_client
def get(client: Client, section: str | None, id: str | None) -> None:
    """Print the stored portfolio, a section or one item."""
    if section and id is None:
        document = list(client.listed(client.within(section), limit=1000))
    else:
        document = client.request("GET", client.within(*filter(None, (section, id)))).json()
    client.tell(document, _as_yaml(document))


@click.command()
@_file
@with_client
def put(client: Client, file: Path) -> None:
    """Store the portfolio in FILE, replacing one of that name."""
    portfolio = load_portfolio(file)
    if client.chosen is None and "name" in portfolio.model_fields_set:
        client.chosen = portfolio.name
    try:
        before = client.request("GET", client.within()).json()
    except MissingError:
        before, client.chosen = {}, client.chosen or portfolio.name
    reply = client.request("PUT", client.within(), portfolio.to_document())
    client.tell(reply.json(), f"Stored {client.portfolio}.")
    if gone := list(_deleted(before, portfolio)):
        advice = "to change only a part, use `planner set` or `planner apply`"
        click.echo(f"warning: this deleted {listing(gone)}; {advice}", err=True)


def _deleted(before: dict[str, Any], portfolio: Portfolio) -> Iterator[str]:
    for section, noun in zip(SECTIONS, ("budget line", "threat", "measure"), strict=True):
        kept = {item.id for item in getattr(portfolio, section)}
        if count := sum(item["id"] not in kept for item in before.get(section, ())):
            yield f"{count:,} {noun}{'s' * (count > 1)}"


@click.command()
@_file
@with_client
def apply(client: Client, file: Path) -> None:
    """Apply the edit in FILE, all or nothing. `planner what-if --help` shows one."""
    reply = client.request("PATCH", client.within(), read_edit(file))
    client.tell(reply.json(), f"Applied to {client.portfolio}.")


@click.command("set")
@click.argument("section", type=_Section())
@click.argument("id")
@click.argument("assignments", metavar="KEY=VALUE...", nargs=-1, required=True)
@with_client
def set_(client: Client, section: str, id: str, assignments: tuple[str, ...]) -> None:
    """Change some keys of an item, or add the item.

    \b
    planner set budget top-up date=2027-02-01 amount=45000
    planner set threats ransomware frequency=0.3 loss.high=5000000
    planner set measures edr 'requires=[inventory]' deadline=

    An empty value removes its key. If someone else edits the item meanwhile, nothing is changed.
    """
    path = client.within(section, id)
    try:
        stored = client.request("GET", path)
        item, condition = stored.json(), {"if-match": stored.headers["etag"]}
    except MissingError:
        item, condition = {}, {"if-none-match": "*"}
    for assignment in assignments:
        _assign(item, assignment)
    saved = client.request("PUT", path, item, condition).json()
    client.tell(saved, _as_yaml(saved))
    if "if-none-match" in condition:
        _tell_of_new(client, section, id)


def _tell_of_new(client: Client, section: str, id: str) -> None:
    """A slip of the finger would otherwise add an item, unnoticed, in place of changing one."""
    click.echo(f"Created {id} in {section}.", err=True)
    items = client.listed(client.within(section), limit=1000)
    others = {
        word.lower(): item["id"]
        for item in items
        if item["id"] != id
        for word in (item.get("name", ""), item["id"])
    }
    if close := get_close_matches(id.lower(), others, 1, 0.8):
        undo = shlex.join(["planner", "delete", section, id])
        meant = others[close[0]]
        click.echo(f"warning: there is also {meant!r}. If you meant that, run: {undo}", err=True)


def _assign(item: dict[str, Any], assignment: str) -> None:
    key, equals, text = assignment.partition("=")
    if not (key and equals):
        raise InputError(Fault(assignment, "must have the form KEY=VALUE"))
    if "." in key:  # Only the first dot nests, since a threat's id may hold one.
        outer, key = key.split(".", 1)
        if not isinstance(item.get(outer), dict):
            item[outer] = {}
        item = item[outer]
    if not text:
        if item.pop(key, None) is None:
            raise InputError(Fault(assignment, "removes a key that the item does not have"))
    elif text[0] in "[{" and key not in ("name", "description", "source", "owner"):
        try:
            item[key] = parse_document(os.fsencode(text))
        except InputError as error:
            raise error.within(key) from None
    else:
        item[key] = text


@click.command()
@click.argument("section", type=_Section())
@click.argument("id")
@with_client
def delete(client: Client, section: str, id: str) -> None:
    """Delete a budget line, a threat or a measure."""
    client.request("DELETE", client.within(section, id))
    client.tell({"deleted": id}, f"Deleted {id}.")


@click.command()
@with_client
def portfolios(client: Client) -> None:
    """List the daemon's portfolios."""
    client.tabulate(
        client.listed("portfolios"),
        ("Portfolio", "Version", "Plan"),
        lambda each: (
            each["name"],
            each["version"],
            each["error"] or ("being solved" if each["stale"] else "up to date"),
        ),
    )


@click.command()
@limit_option
@with_client
def changes(client: Client, limit: int) -> None:
    """List who changed what."""
    client.tabulate(
        islice(client.listed(client.within("changes")), limit),
        ("Revision", "When (UTC)", "Who", "Action", "Subject", "Version"),
        lambda change: (
            change["revision"],
            minute(change["at"]),
            *(change[key] for key in ("actor", "action", "subject", "version")),
        ),
    )
