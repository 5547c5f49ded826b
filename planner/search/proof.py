"""What is known in exact arithmetic, over the one or more searches that a solve takes.

An engine searches the form, which rounds only towards admitting more plans and valuing them higher.
So its bound is true, and nearly always its best plan is the best. Where the exact check disagrees,
the plans that rounding misjudged are barred, and the rest are searched again.
"""

from fractions import Fraction
from math import floor

from planner.search.form import Ints
from planner.search.no_goods import without_equally_rounded, without_inadmissible
from planner.search.outcome import Outcome, Start
from planner.search.tasks import Checked, Task

_RELATIVE_GAP = Fraction(1, 2_000_000)
"""With threats, a plan this close to the bound is proven. The promise is 1e-6."""
_MOST_NEAR_TIES = 50
"""Each takes a search. Beyond this many, the plan is returned with its tiny gap."""


class Proof:
    def __init__(self, task: Task, start: Ints | None, best: Checked | None) -> None:
        self.form = task.form
        self.best = best
        self.bound: Fraction | None = None
        """No plan has more merit. None before the first search, and if there is no plan."""
        self.is_complete = False
        self._task, self._hint = task, start
        self._barred_bounds: list[Fraction] = []

    @property
    def start(self) -> Start | None:
        if self.best:
            value = (self.best.merit - self.form.constant) / self.form.unit
            return Start(self.best.plan, floor(value))
        return None if self._hint is None else Start(self._hint, None)

    def merit(self, value: int) -> Fraction:
        return value * self.form.unit + self.form.constant

    def add(self, outcome: Outcome) -> bool:
        """Takes in a search of `form` from `start`. True if another one is called for."""
        checked = None if outcome.plan is None else self._task.check(outcome.plan)
        if checked and (self.best is None or checked.merit > self.best.merit):
            self.best = checked
        self._lower_bound(outcome.bound)
        refused = outcome.refused if checked or outcome.plan is None else outcome.plan
        if refused is not None:
            self.form = without_inadmissible(self.form, refused)
            return True
        self.is_complete = outcome.finished and self._is_gap_closed()
        if self.is_complete or not outcome.finished or checked is None:
            return False
        return self._bar_overvalued(checked, outcome)

    def _lower_bound(self, value: int | None) -> None:
        bounds = [*self._barred_bounds, *([self.best.merit] if self.best else [])]
        bound = max(bounds if value is None else [*bounds, self.merit(value)], default=None)
        self.bound = bound if bound is None or self.bound is None else min(self.bound, bound)

    def _is_gap_closed(self) -> bool:
        if self.best is None or self.bound is None:
            return True
        gap, form = self.bound - self.best.merit, self.form
        if form.protection is None:
            return gap == 0
        units = form.precision + max(form.precision, form.fractional_terms)
        return gap <= max(units * form.unit, abs(self.best.merit) * _RELATIVE_GAP)

    def _bar_overvalued(self, checked: Checked, outcome: Outcome) -> bool:
        assert self.best
        assert outcome.bound is not None
        assert outcome.value is not None
        if finer := self._task.finer_form(self.best.merit):
            self.form = finer
            return True
        # Plans that are overvalued by just as much keep their order, and this one leads them.
        self._barred_bounds.append(checked.merit + (outcome.bound - outcome.value) * self.form.unit)
        self.form = without_equally_rounded(self.form, checked.plan)
        return len(self._barred_bounds) <= _MOST_NEAR_TIES
