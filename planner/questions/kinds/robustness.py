"""Does the plan hold if the estimates are wrong? Each of many worlds gets its own best plan."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from statistics import fmean
from time import perf_counter

import numpy as np

from planner.parsing import from_cents, plain_number
from planner.questions.inquiry import Inquiry
from planner.questions.model import Robustness
from planner.questions.sentences import without_a_plan
from planner.questions.worlds import wording
from planner.questions.worlds.estimates import estimates_of
from planner.questions.worlds.screening import next_to_test, promise_of
from planner.questions.worlds.solving import Solved, WorldSolver
from planner.questions.worlds.worth_knowing import SEARCHES, Knowledge, knowledge_of
from planner.reports.answers import Answer, Call, MeasureChoice, RobustnessAnswer, WorthKnowing
from planner.reports.headlines import NOTHING_TO_DECIDE
from planner.risk.worlds import Worlds

TESTED = 14
"""So many estimates are tested for what knowing them would gain, in two rounds."""
_FOR_WORLDS = 0.8
"""Of the time."""
_FIRST_RESULTS, _SECONDS_BETWEEN_RESULTS = 10, 0.4
_CALLS: tuple[tuple[float, Call], ...] = (
    (0.9, "right"), (0.7, "likely"), (0.3, "close"), (0.1, "unlikely"), (0, "seldom"),
)  # fmt: skip


def robustness(inquiry: Inquiry, question: Robustness) -> RobustnessAnswer:
    if not inquiry.has_plan:
        return _untried(without_a_plan(inquiry), question)
    if inquiry.current.has_nothing_to_decide:
        inquiry.doubt(NOTHING_TO_DECIDE)
        return _untried(inquiry.conclude("nothing_to_decide", [NOTHING_TO_DECIDE]), question)
    inquiry.take_plan_as_given()
    study = _Study(inquiry, question)
    study.solve_worlds()
    known = study.test_estimates()
    study.doubt(known)
    return study.answer(known)


class _Study:
    def __init__(self, inquiry: Inquiry, question: Robustness) -> None:
        self._inquiry, self._question = inquiry, question
        self._window, self._plan = inquiry.window, inquiry.schedule
        worlds, tie = Worlds(question.worlds), float(inquiry.portfolio.cost_correlation)
        self._draws = {
            estimate: estimate.draw(worlds, tie)
            for estimate in estimates_of(self._window, question.spread)
        }
        self._editable = [each for each in self._draws if each.section != "commitments"]
        self._to_test = min(TESTED, len(self._editable))
        least = min(1.0, 0.1 + 2 * inquiry.current.solve_seconds)
        self._solver = WorldSolver(self._window, inquiry.stop, least)
        self._solved: list[Solved] = []
        self._early: Answer | None = None
        self._told = 0.0

    def solve_worlds(self) -> None:
        def solve(number: int) -> Solved:
            world = {estimate: float(values[number]) for estimate, values in self._draws.items()}
            return self._solver.solve(self._solver.window(world), self._plan)

        count, left = self._question.worlds, self._inquiry.seconds_left
        self._inquiry.expect(count + self._to_test)
        for solved in self._solver.each(solve, range(count), left and _FOR_WORLDS * left):
            self._solved.append(solved)
            self._advance("Planning with other estimates")

    def test_estimates(self) -> list[Knowledge]:
        inquiry, solver = self._inquiry, self._solver
        numbers = [number for number, solved in enumerate(self._solved) if solved.has_plan]
        if not numbers or not self._editable:
            return []
        inquiry.expect(self._to_test)
        on_means, left = solver.window({}), inquiry.seconds_left
        solve = partial(solver.solve, on_means)
        uninformed = list(solver.each(solve, [self._plan], left and left / 4))
        if not (uninformed and uninformed[0].has_plan):
            return []
        draws = {estimate: self._draws[estimate][numbers] for estimate in self._editable}
        promise, [reference] = promise_of(self._window, draws, self._planned), uninformed
        test = partial(knowledge_of, solver=solver, on_means=on_means, plan=reference.best)
        known: list[Knowledge] = []
        for part in (0.5, 1):
            ranked = next_to_test(self._window, promise, known)[: TESTED // 2]
            left = inquiry.seconds_left
            for found in solver.each(test, ranked, left and part * left, SEARCHES):
                # A better plan that was merely missed on means would pass for a gain.
                gain = found.gain if found.gain > reference.room else 0
                is_proven = found.is_proven and reference.status == "optimal"
                known.append(found._replace(gain=gain, is_proven=is_proven))
                self._advance("Finding what is worth knowing")
        return sorted(known, key=lambda knowledge: -knowledge.gain)

    def doubt(self, known: Sequence[Knowledge]) -> None:
        inquiry, asked, planned = self._inquiry, self._question.worlds, self._planned
        tried = sum(solved.status != "unknown" for solved in self._solved)
        if tried < asked:
            inquiry.doubt(f"There was time for only {tried} of the {asked} worlds.")
        if unproven := sum(solved.status == "feasible" for solved in planned):
            room = inquiry.about(fmean(solved.room for solved in planned), up=True)
            inquiry.doubt(
                f"In {unproven} of {len(planned)} worlds the best plan found was not proven best, "
                f"so the value lost may be up to {room} more."
            )
        if planned and (open_ := self._to_test - sum(each.is_proven for each in known)):
            inquiry.doubt(
                f"For {open_} of {self._to_test} estimates, what knowing them would gain is not "
                "proven, and may be more."
            )

    def answer(self, known: Sequence[Knowledge] = ()) -> RobustnessAnswer:
        inquiry, planned = self._inquiry, self._planned
        lacking = sum(solved.status == "infeasible" for solved in self._solved)
        if not planned:
            sentence = (
                "No plan met the duties in any world that was tried."
                if lacking
                else "No world was solved in time."
            )
            return _untried(inquiry.conclude("unknown", [sentence]), self._question, lacking)
        regrets = np.array([solved.regret for solved in planned])
        best = fmean(solved.value for solved in planned)
        least = max(1, 1e-4 * abs(best))
        found = RobustnessAnswer.extending(
            _untried(inquiry.conclude("unknown", ()), self._question, lacking),
            worlds=len(planned),
            measures=self._choices(),
            regret=from_cents(round(regrets.mean())),
            regret_error=from_cents(round(regrets.std() / len(planned) ** 0.5)),
            best_value=from_cents(round(best)),
            assumed=sum(estimate.written is None for estimate in self._draws),
            estimates=len(self._draws),
            worth_knowing=[self._reported(each) for each in known if each.gain >= least],
        )
        return wording.worded(inquiry, found, is_final=bool(known))

    @property
    def _planned(self) -> list[Solved]:
        return [solved for solved in self._solved if solved.has_plan]

    def _advance(self, doing: str) -> None:
        is_due = perf_counter() >= self._told + _SECONDS_BETWEEN_RESULTS
        if is_due and self._inquiry.is_watched and len(self._planned) >= _FIRST_RESULTS:
            unfinished = {"proven": False, "doubts": ("The search is still going on.",)}
            self._early, self._told = self.answer().but(**unfinished), perf_counter()
        self._inquiry.advance(doing, self._early)

    def _choices(self) -> list[MeasureChoice]:
        worlds, window = self._planned, self._window
        counts = Counter(name for each in worlds for name in {run.measure for run in each.best})
        planned = {run.measure for run in self._plan}
        basics, choices = window.ledger.portfolio.basic_measures, []
        for name, candidate in window.candidates.items():
            if candidate.runs_left:
                chosen = counts[name] / len(worlds)
                call = next(call for least, call in _CALLS if chosen >= least)
                if candidate.obliged and call == "right":
                    call = "basic" if name in basics else "required"
                choices.append(
                    MeasureChoice(
                        measure=name,
                        name=candidate.measure.title,
                        chosen=round(chosen, 4),
                        planned=name in planned,
                        call=call,
                    )
                )
        return sorted(choices, key=lambda choice: (-choice.chosen, not choice.planned))

    def _reported(self, knowledge: Knowledge) -> WorthKnowing:
        estimate = knowledge.estimate
        key, portfolio = ".".join(estimate.path), self._inquiry.portfolio
        items = portfolio.threats if estimate.section == "threats" else portfolio.measures
        return WorthKnowing(
            estimate=estimate.place,
            label=wording.label_of(self._inquiry, estimate),
            section=estimate.section,
            id=estimate.id,
            key=estimate.key,
            ranged=estimate.written is not None,
            starter=any(item.id == estimate.id and key in item.starter for item in items),
            gain=from_cents(round(knowledge.gain)),
            decides=knowledge.decides,
        )


def _untried(answer: Answer, question: Robustness, lacking: int = 0) -> RobustnessAnswer:
    return RobustnessAnswer.extending(
        answer,
        spread=plain_number(question.spread),
        estimates=0,
        assumed=0,
        worlds=0,
        worlds_without_plan=lacking,
        measures=(),
        regret=None,
        regret_error=None,
        best_value=None,
        worth_knowing=(),
    )
