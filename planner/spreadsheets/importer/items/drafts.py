"""Items as the files describe them so far. Each value remembers its cell."""

import re
import unicodedata
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from planner.parsing.fields import MAX_IDENTIFIER_LENGTH, describe
from planner.spreadsheets.importer.columns.layout import Layout
from planner.spreadsheets.report import Place, Report

Path = tuple[str, ...]


class Given(NamedTuple):
    value: Any
    place: Place


@dataclass
class Draft:
    id: str
    place: Place
    layout: Layout | None = None
    """Of the table that first described it. None if it was only referred to."""
    values: dict[Path, Given] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)
    """Keys whose cells were refused already."""
    unknown_cost: Place | None = None
    starter: set[str] = field(default_factory=set)
    """The keys whose figures come from the starter scale."""
    ratings: dict[str, dict[str, None]] = field(default_factory=dict)
    """The ratings that its figures come from, by whose scale gave them ranges."""

    def give(self, path: Path, value: Any, place: Place, report: Report) -> None:
        earlier = self.values.setdefault(path, Given(value, place))
        if earlier.value != value:
            report.fault(
                place,
                f"{describe(self.id)} has another {'.'.join(path)} in "
                f"{earlier.place.seen_from(place)}; make the two agree or leave one empty",
            )

    def place_of(self, path: str) -> Place:
        """The cell behind a path such as `loss.low` or `costs[2]`, or else the row."""
        for steps, given in self.values.items():
            if re.fullmatch(rf"{re.escape('.'.join(steps))}([.\[].*)?", path):
                return given.place
        key = re.split(r"[.\[]", path)[0]
        return next((g.place for steps, g in self.values.items() if steps[0] == key), self.place)


class ItemIndex:
    """The items of one section, stored and drafted, by whatever people call them."""

    def __init__(self, stored: list[dict[str, Any]]) -> None:
        self.stored = {item["id"]: item for item in stored}
        self.drafts: dict[str, Draft] = {}
        self._aliases: dict[str, set[str]] = {}
        self._suffixes: dict[str, int] = {}
        for item in stored:
            self.add_names(item["id"], item["id"], item.get("name"))

    def __contains__(self, id: str) -> bool:
        return id in self.drafts or id in self.stored

    def first_ids(self, most: int) -> list[str]:
        return list(dict.fromkeys(islice(chain(self.stored, self.drafts), most)))

    def add_names(self, id: str, *names: str | None) -> None:
        for name in filter(None, names):
            self._aliases.setdefault(_alias(name), set()).add(id)

    def matches(self, name: str) -> list[str]:
        """An id itself, or else the items whose id or name it is but for case and spacing."""
        return [name] if name in self else sorted(self._aliases.get(_alias(name), ()))

    def draft(self, id: str, place: Place) -> Draft:
        if id not in self.drafts:
            self.drafts[id] = Draft(id, place)
            self.add_names(id, id)
        return self.drafts[id]

    def unused(self, id: str) -> str:
        free = id
        while free in self.drafts:
            self._suffixes[id] = self._suffixes.get(id, 1) + 1
            free = f"{id}-{self._suffixes[id]}"
        return free


def slug(name: str) -> str:
    """An id for a row that has only a name."""
    plain = unicodedata.normalize("NFC", name).lower()
    return re.sub(r"[\W_]+", "-", plain)[: MAX_IDENTIFIER_LENGTH // 3].strip("-") or "item"


def _alias(name: str) -> str:
    return re.sub(r"[-\s_]+", " ", unicodedata.normalize("NFKC", name)).strip(" .").casefold()
