"""`planner borrow`: the library's shares for a measure of the team's own."""

import click

from planner import starter
from planner.cli.remote.client import Client, with_client
from planner.cli.render.parts import plain
from planner.errors import Fault, InputError
from planner.parsing.ranges import range_text
from planner.portfolio import parse_portfolio


@click.command()
@click.argument("measure")
@click.argument("like", metavar="LIBRARY_MEASURE")
@click.option(
    "--resembles",
    metavar="THREAT=LIBRARY_THREAT",
    multiple=True,
    help="What one of your own threats is like. It is remembered.",
)
@with_client
def borrow(client: Client, measure: str, like: str, resembles: tuple[str, ...]) -> None:
    """Give MEASURE the shares of the library's measure that does the same job.

    \b
    planner borrow okta-rollout mfa --resembles R12=account-takeover

    Shares of your own stay. `planner library` lists the ids.
    """
    if bad := [pair for pair in resembles if "=" not in pair]:
        raise InputError(Fault(bad[0], "must have the form THREAT=LIBRARY_THREAT"))
    pairs = {own: other for own, _, other in (pair.rpartition("=") for pair in resembles)}
    stored = client.request("GET", client.within())
    portfolio, runs = parse_portfolio(stored.json()), client.listed(client.within("commitments"))
    committed = {run["measure"] for run in runs if run["status"] != "cancelled"}
    try:
        edit = starter.borrowing(portfolio, measure, like, pairs, committed)
    except InputError as error:
        raise InputError(*(Fault("", _in_options(f.cause)) for f in error.faults)) from None
    unchanged = {"if-match": stored.headers["etag"]}
    reply = client.request("PATCH", client.within(), edit.to_document(), unchanged)
    borrower, *others = edit.put.measures
    shares = borrower.to_document()["mitigates"]
    lines = [
        f"{measure} stops {range_text(shares[threat], '{:.1%}'.format)} of {threat}."
        for threat in shares
        if f"mitigates.{threat}" in borrower.starter
    ]
    if others:
        lines.append(f"It takes the place of {like}, which is now kept out of plans.")
    elif like != measure and like in portfolio.measure_by_id and like not in borrower.excludes:
        lines.append(
            f"These count on top of {like}'s own shares, so lower them if the two overlap."
        )
    client.tell(reply.json(), "\n".join(map(plain, lines)))


def _in_options(cause: str) -> str:
    return cause + "; say which does with --resembles" * cause.endswith("any of these")
