"""Options that several commands take."""

from pathlib import Path

import click

FILE = click.Path(path_type=Path)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for a program.")
output_option = click.option(
    "--output", "-o", type=FILE, default="-", help="Write there instead of printing."
)
all_option = click.option(
    "--all",
    "whole",
    is_flag=True,
    help="Also show the money, losses and team load, and every note.",
)
