"""Looking up what a person has said about a table, a column, a cell's word or a remark."""

from planner.errors import unknown
from planner.spreadsheets.importer.options import ANY_TABLE, Options
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.headings import Heading, heading, target
from planner.spreadsheets.importer.text.words import spelling
from planner.spreadsheets.report import Place, Report, column_letter

_REMARK_LENGTH = 60


def remark_handle(text: str) -> str:
    return " ".join(text.split())[:_REMARK_LENGTH].strip()


class Answers:
    def __init__(self, options: Options) -> None:
        self.options = options
        self._kinds = {spelling(name): kind for name, kind in options.table.items()}
        self._targets = {spelling(name): said for name, said in options.map.items()}
        self._values = {_word_key(name): said for name, said in options.value.items()}
        self._scopes = {name.partition("!")[0] for name in (*self._targets, *self._values)}
        self._bare = {name.rpartition("!")[2]: said for name, said in self._targets.items()}
        self._scoped = any("!" in name for name in (*self._targets, *self._values))
        self._used: set[str] = set()

    def kind(self, table: Table) -> str | None:
        names = [name for name in (*table.aliases, ANY_TABLE) if name in self._kinds]
        self._used.update(names)
        return self._kinds[names[0]] if names else None

    def knows(self, header: str) -> bool:
        return spelling(header) in self._bare

    def said(self, table: Table, index: int) -> str | None:
        """A column's key with any unit, or `ignore`."""
        names = [name for name in self.handles(table, index) if name in self._targets]
        self._used.update(names)
        return self._targets[names[0]] if names else None

    def heading(self, table: Table, index: int) -> Heading:
        if said := self.said(table, index):
            return target(said) or Heading()
        return heading(table.header_of(index))

    def of_remark(self, text: str) -> str | None:
        names = [n for n in map(spelling, (text, remark_handle(text))) if n in self._targets]
        self._used.update(names)
        return self._targets[names[0]] if names else None

    def value(self, names: list[str], word: str) -> str | None:
        """What a word stands for in a column that goes by any of these names."""
        keys = (_word_key(f"{name}:{word}") for name in names)
        return next((self._values[key] for key in keys if key in self._values), None)

    def has_values(self, names: list[str]) -> bool:
        starts = tuple(_word_key(f"{name}:") for name in names)
        found = [key for key in self._values if key.startswith(starts)]
        self._used.update(found)
        return bool(found)

    def handles(self, table: Table, index: int) -> list[str]:
        """Every way to name a column, the narrowest first."""
        if not (self._targets or self._values):
            return []
        header, letter = spelling(table.header_of(index)), column_letter(index).lower()
        lettered = any(name.partition(":")[0] == letter for name in self._scopes)
        names = list(table.aliases) if self._scoped else []
        scoped = [f"{n}!{own}" for own in (letter, header) for n in names if n in self._scopes]
        return [
            *scoped,
            *filter(None, [header]),
            *[letter] * (lettered and letter not in table.all_headers),
        ]

    def check_used(self, given: Options, tables: list[Table], report: Report) -> None:
        """An answer about nothing is a slip, unless it comes from another month's mapping."""
        headers = [spelling(cell.text) for table in tables for cell in table.header.cells.values()]
        for option, key in (("table", spelling), ("map", spelling), ("value", _word_key)):
            for name in getattr(given, option):
                if key(name) not in self._used and name != ANY_TABLE:
                    header = name.rpartition(":")[0] if option == "value" else name
                    report.fault(Place(f"--{option}"), unknown("header", header, headers[:1000]))


def _word_key(name: str) -> str:
    return spelling(name).replace(": ", ":").replace(" :", ":")
