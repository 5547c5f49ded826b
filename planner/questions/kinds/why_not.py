"""Why is this measure not in the plan, or not earlier? Two things are tried.

Forcing it gives the best plan that has it: the price, and what it would displace. Squeezing it into
the current plan, start by start, shows whether it would pay, and which limit is then in the way.
"""

from dataclasses import dataclass
from datetime import date
from typing import Any

from planner.formatting import listing
from planner.parsing import from_cents
from planner.planning.figures.payback import Payback
from planner.planning.forecast import Forecast
from planner.planning.notes.risk_limits import missed_by
from planner.planning.solving.obstacles import bound_to, remedy
from planner.planning.solving.shortfall import MONEY, shortfalls
from planner.planning.uncertainty.limits import miss_of
from planner.planning.window.derive import Schedule, Window
from planner.problem import Run, evaluate
from planner.problem.check import Exact
from planner.questions.broken_limits import broken_limits
from planner.questions.inquiry import Inquiry
from planner.questions.model import WhyNot
from planner.questions.sentences import (
    is_better,
    more_or_less,
    on_better_plan,
    on_changes,
    titles,
    without_a_plan,
)
from planner.questions.variants import forced, squeezed_in
from planner.reports.answers import Answer, MeasureAnswer, Shortfall, Worth
from planner.reports.remarks import Remark

_UNESTIMATED = (
    "Its benefit is not estimated. Give it the share of a threat that it stops, or returns."
)


@dataclass(frozen=True)
class _Fit:
    """The current plan with one run squeezed in."""

    run: Run
    schedule: Schedule
    gain: Exact
    limits: list[Remark]

    @property
    def breaks_rules(self) -> bool:
        return any(limit.kind == "rule" for limit in self.limits)

    @property
    def distance(self) -> tuple[Any, ...]:
        """The nearest to fitting lacks the fewest things, and then the least."""
        capacity = sum(limit.amount or 0 for limit in self.limits if limit.kind == "capacity")
        money = sum(x.amount or 0 for x in self.limits if x.kind != "capacity")
        others = sum(not limit.amount for limit in self.limits)
        return self.breaks_rules, bool(money) + bool(capacity) + others, money, capacity, -self.gain


def why_not(inquiry: Inquiry, question: WhyNot) -> MeasureAnswer:
    return explain_absence(inquiry, question.measure, question.by, earlier=True)


def untried(answer: Answer, name: str) -> MeasureAnswer:
    """An answer for which no other plan had to be tried."""
    return MeasureAnswer.extending(answer, measure=name, worth=None, limits=())


def _fact(inquiry: Inquiry, name: str, verdict: str, *sentences: str) -> MeasureAnswer:
    """It holds whether or not the current plan is the best."""
    inquiry.take_plan_as_given()
    return untried(inquiry.conclude(verdict, sentences), name)


def explain_absence(
    inquiry: Inquiry, name: str, by: date | None, *, earlier: bool
) -> MeasureAnswer:
    """Without `earlier`, a commitment of the measure is answer enough."""
    if not inquiry.has_plan:
        return untried(without_a_plan(inquiry), name)
    inquiry.expect(2)
    window, title = inquiry.window, inquiry.title(name)
    intervals, candidate = window.intervals, window.candidates[name]
    planned = min((run.start for run in inquiry.schedule if run.measure == name), default=None)
    last = intervals.horizon if planned is None else planned - 1
    if by is not None:
        last = min(intervals.holding(by), intervals.horizon)
    if planned is not None and planned <= last:
        sentence = f"{title} is planned to start on {intervals.start(planned)} already."
        return _fact(inquiry, name, "planned", sentence)
    starts = [start for start in candidate.starts if start <= last]
    if candidate.measure.settled:
        return _fact(inquiry, name, "active", f"{title} is in place already.")
    going = [run for run in candidate.runs if run.until > intervals.start(0)]
    if going and planned is None and not (starts and earlier):
        dates = listing([str(run.commitment.began_on or run.start) for run in going])
        return _fact(inquiry, name, "committed", f"{title} is committed, from {dates}.")

    if planned is not None:
        opening = f"{title} is planned to start on {intervals.start(planned)}."
    else:
        opening = f"{title} is not in the plan."
    when = f"by {by}" if by else "in the window" if planned is None else "earlier"
    if not starts:
        sentence = f"It cannot start {when}: {_hindrance(window, name, last)}."
        return _fact(inquiry, name, "cannot_start", opening, sentence)
    if candidate.measure.unestimated and planned is None and not candidate.obliged:
        if not any(name in measure.requires for measure in inquiry.portfolio.measures):
            inquiry.doubt("Whether it would pay is not known.")
            return untried(inquiry.conclude("unestimated", [opening, _UNESTIMATED]), name)
        opening += " It has no benefit of its own that is estimated, and counts as a prerequisite."
    return _tried(inquiry, name, starts, opening, when)


