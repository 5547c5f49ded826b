"""What the forms and the spreadsheets know of each key of a portfolio.

The model declares it all: a key's type gives its kind, and an `About` beside it the rest.

    licence: Annotated[Cost | None, About("Licence", "For all seats.", yearly=True)] = None
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import PlainValidator

from planner.parsing import Amount, Money, Share
from planner.portfolio.periods import Day, Duration, YearStart
from planner.portfolio.record import Record
from planner.portfolio.risk_limits import Tolerance

Kind = Literal[
    "text", "choice", "yes_no", "money", "number", "count", "share", "date", "day_of_year",
    "length", "series", "names", "pairs", "record",
]  # fmt: skip

_KIND_OF_TYPE: tuple[tuple[Any, Kind], ...] = (
    (Money, "money"),
    (Amount, "number"),
    (Share, "share"),
    (Day, "date"),
    (YearStart, "day_of_year"),
    (Duration, "length"),
)
_KIND_OF_CLASS: dict[type, Kind] = {str: "text", bool: "yes_no", int: "count"}
_KIND_OF_LIST: dict[Kind, Kind] = {"money": "series", "text": "names"}


@dataclass(frozen=True, eq=False)
class About:
    """What a key's type does not say."""

    label: str
    hint: str = ""
    group: str = ""
    """Its heading in a form. The keys of a record take the record's, or else its label."""
    unit: str = ""
    """Of a plain number. Money is in the portfolio's currency."""
    yearly: bool = False
    """A figure for each year, to which a spreadsheet's monthly one is converted."""
    choices: Mapping[str, str] = field(default_factory=dict)
    """Labels for a choice's values, or for `true` and `false`."""
    refers_to: Literal["measures", "threats", "resources"] | None = None
    """Whose ids its names are."""
    prose: bool = False
    last_day: bool = False
    """A date that ends a period, so that a month stands for its last day and not its first."""
    in_form: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Key(About):
    name: str
    """With dots where it lies within another: `calendar.interval`."""
    kind: Kind
    each: Kind | None = None
    """The kind of the values of `pairs`."""
    default: Any = None
    """As a document would hold it."""
    parts: tuple["Key", ...] = ()
    """The keys of a record, or the ends of a range."""

    @property
    def path(self) -> tuple[str, ...]:
        return tuple(self.name.split("."))

    @property
    def ranged(self) -> bool:
        """Whether its `parts` may be given in place of one figure."""
        return bool(self.parts) and self.kind != "record"

    @property
    def holds_money(self) -> bool:
        return self.kind in ("money", "series")


Keys = Mapping[str, Key]


def keys_of(model: type[Record], without: Collection[str] = ()) -> Keys:
    """By name, in the model's order, each followed by its parts."""
    return {key.name: key for outer in _declared(model, without) for key in _with_parts(outer)}


def _with_parts(key: Key) -> Iterator[Key]:
    yield key
    for part in key.parts:
        yield from _with_parts(part)


def _declared(
    model: type[Record], without: Collection[str] = (), outer: Key | None = None
) -> Iterator[Key]:
    defaults = model.of().model_dump(mode="json", exclude=set(without))
    for name, declaration in model.model_fields.items():
        if name in without:
            continue
        about = next((mark for mark in declaration.metadata if isinstance(mark, About)), None)
        try:
            if about is None:
                raise TypeError("it has no About")
            key = Key(**vars(about), name=name, kind="record", default=defaults.get(name))
            yield _typed(_within(outer, key) if outer else key, declaration.rebuild_annotation())
        except TypeError as error:
            raise TypeError(f"{model.__name__}.{name} cannot be shown: {error}") from None


def _within(outer: Key, key: Key) -> Key:
    return replace(
        key,
        name=f"{outer.name}.{key.name}",
        group=key.group or outer.group or ("" if outer.kind != "record" else outer.label),
        yearly=key.yearly or outer.yearly,
        in_form=key.in_form and outer.in_form,
    )


def _typed(key: Key, annotation: Any) -> Key:
    """A type that is either a figure or a record is that of an estimate with a range."""
    if _bare(annotation) == _bare(Tolerance):
        return replace(key, kind="pairs", each="share")
    forms = list(_alternatives(annotation))
    records = [form for form in forms if isinstance(form, type) and issubclass(form, Record)]
    if plain := next((form for form in forms if form not in records), None):
        key = replace(key, kind=_kind(plain))
        values = get_args(_bare(plain))
        if key.kind == "pairs":
            key = replace(key, each=_typed(key, values[1]).kind)
        elif key.kind == "choice":
            labels = {value: value.replace("_", " ").capitalize() for value in values}
            key = replace(key, choices=labels | dict(key.choices))
        elif key.kind == "yes_no":
            key = replace(key, choices={"true": "Yes", "false": "No", **key.choices})
    parts = {part.name: part for record in records for part in _declared(record, outer=key)}
    return replace(key, parts=tuple(parts.values()))


def _alternatives(annotation: Any) -> Iterator[Any]:
    bare = _bare(annotation)
    if get_origin(bare) in (Union, UnionType) and not _reads_itself(annotation):
        for form in get_args(bare):
            yield from _alternatives(form)
    elif isinstance(bare, type) and issubclass(bare, Record):
        yield bare
    elif bare is not NoneType:
        yield annotation


def _kind(annotation: Any) -> Kind:
    for known, kind in _KIND_OF_TYPE:
        if all(mark in _marks(annotation) for mark in _marks(known)):
            return kind
    bare = _bare(annotation)
    origin = get_origin(bare)
    if _reads_itself(annotation):
        return "text"
    if origin is Literal:
        return "choice"
    if origin is Mapping:
        return "pairs"
    found = _KIND_OF_LIST.get(_kind(get_args(bare)[0])) if origin is tuple else None
    if found := found or _KIND_OF_CLASS.get(bare):
        return found
    raise TypeError(f"no kind of key holds {bare}")


def _reads_itself(annotation: Any) -> bool:
    return any(isinstance(mark, PlainValidator) for mark in _marks(annotation))


def _marks(annotation: Any) -> tuple[Any, ...]:
    return getattr(annotation, "__metadata__", ())


def _bare(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
