"""What a table holds, and which column gives which key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import cast

from planner.parsing.fields import describe
from planner.parsing.numbers import written_number
from planner.portfolio import Key
from planner.spreadsheets.columns import COLUMNS, Subject, column_key
from planner.spreadsheets.importer.find_tables import Table
from planner.spreadsheets.importer.headings import LOOSE, OWN, Heading, Unit, folded, heading
from planner.spreadsheets.importer.known_headers import TABLE_NAMES
from planner.spreadsheets.importer.options import Kind
from planner.spreadsheets.report import Report, column_letter

IDENTITY = ("id", "name", "label")

_PRICES = {name for name, key in COLUMNS["measure"].items() if key.holds_money}
_LOSSES = {name for name, key in COLUMNS["threat"].items() if key.holds_money}
_PROSE = ("description", "source")
_SUBJECTS: dict[Kind, tuple[Subject, ...]] = {
    "measures": ("measure", "share", "threat"),
    "shares": ("measure", "share", "threat"),
    "threats": ("threat", "share", "measure"),
    "budget": ("budget",),
    "resources": ("resource",),
    "settings": ("setting",),
}
_SIZES = re.compile(r"xs|s|m|l|xl|(extra )?(small|large)|medium|low|high|moderate", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    index: int
    subject: Subject
    key: str
    part: str | None = None
    unit: Unit = field(default_factory=Unit)
    rank: int = OWN

    @property
    def declared(self) -> Key:
        return column_key(self.subject, self.key)


@dataclass
class Layout:
    table: Table
    kind: Kind
    columns: list[Column] = field(default_factory=list)
    ignored: dict[int, str] = field(default_factory=dict)
    """Column → why, where more can be said than that its header is unknown."""

    def find(self, subject: Subject, *keys: str) -> Column | None:
        """The first of these keys that a column gives."""
        fitting = (c for k in keys for c in self.columns if c.key == k and c.subject == subject)
        return next((column for column in fitting if column.part is None), None)

    def of(self, subject: Subject) -> list[Column]:
        return [column for column in self.columns if column.subject == subject]

    def defines(self, subject: Subject) -> bool:
        """Whether its rows describe such items, rather than only refer to them."""
        keys = {column.key for column in self.of(subject)} - {*IDENTITY, "mitigates", *_PROSE}
        return bool(keys) or (self.kind != "shares" and subject == _SUBJECTS[self.kind][0])

    def ignore(self, column: Column, why: str) -> None:
        self.columns.remove(column)
        self.ignored[column.index] = why

    @property
    def from_ciso_assistant(self) -> bool:
        headers = {folded(cell.text) for cell in self.table.header.cells.values()}
        marks = {"refid", "internalid", "csffunction", "eta", "expirydate", "category"}
        return len(headers & marks) >= 3


def lay_out(table: Table, stated: Kind | None, report: Report) -> Layout | None:
    """None for a table that holds nothing of a portfolio."""
    headings = {index: heading(cell.text) for index, cell in table.header.cells.items()}
    kind = stated or _kind(table, list(headings.values()))
    if kind is None:
        return None
    layout = Layout(table, kind)
    claims = sorted(_claims(layout, headings), key=lambda column: (column.rank, column.index))
    for column in claims:
        _admit(layout, column, report)
    layout.columns.sort(key=lambda column: column.index)
    _pair_shares(layout)
    if kind == "shares" and any(why.startswith("a share needs") for why in layout.ignored.values()):
        report.fault(table.place(table.header), "shares need the columns measure, threat and share")
    _drop_misleading(layout)
    for column in layout.columns:
        if aside := headings[column.index].aside:
            message = f"was read as {column.key}, without regard to {describe(aside)}"
            report.note("guessed", table.place(column=column.index), message)
    return layout


def _keys(headings: list[Heading], subject: Subject, *, loose: bool = False) -> set[str]:
    meanings = (h.meanings[subject] for h in headings if subject in h.meanings)
    return {meaning.key for meaning in meanings if loose or meaning.rank < LOOSE}


def _gives_losses(headings: list[Heading]) -> bool:
    loose = _keys([h for h in headings if "measure" not in h.meanings], "threat", loose=True)
    return bool(_keys(headings, "threat") & _LOSSES or ("frequency" in loose and loose & _LOSSES))


def _kind(table: Table, headings: list[Heading]) -> Kind | None:
    measure, threat, budget = (_keys(headings, s) for s in ("measure", "threat", "budget"))
    loose_threat, loose_budget = (_keys(headings, s, loose=True) for s in ("threat", "budget"))
    named = _named_kind(table)
    if len(_keys(headings, "setting", loose=True)) == 2 and not (measure or threat or budget):
        return "settings"
    if len(_keys(headings, "resource", loose=True)) == 2 and not measure & _PRICES:
        return "resources"
    priced = bool(measure & _PRICES)
    # Beside a frequency, a plain `cost` is a loss only where the rows are known to be threats.
    of_threats = named == "threats" or (
        threat & {*IDENTITY} and not (measure | _keys(headings, "item")) & {*IDENTITY}
    )
    if _gives_losses(headings) or (of_threats and {"frequency", "loss"} <= loose_threat):
        # Where a row holds both, plain `id` and `name` belong to the one that is not named.
        about_measures = priced and threat & {*IDENTITY} and not measure & {*IDENTITY}
        return "measures" if about_measures else "threats"
    if priced:
        return "measures"
    if "amount" in loose_budget and ("date" in loose_budget or "amount" in budget):
        return "budget"
    linked = _keys(headings, "share", loose=True) or "mitigates" in measure
    only_links = "name" not in _keys(headings, "item") and measure <= {*IDENTITY, "mitigates"}
    if linked and only_links and (measure & {*IDENTITY} or named != "measures"):
        return "shares"
    if named and named != "shares":
        return named
    if "frequency" in threat and not measure:
        return "threats"
    for found in headings:
        for subject, kind in (("measure", "measures"), ("threat", "threats")):
            if _keys([found], cast(Subject, subject)) & {*IDENTITY}:
                return named or cast(Kind, kind)
    plain_list = _keys(headings, "item") & {*IDENTITY} and (measure or table.sheet.delimiter)
    return "measures" if plain_list else None


def _named_kind(table: Table) -> Kind | None:
    for name in (table.title, table.sheet.name):
        words = set(re.findall("[a-z]+", name.lower()))
        kinds = [kind for kind, names in TABLE_NAMES.items() if words & set(names.split())]
        if len(kinds) == 1 or "shares" in kinds:
            return cast(Kind, kinds[0])
    return None


def _claims(layout: Layout, headings: dict[int, Heading]) -> Iterator[Column]:
    """Each header's surest meaning among those that this kind of table can have."""
    main, *others = _SUBJECTS[layout.kind]
    everything = list(headings.values())
    for index, found in headings.items():
        unit = _combined(found.unit, layout.table.units.get(index, Unit()))
        options = []
        subjects: tuple[Subject, ...] = (main, *others, "item")
        for subject in subjects:
            meaning = found.meanings.get(subject)
            if meaning is None or (subject == "item" and main in ("resource", "setting")):
                continue
            key, rank, part = meaning
            if subject in ("measure", "threat") and subject != main and key not in IDENTITY:
                own = _keys(everything, subject)
                described = own & {*IDENTITY} and (
                    own & _PRICES if subject == "measure" else _gives_losses(everything)
                )
                if not described or (rank == LOOSE and key not in ("frequency", *_LOSSES)):
                    continue
            owner = main if subject == "item" and key != "currency" else subject
            money = COLUMNS[subject][key].holds_money
            stated = _combined(unit, layout.table.money_unit) if money else unit
            options.append(Column(index, owner, key, part, stated, rank))
        if options:
            yield min(options, key=lambda column: column.rank)


