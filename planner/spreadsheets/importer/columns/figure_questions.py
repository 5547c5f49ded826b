"""Known columns whose meaning depends on each other. Where two readings remain, it asks."""

import re
from dataclasses import replace

from planner.parsing.fields import describe
from planner.spreadsheets.importer.columns.layout import Column, Layout
from planner.spreadsheets.importer.options import IGNORE
from planner.spreadsheets.importer.text.figures import figure_of
from planner.spreadsheets.importer.text.header_hints import CHANCE, CUMULATIVE
from planner.spreadsheets.importer.text.headings import OWN
from planner.spreadsheets.importer.text.named_periods import named_period
from planner.spreadsheets.importer.text.statuses import may_be_a_risks
from planner.spreadsheets.importer.text.units import Unit
from planner.spreadsheets.report import Report

_MOST_PERIODS = 200
_OTHER_PERCENTILE = re.compile(
    r"\bp ?(10|2[05]|75|[89]0)\b|\b(10|2[05]|75|[89]0)th\b", re.IGNORECASE
)
_PERIODS = {"years", "yrs", "months", "weeks", "days", "quarters"}
_ONE_PERIOD = {"year", "yr", "y", "a", "annum", "month", "mo", "week", "day", "quarter"}


def check_figures(layout: Layout, report: Report) -> None:
    _whose_status(layout, report)
    _attempts(layout, report)
    _yearly_loss(layout, report)
    _overlapping_periods(layout, report)
    for column in layout.giving("amount"):
        if CUMULATIVE.within(layout.table.header_of(column.index)):
            message = "may be a running total, but each row was read as new money"
            report.warn(layout.table.place(column=column.index), message)
    for column in layout.giving("frequency", "tef"):
        _rate(layout, report, column)
    for figure in ("frequency", "tef", "loss", "build_cost", "run_cost", "duration", "share"):
        _range(layout, report, figure)


def _overlapping_periods(layout: Layout, report: Report) -> None:
    """`Q1 2027` beside its months is more likely their sum than more money."""
    periods = {c: p for c in layout.of("budget") if (p := named_period(c.part or ""))}
    for column, period in periods.items() if len(periods) <= _MOST_PERIODS else ():
        first = period.months * (period.number - 1)
        within = (
            other.months < period.months
            and other.year == period.year
            and first <= other.months * (other.number - 1) < first + period.months
            for other in periods.values()
        )
        if not column.mapped and any(within):
            besides = (f"amount {column.part}", "if it arrives besides")
            cause = "covers the same time as other columns"
            layout.ask(report, column.index, cause, (IGNORE, "if it is their sum"), besides)


def _yearly_loss(layout: Layout, report: Report) -> None:
    yearly, rates = layout.find("threat", "yearly_loss"), layout.giving("frequency", "tef")
    if yearly and rates and not layout.giving("loss") and yearly.unit.per not in ("hour", "day"):
        rate = rates[0]
        divisible = rates == [rate] and rate.key == "frequency" and rate not in layout.rated
        if divisible and yearly.mapped:
            return
        cause = f"may or may not allow for {describe(layout.table.header_of(rate.index))}"
        event = layout.choice(yearly.index, "loss (per event)", "if it is the loss of one event")
        index, said = (yearly.index, "yearly_loss") if divisible else (rate.index, IGNORE)
        leave = layout.choice(index, said, "if it is the expected loss of a year")
        layout.ask(report, yearly.index, cause, event, leave)


def _whose_status(layout: Layout, report: Report) -> None:
    status = layout.find("measure", "status")
    both = layout.defines("threat") and layout.defines("measure")
    if not status or not both or status.mapped or len(layout.words(status)) > 1:
        return
    cells = layout.table.cells(status.index)
    word = next((cell.text for cell in cells if may_be_a_risks(cell.text)), None)
    if word and not layout.find("threat", "status"):
        layout.ask(
            report,
            status.index,
            f"{describe(word)} may be said of the risk or of its control",
            ("threat.status", "if it is the risk's"),
            ("measure.status", "if it is the control's"),
        )