def _tried(
    inquiry: Inquiry, name: str, starts: list[int], opening: str, when: str
) -> MeasureAnswer:
    window, title = inquiry.window, inquiry.title(name)
    fits = _fits(inquiry, [Run(name, start) for start in starts])
    paying = [fit for fit in fits if fit.gain > 0 and not fit.breaks_rules]
    best = max(fits, key=lambda fit: (not fit.breaks_rules, fit.gain))
    fit = min(paying, key=lambda fit: fit.distance, default=best)

    variant = forced(window, name, starts[-1])
    seed = max(fits, key=lambda fit: (not fit.limits, fit.gain)).schedule
    others = frozenset(run for run in inquiry.schedule if run.measure != name)
    result = inquiry.search(f"Planning with {title}", variant, others, seed)
    other = inquiry.compare_result("the best plan with it", variant, result)
    difference = other.difference

    start_date = window.intervals.start(fit.run.start)
    worth = worth_of(window, inquiry.schedule, fit.schedule).but(start_date=start_date)
    rivals = sorted({run.measure for run in others} - {run.measure for run in fit.schedule})
    blocked = fit.limits if paying or fit.breaks_rules or difference is None else []
    sentences = [opening, _on_fit(inquiry, fit, worth, rivals, blocked)]
    verdict = "blocked" if blocked else "alternative" if rivals else "does_not_pay"
    shortfall = payback = None
    if verdict == "does_not_pay" and (late := _late_payback(inquiry, fits)):
        start, payback = late
        key = "target_date" if inquiry.portfolio.target_date else "value_horizon"
        sentences.append(
            f"Started on {start}, it would pay back by {payback}. Value counts only until "
            f"{window.intervals.end(window.value.last)}; '{key}' sets that."
        )
    if result.status == "infeasible":
        verdict = "impossible"
        remedies, shortfall = _shortfall(inquiry, variant)
        basics = window.ledger.portfolio.basic_measures
        if any(measure.due and measure.id in basics for measure in window.problem.measures):
            when += " and keep the starter's basics"
        sentences.append(f"No plan can start it {when}, whatever else is dropped{remedies}.")
    elif result.has_plan and miss_of(variant, result.schedule) > miss_of(window, inquiry.schedule):
        causes = listing([x.naming(inquiry.title) for x in missed_by(variant, result.schedule)])
        sentences.append(
            f"No plan was found that starts it {when} and is as safe as the current one. "
            f"In the closest, {causes}."
        )
    elif difference is not None:
        outcome = more_or_less(inquiry, difference)
        day = window.intervals.start(
            min(run.start for run in result.schedule if run.measure == name)
        )
        sentences.append(
            f"The best plan that starts it {when} does so on {day}, and would be worth {outcome}."
        )
        sentences += on_changes(inquiry, "In that plan,", other, but=name)
        if is_better(inquiry, difference):
            verdict = "better"
            sentences.append(on_better_plan(inquiry))
        elif difference >= 0:
            verdict = "tie"
    answer = MeasureAnswer.extending(
        inquiry.conclude(verdict, sentences, other), measure=name, worth=worth, limits=blocked
    )
    answer = answer.but(payback_date=payback) if payback else answer
    return answer.but(lacks=shortfall) if shortfall else answer


