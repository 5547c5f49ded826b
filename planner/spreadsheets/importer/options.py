"""What a person says to settle what the files leave open, as options or in a saved mapping."""

import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, TypeAdapter

from planner.errors import Fault, InputError, unknown
from planner.parsing import Identifier, Money, exact_number, parse_document, plain_number, validate
from planner.parsing.dates import Order
from planner.parsing.fields import describe
from planner.parsing.numbers import Mark
from planner.parsing.text import known_encoding
from planner.portfolio.document import PEOPLE_DAYS
from planner.portfolio.periods import YearStart
from planner.portfolio.record import AnyCase, OneOrMany, Record
from planner.spreadsheets.columns import COLUMNS
from planner.spreadsheets.importer.text.headings import target
from planner.spreadsheets.importer.text.named_periods import Years
from planner.spreadsheets.importer.text.units import unit_of
from planner.spreadsheets.importer.text.words import spelling

Kind = Literal["measures", "threats", "budget", "shares", "resources", "settings", "scale"]
KINDS: tuple[Kind, ...] = get_args(Kind)[:-1]
"""The tables of a portfolio. A scale only says what another table's ratings stand for."""

IGNORE, SKIP, KEEP = "ignore", "skip", "keep"
ANY_TABLE = "*"

_SPELLINGS = {".": "point", "dot": "point", ",": "comma", "day-first": "dmy", "month-first": "mdy"}
_MOST_ANSWERS = 5_000
_MAPPING = re.compile(rb'(?:\xef\xbb\xbf)?(?:\s|#[^\n]*\n|---)*+(?:\{\s*)?"?mapping"?:')
_MOST_MAPPING_BYTES = 2**20


def _usual(value: Any) -> Any:
    return _SPELLINGS.get(str(value).lower(), str(value).lower())


def _rates(given: Any) -> dict[str, Decimal]:
    rates = {}
    texts = [f"{k}={v}" for k, v in given.items()] if isinstance(given, dict) else given
    for text in texts if isinstance(texts, list | tuple) else [texts]:
        currency, equals, worth = str(text).partition("=")
        if not (equals and currency.strip()) or (rate := exact_number(worth)) <= 0:
            raise ValueError(f"must be a currency and its worth, such as USD=0.92, not {text!r}")
        rates[currency.strip()] = Decimal(str(plain_number(rate)))
    return rates


def _pairs(given: Any, form: str) -> dict[str, str]:
    """From a mapping, or from a list of `NAME=ANSWER`."""
    if not isinstance(given, dict):
        texts = given if isinstance(given, list | tuple) else [given]
        given = {str(text).rpartition("=")[0]: str(text).rpartition("=")[2] for text in texts}
    if len(given) > _MOST_ANSWERS:
        raise ValueError(f"must hold at most {_MOST_ANSWERS:,} answers")
    for name, answer in given.items():
        if not str(name).strip() or answer in (None, "") or isinstance(answer, dict | list | bool):
            raise ValueError(f"must be {form}, not {describe(name or answer)}")
    return {str(name).strip(): str(answer).strip() for name, answer in given.items()}


def _targets(given: Any) -> dict[str, str]:
    pairs = _pairs(given, "HEADER=KEY, such as Kosten=build_cost")
    for header, said in pairs.items():
        if said.lower() in (IGNORE, SKIP):
            pairs[header] = IGNORE
        elif not (target(said) or ((unit := unit_of(said)) and unit.stated)):
            keys = sorted({IGNORE, *(name for keys in COLUMNS.values() for name in keys)})
            key = said.split("(")[0].strip()
            cause = (
                f"{said!r} has no unit that suits it" if target(key) else unknown("key", said, keys)
            )
            raise ValueError(f"for {describe(header)}, {cause}")
    return pairs


def _words(given: Any) -> dict[str, str]:
    """A file nests them under their headers."""
    if isinstance(given, dict) and all(isinstance(words, dict) for words in given.values()):
        given = {f"{h}:{word}": said for h, words in given.items() for word, said in words.items()}
    form = "HEADER:WORD=VALUE, such as 'Likelihood:High=0.5 to 2'"
    pairs = _pairs(given, form)
    if bad := next((name for name in pairs if ":" not in name), None):
        raise ValueError(f"must be {form}, not {describe(bad)}")
    return pairs


