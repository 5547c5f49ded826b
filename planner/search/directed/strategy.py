"""What to search next: passes against a falling target to prove, and parts to improve.

A pass that asks for nearly the root's bound removes most columns at once, so it is cheap, and it
either finds the best plan or lowers the bound. Targets fall so that each pass costs a few times the
last; the early ones then add little to the total, and teach the later ones where to split.
"""

from contextlib import suppress
from math import inf, log

from planner.search.directed.neighbourhoods import Neighbourhoods, offer_greedy_plan
from planner.search.directed.team import OutOfTimeError, Team
from planner.search.form import Form
from planner.search.outcome import Outcome, Start, Watch

_GROWTH_PER_PASS = 3
_WORTH_ROUNDING = 200
"""With fewer columns, the best plan comes hardly later than a greedy one."""

# In units of work, of which a core does about a billion a second.
_CHOOSING_PARTS = 300_000
_SLICE = 10_000_000
_HEAD_START = 40_000_000
"""Most problems are proven within this, and are only slowed by searching parts."""


def search(form: Form, start: Start | None, watch: Watch) -> Outcome:
    with Team(form, watch) as team:
        if start and start.value is not None:
            team.accept(start.value, start.plan)
        given = team.best_plan
        team.offer(form.empty_plan)
        if start and start.value is None:
            team.offer(form.empty_plan, start.plan)
        # The stack gives up subsets long before memory ends, so only a giant basis can end it.
        with suppress(OutOfTimeError, MemoryError):
            _estimate_root(team)
            if not team.is_finished:
                _Search(team).run()
    is_infeasible = team.is_finished and team.best_plan is None
    return Outcome(
        plan=None if team.best_plan is given else team.best_plan,
        bound=None if is_infeasible else max(team.bound, team.wanted - 1),
        finished=team.is_finished,
    )


def _estimate_root(team: Team) -> None:
    """Where that takes long, makes plans from it now and then, in case time runs out."""
    next_plan_at = _SLICE // 2
    while not team.estimate_root():
        if team.work > next_plan_at:
            offer_greedy_plan(team)
            neighbourhoods, until = Neighbourhoods(team), 1.3 * team.work - _HEAD_START
            while team.work < until and not neighbourhoods.are_exhausted:
                neighbourhoods.improve()
            next_plan_at = 3 * team.work
    if not team.is_finished and team.root.table.columns > _WORTH_ROUNDING:
        offer_greedy_plan(team)


class _GaveUpError(Exception):
    """A pass had no memory to keep all its subsets, so it proved nothing."""


class _Search:
    def __init__(self, team: Team) -> None:
        self._team = team
        self._top = team.bound
        self._neighbourhoods = Neighbourhoods(team)
        self._proving = self._improving = 0

    def run(self) -> None:
        team = self._team
        uses_covers = False
        with suppress(_GaveUpError):
            while not team.is_finished:
                self._lower_targets(uses_covers)
                # Cover cuts often end a plateau of equal estimates. Elsewhere they cost more
                # than they save, so they are only tried in turns.
                uses_covers = not uses_covers
        # If memory fell short of a proof, better plans may still be found.
        while not team.is_finished and not self._neighbourhoods.are_exhausted:
            self._neighbourhoods.improve()

    def _lower_targets(self, uses_covers: bool) -> None:
        """Runs passes until the search is finished, or one of them is stuck."""
        team, top = self._team, self._team.bound
        regret = team.root.regret.array
        gap = 1 + regret.sum(where=regret < inf) / (len(regret) + 1) / 100
        previous = None
        while not team.is_finished:
            target = max(team.wanted, top - int(gap))
            work, splits = self._proving, team.splits
            team.begin_pass(target, uses_covers=uses_covers)
            if not self._finish_pass(stuck_at=10 * work + _HEAD_START):
                return
            if team.bound >= target and not team.is_finished:
                raise _GaveUpError
            latest = gap, self._proving - work
            gap *= _widening(previous, latest) if team.splits - splits > 1 else 3
            previous = latest

    def _finish_pass(self, stuck_at: int) -> bool:
        team, is_done = self._team, False
        while not (is_done or team.is_finished or self._proving > stuck_at):
            began = team.work
            is_done = team.continue_pass(_SLICE)
            self._proving += team.work - began
            self._improve()
        return is_done

    def _improve(self) -> None:
        """Gives parts the more of the work, the further off the proof looks."""
        team = self._team
        while not team.is_finished:
            still_open = (team.bound - team.best) / (self._top - team.best)
            share = min(0.9, max(0.1, still_open**2))
            if self._improving >= share * (self._improving + self._proving - _HEAD_START):
                return
            began = team.work
            self._neighbourhoods.improve()
            self._improving += team.work - began + _CHOOSING_PARTS


def _widening(previous: tuple[float, int] | None, latest: tuple[float, int]) -> float:
    """The factor for the gap, from the gap and the work of the last two passes."""
    if previous is None or latest[1] <= 1.1 * previous[1]:
        return 2
    exponent = log(latest[0] / previous[0]) / log(latest[1] / previous[1])
    return min(2.0, max(1.1, float(_GROWTH_PER_PASS**exponent)))
