"""A form's state between two requests. It all travels in the page, so any replica can take it."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from typing import Self

from planner.dashboard.forms.field import Field
from planner.errors import ConflictError, Fault, ForbiddenError, InputError
from planner.store.tables import Document


class Form:
    def __init__(self, name: str, fields: Sequence[Field]) -> None:
        self.name = name
        self.fields = {field.name: field for field in fields}
        self.typed = {field.name: field.default for field in fields}
        self.started: dict[str, str] = {}
        """What the fields held when the person first saw them."""
        self.version = ""
        """The tag of what they were filled from."""
        self.faults: dict[str, str] = {}
        self.other_faults: list[str] = []
        self.theirs: dict[str, str] = {}
        """What someone else has made of a field meanwhile."""
        self.overtaken = False
        self.forbidden = False

    def showing(self, document: Document, version: str) -> Self:
        self.started = {name: field.text_in(document) for name, field in self.fields.items()}
        self.typed, self.version = dict(self.started), version
        return self

    def receive(self, posted: Mapping[str, str]) -> Self:
        self.typed = {name: posted.get(name, "") for name in self.fields}
        self.started, self.version = texts_in(posted.get("started", "")), posted.get("version", "")
        return self

    @property
    def groups(self) -> list[tuple[str, list[Field]]]:
        found = groupby(self.fields.values(), lambda field: field.group)
        return [(group, list(fields)) for group, fields in found]

    def folds(self, group: Sequence[Field]) -> bool:
        return all(field.folded and field.group for field in group)

    def uses(self, group: Sequence[Field]) -> bool:
        """Whether any of its fields holds something that the person should see, or has lost it."""
        noted = {*self.faults, *self.theirs, *(self.edits.keys() & self.started.keys())}
        return any(self.typed[f.name] != f.default or f.name in noted for f in group)

    @property
    def refused(self) -> bool:
        return bool(self.faults or self.other_faults or self.overtaken)

    @property
    def edits(self) -> dict[str, str]:
        return {n: text for n, text in self.typed.items() if text != self.started.get(n, "")}

    def edited(self, document: Document | None = None) -> Document:
        """A copy with the edits made. What was not touched stays exactly as it is stored."""
        result, faults = dict(document or {}), []
        for name, text in self._to_put().items():
            try:
                self.fields[name].put(result, text)
            except ValueError as error:
                faults.append(Fault(name, str(error)))
        if faults:
            raise InputError(*faults)
        return result

    def _to_put(self) -> dict[str, str]:
        """A new value replaces its parts too, so a loss's cap is put again after the loss."""
        edits = self.edits
        return {
            name: text
            for name, text in self.typed.items()
            if name in edits or (text and edits.get(name.partition(".")[0]))
        }

    def rebase(self, document: Document, version: str) -> None:
        """After a conflict: the person's edits over what is stored now, to be looked at again."""
        edits, before = self.edits, self.started
        self.showing(document, version)
        self.theirs = {n: text for n, text in self.started.items() if text != before.get(n, "")}
        self.typed |= edits
        self.overtaken = True

    @contextmanager
    def catching(self, *prefixes: str) -> Iterator[None]:
        """Takes the block's refusal into the form. `prefixes` come before its fields' places."""
        try:
            yield
        except InputError as error:
            for fault in error.faults:
                self._place(fault, prefixes)
        except (ConflictError, ForbiddenError) as error:
            self.forbidden = isinstance(error, ForbiddenError)
            self.other_faults.append(str(error))

    def _place(self, fault: Fault, prefixes: Sequence[str]) -> None:
        place = fault.place.removeprefix("put.")
        own = next((prefix for prefix in prefixes if place.startswith(prefix)), "")
        place = place.removeprefix(own).removeprefix(".")
        # A rule about two keys has no place of its own, but its cause names them.
        named = [place, re.split(r"[.\[]", place)[0]] if place else []
        words = re.findall(r"\w+", fault.cause) if own or not place else []
        named += [f"{place}.{word}" if place else word for word in words]
        named += [name for name in self.fields if place and name.startswith(f"{place}.")]
        if name := next((name for name in named if name in self.fields), None):
            self.faults.setdefault(name, fault.cause)
        else:
            self.other_faults.append(str(Fault(place, fault.cause)))


def texts_in(written: str) -> dict[str, str]:
    """The texts of a JSON object that a page carried. Anything else reads as none."""
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(written), dict):
            json.dumps(found, ensure_ascii=False).encode()  # No page could show a lone surrogate.
            return {key: text for key, text in found.items() if isinstance(text, str)}
    return {}
