"""The two kinds of input behind one face: a form to search, and an exact judge of its plans."""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil, floor, gcd, lcm
from typing import NamedTuple

import numpy as np

from planner.problem import Problem, Run, ZeroOneProgram, evaluate
from planner.search.form import ROOM, Form, Ints, Rows
from planner.search.formulation import Formulation
from planner.search.outcome import Start


class Checked(NamedTuple):
    """An admissible plan in the user's terms."""

    merit: Fraction
    """Its exact value, signed so that more is better."""
    schedule: tuple[Run, ...] = ()
    ones: tuple[str, ...] | None = None


class PlanningTask:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._formulation = Formulation(problem)
        self.form = self._formulation.form

    def check(self, plan: Ints) -> Checked | None:
        return self._check_schedule(self._formulation.schedule(plan))

    def start(self, schedule: Iterable[Run]) -> tuple[Start, Checked | None]:
        runs = tuple(sorted((Run(*run) for run in schedule), key=lambda run: run[::-1]))
        checked = self._check_schedule(runs)
        value = floor(checked.merit / self.form.unit) if checked else None
        return Start(self._formulation.plan(runs), value), checked

    def objective(self, merit: Fraction) -> Fraction:
        return merit

    def _check_schedule(self, schedule: tuple[Run, ...]) -> Checked | None:
        judged = evaluate(self._problem, schedule)
        return Checked(Fraction(judged.objective, 100), schedule) if judged.admissible else None


class ZeroOneTask:
    """Each variable is a group of two columns: 1, then 0."""

    def __init__(self, program: ZeroOneProgram) -> None:
        self._program = program
        self._names = list(program.objective)
        self._sign = 1 if program.maximise else -1
        merits = [self._sign * c for c in program.objective.values()]
        scale = lcm(*(c.denominator for c in merits))
        whole = [int(c * scale) for c in merits]
        # An objective too fine for int64 is rounded up, so that bounds stay true.
        divisor = max(gcd(*whole), ceil(Fraction(2 * sum(map(abs, whole)), ROOM)), 1)
        value = np.zeros(2 * len(whole), np.int64)
        value[::2] = [-(-c // divisor) for c in whole]
        first = np.arange(0, len(value) + 1, 2)
        self.form = Form(first, value, Fraction(divisor, scale), Rows.sparse(self._rows()))

    def check(self, plan: Ints) -> Checked | None:
        ones = tuple(self._names[j // 2] for j in plan.tolist() if j % 2 == 0)
        value = self._program.value(ones)
        if value is None:
            return None
        return Checked(self._sign * (value - self._program.constant), ones=ones)

    def objective(self, merit: Fraction) -> Fraction:
        return self._sign * merit + self._program.constant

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
