"""Commands for a running daemon's webhook deliveries."""

from itertools import islice

import click

from planner.cli.remote.client import Client, limit_option, with_client


@click.command()
@click.option("--state", type=click.Choice(["pending", "delivered", "failed"]))
@limit_option
@with_client
def deliveries(client: Client, state: str | None, limit: int) -> None:
    """List webhook deliveries."""
    client.tabulate(
        islice(client.listed("deliveries", state=state), limit),
        ("No.", "Webhook", "Type", "State", "Attempts", "Last error"),
        lambda delivery: (
            *(delivery[key] for key in ("id", "webhook", "type", "state")),
            len(delivery["attempts"]),
            delivery["attempts"][-1]["error"] if delivery["attempts"] else None,
        ),
    )


@click.command()
@click.argument("number", type=click.IntRange(1))
@with_client
def redeliver(client: Client, number: int) -> None:
    """Send a delivery again."""
    delivery = client.request("POST", client.path("deliveries", number, "redeliver")).json()
    client.tell(delivery, f"Delivery {number} is being sent to {delivery['webhook']} again.")
