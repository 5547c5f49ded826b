"""The result of `planner solve`, for people."""

from fractions import Fraction

from rich import box
from rich.console import Console
from rich.table import Table

from planner.formatting import with_cents
from planner.problem import Problem, Result, ZeroOneProgram, evaluate

_WIDEST_TIMELINE = 60


def show_result(problem: Problem | ZeroOneProgram, result: Result) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(_verdict(result), style="bold")
    if not result.has_plan:
        return
    if isinstance(problem, ZeroOneProgram):
        console.print(f"Set to 1: {' '.join(result.ones or ()) or 'nothing'}")
    elif result.schedule:
        console.print(_schedule_table(problem, result))
        balances = evaluate(problem, result.schedule).balances
        lowest = min(balances)
        console.print(
            f"Lowest balance: {_money(lowest)}, in interval {balances.index(lowest) + 1}."
        )
    else:
        console.print("The plan starts nothing.")


def _verdict(result: Result) -> str:
    took = f"({result.solve_seconds:.3f} s)"
    if result.status == "infeasible":
        return f"Infeasible: no plan keeps to every limit {took}."
    if result.objective is None or result.bound is None:
        return f"Stopped before any plan was found {took}. Allow more time."
    value = with_cents(float(result.objective))
    if result.status == "optimal":
        return f"Optimal: the best plan is worth {value} {took}."
    bound = with_cents(float(result.bound))
    return f"Stopped early: worth {value}, within {result.gap:.3%} of the bound {bound} {took}."


def _schedule_table(problem: Problem, result: Result) -> Table:
    measures = {measure.id: measure for measure in problem.measures}
    table = Table("Measure", box=box.SIMPLE_HEAD, caption="█ being built  ░ in place")
    for heading in ("Start", "Costs", "Returns"):
        table.add_column(heading, justify="right")
    table.add_column(f"Intervals 1 to {problem.horizon}", no_wrap=True)
    step = -(-problem.horizon // _WIDEST_TIMELINE)
    for name, start in result.schedule:
        measure = measures[name]
        building = range(start, measure.in_place(start))
        in_place = range(building.stop, start + measure.duration(start))
        if measure.mitigates:
            in_place = measure.protects(start, problem.horizon)
        timeline = "".join(
            "█" if t in building or t <= start < t + step else "░" if t in in_place else "·"
            for t in range(1, problem.horizon + 1, step)
        )
        totals = (_money(sum(s)) for s in (measure.costs_from(start), measure.returns_from(start)))
        table.add_row(name, str(start), *totals, timeline)
    return table


def _money(cents: int | Fraction) -> str:
    return with_cents(float(cents) / 100)
