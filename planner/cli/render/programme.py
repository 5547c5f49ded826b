"""The whole programme for people: its result, what to start today, and its fiscal years."""

import shlex
from collections.abc import Iterator, Sequence

from rich.table import Table
from rich.text import Text

from planner.cli.render.parts import LEVELS, amount_text, plain, table_of
from planner.formatting import estimate, listing
from planner.reports.headlines import NOTHING_TO_DECIDE, Headlines
from planner.reports.plans import LatestPlan, Plan, Solve
from planner.reports.programme import FiscalYear, MonthlyLoss, StartNow
from planner.reports.risk import Risk
from planner.reports.risk_lines import loss_rows, on_bad_year, on_chances
from planner.reports.year_table import year_name, year_rows

_MOST_YEARS = 4
_MOST_BARS = 60


def heading(solve: Solve, robustness: str | None = None) -> Text:
    version = f", version {solve.version}" if isinstance(solve, Plan) else ""
    window = f"{solve.window_start} to {solve.window_end}"
    text = Text.assemble(
        (plain(f"{solve.portfolio}{version}"), "bold"), f" on {solve.at}: {window}\n"
    )
    if solve.status == "infeasible":
        return text.append("No admissible plan.", "bold red")
    if solve.objective is None:
        return text.append("No plan was found in time.", "bold yellow")
    if solve.has_nothing_to_decide:
        return text.append(NOTHING_TO_DECIDE, "bold")
    result, *rest = map(plain, _sentences(solve, robustness))
    return text.append(result, "bold").append("".join(f"\n{line}" for line in rest))


def _sentences(solve: Solve, robustness: str | None) -> Iterator[str]:
    def priced(figure: str) -> str:
        return f"{figure} {solve.currency}"

    if programme := solve.programme:
        lines = Headlines(programme, programme.long_term, priced, runs=solve.runs)
        yield from [lines.result] if lines.is_empty else [lines.result, lines.worth]
    else:
        yield f"Net benefit {priced(estimate(solve.objective or 0))} from the new runs."
    if risk := solve.risk:
        yield from [on_bad_year(risk.bad_year, priced)] if risk.bad_year else ()
        names = {run.measure: run.name for run in solve.runs}
        yield from on_chances(risk, lambda measure: names.get(measure, measure))
    if solve.status == "optimal":
        proof = "The plan is proven best for these estimates."
    elif solve.missed:
        proof = "No plan was found that keeps the limits on risk. This one comes closest."
    elif solve.is_cautious:
        proof = "The plan is the best found within the limits on risk, but is not proven best."
    else:
        proof = f"The plan is within {solve.gap or 0:.2%} of the best possible."
    yield proof + " All of it is committed." * bool(solve.runs and not solve.schedule)
    if isinstance(solve, LatestPlan) and solve.robustness:
        yield solve.robustness.sentence
    elif solve.schedule and robustness:
        yield f"To try other estimates: {robustness}"


def urgent_starts(starts: Sequence[StartNow], currency: str, commit: str | None) -> Text:
    text = Text.assemble(("Worth starting today", "bold yellow"))
    for start in starts:
        yearly = f" and {amount_text(start.run_cost)} {currency} a year" * bool(start.run_cost)
        line = (
            f"{start.name}, against {listing(start.threats)}: in place on {start.in_place_date} "
            f"for {amount_text(start.build_cost)} {currency}{yearly}. It gains about "
            f"{estimate(start.gain)} {currency} over waiting."
        )
        if start.displaces:
            line += f" It displaces {listing([run.measure for run in start.displaces])}."
        text.append(f"\n- {plain(line)}")
        if commit:
            text.append(f"\n  {_command(commit, start)}", "bold")
    return text


def early_start(start: StartNow, currency: str, commit: str | None) -> str:
    """No signal calls for it, so it gets only a note."""
    gain = f"Starting {start.measure} today would gain about {estimate(start.gain)} {currency}"
    return f"{gain}: {_command(commit, start)}" if commit else f"{gain}."


def _command(commit: str, start: StartNow) -> str:
    return plain(f"{commit} {'-- ' * start.measure.startswith('-')}{shlex.quote(start.measure)}")


def years_table(years: Sequence[FiscalYear], solve: Solve) -> Table:
    """From the year before the current one, as far as there is room."""
    first = max(0, sum(year.end_date < solve.at for year in years) - 1)
    years = years[min(first, max(0, len(years) - _MOST_YEARS)) :][:_MOST_YEARS]
    names = [year_name(year) + "*" * (not year.planned_whole) for year in years]
    table = table_of("Fiscal years", [""], names)
    for row in year_rows(years):
        table.add_row("  " * row.is_part + row.label, *map(amount_text, row.amounts))
    known = years[0].known_from
    remarks = [f"Spending before {known} is not known."] if known else []
    if not years[-1].planned_whole:
        remarks.append(f"* planned until {solve.window_end}")
    table.caption, table.caption_justify = "\n".join(remarks) or None, "left"
    return table


def bad_years(risk: Risk) -> Table:
    table = table_of("What a year's loss reaches", [""], ["Baseline", "First year", "At the end"])
    for label, losses in loss_rows(risk.baseline, risk.with_plan, risk.at_end):
        table.add_row(label, *map(estimate, losses))
    return table


def loss_over_time(months: Sequence[MonthlyLoss]) -> Text:
    months = months[-_MOST_BARS:]
    most = max(month.loss_after for month in months) or 1
    bars = "".join(LEVELS[round((len(LEVELS) - 1) * m.loss_after / most)] for m in months)
    first, last = (
        f"{estimate(m.loss_after)} in {m.start_date:%Y-%m}" for m in (months[0], months[-1])
    )
    return Text.assemble(("Expected loss by month", "bold"), f"\n{first}  {bars}  {last}")