def _combined(unit: Unit, default: Unit) -> Unit:
    return replace(default, **{name: value for name, value in vars(unit).items() if value})


def _admit(layout: Layout, column: Column, report: Report) -> None:
    """Of two columns for one key, the surer header wins. Between equals nothing can choose."""
    table = layout.table
    claim = (column.subject, column.key, column.part)
    rival = next((c for c in layout.columns if (c.subject, c.key, c.part) == claim), None)
    if rival is None:
        layout.columns.append(column)
        return
    other = (
        f"column {column_letter(rival.index)} ({describe(table.header.cells[rival.index].text)})"
    )
    layout.ignored[column.index] = f"{other} gives {column.key}"
    filled = (row for row in table.rows if column.index in row.cells)
    differs = any(row.cells[column.index] != row.cells.get(rival.index) for row in filled)
    # `Setup cost` and `Capex` may both be paid. A plain `Cost` beside `build_cost` is a sum.
    total = folded(table.header.cells[column.index].text) == "cost" and rival.rank == OWN
    summable = column.declared.holds_money and column.rank < LOOSE and not total
    if differs and (summable or (rival.rank == column.rank and column.key not in _PROSE)):
        cause = f"gives {column.key}, as {other} does; join the two, or rename one"
        report.fault(table.place(table.header, column.index), cause)


