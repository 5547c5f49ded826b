"""The starter's deadlines are advice. One that would leave no plan is waived."""

from collections.abc import Collection
from dataclasses import replace

from planner.planning.solving.obstacles import bound_to
from planner.planning.solving.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window
from planner.portfolio import Measure, State
from planner.portfolio.estimates import mean_share


def waiving(state: State, names: Collection[str]) -> State:
    """Without the deadlines of those of these measures that are basics."""
    portfolio = state.portfolio
    if not any(m.is_basic and m.id in names for m in portfolio.measures):
        return state
    measures = (
        m.without("deadline").marking() if m.is_basic and m.id in names else m
        for m in portfolio.measures
    )
    return replace(state, portfolio=portfolio.but(measures=tuple(measures)))


def waiving_basics(window: Window, solver: TimedSolver) -> Window:
    """With those kept that fit beside the team's own duties, the most protective first."""
    state, problem = window.ledger.state, window.problem
    portfolio = state.portfolio
    losses = {threat.id: threat.yearly_loss for threat in portfolio.threats}

    def stopped(measure: Measure) -> float:
        return sum(losses[t] * float(mean_share(share)) for t, share in measure.mitigates.items())

    due = {measure.id for measure in problem.measures if measure.due}
    basics = [m for m in portfolio.measures if m.id in due and m.is_basic]
    kept, waived = due - {measure.id for measure in basics}, []
    for measure in sorted(basics, key=stopped, reverse=True):
        if solver.solve(bound_to(problem, kept | {measure.id})).has_plan:
            kept.add(measure.id)
        else:
            waived.append(measure.id)
    if not waived:
        return window
    lighter = build_window(waiving(state, waived), window.intervals.opens)
    return replace(lighter, waived=tuple(waived))
