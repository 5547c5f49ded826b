"""What the commands that print a list share."""

import click

limit_option = click.option("--limit", "-n", type=click.IntRange(1), default=20, show_default=True)


def minute(moment: str | None) -> str | None:
    return moment and moment[:16].replace("T", " ")
