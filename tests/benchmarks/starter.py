"""The starter's plans for three organisations, and what planning with `confidence` adds in time.

python -m tests.benchmarks.starter
"""

from time import perf_counter

from planner import search
from planner.planning import replan
from planner.portfolio import State
from tests.starter.firms import BANK, CLINIC, MAKER, NOW, started


def timed(portfolio):
    began = perf_counter()
    solve = replan(State(portfolio), NOW, time_limit=5).solve
    return solve, perf_counter() - began


def main():
    search.warm_up("directed")
    timed(started(**CLINIC, basis="claims"))
    print(
        "| Staff, budget | Basis | Measures (required) | Spending | Loss cut "
        "| On means | With confidence |"
    )
    for firm in (CLINIC, MAKER, BANK):
        for basis in ("public", "claims"):
            portfolio = started(**firm, basis=basis)
            (plain, base), (solve, seconds) = map(
                timed, (portfolio.without("confidence"), portfolio)
            )
            cut = 1 - solve.risk.at_end.mean / solve.risk.baseline.mean
            print(
                f"| {firm['staff']:,}, {firm['budget']:,} | {basis} "
                f"| {len(solve.runs)} ({sum(run.required for run in solve.runs)}) "
                f"| {solve.programme.cost:,.0f} | {cut:.0%} | {base:.1f} s, gap {plain.gap:.1%} "
                f"| {seconds / base:.1f}×, gap {solve.gap:.1%} |"
            )


if __name__ == "__main__":
    main()
