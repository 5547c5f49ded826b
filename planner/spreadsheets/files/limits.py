"""How much one import may hold. Each limit is checked before the work that it bounds."""

from planner.errors import Fault, InputError
from planner.parsing.limits import MIB

MAX_FILE_BYTES = 16 * MIB
MAX_UNPACKED_BYTES = 64 * MIB
MAX_FILES = 50
MAX_SHEETS = 200
MAX_ROWS = 100_000
LAST_ROW = 2**20
MAX_COLUMNS = 2_000
MAX_CELLS = 1_000_000
MAX_ROW_CHARACTERS = 1_000_000
MAX_NESTING = 64
MAX_FAULTS = 500


class LimitError(InputError):
    def __init__(self, limit: int | str, what: str) -> None:
        amount = f"{limit:,}" if isinstance(limit, int) else limit
        super().__init__(Fault("", f"exceeds the limit of {amount} {what}"))


class Allowance:
    """Counts the rows and cells with a value, over all the files of an import.

    A file is counted before its cells are made, which take a hundred times their bytes.
    """

    def __init__(self) -> None:
        self._rows = self._cells = 0

    def take(self, *, rows: int, cells: int) -> None:
        self._rows += rows
        self._cells += cells
        if self._rows > MAX_ROWS:
            raise LimitError(MAX_ROWS, "rows in one import")
        if self._cells > MAX_CELLS:
            raise LimitError(MAX_CELLS, "cells in one import")
