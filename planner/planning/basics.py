"""The starter's deadlines are advice. One that would leave no plan is waived."""

from collections.abc import Iterator
from dataclasses import replace

from planner.planning.obstacles import bound_to
from planner.planning.timed_solver import TimedSolver
from planner.planning.window.derive import Window, build_window
from planner.portfolio import Measure
from planner.portfolio.estimates import mean_share
from planner.reports.remarks import Mention, Remark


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
    measures = (
        m.without("deadline").marking() if m.id in waived else m for m in portfolio.measures
    )
    state = replace(state, portfolio=portfolio.but(measures=tuple(measures)))
    return replace(build_window(state, window.intervals.opens), waived=tuple(waived))


def on_waived(window: Window) -> Iterator[Remark]:
    if not (names := window.waived):
        return
    wording: list[str | Mention] = [Mention(measure=names[0])]
    for name in names[1:]:
        wording += " and " if name == names[-1] else ", ", Mention(measure=name)
    several = len(names) > 1
    yield Remark.worded(
        "waived",
        f"The starter's deadline{'s' * several} for ",
        *wording,
        f" cannot be met, so {'they are' if several else 'it is'} waived. "
        "To require a measure, give it a deadline of your own.",
        measures=names,
    )
