"""The portfolio's keys as the fields of its forms, and as the lines of its history."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from planner.dashboard.forms.field import Field, Kind
from planner.dashboard.presenters.formatter import Formatter
from planner.portfolio import ITEM_KEYS, SETTING_KEYS, Key, Keys, Section
from planner.portfolio.ranges import LowHigh, ThreePoint
from planner.store.tables import Document

NOUNS: dict[Section, str] = {"budget": "budget line", "threats": "threat", "measures": "measure"}

# The keys that a form asks for first. The others follow in the model's order, under their headings.
_FIRST = {
    "budget": ("name", "id", "amount"),
    "threats": ("name", "id"),
    "measures": (
        "name", "id", "build_cost", "run_cost", "duration", "mitigates", "reduces", "earliest",
        "latest", "deadline", "every", "lasts", "requires",
    ),
    "settings": (
        "commit", "confirm_done", "resources", "currency", "calendar", "opening", "value_horizon",
        "discount_rate", "carry_unspent", "min_improvement", "confidence", "tolerance", "reserve",
    ),
}  # fmt: skip

# Most items need none of these. A heading that has only such keys is folded while they are empty.
_OPTIONAL = {
    "description", "source", "watch", "earliest", "latest", "deadline", "every", "lasts",
    "max_runs", "requires", "excludes", "costs", "returns", "opening", "reserve", "reinvest",
    "target_date", "min_profit", "cost_correlation",
}  # fmt: skip

_INPUTS: dict[str, Kind] = {
    "money": "money",
    "number": "number",
    "count": "number",
    "share": "share",
    "date": "date",
    "choice": "choice",
    "yes_no": "choice",
    "series": "series",
    "names": "lines",
    "pairs": "pairs",
}

_RANGE_ENDS = (*LowHigh.ends, *ThreePoint.ends)

# Once in each part of a form is enough to tell that its fields take ranges.
_RANGE_HINTS = {
    "frequency": "If unsure, write 0.05 to 0.3: right nine times in ten.",
    "loss": "Or 50k to 2m: what nine events in ten cost.",
    "build_cost": "Any of these may be a range: 8k to 20k, or 8k to 20k likely 10k.",
    "duration": "Or 1 to 4 months.",
}

_Names = Mapping[str, Mapping[str, str]]
"""The ids of the measures, the threats and the resources, with what each is called."""


def resources_of(portfolio: Document) -> list[str]:
    efforts = (measure.get("effort", {}) for measure in portfolio.get("measures", ()))
    return list(dict.fromkeys(chain(portfolio.get("resources", ()), *efforts)))


def item_fields(
    section: Section, formatter: Formatter, resources: Iterable[str], item_id: str | None
) -> list[Field]:
    """Only a new item's id can be chosen, and no item refers to itself."""
    names = {**formatter.names, "resources": {name: name for name in resources}}
    names[section] = {id: name for id, name in names.get(section, {}).items() if id != item_id}
    keys = {
        name: key for name, key in ITEM_KEYS[section].items() if name != "id" or item_id is None
    }
    fields = _fields(keys, _FIRST[section], formatter.currency, names)
    return sorted(fields, key=lambda field: field.group == keys["description"].group)


def budget_fields(formatter: Formatter) -> list[Field]:
    """Those that say what a line brings, and when."""
    keys = ITEM_KEYS["budget"]
    return [
        replace(_field(keys[name], formatter.currency), group="")
        for name in ("amount", "date", "every", "until")
    ]


def setting_fields(formatter: Formatter) -> list[Field]:
    return _fields(SETTING_KEYS, _FIRST["settings"], formatter.currency, formatter.names)


def differences(fields: Iterable[Field], before: Document | None, after: Document) -> list[str]:
    """How the two differ, field by field; or what something new holds."""
    found = []
    for field in fields:
        if (old := field.text_in(before or {})) != (new := field.text_in(after)):
            label = field.full_label
            if field.kind == "prose":
                found += [f"{label} reworded"] if before else []
            elif before or field.name != "name":
                was = f"{field.in_words(old)} → " if before and old else ""
                found.append(f"{label}: {was}{field.in_words(new)}")
    return found


def _fields(keys: Keys, first: Sequence[str], currency: str, names: _Names) -> list[Field]:
    shown = [
        key
        for key in keys.values()
        if key.in_form and key.kind != "record" and key.path[-1] not in _RANGE_ENDS
    ]
    shown.sort(key=lambda key: first.index(key.path[0]) if key.path[0] in first else len(first))
    fields = [field for key in shown for field in _fields_of(key, currency, names)]
    groups = list(dict.fromkeys(["", *(field.group for field in fields)]))
    return sorted(fields, key=lambda field: groups.index(field.group))


def _fields_of(key: Key, currency: str, names: _Names) -> Iterator[Field]:
    if key.refers_to is None:
        yield _field(key, currency)
    elif key.each:  # One for each id: under the key's heading, or else with the key as theirs.
        each = _field(replace(key, kind=key.each), currency)
        hint = "Such as 40, or 20 to 60." if each.kind == "share" else each.hint
        for id, name in names[key.refers_to].items():
            label, group = (f"{key.label}: {name}", key.group) if key.group else (name, key.label)
            yield replace(each, name=f"{key.name}.{id}", label=label, group=group, hint=hint)
            hint = each.hint
    elif options := names[key.refers_to]:
        yield replace(_field(key, currency), kind="several", options=options)


def _field(key: Key, currency: str) -> Field:
    unit = {"money": currency, "share": "%"}.get(key.kind, key.unit)
    field = Field(
        name=key.name,
        label=key.label,
        kind="prose" if key.prose else _INPUTS.get(key.kind, "text"),
        hint=" ".join(filter(None, (key.hint, _RANGE_HINTS.get(key.name)))),
        unit=f"{unit} a year".strip() if key.yearly else unit,
        options={"": "Not given", **key.choices}
        if key.choices and key.default is None
        else key.choices,
        group=key.group,
        folded=key.path[0] in _OPTIONAL,
        takes_range=key.ranged or bool(key.each),
    )
    if key.default is not None and key.kind in ("text", "choice", "yes_no"):
        return replace(field, default=field.written(key.default))
    return field
