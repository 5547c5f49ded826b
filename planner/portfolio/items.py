"""What budget lines, threats and measures have in common."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from planner.errors import unknown
from planner.parsing import Identifier, Text
from planner.portfolio.keys import About
from planner.portfolio.marks import Values, digest, holding
from planner.portfolio.record import OneOrMany, Written

_FIGURES = ("frequency", "loss", "build_cost", "run_cost", "duration", "effort", "mitigates")
_OTHERS = ("source", "deadline")
"""The starter marks these too, so that they go when their reason does."""


def _as_text(value: Any) -> Any:
    """YAML reads a name such as 2027 as a number."""
    return str(value) if type(value) in (int, Decimal) else value


Label = Annotated[Text, BeforeValidator(_as_text)]
Names = Annotated[tuple[Identifier, ...], OneOrMany]


class Item(Written):
    id: Annotated[
        Identifier, About("Id", "For files and the API. Left empty, it follows the name.")
    ]
    name: Annotated[Label | None, About("Name")] = None
    description: Annotated[Label | None, About("Description", group="Notes", prose=True)] = None
    source: Annotated[
        Label | None, About("Source", "Where its figures come from.", "Notes", prose=True)
    ] = None

    @property
    def title(self) -> str:
        return self.name or self.id

    def in_place_of(self, old: "Item | None") -> Self:
        """As it is stored when an edit puts it."""
        return self


def unknown_item(kind: str, given: str, items: Mapping[str, Item]) -> str:
    """The cause for an id that no item has. Plans show names, so people give those."""
    for item in items.values():
        if item.name and item.name.casefold() == given.casefold():
            return f"{given!r} is a name; give its id, {item.id!r}"
    return unknown(kind, given, items)


class Estimated(Item):
    """An item whose figures may have come from the starter."""

    starter: Annotated[
        Mapping[Label, Identifier],
        Field(exclude_if=lambda marks: not marks),
        About("Marks of the starter's figures", in_form=False),
    ] = {}

    @model_validator(mode="after")
    def _without_lapsed_marks(self) -> Self:
        if not self.starter:
            return self
        marks = holding(self.starter, self._values(*_FIGURES, *_OTHERS))
        if marks.keys() - _OTHERS:
            return self.but(starter=marks)
        # The starter's source would now vouch for figures that are not its own.
        is_outdated = marks.pop("source", None) and self.starter_figures
        return (self.without("source") if is_outdated else self).but(starter=marks)

    @property
    def figures(self) -> Values:
        return self._values(*_FIGURES)

    @property
    def starter_figures(self) -> list[str]:
        """The keys of those that nobody has replaced."""
        return [key for key in self.starter if key not in _OTHERS]

    def marking(self, *keys: str) -> Self:
        """With these values, as they now are, marked as the starter's."""
        values = self._values(*_FIGURES, *_OTHERS)
        marks = {**self.starter, **{key: digest(values[key]) for key in keys}}
        return self.but(starter=holding(marks, values))

    def in_place_of(self, old: Item | None) -> Self:
        """A program that knows nothing of marks does not make a figure the team's by sending it."""
        if "starter" in self.model_fields_set or not (isinstance(old, Estimated) and old.starter):
            return self
        marks = holding(old.starter, self._values(*_FIGURES, *_OTHERS))
        return self.but(starter=marks) if marks.keys() - {"source"} else self

    def _values(self, *keys: str) -> Values:
        values: dict[str, object] = {}
        for key in keys:
            if isinstance(value := getattr(self, key, None), Mapping):
                values |= {f"{key}.{name}": each for name, each in value.items()}
            elif value is not None:
                values[key] = value
        return values
