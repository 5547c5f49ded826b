"""Commands that tell a running daemon about threats, and show what came of it."""

from pathlib import Path
from typing import Any

import click

from planner.cli.options import FILE
from planner.cli.remote.client import Client, MissingError, minute, with_client
from planner.errors import Fault, InputError
from planner.parsing import read_bytes
from planner.portfolio import FEEDS


@click.command()
@click.argument("source", type=click.Choice(FEEDS, case_sensitive=False))
@click.argument("file", type=FILE)
@with_client
def feed(client: Client, source: str, file: Path) -> None:
    """Send a KEV catalog, EPSS scores or an Alertmanager message."""
    path = client.within("feeds", source)
    try:
        receipt = client.request("POST", path, read_bytes(file)).json()
    except MissingError:
        raise
    except InputError as error:
        faults = (Fault(f.place.removeprefix("body").lstrip(": "), f.cause) for f in error.faults)
        raise InputError(*faults).within(str(file)) from None
    outcome = "Nothing is new."
    if receipt["threats"]:
        outcome = f"Signals changed for {', '.join(receipt['threats'])}."
    elif receipt["changed"]:
        outcome = "No threat's weights changed."
    client.tell(receipt, f"Entries read: {receipt['entries']:,}. {outcome}")


@click.command()
@with_client
def feeds(client: Client) -> None:
    """Show each threat feed's health."""
    client.tabulate(
        client.listed(client.within("feeds")),
        ("Feed", "State", "Entries", "Version", "Last good (UTC)", "Error"),
        lambda each: (
            *(each["feed"], each["state"], f"{each['entries']:,}", each["version"]),
            *(minute(each["succeeded_at"]), each["error"]),
        ),
    )


@click.command()
@click.argument("threat", required=False)
@click.option("--all", "faded", is_flag=True, help="Also list the signals with no weight today.")
@with_client
def signals(client: Client, threat: str | None, faded: bool) -> None:
    """Show how much likelier each threat is, or one THREAT's signals."""
    if threat is None:
        client.tabulate(
            client.listed(client.within("signals")),
            ("Threat", "Own frequency", "Factor today", "Live signals", "Faded"),
            lambda each: (
                *(each["threat"], f"{each['frequency']:g}", f"{each['factor']:.2f}"),
                *(each["live"], each["matches"] - each["live"]),
            ),
        )
        return
    found = client.request("GET", client.within("threats", threat)).json()["signals"]
    client.tabulate(
        (signal for signal in found if faded or signal["weight"]),
        ("Date", "Source", "Id", "Weight", "About"),
        lambda signal: (
            *(signal[key] for key in ("date", "source", "id")),
            *(f"{signal['weight']:.3g}", _about(signal)),
        ),
    )


def _about(signal: dict[str, Any]) -> str:
    facts = (
        signal.get("title"),
        "used by ransomware" if signal.get("ransomware") else None,
        f"score {signal['score']:g}" if "score" in signal else None,
        signal.get("status"),
        f"×{signal['factor']:g} until {signal['until']}" if "until" in signal else None,
    )
    return "; ".join(filter(None, facts))


@click.command()
@click.argument("threat", required=False)
@click.argument("factor", required=False)
@click.option("--until", metavar="DATE", help="The last day on which it holds.")
@click.option("--since", metavar="DATE", help="The first day; by default today.")
@click.option("--reason")
@click.option("--id", help="Replaces the surge that has this id.")
@click.option("--withdraw", metavar="ID", help="Take a surge back.")
@with_client
def surge(client: Client, withdraw: str | None, **statement: str | None) -> None:
    """Say that THREAT is FACTOR times likelier until a date.

    \b
    planner surge ransomware 3 --until 2027-06-30 --reason 'Campaign in our sector'
    """
    if withdraw is not None:
        if any(statement.values()):
            raise click.UsageError("--withdraw takes a surge's id, and nothing else")
        client.request("DELETE", client.within("surges", withdraw))
        client.tell({"withdrawn": withdraw}, f"Withdrew surge {withdraw}.")
        return
    if not all(statement[key] for key in ("threat", "factor", "until")):
        raise click.UsageError("give a THREAT, a FACTOR and --until")
    made = client.request("POST", client.within("surges"), statement).json()
    client.tell(
        made,
        f"Surge {made['id']}: {made['threat']} is {made['factor']:g} times likelier "
        f"from {made['since']} until {made['until']}.",
    )
    if not made["reaches_window"]:
        advice = "`planner show` says if anything is worth starting today"
        click.echo(f"note: it ends before the window opens; {advice}", err=True)
