"""Commands that decide about runs. COMMITMENT is an id, or a measure that has only one."""

from typing import Any

import click

from planner.cli.remote.client import Client, MissingError, with_client
from planner.cli.remote.replies import reading_reply
from planner.errors import Fault
from planner.formatting import with_any_cents, with_cents, without_cents
from planner.reports.commitments import CommittedRun

_start = click.option("--start", metavar="DATE", help="Any date in the run's first interval.")


def _amend(client: Client, commitment: str, action: str, body: Any = None) -> None:
    path = client.within("commitments", commitment, action)
    try:
        _report(client, client.request("POST", path, body).json())
    except MissingError as error:
        if not str(error).startswith("unknown commitment") or str(error).endswith("?"):
            raise
        advice = "`planner commitments` lists them, and `planner commit` makes one"
        raise MissingError(Fault("", f"{error}; {advice}")) from None


def _run(document: dict[str, Any]) -> CommittedRun:
    with reading_reply():
        return CommittedRun.model_validate(document)


def _status(run: CommittedRun) -> str:
    if run.overdue and run.status != "cancelled":
        return "overdue"
    return "done" if run.done_on and run.status == "in_place" else run.status.replace("_", " ")


def _row(document: dict[str, Any]) -> tuple[object, ...]:
    run = _run(document)
    paid = with_cents(run.recorded), without_cents(run.spent - run.recorded)
    return run.id, run.began_on or run.start_date, run.in_place_date, _status(run), *paid


def _report(client: Client, document: dict[str, Any]) -> None:
    run = _run(document)
    sentence = f"{run.id}: {_status(run)}; start {run.began_on or run.start_date}"
    if run.status != "cancelled":
        sentence += f", {'due' if run.overdue else 'in place from'} {run.in_place_date}"
    paid = [f"{with_cents(run.recorded)} recorded"] * bool(run.recorded)
    if assumed := round(run.spent - run.recorded, 2):
        paid.append(f"{without_cents(assumed)} assumed")
    cost = f" Cost to this {run.terms.interval}'s end: {', '.join(paid)}." * bool(paid)
    client.tell(document, f"{sentence}.{cost}")
    if short := run.overdraft:
        click.echo(
            f"warning: the budget is overdrawn: the {run.terms.interval} from {short.start_date} "
            f"is short by {with_any_cents(short.amount)}; see `planner show`",
            err=True,
        )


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
    """Commit MEASURE, by default to start today. Later plans take it as given."""
    body = {"measure": measure, "start_date": start}
    _report(client, client.request("POST", client.within("commitments"), body).json())


@click.command()
@with_client
def commitments(client: Client) -> None:
    """List the commitments."""
    client.tabulate(
        client.listed(client.within("commitments")),
        ("Commitment", "Start", "In place", "Status", "Recorded", "Assumed"),
        _row,
    )


@click.command()
@click.argument("commitment")
@click.argument("date")
@click.argument("amount")
@with_client
def spent(client: Client, commitment: str, date: str, amount: str) -> None:
    """Record what a commitment really cost in DATE's interval, such as its month.

    \b
    planner spent mfa 2027-01-31 1200
    """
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
    """Say that a commitment's work is finished.

    COMMITMENT may be a measure's id. For one that recurs, that means the run under way.
    """
    _amend(client, commitment, "done", {"date": date, "total_cost": total_cost})


@click.command()
@click.argument("commitment")
@with_client
def cancel(client: Client, commitment: str) -> None:
    """Cancel a commitment. What was spent stays spent."""
    _amend(client, commitment, "cancel")