def _attempts(layout: Layout, report: Report) -> None:
    attempts, succeeding = layout.giving("tef"), layout.giving("vulnerability")
    if attempts and not succeeding:
        message = "counts attempts, and with no column 'vulnerability' each is taken as a loss"
        answer = layout.choice(
            attempts[0].index, attempts[0].key.replace("tef", "frequency"), "if that is meant"
        )
        report.warn(layout.table.place(column=attempts[0].index), message, answer)
    elif succeeding and layout.giving("frequency") and not succeeding[0].mapped:
        layout.ask(
            report,
            succeeding[0].index,
            "may or may not be allowed for in the frequency",
            (succeeding[0].key, "to multiply the frequency by it"),
            (IGNORE, "if the frequency is that of losses"),
        )


def _rate(layout: Layout, report: Report, column: Column) -> None:
    """`Frequency (years)` is the time between events, and `Frequency (month)` a rate."""
    unit, words = column.unit, {*layout.words(column)}
    cells = layout.table.cells(column.index)
    sizes = [
        f.least for f in map(figure_of, cells) if f and not (f.written.percent or f.unit.stated)
    ]
    if column.said.per or column.said.time or column.said.percent:
        return
    if layout.phrase(column) in ("returnperiod", "yearsbetweenevents"):
        layout.change(column, replace(column, unit=unit.over(Unit(time="year"))))
    elif unit.time and not unit.per and words & _ONE_PERIOD:
        layout.change(column, replace(column, unit=replace(unit, time=None, per=unit.time)))
    elif unit.time and not (words & _PERIODS and all(size >= 1 for size in sizes)):
        layout.ask(
            report,
            column.index,
            "may be the time between events, or their number",
            (f"{column.key} ({unit.time}s)", "for the time between them"),
            (f"{column.key} (per {unit.time})", "for their number"),
        )
    elif CHANCE.within(layout.table.header_of(column.index)) and not (unit.percent or unit.time):
        _chance(layout, report, column)


def _chance(layout: Layout, report: Report, column: Column) -> None:
    for row in layout.table.rows if column not in layout.rated else ():
        cell = row.cells.get(column.index)
        figure = figure_of(cell) if cell and not (cell.written or cell.sign) else None
        if (
            cell
            and figure
            and figure.least > 1
            and not (figure.written.percent or figure.unit.stated)
        ):
            layout.unsettled.add(column.index)
            report.ask(
                layout.table.place(row, column.index),
                f"{describe(cell.text)} is no probability",
                layout.choice(column.index, f"{column.key} (%)", "for percentages"),
                layout.choice(column.index, f"{column.key} (per year)", "for events a year"),
            )
            return


def _range(layout: Layout, report: Report, figure: str) -> None:
    columns = {column.key.partition(".")[2]: column for column in layout.giving(figure)}
    ends = [c for end, c in columns.items() if end in ("low", "high", "min", "max")]
    for column in (c for c in ends if _OTHER_PERCENTILE.search(layout.table.header_of(c.index))):
        message = "was read as an end of a 90% range, so the spread and the mean are too small"
        report.warn(
            layout.table.place(column=column.index), f"{message}; give the 5% and 95% points"
        )
    point, likely = columns.get(""), columns.get("likely")
    guessed = [column for column in ends if column.rank > OWN]
    if likely and not ends and not point and likely.rank > OWN:
        layout.change(likely, replace(likely, key=figure))
        message = "stands alone, so it was read as the mean, which is usually higher"
        report.warn(layout.table.place(column=likely.index), message)
    elif likely and (cut := [c for c in guessed if {"p5", "p95", "ci90"} & {*layout.words(c)}]):
        cause = "has no place in a range between percentiles"
        layout.ask(report, likely.index, cause, (IGNORE, "to read the two percentiles"))
        layout.unsettled.update(column.index for column in cut)
    elif point and guessed and not likely and figure != "loss" and not point.mapped:
        answers = [(f"{figure}.likely", "if it is the likeliest value")] * (len(ends) > 1)
        layout.ask(
            report,
            point.index,
            "stands beside a range of the same figure",
            *answers,
            (f"{figure} (as written)", "to read it alone"),
        )
        layout.unsettled.update(column.index for column in ends)
    elif point and (point.said.plain or (not likely and figure != "loss")):
        for column in guessed:
            layout.ignore(column, f"{describe(layout.table.header_of(point.index))} gives {figure}")
