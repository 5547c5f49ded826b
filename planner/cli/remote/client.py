"""What the commands that call a running daemon share: finding it, and showing its answers."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from http import HTTPStatus
from pathlib import Path
from typing import Any
from urllib.parse import quote

import click
import httpx
from rich.console import Console
from rich.table import Table
from rich.text import Text

from planner.cli.options import FILE, json_option
from planner.errors import Fault, InputError, PlannerError
from planner.runtime.http import http_client

_PATIENCE_SECONDS = 900  # A question may wait for the first compile, and for other questions.


class MissingError(InputError):
    """The daemon does not know a name that the user gave."""


@dataclass
class Client:
    url: str
    token: str
    chosen: str | None
    as_json: bool

    @cached_property
    def _http(self) -> httpx.Client:
        client = http_client(_PATIENCE_SECONDS)
        click.get_current_context().call_on_close(client.close)
        return client

    @cached_property
    def portfolio(self) -> str:
        """The name given, or else that of the daemon's only portfolio."""
        if self.chosen:
            return self.chosen
        names = [found["name"] for found in self.listed("portfolios")]
        if not names:
            advice = "make one on its dashboard, or with `planner start` and `planner put`"
            raise MissingError(Fault("", f"the daemon has no portfolio yet; {advice}"))
        if len(names) > 1:
            raise InputError(Fault("--portfolio", f"name one of {', '.join(names)}"))
        return str(names[0])

    def within(self, *parts: object) -> str:
        """A path below the portfolio's."""
        return self.path("portfolios", self.portfolio, *parts)

    @staticmethod
    def path(*parts: object) -> str:
        quoted = (quote(str(part), safe="", errors="replace") for part in parts)
        return "/".join(part.replace(".", "%2E") for part in quoted)  # Or `..` would climb.

    def request(
        self,
        method: str,
        path: str,
        body: Any = None,
        headers: Mapping[str, str] | None = None,
        **query: Any,
    ) -> httpx.Response:
        """Exact decimals in `body` travel as text, which the daemon reads as exactly."""
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body, default=str)
        try:
            reply = self._http.request(
                method,
                f"{self.url.rstrip('/')}/api/v1/{path}",
                content=body,
                params={key: value for key, value in query.items() if value is not None},
                headers={
                    "authorization": f"Bearer {self.token}",
                    "content-type": "application/json",
                    **(headers or {}),
                },
            )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            shown = re.sub("(?<=://).*@", "", self.url)  # Without a password.
            why = "it is not a URL" if isinstance(error, httpx.InvalidURL) else error
            cause = f"no answer from {shown} ({why}); is `planner serve` running?"
            raise PlannerError(cause) from None
        if not reply.is_success:
            raise _refusal(reply)
        return reply

    def not_ready(self) -> str | None:
        """What keeps the daemon from planning, if it says."""
        try:
            cause = self._http.get(f"{self.url.rstrip('/')}/readyz").json().get("detail")
        except (httpx.HTTPError, ValueError, AttributeError):
            return None
        return cause if isinstance(cause, str) else None

    def listed(self, path: str, **query: Any) -> Iterator[Any]:
        """Every item of a list, fetched page by page as it is needed."""
        while True:
            reply = self.request("GET", path, **query)
            yield from reply.json()
            if "next" not in reply.links:
                return
            query["cursor"] = httpx.URL(reply.links["next"]["url"]).params["cursor"]

    def tell(self, document: Any, sentence: str) -> None:
        click.echo(json.dumps(document, indent=2) if self.as_json else sentence)

    def tabulate(
        self, items: Iterable[Any], columns: Sequence[str], row: Callable[[Any], Sequence[object]]
    ) -> None:
        found = list(items)
        if self.as_json or not found:
            self.tell(found, "There are none.")
            return
        table = Table(box=None, pad_edge=False)
        for column in columns:
            # The first holds what a person copies into the next command.
            table.add_column(column, overflow="fold", no_wrap=column == columns[0])
        for item in found:
            table.add_row(*(Text("" if cell is None else str(cell)) for cell in row(item)))
        Console().print(table)


def _refusal(reply: httpx.Response) -> PlannerError:
    try:
        document = reply.json()
        detail, faults = document["detail"], [Fault(**fault) for fault in document["errors"]]
    except (ValueError, KeyError, TypeError):
        return PlannerError(f"{reply.url.host} answered {reply.status_code}")
    if reply.status_code == HTTPStatus.NOT_FOUND:
        return MissingError(Fault("", detail))
    if reply.status_code == HTTPStatus.UNAUTHORIZED:
        return PlannerError(f"{detail}; set PLANNER_TOKEN, or run this in the daemon's folder")
    return InputError(*map(as_typed, faults)) if faults else PlannerError(detail)


def as_typed(fault: Fault) -> Fault:
    """The API names a key of its own, where the user gave an option or an argument."""
    context = click.get_current_context()
    key = re.split(r"[.\[]", fault.place)[0]
    if key == "by_date":  # Its cause says whether the date or the amount is wrong.
        return Fault("", fault.cause)
    name = "start" if key == "start_date" else key
    for parameter in context.command.params:
        if parameter.name == name and context.params[name] and name not in LOCATORS:
            is_option = isinstance(parameter, click.Option)
            return Fault(parameter.opts[0] if is_option else name.upper(), fault.cause)
    return fault


LOCATORS = ("portfolio", "url", "token", "config", "as_json")
_OPTIONS = (
    json_option,
    click.option(
        "--portfolio",
        "-p",
        metavar="NAME",
        envvar="PLANNER_PORTFOLIO",
        help="Needed if the daemon has several.",
    ),
    click.option(
        "--url",
        metavar="URL",
        envvar="PLANNER_URL",
        help="Of a daemon elsewhere, with PLANNER_TOKEN or --token. Or name its --config FILE.",
    ),
    click.option("--token", envvar="PLANNER_TOKEN", hidden=True),
    click.option("--config", "-c", type=FILE, envvar="PLANNER_CONFIG", hidden=True),
)


def client_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that locate the daemon, which are the arguments of `connect`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def connect(
    portfolio: str | None, url: str | None, token: str | None, config: Path | None, as_json: bool
) -> Client:
    # A token that was only found lying here is never sent to an address given elsewhere.
    if url is None or config is not None:
        from planner.config import load_settings  # Slow to import, and --url needs none of it.
        from planner.service.auth import full_token

        local = load_settings(config, os.environ)
        url, token = url or local.listen.url, token or full_token(local)
    token = (token or "").strip()
    if not (token and token.isascii() and token.isprintable()):
        cause = "set it or PLANNER_TOKEN, or name the daemon's configuration with --config"
        raise InputError(Fault("--token", cause))
    return Client(url if "://" in url else f"http://{url}", token, portfolio, as_json)


def with_client(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that locate the daemon, and passes a Client as the first argument."""

    @client_options
    @wraps(command)
    def run(**arguments: Any) -> None:
        command(connect(**{key: arguments.pop(key) for key in LOCATORS}), **arguments)

    return run


limit_option = click.option(
    "--limit",
    "-n",
    type=click.IntRange(1),
    metavar="N",
    default=20,
    show_default=True,
    help="List only the latest so many.",
)


def minute(moment: str | None) -> str | None:
    return moment and moment[:16].replace("T", " ")