def _kinds(given: Any) -> dict[str, str]:
    if not isinstance(given, dict):
        texts = given if isinstance(given, list | tuple) else [given]
        given = [text if "=" in str(text) else f"{ANY_TABLE}={text}" for text in texts]
    pairs = {name: kind.lower() for name, kind in _pairs(given, "KIND or NAME=KIND").items()}
    if bad := next((k for k in pairs.values() if k not in (*get_args(Kind), IGNORE)), None):
        raise ValueError(f"must be {', '.join(get_args(Kind))} or {IGNORE}, not {describe(bad)}")
    return pairs


class Options(Record):
    table: Annotated[dict[str, str], BeforeValidator(_kinds)] = Field(default_factory=dict)
    """What a table holds, by the name of its file or sheet, or by one of its headers."""
    map: Annotated[dict[str, str], BeforeValidator(_targets)] = Field(default_factory=dict)
    """A header's key, or a remark's unit."""
    value: Annotated[dict[str, str], BeforeValidator(_words)] = Field(default_factory=dict)
    """`HEADER:WORD` → what such a cell stands for."""
    scale: Annotated[Literal["starter"], AnyCase] | None = None
    skip: Annotated[tuple[Literal["hidden", "struck"], ...], OneOrMany] = ()
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    decimal: Annotated[Mark, BeforeValidator(_usual)] | None = None
    dates: Annotated[Order, BeforeValidator(_usual)] | None = None
    fiscal_start: YearStart | None = None
    years: Annotated[Years, AnyCase] | None = None
    currency: Identifier | None = None
    rate: Annotated[dict[str, Decimal], BeforeValidator(_rates)] = Field(default_factory=dict)
    """What one unit of each other currency is worth."""
    resource: Identifier = PEOPLE_DAYS
    """Whose effort a column of person-days is."""
    left: Money | None = None
    """What is left today of past money. The books then open today."""
    replace: bool = False
    """Whether each section that the files hold takes the place of the portfolio's."""

    def over(self, saved: "Options") -> Self:
        """These answers, and the saved ones where these say nothing."""
        said = {name: value for name, value in self if value != _UNSAID[name]}
        for name in ("table", "map", "value", "rate"):
            own = {spelling(subject) for subject in getattr(self, name)}
            kept = {k: v for k, v in getattr(saved, name).items() if spelling(k) not in own}
            said[name] = kept | getattr(self, name)
        return self.of(**dict(saved) | said)

    def to_mapping(self) -> dict[str, Any]:
        """What holds for next month's file too."""
        said = self.model_dump(mode="json", exclude={"left", "replace"})
        said["value"] = {}
        for name, value in self.value.items():
            header, _, word = name.partition(":")
            said["value"].setdefault(header, {})[word] = value
        return {name: value for name, value in said.items() if value and value != _UNSAID[name]}


_SCHEMA = TypeAdapter(Options)
_UNSAID = dict(Options())


def parse_options(given: dict[str, Any]) -> Options:
    return validate(_SCHEMA, given)


class SheetFile(NamedTuple):
    name: str
    content: bytes

    @property
    def is_mapping(self) -> bool:
        return bool(_MAPPING.match(self.content[:10_000]))


def with_mappings(files: Sequence[SheetFile], given: Options) -> tuple[list[SheetFile], Options]:
    """The files that hold tables, and the options over what the others say."""
    saved = Options()
    for file in (file for file in files if file.is_mapping):
        try:
            saved = _read_mapping(file).over(saved)
        except InputError as error:
            raise error.within(file.name) from None
    return [file for file in files if not file.is_mapping], given.over(saved)


def _read_mapping(file: SheetFile) -> Options:
    if len(file.content) > _MOST_MAPPING_BYTES:
        raise InputError(Fault("", "is too large for a mapping"))
    document = parse_document(file.content, file.name)
    if not isinstance(document, dict) or set(document) != {"mapping"}:
        raise InputError(Fault("", "must hold nothing but the key 'mapping'"))
    options = parse_options(document["mapping"] or {})
    if options.replace or options.left is not None:
        raise InputError(Fault("", "replace and left hold for one import, and no mapping has them"))
    return options


def mapping_text(mapping: Mapping[str, Any]) -> str:
    from planner.parsing.yaml_data import dump_yaml  # Loading PyYAML slows every start.

    body = dump_yaml({"mapping": dict(mapping)}, flow=False)
    return f"# How to read a spreadsheet. Import this file together with it.\n{body}"
