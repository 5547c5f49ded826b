"""The least extra funding that restores a plan, or keeps the limits on risk, and when."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from planner.formatting import listing
from planner.parsing import from_cents
from planner.planning.basics import waiving
from planner.planning.replanning import replan
from planner.planning.solving.obstacles import bound_to, obstacles_of
from planner.planning.uncertainty.limits import limits_of
from planner.planning.window.derive import Window, build_window
from planner.planning.within_limits.funding import Funding, NoFunding, funding_for
from planner.portfolio.model import BudgetLine
from planner.portfolio.state import DatedRun, State
from planner.questions import least_funding_search as fund
from planner.questions.budget_lines import ample, edit_adding, free_ids, with_lines
from planner.questions.inquiry import Inquiry
from planner.questions.model import LeastFunding
from planner.questions.sentences import worth_or_cost
from planner.reports.answers import Answer, LeastFundingAnswer, Payment
from planner.reports.base import Units
from planner.reports.plans import Solve
from planner.reports.remarks import Remark
from planner.reports.schedules import dated_runs


def least_funding(inquiry: Inquiry, _: LeastFunding) -> LeastFundingAnswer:
    if inquiry.current.missed:
        return _within_limits(inquiry, inquiry.current, {}, 0)
    if inquiry.has_plan:
        inquiry.take_plan_as_given()
        sentences = ["There is an admissible plan, so no extra funding is needed."]
        return _answer(inquiry.conclude("not_needed", sentences + _afterwards(inquiry.current)), 0)
    # A basic gives way where money is short, so none can be what the money is needed for.
    return _least(inquiry, waiving(inquiry.state, inquiry.portfolio.measure_by_id))


def _least(inquiry: Inquiry, state: State) -> LeastFundingAnswer:
    inquiry.expect(4)
    # The reserve never stands in the way of duties, so it cannot be what is lacking.
    window = build_window(state, inquiry.opens, with_reserve=False)
    problem = bound_to(window.problem, [m.id for m in window.problem.measures if m.due])
    plenty = dict.fromkeys((year.start for year in fund.years_of(problem)), ample(window))
    result = inquiry.step("Planning with unlimited money").solve(fund.paid(problem, plenty))
    if result.status == "infeasible":
        return _not_money(inquiry, replace(window, problem=fund.paid(window.problem, plenty)))
    if not result.has_plan:
        inquiry.doubt("Time ran out before any plan was found, even with unlimited money.")
        return _answer(inquiry.conclude("unknown", ["It is not known whether money would help."]))

    solver = inquiry.step("Finding the least amount", weight=6)
    funded = fund.least(problem, result.schedule, solver)
    if not funded.proven:
        inquiry.doubt("Time ran out: this amount is enough, but less may do.")
    if not funded.payments:
        sentence = "There is a plan with no extra funding, which the first search had not found."
        return _answer(inquiry.conclude("not_needed", [sentence]), 0)
    funded = replace(funded, proven=True)
    funded = fund.latest(problem, funded, inquiry.step("Finding how late it may come", weight=3))
    if not funded.proven:
        inquiry.doubt("Time ran out: the money is in time on these dates, but later ones may do.")
    first = window.intervals.start(min(funded.payments))
    if first < window.ledger.upkeep_from:  # The budget would begin sooner, and so would upkeep.
        return _least(inquiry, with_lines(state, [BudgetLine.of(id="", date=first, amount=0)]))
    return _checked(inquiry, window, funded)


def _checked(inquiry: Inquiry, window: Window, funded: fund.Funded) -> LeastFundingAnswer:
    payments = {window.intervals.start(k): cents for k, cents in funded.payments.items()}
    # The plan that was found is all that a search with no time can confirm.
    solve = _planned(inquiry, payments, window.dated(funded.schedule) if inquiry.over else None)
    if solve.missed:
        return _within_limits(inquiry, solve, payments, sum(payments.values()))
    return _funding(inquiry, solve, payments, "that restores a plan")


def _within_limits(
    inquiry: Inquiry, solve: Solve, paid: Mapping[date, int], least: int
) -> LeastFundingAnswer:
    """`solve` has what is `paid`, and still misses a limit. Any plan at all needs the `least`."""
    inquiry.expect(2)
    solver = inquiry.step("Finding the money that keeps the limits on risk", weight=4)
    state, runs = with_lines(inquiry.state, _lines(inquiry, paid)), dated_runs(solve.schedule)
    window = build_window(waiving(state, solve.waived), inquiry.opens)
    window = window.affording(window.numbered(runs))
    limits = limits_of(window)
    plan = limits and limits.judge(window.numbered(runs))
    funding = funding_for(limits, plan, solver) if limits and plan else NoFunding(is_hopeless=False)
    if isinstance(funding, Funding):
        inquiry.doubt("This amount is enough for the limits on risk, but less may do.")
        payments = Counter(paid) + Counter(funding.payments)
        waived, solve = solve.waived, _planned(inquiry, payments, funding.schedule)
        if solve.missed and len(solve.waived) < len(waived):  # A basic has taken the money.
            return _within_limits(inquiry, solve, payments, least)
        purpose = "found that keeps the limits on risk"
        without = f"A plan that misses them needs only {inquiry.money(least)}."
        return _funding(inquiry, solve, payments, purpose, [without] if least else [])
    if paid and sum(paid.values()) == least:
        return _funding(inquiry, solve, paid, "that restores a plan")
    if not funding.is_hopeless:
        inquiry.doubt("Time ran out before any plan was found that keeps the limits on risk.")
        return _answer(inquiry.conclude("unknown", ["It is not known whether money would help."]))
    sentences = ["No amount of money was found that keeps the limits on risk.", *_afterwards(solve)]
    return _answer(inquiry.conclude("not_money", sentences), obstacles=solve.missed)


def _lines(inquiry: Inquiry, payments: Mapping[date, int]) -> list[BudgetLine]:
    names = free_ids(inquiry.portfolio, "extra-funding")
    return [
        BudgetLine.of(id=name, date=day, amount=cents)
        for name, (day, cents) in zip(names, sorted(payments.items()), strict=False)
    ]


def _planned(
    inquiry: Inquiry, payments: Mapping[date, int], start: tuple[DatedRun, ...] | None
) -> Solve:
    """The lines go into the portfolio, which is then planned as any other."""
    state = with_lines(inquiry.state, _lines(inquiry, payments))
    if start is not None:
        state = replace(state, memory=state.memory.but(schedule=start))
    solver = inquiry.step("Checking it")
    solve = replan(state, inquiry.case.now, time_limit=solver.time_limit, stop=solver.stop).solve
    assert solve.status != "infeasible", "the funding found must restore a plan"
    return solve


def _funding(
    inquiry: Inquiry,
    solve: Solve,
    payments: Mapping[date, int],
    purpose: str,
    more: Sequence[str] = (),
) -> LeastFundingAnswer:
    lines, total = _lines(inquiry, payments), sum(payments.values())
    other = inquiry.compare_solve("the best plan with that money", solve)
    when = listing([f"{inquiry.money(line.amount)} by {line.date}" for line in lines])
    if len(lines) > 1:
        when = f"{inquiry.money(total)}, in parts since money lapses: {when}"
    sentences = [f"The least extra funding {purpose} is {when}.", *more]
    if solve.objective is not None:
        sentences.append(f"Its new runs would {worth_or_cost(inquiry, solve.objective)}.")
    return _answer(
        inquiry.conclude("funding", sentences + _afterwards(solve), other, edit_adding(lines)),
        from_cents(total),
        [Payment(date=line.date, amount=from_cents(line.amount)) for line in lines],
    )


def _not_money(inquiry: Inquiry, rich: Window) -> LeastFundingAnswer:
    inquiry.expect(1)
    obstacles = obstacles_of(rich, inquiry.step("Finding what money cannot mend"))
    sentences = [
        "No amount of money restores a plan. Even with unlimited funding:",
        *(obstacle.message for obstacle in obstacles),
    ]
    return _answer(inquiry.conclude("not_money", sentences), obstacles=obstacles)


def _afterwards(solve: Solve) -> list[str]:
    lacking = (note for note in solve.notes if note.kind in ("unfunded", "waived"))
    return [note.message for note in (*solve.missed, *lacking)]


def _answer(
    answer: Answer,
    total: Units | None = None,
    payments: Sequence[Payment] = (),
    obstacles: Sequence[Remark] = (),
) -> LeastFundingAnswer:
    return LeastFundingAnswer.extending(answer, total=total, payments=payments, obstacles=obstacles)