def _late_payback(inquiry: Inquiry, fits: list[_Fit]) -> tuple[date, date] | None:
    """Its first start that fits beside the plan, and when that pays back, if that is too late."""
    window, name = inquiry.window, fits[0].run.measure
    beside = [
        f.run.start for f in fits if not f.limits and f.schedule == inquiry.schedule | {f.run}
    ]
    if not beside or not window.candidates[name].terms.mitigates:
        return None
    payback = Payback(Forecast(window, inquiry.runs))
    ((day, _),) = payback.of_new([(window.candidates[name], min(beside))])
    if day is None or day <= window.intervals.end(window.value.last):
        return None
    return window.intervals.start(min(beside)), day


def worth_of(window: Window, before: Schedule, after: Schedule) -> Worth:
    """What going from one schedule to the other brings and costs, in the intervals that count."""
    problem = window.problem
    one, other = evaluate(problem, before), evaluate(problem, after)
    cost = window.counted_cost(after) - window.counted_cost(before)
    gain = round(other.objective - one.objective)
    return Worth(benefit=from_cents(gain + cost), cost=from_cents(cost), net=from_cents(gain))


def _fits(inquiry: Inquiry, runs: list[Run]) -> list[_Fit]:
    window, schedule = inquiry.window, inquiry.schedule
    patience = inquiry.step("Trying each start beside the current plan").patience()
    value = evaluate(window.problem, schedule).objective
    fits: list[_Fit] = []
    for tried, run in enumerate(runs):
        if fits and not patience():
            inquiry.doubt(f"Only {tried} of its {len(runs)} possible starts were tried.")
            break
        for squeezed in squeezed_in(window.problem, schedule, run):
            found = evaluate(window.problem, squeezed)
            limits = broken_limits(window, found.violations)
            limits += missed_by(window, squeezed, like=schedule)
            fits.append(_Fit(run, squeezed, found.objective - value, limits))
    return fits


def _on_fit(
    inquiry: Inquiry, fit: _Fit, worth: Worth, rivals: list[str], limits: list[Remark]
) -> str:
    needed = sorted({run.measure for run in fit.schedule - inquiry.schedule} - {fit.run.measure})
    how = f"started on {worth.start_date}"
    if needed:
        how += f" after {titles(inquiry, needed)}"
    if rivals:
        how += f" in place of {titles(inquiry, rivals)}"
    but = f", but {listing([x.naming(inquiry.title) for x in limits])}" if limits else ""
    net = inquiry.about(abs(round(fit.gain)))
    if fit.gain > 0:
        return f"If it {how} and nothing else changed, it would add {net}{but}."
    result = f"lose {net}" if round(fit.gain) else "add nothing"
    if worth.cost > 0 and worth.benefit >= 0:
        benefit, cost = inquiry.about(100 * worth.benefit), inquiry.about(100 * worth.cost)
        result += f", avoiding {benefit} more loss {inquiry.counted} for {cost} more cost"
    return f"At best, if it {how} and nothing else changed, it would {result}{but}."


def _shortfall(inquiry: Inquiry, variant: Window) -> tuple[str, Shortfall]:
    """What would allow it, each by itself."""
    solver, problem = inquiry.step("Finding what it lacks"), variant.problem
    found = shortfalls(bound_to(problem, [m.id for m in problem.measures if m.due]), solver)
    if solver.exhausted:
        inquiry.doubt("Time ran out, so less than the amounts named may do.")
    remedies = " or ".join(remedy(variant, *lack) for lack in found.items())
    shortfall = Shortfall(
        amount=from_cents(found[MONEY]) if MONEY in found else None,
        resources={name: from_cents(more) for name, more in found.items() if name is not None},
    )
    return f", without {remedies}" if remedies else "", shortfall


def _hindrance(window: Window, name: str, last: int) -> str:
    """What leaves the measure no start up to the interval `last`."""
    intervals, candidate = window.intervals, window.candidates[name]
    measure = candidate.measure
    if measure.incomplete:
        return "it has no cost yet"
    if not candidate.runs_left:
        return "it has no runs left"
    if last < 1:
        return f"the window opens on {intervals.opens}. To start it sooner, commit it by hand"
    if candidate.first > last:
        return f"its earliest start is {measure.earliest}"
    if candidate.last < 1:
        return f"its latest start was {measure.latest}"
    causes = (cause for start, cause in sorted(candidate.lost.items()) if start <= last)
    return listing(list(dict.fromkeys(causes)))
