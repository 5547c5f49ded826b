"""What to search next: passes against a falling target to prove, and parts to improve.

A pass that asks for nearly the root's bound removes most columns at once, so it is cheap, and it
either finds the best plan or lowers the bound. Targets fall so that each pass costs a few times the
last; the early ones then add little to the total, and teach the later ones where to split.
"""

from contextlib import suppress
from math import inf, log

from planner.search.directed.neighbourhoods import Neighbourhoods, offer_greedy_plan
from planner.search.directed.team import P, OutOfTimeError, Team
from planner.search.form import Form
from planner.search.outcome import Outcome, Start, Watch

P.update(head=20_000_000, lo=0.1, hi=0.9, pw=2, log=0, greedy=500_000, hint=0, direct=0, stuck=10)
LAST = {}

_GROWTH_PER_PASS = 3
_SLICE = 10_000_000
_STUCK_AFTER = 30_000_000


def search(form: Form, start: Start | None, watch: Watch) -> Outcome:
    with Team(form, watch) as team:
        if start and start.value is not None:
            team.accept(start.value, start.plan)
        given = team.best_plan
        team.offer(form.empty_plan)
        if start and P["hint"]:
            team.offer(form.empty_plan, start.plan)
        # The stack gives up subsets long before memory ends, so only a giant basis can end it.
        with suppress(OutOfTimeError, MemoryError):
            _estimate_root(team)
            if not team.is_finished:
                _Search(team).run()
        LAST.update(work=team.work, nodes=team.splits)
    is_infeasible = team.is_finished and team.best_plan is None
    return Outcome(
        plan=None if team.best_plan is given else team.best_plan,
        bound=None if is_infeasible else max(team.bound, team.wanted - 1),
        finished=team.is_finished,
    )


def _estimate_root(team: Team) -> None:
    """Where that takes long, rounds it now and then, in case time runs out."""
    round_at = 10 * P["greedy"]
    while not team.estimate_root():
        if team.work > round_at:
            offer_greedy_plan(team)
            round_at = 4 * team.work
    if team.work > P["greedy"] and not team.is_finished:
        offer_greedy_plan(team)


class _Search:
    def __init__(self, team: Team) -> None:
        self._team = team
        self._top = team.bound
        self._neighbourhoods = Neighbourhoods(team)
        self._proving = self._improving = 0
        self._uses_covers = False

    def run(self) -> None:
        team = self._team
        regret = team.root.regret.array
        gap = 1 + regret.sum(where=regret < inf) / (len(regret) + 1) / 100
        if P["direct"] and team.best > 0 and self._top - team.best < P["direct"] * gap:
            gap = 2**62
        previous = None
        while not team.is_finished:
            target = max(team.wanted, self._top - int(gap))
            work, splits = self._proving, team.splits
            self._search_pass(target)
            if team.bound >= target:
                break
            latest = gap, self._proving - work
            gap *= _widening(previous, latest) if team.splits - splits > 1 else 3
            previous = latest
        # Memory fell short of a proof, but better plans may still be found.
        while not team.is_finished and not self._neighbourhoods.are_exhausted:
            self._neighbourhoods.improve()

    def _search_pass(self, target: int) -> None:
        team = self._team
        team.begin_pass(target, uses_covers=self._uses_covers)
        stuck_at = P["stuck"] * self._proving + _STUCK_AFTER
        while not team.is_finished:
            began = team.work
            is_done = team.continue_pass(_SLICE)
            self._proving += team.work - began
            self._improve()
            if is_done:
                return
            if self._proving > stuck_at:
                # Such a jump is the mark of a plateau of equal estimates, which cuts often end.
                # Elsewhere they cost more than they save, so they are only tried in turns.
                self._uses_covers = not self._uses_covers
                team.begin_pass(max(target, team.wanted), uses_covers=self._uses_covers)
                stuck_at = P["stuck"] * self._proving

    def _improve(self) -> None:
        """Gives parts the more of the work, the further off the proof looks."""
        team = self._team
        while not team.is_finished:
            still_open = (team.bound - team.best) / (self._top - team.best)
            share = min(P["hi"], max(P["lo"], still_open ** P["pw"]))
            if self._improving >= share * (self._improving + self._proving - P["head"]):
                return
            began, best = team.work, team.best
            self._neighbourhoods.improve()
            self._improving += team.work - began + 1
            if P["log"] and team.best > best:
                print(
                    f"{team._watch.seconds_left():.3f} w{team.work / 1e6:.1f} {self._neighbourhoods.sizes} {float(best * team.form.unit):.0f} best {float(team.best * team.form.unit):.0f} bound {float(team.bound * team.form.unit):.0f}"
                )


def _widening(previous: tuple[float, int] | None, latest: tuple[float, int]) -> float:
    """The factor for the gap, from the gap and the work of the last two passes."""
    if previous is None or latest[1] <= 1.1 * previous[1]:
        return 2
    exponent = log(latest[0] / previous[0]) / log(latest[1] / previous[1])
    return min(2.0, max(1.1, float(_GROWTH_PER_PASS**exponent)))
