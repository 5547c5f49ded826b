"""Known headers that mean something else in some tables, as their cells or neighbours show."""

import re
from dataclasses import replace

from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.tables.answers import Answers
from planner.spreadsheets.importer.tables.key_guesses import year_keys
from planner.spreadsheets.importer.text.figures import mostly_figures, yes_or_no
from planner.spreadsheets.importer.text.headings import (
    LOOSE,
    MAPPED,
    OWN,
    SYNONYM,
    Heading,
    Meaning,
    heading,
)
from planner.spreadsheets.importer.text.starter_scale import level_of
from planner.spreadsheets.importer.text.units import Unit, unit_of
from planner.spreadsheets.importer.text.words import folded, tokens

_SIZES = re.compile(r"xs|s|m|l|xl|(extra )?(small|large)|medium|low|high|moderate", re.IGNORECASE)
_FINDINGS = {"weakness", "weaknesses", "finding", "deficiency", "gap", "remediation", "poam"}
_CODE = re.compile(r"[^\W\d]{0,6}[-_. ]?\d[\d.-]*")
_SINGLE_LOSS = ("sle", "singlelossexpectancy")
_TARGET_DATES = ("targetdate", "targetcompletiondate", "scheduledcompletiondate")


def reword(layout: Layout, headings: dict[int, Heading]) -> None:
    """Before any column has claimed a key."""
    table = layout.table
    words = {word for cell in table.header.cells.values() for word in tokens(cell.text[:250])}
    labels = [h for h in headings.values() if h.meanings.get("measure", ("",))[0] == "label"]
    actions = any(not h.phrase.startswith("control") for h in labels)
    of_findings = layout.kind == "measures" and not words.isdisjoint(_FINDINGS)
    years = year_keys(table) if layout.kind == "measures" else {}
    for index, found in headings.items():
        if index in layout.ignored or any(m.rank == MAPPED for m in found.meanings.values()):
            continue
        header, cells = table.header_of(index), table.cells(index)
        threat = found.meanings.get("threat", Meaning("", OWN))
        if index in years:  # `Cost 2027` beside `Cost 2028` may be paid once, or for running it.
            headings[index] = Heading()
        elif of_findings and actions and found.phrase in ("control", "controls", "controlid"):
            headings[index] = Heading()
            layout.ignored[index] = "it names the framework's control, not the action"
        elif of_findings and folded(header) in _TARGET_DATES:
            headings[index] = Heading({"measure": Meaning("deadline", LOOSE)})
        elif found.phrase == "lead" and mostly_figures(cells):  # A lead time, and no person.
            headings[index] = Heading()
        elif found.phrase == "item" and labels and all(_CODE.fullmatch(c.text) for c in cells):
            headings[index] = replace(found, meanings={"item": Meaning("id", SYNONYM)})
        elif threat.key in ("vulnerability", "loss.likely") and threat.rank >= LOOSE:
            # In most registers a vulnerability is a few words on what is weak.
            if not (mostly_figures(cells) or all(level_of(cell.text) for cell in cells)):
                headings[index] = Heading()
        elif not found.meanings and cells and unit_of(header) == Unit(each=True):
            ticks = all(yes_or_no(cell.text) is not None for cell in cells)
            if ticks:
                headings[index] = Heading({"measure": Meaning("quantity", OWN)})


def drop(layout: Layout, answers: Answers) -> None:
    """Once the claims are settled."""
    table = layout.table
    effort, cost = layout.find("measure", "effort"), layout.find("measure", "build_cost")
    sized = effort and all(_SIZES.fullmatch(cell.text) for cell in table.cells(effort.index))
    answered = effort and answers.has_values([*answers.handles(table, effort.index), "effort"])
    if effort and sized and not (effort.mapped or answered):
        _replace_effort(layout, effort)
    header = cost and not cost.mapped and folded(table.header_of(cost.index))
    if cost and header == "cost" and layout.from_ciso_assistant:
        layout.ignore(cost, "CISO Assistant's Cost is amortised, not cash; export applied controls")
    for column in layout.giving("tef") if layout.giving("frequency") else ():
        layout.ignore(column, "the frequency of losses is given")
    rates = {layout.phrase(column) for column in layout.giving("frequency")}
    known = not rates.isdisjoint(("lef", "losseventfrequency"))
    for column in layout.giving("vulnerability") if known else ():
        layout.ignore(column, "the frequency of losses allows for it")
    loss = layout.find("threat", "loss")
    single = loss and layout.phrase(loss) in _SINGLE_LOSS
    for column in layout.giving("exposure_factor") if single else ():
        if not column.mapped:
            layout.ignore(column, "a single loss expectancy allows for it")
    for column in layout.of("budget") if layout.find("budget", "date") else ():
        if column.part and len(layout.giving("amount")) == 1:
            layout.change(column, replace(column, part=None))


def _replace_effort(layout: Layout, effort: Column) -> None:
    layout.ignore(effort, "a size is no number of days")
    for index in list(layout.ignored):
        found = heading(layout.table.header_of(index))
        meaning = found.meanings.get("measure")
        rival = layout.ignored[index].endswith("gives effort")
        if rival and meaning and meaning.key == "effort":
            del layout.ignored[index]
            layout.columns.append(
                Column(index, "measure", "effort", None, found.unit, meaning.rank)
            )
            return
