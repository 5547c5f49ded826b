"""Better plans for problems too large to finish: search a small part around the best plan."""

import numpy as np

from planner.search.directed.team import P, Team

P.update(part_work=4e6, size0=150, kinds="abc", noise=1.0)


class Neighbourhoods:
    def __init__(self, team: Team) -> None:
        self._team = team
        self._random = None
        self.sizes = dict.fromkeys(P["kinds"], P["size0"])
        self._turn = 0
        self._stale = 0

    @property
    def are_exhausted(self):
        return self._stale > 100

    def improve(self) -> None:
        team = self._team
        self._random = self._random or np.random.default_rng(0)
        kinds = [P["kinds"][(self._turn + i) % len(P["kinds"])] for i in range(2)]
        self._turn += 2
        best = team.best
        work = int(P["part_work"] * (1 + self._stale / 10))
        parts = [self._part(kind) for kind in kinds]
        for kind, finished in zip(kinds, team.search_parts(parts, work), strict=True):
            self.sizes[kind] = max(20, int(self.sizes[kind] * (1.15 if finished else 0.87)))
        self._stale = 0 if team.best > best else self._stale + 1

    def _view(self):
        root = self._team.root
        table = root.table
        first = table.first.array[: table.choices + 1]
        n = first[-1]
        return root, table, first, n, root.regret.array[:n], table.group_of.array[:n]

    def _part(self, kind):
        root, table, first, n, regret, group_of = self._view()
        rng, size = self._random, self.sizes[kind]
        chosen = np.zeros(len(self._team.form.value), np.bool_)
        if self._team.best_plan is not None:
            chosen[self._team.best_plan] = True
        own = chosen[table.origin.array[:n]] & (regret < np.inf)
        keys = root.key.array[: table.choices]
        lost = ~np.logical_or.reduceat(own, first[:-1])
        own[keys[lost]] = True
        own_regret = np.add.reduceat(np.where(own, regret, 0), first[:-1])
        positive = regret[(regret > 0) & (regret < np.inf)]
        typical = (
            np.partition(positive, min(len(positive) - 1, size))[min(len(positive) - 1, size)]
            if len(positive)
            else 1
        )
        typical += 1e-7 * table.largest_value
        if kind == "a":
            score = (regret + 0.3 * typical) * rng.lognormal(0, P["noise"], table.choices)[group_of]
        elif kind == "b":
            score = (regret + 3 * typical) * rng.exponential(1, table.choices)[group_of]
        elif kind == "d":
            score = (regret + 0.3 * typical) * rng.exponential(1, n)
        else:
            rows = table.by_row
            tight = root.tight.array[: root.size]
            row = rng.choice(tight) if len(tight) else 0
            width = rng.integers(1, 4)
            start = rows.start.array
            near = np.zeros(table.columns, np.bool_)
            near[
                rows.index.array[
                    start[max(0, row - width)] : start[min(table.rows, row + width + 1)]
                ]
            ] = True
            near = near[:n]
            touching = np.logical_or.reduceat(near & own, first[:-1])[group_of]
            score = (
                (regret + 0.5 * typical)
                * rng.lognormal(0, P["noise"], table.choices)[group_of]
                * np.where(touching, 1, np.where(near, 2, 30))
            )
        score[own] = np.inf
        allowed = own.copy()
        allowed[np.argpartition(score, min(size, n - 1))[:size]] = True
        open_ = np.add.reduceat(allowed.astype(int), first[:-1]) > 1
        allowed[first[1:][open_ | lost] - 1] = True
        return allowed


def offer_greedy_plan(team: Team) -> None:
    """Fills a plan with the columns that the root's LP regrets least, the firmest first."""
    root, table = team.root, team.root.table
    first = table.first.array[: table.choices + 1]
    regret, group_of = root.regret.array[: first[-1]], table.group_of.array[: first[-1]]
    origin, value = table.origin.array[: first[-1]], table.value.array[: first[-1]]
    plan = team.form.empty_plan
    plan = np.where(table.chosen.array < 0, plan, table.chosen.array)
    groups, last = table.group_origin.array[: table.choices], first[1:] - 1
    is_forced = (origin[last] != plan[groups]) | (regret[last] == np.inf)
    plan[groups[is_forced]] = origin[root.key.array[: table.choices][is_forced]]
    regret_of_nothing = regret[last][group_of]
    is_worth_it = (regret < np.inf) & (
        (regret < regret_of_nothing) | (value > value[last][group_of])
    )
    order = np.lexsort((-regret_of_nothing, regret))
    team.offer(plan, origin[order[is_worth_it[order]]])
