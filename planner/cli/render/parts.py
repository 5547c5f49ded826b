"""What plans and answers are printed with."""

from collections.abc import Iterable, Sequence

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from planner.formatting import without_cents

LEVELS = "▁▂▃▄▅▆▇"
_IN_ASCII = str.maketrans(f"█▒─·{LEVELS}", "#=-.1234567")


def show_parts(parts: Iterable[RenderableType], console: Console) -> None:
    with console.capture() as capture:
        for number, part in enumerate(parts):
            if number:
                console.print()
            console.print(part)
    text = capture.get()
    if console.options.ascii_only:
        text = (
            text.translate(_IN_ASCII).encode(console.encoding, "replace").decode(console.encoding)
        )
    console.file.write(text)


def table_of(title: str, words: Sequence[str], figures: Sequence[str]) -> Table:
    table = Table(
        title=title,
        title_justify="left",
        title_style="bold",
        header_style="dim",
        box=None,
        pad_edge=False,
        min_width=len(title),
    )
    for header in words:
        table.add_column(header, overflow="fold")
    for header in figures:
        table.add_column(header, justify="right", no_wrap=True)
    return table


def bullets(title: str, lines: Sequence[str], style: str = "") -> Text:
    return Text.assemble((title, "bold"), *((f"\n- {plain(line)}", style) for line in lines))


def amount_text(amount: float, zero: str = "0") -> str:
    return without_cents(amount) if amount else zero


def plain(text: str) -> str:
    """A name must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
