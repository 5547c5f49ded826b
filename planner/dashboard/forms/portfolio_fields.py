"""The portfolio's keys in plain words: the fields of its forms, and the labels of its history."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from planner.dashboard.forms.field import Field
from planner.dashboard.presenters.formatter import Formatter
from planner.portfolio import Section
from planner.store.tables import Document

NOUNS: dict[Section, str] = {"budget": "budget line", "threats": "threat", "measures": "measure"}
SPAN_HINT = "Such as 6 weeks or 3 months."


def resources_of(portfolio: Document) -> list[str]:
    efforts = (measure.get("effort", {}) for measure in portfolio.get("measures", ()))
    return list(dict.fromkeys(chain(portfolio.get("resources", ()), *efforts)))


def item_fields(
    section: Section, formatter: Formatter, resources: Iterable[str], item_id: str | None
) -> list[Field]:
    """Only a new item's id can be chosen."""
    naming = [Field("name", "Name")]
    if item_id is None:
        naming.append(
            Field("id", "Id", hint="For files and the API. Left empty, it follows the name.")
        )
    if section == "budget":
        fields = [*naming, *_grouped("Money", *budget_fields(formatter))]
    elif section == "threats":
        fields = [*naming, *_threat_fields(formatter)]
    else:
        fields = [*naming, *_measure_fields(formatter, resources, item_id)]
    return [*fields, Field("description", "Description", "prose", group="Notes")]


def as_edited(section: Section, item: Document) -> Document:
    """A threat's loss is a number or a range. Its fields see one shape."""
    if section == "threats" and not isinstance(item.get("loss", {}), dict):
        return item | {"loss": {"mean": item["loss"]}}
    return item


def budget_fields(formatter: Formatter) -> list[Field]:
    return [
        Field(
            "amount", "Amount", "money", "With a minus sign, it is taken away.", formatter.currency
        ),
        Field("date", "Date", "date"),
        Field("every", "Repeats every", hint="Such as 1 month. Empty: only once."),
        Field("until", "Repeats until", "date", "Empty: with no end."),
    ]


def _threat_fields(formatter: Formatter) -> Iterator[Field]:
    yield from _grouped(
        "How often, and how bad",
        Field("frequency", "Frequency", "number", "0.1 is once in ten years.", "a year"),
        Field(
            "loss.mean",
            "Average loss",
            "money",
            "Of one event. Or give a range.",
            formatter.currency,
        ),
        Field("loss.low", "Low loss", "money", "One event in 20 costs less.", formatter.currency),
        Field("loss.high", "High loss", "money", "One event in 20 costs more.", formatter.currency),
    )
    yield from _grouped(
        "What to watch in the feeds",
        Field("watch.vendors", "Vendors", "lines", "One on each line."),
        Field("watch.products", "Products", "lines", "One on each line."),
        Field("watch.cves", "CVEs", "lines", "One on each line."),
        Field("watch.labels", "Alert labels", "pairs", "Such as severity = critical."),
    )


def _measure_fields(
    formatter: Formatter, resources: Iterable[str], own: str | None
) -> Iterator[Field]:
    statuses = {"candidate": "A candidate", "active": "Already in place"}
    yield Field("owner", "Owner")
    yield Field("status", "Status", "choice", options=statuses, default="candidate")
    yield from _grouped(
        "What it takes",
        Field("build_cost", "Cost to build", "money", "Write 0 if it is free.", formatter.currency),
        Field("run_cost", "Cost to run", "money", unit=f"{formatter.currency} a year"),
        Field("duration", "Time to build", hint=SPAN_HINT),
        *(Field(f"effort.{name}", f"Effort: {name}", "number", "In all.") for name in resources),
    )
    for threat, name in formatter.names["threats"].items():
        yield Field(f"mitigates.{threat}", name, "share", unit="%", group="Share of loss it stops")
    yield from _grouped(
        "When",
        Field("earliest", "Earliest start", "date"),
        Field("latest", "Latest start", "date"),
        Field("deadline", "Must be in place by", "date", "Then it is planned even at a loss."),
        Field("every", "Must recur every", hint="Then it is planned even at a loss."),
        Field("lasts", "Protects for", hint="Empty: for good, or until it recurs."),
        Field("max_runs", "Most runs", "number", "0 keeps it out of plans."),
    )
    if others := {key: name for key, name in formatter.names["measures"].items() if key != own}:
        yield from _grouped(
            "Other measures",
            Field("requires", "Needs first", "several", options=others),
            Field("excludes", "Never together with", "several", options=others),
        )
    yield from _grouped(
        "Interval by interval",
        Field("costs", "Costs", "series", "Such as 6000; 3000. In place of a cost to build."),
        Field("returns", "Returns", "series", "Loss avoided, counted from its start."),
    )


def setting_fields(formatter: Formatter) -> list[Field]:
    intervals = {unit: unit.capitalize() for unit in ("day", "week", "month", "quarter")}
    modes = {"auto": "When their date comes", "manual": "Only if approved"}
    unspent = {"true": "Carries over", "false": "Lapses"}
    capacities = "One on each line, such as engineering = 15 for 15 person-days."
    return [
        Field("currency", "Currency", hint="A label: nothing is converted.", default="USD"),
        Field("commit", "Planned measures start", "choice", options=modes, default="auto"),
        Field("resources", "Team capacity in each interval", "pairs", capacities),
        Field("description", "Description", "prose"),
        *_grouped(
            "Calendar",
            Field("calendar.interval", "Interval", "choice", options=intervals, default="month"),
            Field("calendar.horizon", "Intervals to plan", hint="A count, or auto.", default="12"),
            Field("calendar.timezone", "Time zone", hint="Such as Europe/Kyiv.", default="UTC"),
            Field("calendar.fiscal_year_start", "Fiscal year begins", hint="Such as April."),
        ),
        *_grouped(
            "Rules",
            Field("carry_unspent", "Unspent at year end", "choice", "", "", unspent, "true"),
            Field(
                "min_improvement",
                "Least gain for a change",
                "share",
                "Below it, the plan stays put.",
                "%",
            ),
            Field("reinvest", "Reinvested", "share", "Of avoided loss, to be spent.", "%"),
            Field("min_profit", "Least net benefit", "money", unit=formatter.currency),
            Field("target_date", "Count benefit only up to", "date"),
            Field(
                "reserve", "Reserve", hint="How long running costs stay funded after the plan ends."
            ),
        ),
    ]


def differences(fields: Iterable[Field], before: Document | None, after: Document) -> list[str]:
    """How the two differ, field by field; or what something new holds."""
    found = []
    for field in fields:
        if (old := field.text_in(before or {})) != (new := field.text_in(after)):
            label = f"Share of {field.label}" if field.name.startswith("mitigates") else field.label
            if field.kind == "prose":
                found += [f"{label} reworded"] if before else []
            elif before or field.name != "name":
                was = f"{field.told(old)} → " if before and old else ""
                found.append(f"{label}: {was}{field.told(new)}")
    return found


def _grouped(group: str, *fields: Field) -> list[Field]:
    return [replace(field, group=group) for field in fields]
