"""The files in `data`, as typed values. Their comments say what each key means."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from planner.parsing import read_document
from planner.portfolio.model import Organisation
from planner.portfolio.record import Record
from planner.portfolio.threats import LibraryThreat, Watch

Pair = tuple[float, float]
Growth = Literal["people", "systems", "organisation", "shifts"]

_DATA = Path(__file__).with_name("data")


class QuantileBand(Record):
    below: float
    chance: float
    median: float
    p95: float
    cites: str


class MeanBand(Record):
    below: float
    rate: float
    mean: float
    cites: str


class Basis(Record):
    id: str
    name: str
    description: str
    bands: tuple[QuantileBand | MeanBand, ...]
    by_sector: bool = False


class Basics(Record):
    staff: int = 1
    sectors: tuple[str, ...] = ()
    measures: tuple[str, ...]


class Sector(Record):
    id: str
    name: str
    factor: float
    revenue_per_head: float
    tilt: Mapping[LibraryThreat, float] = {}


class ThreatEntry(Record):
    id: LibraryThreat
    name: str
    description: str
    events: float
    size: float
    watch: Watch | None = None


class Figures(Record):
    grows: Growth
    build: Pair
    run: Pair | None = None
    days: Pair
    weeks: Pair


class MeasureEntry(Record):
    id: str
    name: str
    group: str
    description: str
    cpg: tuple[str, ...] = ()
    csf: tuple[str, ...]
    requires: tuple[str, ...] = ()
    excludes: tuple[str, ...] = ()
    reduces: Literal["frequency", "loss"] = "frequency"
    figures: Figures
    stops: Mapping[LibraryThreat, Pair]
    evidence: str | None = None

    @property
    def shares(self) -> dict[str, dict[str, float]]:
        """As a portfolio writes them."""
        return {
            threat: {"low": round(low / 100, 4), "high": round(high / 100, 4)}
            for threat, (low, high) in self.stops.items()
        }

    @property
    def references(self) -> str:
        goals = f"CISA CPG 2.0: {', '.join(self.cpg)}. " if self.cpg else ""
        return f"{goals}NIST CSF 2.0: {', '.join(self.csf)}."

    @property
    def on_evidence(self) -> str:
        """Of its shares, after a sentence that calls them model-labelled."""
        if not self.evidence:
            return "The shares rest on no published finding."
        return f"The shares were set beside a published finding, seen second-hand: {self.evidence}."


@dataclass(frozen=True)
class Library:
    bases: Mapping[str, Basis]
    sectors: Mapping[str, Sector]
    threats: Mapping[str, ThreatEntry]
    measures: Mapping[str, MeasureEntry]
    common: tuple[str, ...]
    basics: tuple[Basics, ...]

    def basics_of(self, organisation: Organisation) -> list[str]:
        names = (
            name
            for rule in self.basics
            if organisation.staff >= rule.staff
            and (organisation.sector in rule.sectors or not rule.sectors)
            for name in rule.measures
        )
        return list(dict.fromkeys(names))


@cache
def library() -> Library:
    losses, groups = (read_document(_DATA / f"{name}.yaml") for name in ("losses", "measures"))
    measures = [entry | {"group": group} for group, entries in groups.items() for entry in entries]
    return Library(
        _by_id(Basis, losses["bases"]),
        _by_id(Sector, losses["sectors"]),
        _by_id(ThreatEntry, losses["threats"]),
        _by_id(MeasureEntry, measures),
        tuple(losses["common"]),
        tuple(map(Basics.model_validate, losses["basics"])),
    )


def _by_id(model: type[Record], entries: list[dict[str, Any]]) -> dict[str, Any]:
    return {entry["id"]: model.model_validate(entry) for entry in entries}
