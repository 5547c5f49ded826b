"""Which measures are chosen on each of two bases."""

from typing import Literal, NamedTuple

from planner.reports.plans import Solve

Standing = Literal["chosen", "basic", "required", "committed", "left out"]


class Choice(NamedTuple):
    measure: str
    name: str
    standings: tuple[Standing, ...]
    """In each of the plans."""

    @property
    def in_all(self) -> bool:
        return "left out" not in self.standings


def choices_in(*solves: Solve) -> list[Choice]:
    """Every measure that any of them has. Those that all have come first."""
    names = {run.measure: run.name for solve in solves for run in solve.runs}
    choices = (
        Choice(measure, name, tuple(_standing(measure, solve) for solve in solves))
        for measure, name in names.items()
    )
    return sorted(choices, key=lambda choice: not choice.in_all)


def _standing(measure: str, solve: Solve) -> Standing:
    run = next((run for run in solve.runs if run.measure == measure), None)
    if run is None:
        return "left out"
    if run.state == "committed":
        return "committed"
    return "required" if run.required else "basic" if run.basic else "chosen"
