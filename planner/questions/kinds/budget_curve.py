"""What does more money buy? The best net benefit for each of several amounts."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count, pairwise
from math import inf

from planner.parsing import from_cents
from planner.parsing.fields import MAX_AMOUNT
from planner.planning.changes import difference_between
from planner.planning.replanning import PROVEN_GAP
from planner.planning.search_window import search_window
from planner.planning.uncertainty.limits import Miss, miss_of
from planner.planning.window.derive import Window, build_window
from planner.planning.window.reserve import reach
from planner.portfolio.model import BudgetLine
from planner.portfolio.periods import Span, later
from planner.portfolio.state import DatedRun
from planner.problem import Result, Status, evaluate
from planner.questions.budget_lines import ample, edit_adding, free_ids, with_lines
from planner.questions.inquiry import Inquiry, closest
from planner.questions.model import BudgetCurve
from planner.questions.plan_figures import figures_of_result
from planner.questions.sentences import titles, worth_or_cost
from planner.reports.answers import BudgetCurveAnswer, CurvePoint, ExtraLine, PlanFigures
from planner.reports.headlines import NOTHING_TO_DECIDE
from planner.reports.plans import valuation_of
from planner.reports.schedules import RunStart

_RISES = 10
_CUTS = 3


@dataclass(frozen=True)
class _Point:
    amount: int
    budget: int
    """The money at hand when the window opens, and what arrives in it."""
    result: Result
    runs: tuple[DatedRun, ...]
    unfunded: int
    """What commitments and duties lack after the window."""
    yearly_budget: int
    figures: PlanFigures
    """Of `runs`."""
    miss: Miss
    waived: frozenset[str]
    """The basics that its money cannot pay for."""


class _Curve:
    def __init__(self, inquiry: Inquiry, question: BudgetCurve) -> None:
        self.inquiry = inquiry
        self.main = _main_line(inquiry)
        self.line = _extra_line(inquiry, question, self.main)

    def window(self, amount: int) -> Window:
        lines = [self.line.but(amount=amount)] if amount else []
        return build_window(with_lines(self.inquiry.state, lines), self.inquiry.opens)

    def point(self, amount: int, doing: str, start: Sequence[DatedRun]) -> _Point:
        solver = self.inquiry.step(doing)
        window, result = search_window(self.window(amount), start, solver)
        like = frozenset(window.numbered(self.inquiry.runs))
        result = closest(window, result, like, solver)
        problem, horizon = window.problem, window.intervals.horizon
        budget = problem.initial_funds + sum(problem.funding[:horizon]) - sum(problem.withdrawals)
        unfunded = window.unfunded_total
        runs, figures = window.dated(result.schedule), figures_of_result(window, result)
        miss = miss_of(window, result.schedule) if result.has_plan else Miss()
        yearly, waived = _yearly_budget(window), frozenset(window.waived)
        return _Point(amount, budget, result, runs, unfunded, yearly, figures, miss, waived)

    def allows(self, amount: int, point: _Point) -> bool:
        """The plan of that point, and as safely."""
        window = self.window(amount)
        schedule = window.numbered(point.runs)
        is_admissible = evaluate(window.problem, schedule).admissible
        return is_admissible and miss_of(window, schedule) <= point.miss

    def named(self, amount: int) -> str:
        sum_ = f"{self.inquiry.money(abs(amount))} {'less' if amount < 0 else 'more'}"
        if self.line.every is None:
            return sum_
        return f"{sum_} every {str(self.line.every).removeprefix('1 ')}"


def budget_curve(inquiry: Inquiry, question: BudgetCurve) -> BudgetCurveAnswer:
    curve, current = _Curve(inquiry, question), inquiry.runs
    inquiry.expect(1 + (len(question.amounts) or _RISES + _CUTS) // 2)
    plenty = max(1, ample(curve.window(0)))
    top = curve.point(plenty, "Planning with unlimited money", current)
    amounts = sorted({0, *(question.amounts or (*_cuts(curve), *_rises(curve, top)))})

    points: list[_Point] = []
    for number, amount in enumerate(amounts):
        if inquiry.over and amount:
            continue
        inquiry.expect(len(amounts) - number)
        start = points[-1].runs if points and amount else current
        doing = f"Planning with {curve.named(amount) if amount else 'the present budget'}"
        points.append(curve.point(amount, doing, start))
    *points, top = _monotone([*points, top])

    unproven = sum(p.result.status in ("feasible", "unknown") for p in (*points, top))
    if unproven:
        inquiry.doubt(
            f"{unproven} of {len(points) + 1} plans are not proven best. Each value can be "
            "reached, and the best lies between it and its bound."
        )
    if len(points) < len(amounts):
        inquiry.doubt(f"There was no time to try {len(amounts) - len(points)} of the amounts.")
    if inquiry.current.has_nothing_to_decide:
        inquiry.doubt(NOTHING_TO_DECIDE)
    now = next(point for point in points if not point.amount)
    line = curve.line
    return BudgetCurveAnswer.extending(
        inquiry.conclude(_verdict(now, top), _sentences(curve, points, now, top)),
        line=ExtraLine(date=line.date, every=line.to_document().get("every"), until=line.until),
        points=[_reported(curve, point, now) for point in points],
        ceiling=valuation_of(top.result).objective,
    )


def _yearly_budget(window: Window) -> int:
    year = window.intervals.opens, later(window.intervals.opens, 1, "year")
    before, after = (funding - taken for funding, taken in map(window.ledger.budget_before, year))
    return after - before


def _main_line(inquiry: Inquiry) -> BudgetLine | None:
    """The recurring line that brings the most in the window, whose rhythm extra money follows."""
    step, intervals = inquiry.portfolio.calendar.interval, inquiry.window.intervals

    def brings(line: BudgetLine) -> int:
        closes = intervals.start(intervals.horizon + 1)
        return line.total_before(closes, step) - line.total_before(intervals.opens, step)

    recurring = (line for line in inquiry.portfolio.budget if line.every and brings(line) > 0)
    return max(recurring, key=brings, default=None)


def _extra_line(inquiry: Inquiry, question: BudgetCurve, main: BudgetLine | None) -> BudgetLine:
    portfolio, window = inquiry.portfolio, inquiry.window
    # Money ahead of the first budget line would take on the upkeep of an earlier budget.
    first = question.date or max(inquiry.opens, window.ledger.upkeep_from)
    line = BudgetLine.of(id=next(free_ids(portfolio, "extra")), date=first, amount=0)
    yearly = None if portfolio.carry_unspent else Span(1, "year")
    every = question.every or (main.every if main else yearly)
    if every in (None, "once"):
        return line
    if main and main.until is None:
        return line.but(every=every)
    # A line without an end would lengthen the reserve, and so ask more of the plan.
    until = (main and main.until) or window.intervals.end(reach(window.ledger, window.intervals))
    return line.but(every=every, until=max(first, until))


def _round_amounts() -> Iterator[int]:
    return (digit * 10**power for power in count() for digit in (1, 2, 5))


def _rises(curve: _Curve, top: _Point) -> list[int]:
    """Round, even steps, up to the first that pays for the plan that unlimited money buys."""
    if not top.result.has_plan or curve.allows(0, top):
        return []

    def enough(amount: int) -> bool:
        return amount >= top.amount or curve.inquiry.over or curve.allows(amount, top)

    steps = []
    for step in _round_amounts():
        steps.append(step)
        if step * _RISES >= top.amount:
            break
    step = steps[bisect_left(steps, True, key=lambda step: enough(step * _RISES))]
    rises = [min(step * number, 100 * MAX_AMOUNT) for number in range(1, _RISES + 1)]
    return rises[: bisect_left(rises, True, key=enough) + 1]


def _cuts(curve: _Curve) -> list[int]:
    """Round, even steps, down to about half of the line, or of the money first at hand."""
    problem = curve.inquiry.window.problem
    whole = problem.initial_funds + sum(problem.funding[:1])
    if curve.main and curve.main.every == curve.line.every:
        whole = curve.main.amount
    if not curve.inquiry.has_plan or whole < 10:
        return []
    step = next(step for step in _round_amounts() if 10 * step >= whole)
    return [-step * number for number in range(1, _CUTS + 1)]


def _monotone(points: list[_Point]) -> list[_Point]:
    """Money can be left unspent. So each plan holds for more, and each bound for less.

    A proven value stands, since it is what the daemon would publish.
    """
    for number in range(1, len(points)):
        poorer, point = points[number - 1 : number + 1]
        own, known = point.result, poorer.result.objective
        is_as_sound = poorer.miss <= point.miss and poorer.waived <= point.waived
        if known is not None and is_as_sound and _may_reach(own, known):
            status: Status = "optimal" if own.status == "optimal" else "feasible"
            bound = None if own.bound is None else max(known, own.bound)
            result = replace(own, status=status, objective=known, bound=bound)
            points[number] = replace(point, result=result, runs=poorer.runs, figures=poorer.figures)
    for number in reversed(range(len(points) - 1)):
        own, limit = points[number].result, points[number + 1].result.bound
        is_alike = points[number].miss == Miss() and not points[number].waived
        if own.status == "feasible" and limit is not None and is_alike:
            bound = limit if own.bound is None else min(own.bound, limit)
            bound = bound if own.objective is None else max(bound, own.objective)
            points[number] = replace(points[number], result=replace(own, bound=bound))
    return points


def _may_reach(result: Result, value: Fraction) -> bool:
    if result.objective is None:
        return result.status == "unknown"
    doubt = PROVEN_GAP * abs(value) if result.status == "optimal" else inf
    return 0 < value - result.objective <= doubt


def _gain(point: _Point, now: _Point) -> int | None:
    if point.result.objective is None or now.result.objective is None:
        return None
    return round(100 * (point.result.objective - now.result.objective))


def _is_as_good(point: _Point, top: _Point) -> bool:
    return _gain(top, point) == 0 and point.miss <= top.miss


def _verdict(now: _Point, top: _Point) -> str:
    if not top.result.has_plan:
        return "no_plan" if top.result.status == "infeasible" else "unknown"
    return "flat" if _is_as_good(now, top) else "rises"


def _sentences(curve: _Curve, points: list[_Point], now: _Point, top: _Point) -> Iterator[str]:
    inquiry = curve.inquiry
    if top.result.objective is None:
        yield "No plan was found with any amount of money."
        return
    if now.result.objective is None:
        yield "The present budget gives no plan."
    else:
        worth = inquiry.about(100 * now.result.objective)
        yield f"With the present budget, the new runs are worth {worth} {inquiry.counted}."
    yield from _on_more(curve, points, now, top)
    if cuts := [point for point in points if point.amount < 0 and now.result.has_plan]:
        loss = _gain(cuts[-1], now)
        effect = "give no plan" if loss is None else f"lose {inquiry.about(-loss)}"
        effect = "lose nothing" if loss is not None and loss >= 0 else effect
        if cuts[-1].miss > now.miss:
            effect += f", {'and' if loss and loss < 0 else 'but'} miss a limit on risk"
            effect += " by more" * (now.miss > Miss())
        yield f"{curve.named(cuts[-1].amount)} would {effect}."
        if loss is not None and (waived := sorted(cuts[-1].waived - now.waived)):
            yield f"It would waive the starter's deadline for {titles(inquiry, waived)}."
    if now.miss > Miss():
        kept = next((p for p in points if p.result.has_plan and p.miss == Miss()), None)
        remedy = f"{curve.named(kept.amount)} is the least that" if kept else "none"
        yield f"The present plan misses a limit on risk. Of the amounts tried, {remedy} keeps all."
    falls = [(a, b) for a, b in pairwise(points) if (_gain(b, a) or 0) < 0]
    if any(poorer.miss > richer.miss for poorer, richer in falls):
        yield "Where more money gives less, it is spent on coming closer to the limits on risk."
    elif any(poorer.waived - richer.waived for poorer, richer in falls):
        yield "Where more money gives less, it is spent on the starter's basics."
    elif falls:
        yield "Where less money gives more, it is because costs after the window go unfunded."


def _on_more(curve: _Curve, points: list[_Point], now: _Point, top: _Point) -> Iterator[str]:
    inquiry, first, best = curve.inquiry, curve.line.date, top.result
    gains = {p.amount: gain for p in points if p.amount > 0 and (gain := _gain(p, now) or 0) > 0}
    if gains:
        amount = max(gains, key=lambda amount: gains[amount] / amount)
        yield (
            f"Of the amounts tried, {curve.named(amount)} from {first} buys the most for its "
            f"size: it adds {inquiry.about(gains[amount])}, net of what is spent."
        )
    assert best.objective is not None
    most = inquiry.about(100 * best.objective)
    if any((_gain(point, top) or 0) > 0 for point in points if point.amount >= 0):
        value = worth_or_cost(inquiry, float(best.objective))  # Less money gives more: no ceiling.
        yield f"With unlimited money, the new runs would {value}."
    elif best.status != "optimal":
        limit = (
            f", and none is above {inquiry.about(100 * best.bound, up=True)}" if best.bound else ""
        )
        yield f"With any amount, the new runs of the best plan found are worth {most}{limit}."
    elif _is_as_good(now, top):
        yield f"More money from {first} buys nothing in this window."
    else:
        enough = next((p.amount for p in points if _is_as_good(p, top)), None)
        reached = f", and {curve.named(enough)} reaches that" if enough else ""
        yield f"With any amount, the new runs are worth {most} at most{reached}."


def _reported(curve: _Curve, point: _Point, now: _Point) -> CurvePoint:
    gain, changes = _gain(point, now), difference_between(curve.inquiry.runs, point.runs)
    figures, has_plan = point.figures, point.result.has_plan
    return CurvePoint.extending(
        valuation_of(point.result),
        amount=from_cents(point.amount),
        budget=from_cents(point.budget),
        gain=None if gain is None else from_cents(gain),
        yearly_budget=from_cents(point.yearly_budget),
        spending=round(figures.committed_cost + figures.planned_cost, 2) if has_plan else None,
        residual_loss=figures.residual_loss if has_plan else None,
        missed=figures.missed if point.miss > Miss() else (),
        unfunded=from_cents(point.unfunded),
        schedule=RunStart.each_of(point.runs),
        changes=changes if has_plan else None,
        edit=edit_adding([curve.line.but(amount=point.amount)]) if point.amount else None,
    )
