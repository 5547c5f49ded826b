"""What to search next."""

from math import inf

from planner.search.directed.team import NO_PLAN, P, OutOfTimeError, Team
from planner.search.form import Form
from planner.search.outcome import Outcome, Start, Watch

P.update(rounds=10, mode="asp", gap0=1e-4, grow=1.5, pass_rounds=0)
LAST = {}


def search(form: Form, start: Start | None, watch: Watch) -> Outcome:
    with Team(form, watch) as team:
        if start and start.value is not None:
            team.accept(start.value, start.plan)
        try:
            _run(team)
            finished = True
        except OutOfTimeError:
            finished = False
        LAST.update(
            work=team.work,
            nodes=sum(w.subsets for w in team.workers),
            pivots=sum(w.space.pivots for w in team.workers),
            restarts=sum(w.space.restarts for w in team.workers),
            blind=sum(w.space.blind for w in team.workers),
        )
    bound = team.wanted - 1 if finished else max(team.bound, team.wanted - 1)
    is_new = team.best_plan is not None and not (start and team.best_plan is start.plan)
    return Outcome(
        team.best_plan if is_new else None,
        None if finished and team.best == NO_PLAN else bound,
        finished,
    )


def _run(team):
    LAST.update(root=0, rootwork=0)
    if not team.settle_root(P["rounds"]):
        return
    top = LAST["root"] = team.bound
    LAST["rootwork"] = team.work
    if P["mode"] == "dfs":
        team.explore(team.wanted, inf, P["pass_rounds"])
        return
    gap = abs(top) * P["gap0"] + 1
    while team.bound >= team.wanted:
        team.explore(max(team.wanted, top - int(gap)), inf, P["pass_rounds"])
        gap *= P["grow"]
