"""From headers to a layout: each column claims a key, and rival claims are settled."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import cast

from planner.parsing.fields import describe
from planner.parsing.numbers import written_number
from planner.spreadsheets.columns import COLUMNS, IDENTITY, Subject
from planner.spreadsheets.importer.columns import false_headers
from planner.spreadsheets.importer.columns.layout import PROSE, Column, Layout
from planner.spreadsheets.importer.options import IGNORE, Kind
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.kinds import (
    LOSSES,
    PRICES,
    RATES,
    SUBJECTS,
    gives_losses,
    keys_of,
)
from planner.spreadsheets.importer.tables.table import Table
from planner.spreadsheets.importer.text.figures import mostly_figures
from planner.spreadsheets.importer.text.header_hints import is_idle
from planner.spreadsheets.importer.text.headings import (
    LOOSE,
    MAPPED,
    OWN,
    SPARE,
    Heading,
    Meaning,
    heading,
    units_of,
)
from planner.spreadsheets.importer.text.units import Unit, units_within
from planner.spreadsheets.importer.text.words import folded, tokens
from planner.spreadsheets.report import Report, column_letter

_PLAIN_COSTS = re.compile(
    r"(total|estimated|control|project|mitigation|remediation)?costs?|price|"
    r"budget|amount|fee|spend|costestimate"
)


def assign_keys(table: Table, kind: Kind, answers: Answers, report: Report) -> Layout:
    layout = Layout(table, kind)
    headings = {index: answers.heading(table, index) for index in table.indices}
    for index in table.indices:
        if answers.said(table, index) == IGNORE:
            layout.ignored[index] = "the mapping says so"
    false_headers.reword(layout, headings)
    claims = sorted(_claims(layout, headings), key=lambda c: (c.added, c.rank, c.index))
    for column in claims:
        spare = column.rank == SPARE and any(
            _family(other) == _family(column)
            and other.rank < SPARE
            and not (other.part and column.part)
            for other in layout.columns
        )
        if not spare:
            _admit(layout, column, report)
    layout.columns.sort(key=lambda column: column.index)
    _pair_shares(layout)
    if kind == "shares" and any(why.startswith("a share needs") for why in layout.ignored.values()):
        report.fault(table.place(table.header), "shares need the columns measure, threat and share")
    for index, why in layout.ignored.items() if kind == "threats" else ():
        if why.startswith("a share needs") and mostly_figures(table.cells(index)):
            report.warn(table.place(column=index), f"lowers no loss: {why}")
    false_headers.drop(layout, answers)
    for column in layout.columns:
        _account_for_words(layout, column, headings[column.index], report)
    read = {*layout.ignored, *(column.index for column in layout.columns)}
    for index in headings:
        if index not in read and (said := answers.said(table, index)):
            layout.ignored[index] = f"a table of {kind} has no {said}"
            report.warn(table.place(column=index), f"was not read: {layout.ignored[index]}")
    return layout


def _claims(layout: Layout, headings: dict[int, Heading]) -> Iterator[Column]:
    """Each header's surest meaning among those that this kind of table can have."""
    main, *others = SUBJECTS[layout.kind]
    everything = list(headings.values())
    described = {}
    for subject in cast(list[Subject], ["measure", "threat"]):
        own = keys_of(everything, subject)
        figures = own & PRICES if subject == "measure" else gives_losses(everything)
        described[subject] = bool(own & {*IDENTITY} and figures)
    has_measures = main == "measure" or keys_of(everything, "measure", loose=True) & {*IDENTITY}
    for index, found in headings.items():
        options = []
        subjects: tuple[Subject, ...] = (main, *others, "item")
        for subject in subjects:
            meaning = found.meanings.get(subject)
            if meaning is None or (subject == "item" and main in ("resource", "setting")):
                continue
            key, rank, _ = meaning
            if subject in described and subject != main and key not in IDENTITY:
                vague = rank >= LOOSE and key not in (*RATES, *LOSSES, "vulnerability")
                if rank != MAPPED and (vague or not described[subject]):
                    continue
                if key == "status" and not has_measures:
                    subject = "threat"
            elif subject in described and subject != main and rank == SPARE:
                continue
            owner = main if subject == "item" and key not in ("currency", "unit") else subject
            options.append(_column(layout, index, owner, meaning, found))
        if options:
            yield min(options, key=lambda column: column.rank)


def _column(
    layout: Layout, index: int, subject: Subject, meaning: Meaning, found: Heading
) -> Column:
    """A mapped column keeps the unit of its own header, in so far as the mapping gives none."""
    key, rank, part = meaning
    text, unit, said = layout.table.header_of(index), found.unit, Unit()
    own = heading(text)
    if rank == MAPPED:
        written = own.unit if own.meanings and not own.aside else units_within(text)[0]
        suits = units_of(subject, COLUMNS[subject][key])
        if key.split(".")[0] in ("build_cost", "loss"):
            suits -= {"per", "periods", "recurring"}
        unit, said = unit.over(written.only(suits)), unit
        if key == "amount" and "budget" in own.meanings:
            part = part or own.meanings["budget"].part
    unit = unit.over(layout.table.units.get(index, Unit()))
    specific = own.meanings and not _PLAIN_COSTS.fullmatch(own.phrase)
    plain = key.split(".")[0] == "build_cost" and not (specific or unit.once)
    return Column(index, subject, key, part, unit, rank, said, plain, found.added)


