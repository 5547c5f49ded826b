"""The command for a running daemon's sessions."""

from typing import Any

import click

from planner.cli.remote.client import Client, with_client


@click.command()
@click.option("--end", metavar="ID", help="End that session. A name or an e-mail address ends all.")
@with_client
def sessions(client: Client, end: str | None) -> None:
    """List who is signed in to the dashboard, or end a session."""
    if end is not None:
        client.request("DELETE", client.path("sessions", end))
        client.tell({"ended": end}, "Ended.")
        return
    client.tabulate(
        client.listed("sessions"),
        ("Id", "Who", "Role", "From"),
        lambda session: (session["id"], session["name"], _roles(session), session["address"]),
    )


def _roles(session: dict[str, Any]) -> str:
    named = (f"{role} in {name}" for name, role in session["portfolios"].items())
    return ", ".join(filter(None, (session["role"], *named)))
