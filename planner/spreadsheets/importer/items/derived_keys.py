"""What the cells of one item mean together: the ends of a range, a product, a series."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter

from planner.errors import InputError
from planner.formatting import listing
from planner.parsing import validate
from planner.portfolio import Keys
from planner.portfolio.estimates import ShareEstimate, mean_share
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.spreadsheets.importer.cells.values import Estimate
from planner.spreadsheets.importer.columns.layout import COSTS
from planner.spreadsheets.importer.items.drafts import Draft, Given
from planner.spreadsheets.importer.text.frequencies import rounded
from planner.spreadsheets.importer.text.headings import OWN
from planner.spreadsheets.report import Report

_SHARE: TypeAdapter[Any] = TypeAdapter(ShareEstimate)


def combine_cells(draft: Draft, stored: Mapping[str, Any], keys: Keys, report: Report) -> None:
    values = draft.values
    for key in (name for name in keys if keys[name].kind == "series"):
        if steps := {int(p[1]): values.pop(p) for p in list(values) if p[0] == key and p[1:]}:
            series = [steps[n].value if n in steps else 0 for n in range(1, max(steps) + 1)]
            draft.give((key,), series, steps[min(steps)].place, report)
    for path in [path for path in values if path[0] == "tef"]:
        values["frequency", *path[1:]] = values.pop(path)
    _multiply(draft, "frequency", "vulnerability", report)
    _multiply(draft, "loss", "exposure_factor", report)
    _split_yearly_loss(draft, report)
    _split_first_year(draft, report)
    _discount(draft, report)
    for estimate in (key for key in keys.values() if key.ranged):
        _combine_ends(draft, estimate.name, stored.get(estimate.name), report)
    if draft.ratings and "source" in keys:
        said = "; ".join(
            f"{listing(list(words))}, on {scale}" for scale, words in draft.ratings.items()
        )
        own = values.get(("source",))
        values["source",] = Given(
            f"{own.value}. Rated {said}" if own else f"Rated {said}", draft.place
        )
    priced = any(path[0] in COSTS for path in values)
    active = values.get(("status",), Given(None, draft.place)).value == "active"
    if draft.unknown_cost and priced and not active:
        values["max_runs",] = Given(0, draft.unknown_cost)
        report.note(
            "unplanned",
            draft.unknown_cost,
            "leaves the cost incomplete, so the measure is kept out of plans with max_runs 0; "
            "give the amount, and set max_runs to 1",
        )


def take_estimate(draft: Draft, key: str) -> Estimate | None:
    """Takes a figure, or the ends of its range, out of the draft."""
    _rename_ends(draft, key, None)
    given = {
        path[1:]: draft.values.pop(path).value for path in list(draft.values) if path[0] == key
    }
    ends = {path[0]: value for path, value in given.items() if path}
    return ends or given.get(())


def _multiply(draft: Draft, key: str, factor: str, report: Report) -> None:
    """By the factor's mean, which keeps the product's mean if not all of its spread."""
    place, share = draft.place_of(factor), take_estimate(draft, factor)
    if share is None:
        if draft.layout and draft.layout.giving(factor) and factor not in draft.unread:
            report.warn(draft.place, f"has no {factor}, so its {key} was taken in full")
        return
    try:
        mean = mean_share(validate(_SHARE, share))
    except InputError as error:
        report.fault(place, error.faults[0].cause)
        return
    for path, given in draft.values.items():
        if path[0] == key and path[-1] != "cap":
            product = given.value * Decimal(mean.numerator) / mean.denominator
            value = round(product, 2) if key == "loss" else rounded(product)
            draft.values[path] = Given(value, given.place)
    by = "its mean" if isinstance(share, dict) else "it"
    report.note("changed", place._replace(row=None), f"the {key} was multiplied by {by}")


def _split_yearly_loss(draft: Draft, report: Report) -> None:
    values = draft.values
    if not (yearly := values.pop(("yearly_loss",), None)):
        return
    rate, loss = values.get(("frequency",)), values.get(("loss",))
    given = {path[0] for path in values}
    if rate and rate.value > 0 and "loss" not in given:
        values["loss",] = Given(round(yearly.value / rate.value, 2), yearly.place)
        report.note("changed", yearly.place, "was divided by the frequency, for one event's loss")
    elif given.isdisjoint(("frequency", "loss")):
        values["frequency",], values["loss",] = Given(1, yearly.place), yearly
        report.note("changed", yearly.place, "was read as one loss of that size a year")
    elif rate and loss and abs(rate.value * loss.value - yearly.value) > yearly.value / 20:
        report.warn(yearly.place, "is not the frequency times the loss, which were read instead")
    else:
        report.note("ignored", yearly.place, "frequency and loss give the yearly loss")


def _split_first_year(draft: Draft, report: Report) -> None:
    """What the first year costs beyond a later one is the cost to build."""
    if not (first := draft.values.pop(("first_year_cost",), None)):
        return
    running = draft.values.get(("run_cost",))
    if any(path[0] == "run_cost" and path[1:] for path in draft.values):
        report.fault(first.place, "needs one run_cost beside it, not a range; give build_cost")
        return
    rest = first.value - (running.value if running else 0)
    draft.give(("build_cost",), max(rest, 0), first.place, report)
    if rest < 0:
        report.warn(first.place, "is less than the run_cost, which counts for the first year too")
    else:
        report.note("changed", first.place._replace(row=None), "less any run_cost is build_cost")


def _discount(draft: Draft, report: Report) -> None:
    def net(cost: Decimal) -> Decimal:
        return round(cost * (1 - share), 2)

    if not (discount := draft.values.pop(("discount",), None)):
        return
    share: Decimal = discount.value
    for path, (cost, place) in draft.values.items():
        if path[0] in COSTS:
            less = list(map(net, cost)) if isinstance(cost, list) else net(cost)
            draft.values[path] = Given(less, place)
    report.note("changed", discount.place._replace(row=None), "was taken off each cost in its row")


def _rename_ends(draft: Draft, key: str, stored: object) -> None:
    """Other tools head a 90% range with `min` and `max`, and three points with `low` and `high`."""
    values = draft.values
    own = (key, "likely") in values
    if own or not (isinstance(stored, dict) and "likely" in stored):
        for ends in (("min", "low"), ("max", "high")):
            end, meant = ends[::-1] if own else ends
            if (key, end) in values and (key, meant) not in values:
                values[key, meant] = values.pop((key, end))


def _combine_ends(draft: Draft, key: str, stored: object, report: Report) -> None:
    values = draft.values
    _rename_ends(draft, key, stored)
    columns = draft.layout.giving(key) if draft.layout else []
    likely = any(column.key == f"{key}.likely" and column.rank != OWN for column in columns)
    if likely and (key, "low") in values and key not in draft.unread:
        message = f"has no most likely {key}, so its least and most were read as a 90% range"
        report.warn(draft.place, message)
    for ends in (LowHigh.ends, ThreePoint.ends):
        if {(key,), *((key, end) for end in ends)} <= values.keys():
            message = f"was not read, since the {listing(ends)} {key} give the mean"
            report.warn(values.pop((key,)).place, message)
