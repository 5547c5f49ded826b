"""Commands that decide about runs. COMMITMENT is an id, or a measure that has only one."""

from typing import Any

import click

from planner.cli.remote.client import Client, with_client
from planner.cli.remote.replies import reading_reply
from planner.formatting import with_cents
from planner.reports.commitments import CommittedRun

_start = click.option("--start", metavar="DATE", help="Any date in the run's first interval.")


def _amend(client: Client, commitment: str, action: str, body: Any = None) -> None:
    path = client.within("commitments", commitment, action)
    _report(client, client.request("POST", path, body).json())


def _run(document: dict[str, Any]) -> CommittedRun:
    with reading_reply():
        return CommittedRun.model_validate(document)


def _row(document: dict[str, Any]) -> tuple[object, ...]:
    run = _run(document)
    status = run.status.replace("_", " ")
    return run.id, run.start_date, run.in_place_date, status, with_cents(run.spent)


def _report(client: Client, document: dict[str, Any]) -> None:
    run = _run(document)
    status = run.status.replace("_", " ")
    sentence = f"{run.id}: {status}; start {run.start_date}, spent {with_cents(run.spent)}"
    if run.status != "cancelled":
        sentence += f", in place from {run.in_place_date}"
    client.tell(document, f"{sentence}.")


@click.command()
@click.argument("measure")
@_start
@click.option("--withdraw", is_flag=True, help="Take the measure's approvals back.")
@with_client
def approve(client: Client, measure: str, start: str | None, withdraw: bool) -> None:
    """Approve a planned run, for when its interval begins."""
    if withdraw:
        if start:
            raise click.UsageError("--withdraw takes back all of them, so it takes no --start")
        client.request("DELETE", client.within("approvals", measure))
        client.tell({"withdrawn": measure}, f"{measure} is no longer approved.")
        return
    body = {"measure": measure, "start_date": start}
    approval = client.request("POST", client.within("approvals"), body).json()
    client.tell(approval, f"Approved {measure} to start on {approval['start_date']}.")


@click.command()
@click.argument("measure")
@_start
@with_client
def commit(client: Client, measure: str, start: str | None) -> None:
    """Commit a measure, by default in the current interval."""
    body = {"measure": measure, "start_date": start}
    _report(client, client.request("POST", client.within("commitments"), body).json())


@click.command()
@with_client
def commitments(client: Client) -> None:
    """List the commitments."""
    client.tabulate(
        client.listed(client.within("commitments")),
        ("Commitment", "Start", "In place", "Status", "Spent"),
        _row,
    )


@click.command()
@click.argument("commitment")
@click.argument("date")
@click.argument("amount")
@with_client
def spent(client: Client, commitment: str, date: str, amount: str) -> None:
    """Record what a commitment really cost in DATE's interval."""
    _amend(client, commitment, "costs", {"by_date": {date: amount}})


@click.command()
@click.argument("commitment")
@click.option("--by", metavar="TIME", help="Delay what has not happened yet, by '2 months' say.")
@_start
@with_client
def slip(client: Client, commitment: str, by: str | None, start: str | None) -> None:
    """Delay a commitment, or give it another start."""
    if (by is None) == (start is None):
        raise click.UsageError("give either --by or --start")
    _amend(client, commitment, "slip", {"by": by, "start_date": start})


@click.command()
@click.argument("commitment")
@click.option("--date", metavar="DATE", help="When the work ended.  [default: today]")
@click.option("--total-cost", metavar="AMOUNT", help="What building it cost in all.")
@with_client
def done(client: Client, commitment: str, date: str | None, total_cost: str | None) -> None:
    """Say that a commitment's work is finished."""
    _amend(client, commitment, "done", {"date": date, "total_cost": total_cost})


@click.command()
@click.argument("commitment")
@with_client
def cancel(client: Client, commitment: str) -> None:
    """Cancel a commitment. What was spent stays spent."""
    _amend(client, commitment, "cancel")
