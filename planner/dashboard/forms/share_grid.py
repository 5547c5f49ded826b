"""Shares as one form, with a cell for each measure and threat."""

from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import TypeAdapter

from planner.dashboard.forms.field import Field
from planner.dashboard.forms.form import Form
from planner.dashboard.presenters.formatter import title
from planner.errors import InputError
from planner.parsing import validate
from planner.portfolio.estimates import ShareEstimate
from planner.store.tables import Document

_SHARE: TypeAdapter[object] = TypeAdapter(ShareEstimate)


@dataclass(frozen=True, kw_only=True)
class Cell(Field):
    """Its document holds the measures by id."""

    measure: str
    threat: str

    @property
    def _share(self) -> Field:
        return Field(f"mitigates.{self.threat}", self.label, "share", takes_range=True)

    def text_in(self, document: Document) -> str:
        return self._share.text_in(document[self.measure])

    def put(self, document: Document, text: str) -> None:
        measure = document[self.measure] = dict(document[self.measure])
        self._share.put(measure, text)
        try:
            if text:
                validate(_SHARE, measure["mitigates"][self.threat])
        except InputError as error:
            raise ValueError(error.faults[0].cause) from None


def cell_name(measure: str, threat: str) -> str:
    return f"{measure}\t{threat}"  # No id holds a tab.


def cell_ids(name: str) -> tuple[str, str]:
    measure, _, threat = name.partition("\t")
    return measure, threat


def share_grid(measures: Iterable[Document], threats: list[Document]) -> Form:
    cells = [
        Cell(
            cell_name(measure["id"], threat["id"]),
            f"{title(measure)} against {title(threat)}",
            "share",
            unit="%",
            measure=measure["id"],
            threat=threat["id"],
        )
        for measure in measures
        for threat in threats
    ]
    return Form("shares", cells)