def _family(column: Column) -> tuple[str, str]:
    priced = column.subject == "measure" and column.key in PRICES
    named = "name" if column.key == "label" else column.figure.replace("tef", "frequency")
    return column.subject, "price" if priced else named.removeprefix("yearly_")


def _admit(layout: Layout, column: Column, report: Report) -> None:
    """Of two columns for one key, the surer header wins. Between equals nothing can choose."""
    table = layout.table
    claim = (column.subject, column.key, column.part)
    rival = next((c for c in layout.columns if (c.subject, c.key, c.part) == claim), None)
    money = column.declared.kind == "money"
    # The price of one and the cost of all are compared once the quantity is known.
    for_one = rival and not rival.mapped and rival.unit.each != column.unit.each
    if rival is None or (money and column.mapped) or column.key == "unit" or for_one:
        layout.columns.append(column)
        return
    other = f"column {column_letter(rival.index)} ({describe(table.header_of(rival.index))})"
    layout.ignored[column.index] = f"{other} gives {column.key}"
    filled = (row for row in table.rows if column.index in row.cells)
    if all(row.cells[column.index] == row.cells.get(rival.index) for row in filled):
        return
    # `Setup cost` and `Capex` may both be paid. A plain `Cost` beside `build_cost` is a sum.
    header = table.header_of(column.index)
    total = (folded(header) == "cost" and rival.rank == OWN) or "total" in tokens(header)
    summable = column.declared.holds_money and column.rank < LOOSE and not total
    leave = layout.choice(column.index, IGNORE, "to leave it out")
    added = [layout.choice(column.index, f"+{column.key}", "to add the two")] if money else []
    if summable and rival.mapped:
        message = f"was not read, since {other} gives {column.key}"
        report.warn(table.place(column=column.index), message, *added, leave)
    elif summable or (rival.rank == column.rank and column.key not in PROSE and not total):
        instead = layout.choice(column.index, column.key, "to read it instead")
        cause = f"gives {column.key}, as {other} does"
        choices = (*added, *([] if column.mapped else [instead]), leave)
        report.ask(table.place(table.header, column.index), cause, *choices)
    else:
        layout.rivals.add(column.index)


def _account_for_words(layout: Layout, column: Column, found: Heading, report: Report) -> None:
    """Words in a header's brackets that are no unit may still say what its figures are."""
    table, key = layout.table, column.declared
    header = table.header_of(column.index)
    figures = key.kind not in ("text", "names", "choice") and bool(table.cells(column.index))
    as_written = f"{column.key} ({replace(column.unit, plain=True)})"
    if found.aside and figures and not is_idle(found.aside, dates=key.kind == "date"):
        layout.ask(
            report,
            column.index,
            f"{describe(found.aside)} is not understood, and may change what the figures mean",
            layout.choice(
                column.index,
                f"{column.key} ({_likely_unit(column, found.aside)})",
                "or whatever the unit is",
                example=True,
            ),
            (as_written, "if it changes nothing"),
            layout.choice(column.index, IGNORE),
        )
    elif found.aside:
        message = f"was read as {column.key}, without regard to {describe(found.aside)}"
        report.note("guessed", table.place(column=column.index), message)
    elif column.mapped and figures and not column.said.stated and key.kind != "date":
        unit, unread = units_within(header)
        unread = [] if heading(header).meanings and not heading(header).aside else unread
        if unit.per and column.figure in ("build_cost", "loss") and not column.part:
            unread = [str(unit.only(("per", "periods")))]
        for words in (words for words in unread if not is_idle(words)):
            message = f"was read as {column.key}, without regard to {describe(words)}"
            answer = layout.choice(column.index, as_written, "if that is right")
            report.warn(table.place(column=column.index), message, answer)


def _likely_unit(column: Column, aside: str) -> str:
    if years := re.search(r"\b([2-9]|\d\d)[- ]?y", aside.lower()):
        return f"per {years[1]} years"
    if column.declared.holds_money:
        return "thousands"
    return {"date": "dmy", "length": "weeks", "share": "%", "pairs": "days"}.get(
        column.declared.kind, "per month"
    )


def _pair_shares(layout: Layout) -> None:
    """A share needs a measure and a threat. `mitigates` may stand for it, or for the threat."""
    mitigates = layout.find("measure", "mitigates")
    shares, threat = layout.of("share"), layout.find("threat", *IDENTITY)
    if mitigates and bool(shares) != bool(threat):
        figures = all(written_number(cell.text) for cell in layout.table.cells(mitigates.index))
        if shares or figures:
            role = ("threat", "label") if shares else ("share", "share")
            layout.change(
                mitigates, replace(mitigates, subject=cast(Subject, role[0]), key=role[1])
            )
            return
    measure = layout.find("measure", *IDENTITY)
    for share in shares if not (threat and measure) else ():
        lacking = "threat" if measure else "measure"
        layout.ignore(share, f"a share needs a column {lacking!r} beside it")
    if threat and measure and not shares:
        for subject in ("threat", "measure"):
            if not layout.defines(subject) and layout.kind != "shares":
                for column in layout.of(subject):
                    layout.ignore(column, "a link counts only with a column 'share' beside it")
