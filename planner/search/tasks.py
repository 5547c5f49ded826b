"""The two kinds of input behind one face: a form to search, and an exact judge of its plans.

A *merit* is an exact objective, signed so that more is better.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import floor, gcd, lcm
from typing import NamedTuple

import numpy as np

from planner.problem import Problem, Run, ZeroOneProgram, evaluate
from planner.search.form import ROOM, Form, Ints, Rows
from planner.search.formulation import Formulation
from planner.search.single_runs import with_single_runs

_ROUNDED_SIZE = 2**42
"""What a rounded objective adds up to: little enough for the LP's floats to see one unit."""


class Checked(NamedTuple):
    """An admissible plan, in the form's terms and in the user's."""

    plan: Ints
    merit: Fraction
    schedule: tuple[Run, ...] = ()
    ones: tuple[str, ...] | None = None


class PlanningTask:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._formulation = Formulation(with_single_runs(problem))
        self.form = self._formulation.form

    def check(self, plan: Ints) -> Checked | None:
        return self._check(plan, self._formulation.schedule(plan))

    def start(self, schedule: Iterable[Run]) -> tuple[Ints, Checked | None]:
        """The nearest plan, and its check if the schedule is still admissible."""
        runs = tuple(sorted((Run(*run) for run in schedule), key=lambda run: run[::-1]))
        plan = self._formulation.plan(runs)
        return plan, self._check(plan, runs)

    def objective(self, merit: Fraction) -> Fraction:
        return merit

    def finer_form(self, merit: Fraction) -> Form | None:
        return None

    def _check(self, plan: Ints, schedule: tuple[Run, ...]) -> Checked | None:
        judged = evaluate(self._problem, schedule)
        merit = Fraction(judged.objective, 100)
        return Checked(plan, merit, schedule) if judged.admissible else None


class ZeroOneTask:
    """Each variable is a group of two columns: 1, then 0."""

    def __init__(self, program: ZeroOneProgram) -> None:
        self._program = program
        self._names = list(program.objective)
        self._sign = 1 if program.maximise else -1
        self._merits = [self._sign * c for c in program.objective.values()]
        self._fixed: dict[int, bool] = {}
        self.form = self._form(self._fixed)

    def check(self, plan: Ints) -> Checked | None:
        ones = tuple(self._names[j // 2] for j in plan.tolist() if j % 2 == 0)
        value = self._program.value(ones)
        if value is None:
            return None
        return Checked(plan, self._sign * (value - self._program.constant), ones=ones)

    def objective(self, merit: Fraction) -> Fraction:
        return self._sign * merit + self._program.constant

    def finer_form(self, merit: Fraction) -> Form | None:
        """Without the variables that are too costly for a plan to differ in and beat `merit`."""
        gap = Fraction(sum(c for c in self._merits if c > 0)) - merit
        fixed = {i: c > 0 for i, c in enumerate(self._merits) if not -gap <= c <= gap}
        if fixed == self._fixed:
            return None
        self._fixed = fixed
        return self._form(fixed)

    def _form(self, fixed: Mapping[int, bool]) -> Form:
        merits = [0 if i in fixed else c for i, c in enumerate(self._merits)]
        scale = lcm(*(c.denominator for c in merits))
        whole = [int(c * scale) for c in merits]
        divisor, size = gcd(*whole) or 1, sum(map(abs, whole))
        if 2 * size > ROOM * divisor:  # Too fine for int64: rounded up, so that bounds stay true.
            divisor = size // _ROUNDED_SIZE
        value = np.zeros(2 * len(whole), np.int64)
        value[::2] = [-(-c // divisor) for c in whole]
        fixing = [({2 * i: -1}, -1) if is_one else ({2 * i: 1}, 0) for i, is_one in fixed.items()]
        return Form(
            first=np.arange(0, len(value) + 1, 2),
            value=value,
            unit=Fraction(divisor, scale),
            rows=Rows.sparse([*self._rows(), *fixing]),
            constant=sum(self._merits[i] for i, is_one in fixed.items() if is_one),
            rounded_columns=tuple(2 * i for i, c in enumerate(whole) if c % divisor),
        )

    def _rows(self) -> Iterable[tuple[dict[int, int], int]]:
        column = {name: 2 * i for i, name in enumerate(self._names)}
        for row in self._program.constraints:
            scale = lcm(*(a.denominator for a in row.entries.values()))
            for factor, limit in ((scale, row.upper), (-scale, row.lower)):
                if limit is not None:
                    entries = {
                        column[name]: int(a * factor) for name, a in row.entries.items() if a
                    }
                    yield entries, floor(limit * factor)


Task = PlanningTask | ZeroOneTask
