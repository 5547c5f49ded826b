"""Tags, by which an edit is refused if someone else got there first."""

import hashlib
import json
from dataclasses import dataclass

from planner.errors import ConflictError
from planner.store.tables import Document


def etag(document: Document) -> str:
    digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
    return f'"{digest[:24]}"'


@dataclass(frozen=True)
class Precondition:
    """The tags of If-Match and If-None-Match. `*` stands for any."""

    match: frozenset[str] = frozenset()
    none_match: frozenset[str] = frozenset()

    def check(self, current: Document | None, whole: Document | None = None) -> None:
        """While the `whole` portfolio is unchanged, so is each item: its tag matches too."""
        if not (self.match or self.none_match):
            return
        tags = set() if current is None else {etag(current), "*"}
        if self.match and not self.match & tags and not (whole and etag(whole) in self.match):
            raise ConflictError("it has changed since it was read; read it again, then edit")
        if self.none_match & tags:
            raise ConflictError("it exists already")


ALWAYS = Precondition()