def _pair_shares(layout: Layout) -> None:
    """A share needs a measure and a threat. `mitigates` may stand for it, or for the threat."""
    mitigates = layout.find("measure", "mitigates")
    share, threat = layout.find("share", "share"), layout.find("threat", *IDENTITY)
    if mitigates and bool(share) != bool(threat):
        figures = all(written_number(cell) for cell in _texts(layout, mitigates))
        if share or figures:
            role = ("threat", "label") if share else ("share", "share")
            layout.columns.remove(mitigates)
            layout.columns.append(replace(mitigates, subject=cast(Subject, role[0]), key=role[1]))
            return
    measure = layout.find("measure", *IDENTITY)
    if share and not (threat and measure):
        lacking = "threat" if measure else "measure"
        layout.ignore(share, f"a share needs a column {lacking!r} beside it")
    if threat and measure and not share:
        for subject in ("threat", "measure"):
            if not layout.defines(subject) and layout.kind != "shares":
                for column in layout.of(subject):
                    layout.ignore(column, "a link counts only with a column 'share' beside it")


def _drop_misleading(layout: Layout) -> None:
    """Headers that other tools use for something else."""
    effort, cost = layout.find("measure", "effort"), layout.find("measure", "build_cost")
    if effort and all(_SIZES.fullmatch(text) for text in _texts(layout, effort)):
        layout.ignore(effort, "a size is no number of days")
        headers = layout.table.header.cells
        for index in list(layout.ignored):
            meaning = heading(headers[index].text).meanings.get("measure")
            if index != effort.index and meaning and meaning.key == "effort":
                del layout.ignored[index]
                layout.columns.append(Column(index, "measure", "effort", rank=meaning.rank))
                break
    header = cost and folded(layout.table.header.cells[cost.index].text)
    if cost and header == "cost" and layout.from_ciso_assistant:
        layout.ignore(cost, "CISO Assistant's Cost is amortised, not cash; export applied controls")


def _texts(layout: Layout, column: Column) -> Iterator[str]:
    cells = (row.cells.get(column.index) for row in layout.table.rows)
    return (cell.text for cell in cells if cell and not cell.says_nothing)


def usual_headers(kind: Kind) -> list[str]:
    subject = _SUBJECTS[kind][0]
    usual = (name for name, key in COLUMNS[subject].items() if key.in_form)
    own = [name for name in usual if name not in ("label", "yearly_loss")]
    return ["measure", "threat", "share"] if kind == "shares" else own
