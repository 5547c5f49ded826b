"""The search benchmark's parts on dated portfolios, which are what the daemon solves."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import NamedTuple

from planner.planning.window.derive import build_window
from planner.portfolio import State, load_portfolio
from planner.problem import problem_document
from tests.benchmarks.search_parts import duration
from tests.tools import referee
from tests.tools.make_portfolio import make_portfolio

LIMIT = 5
SCIP_LIMIT = 60
SIZES = ((80, 12), (80, 24), (150, 12), (150, 24), (300, 24), (1000, 36))
MOST_FOR_SCIP = 300
"""Beyond this many measures, writing SCIP's model takes far longer than the solve."""
TODAY = datetime(2026, 12, 15, tzinfo=UTC)
BEFORE_THE_FIRST_WEEK = datetime(2026, 12, 28, tzinfo=UTC)


class Planned(NamedTuple):
    solve: dict
    seconds: float
    mebibytes: float


@contextmanager
def as_file(portfolio):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "portfolio.json")
        path.write_text(json.dumps(portfolio))
        yield path


def planned(portfolio, at=TODAY):
    """The whole `planner plan` process. The referee must admit its plan, at the same value."""
    with as_file(portfolio) as path:
        options = ["--at", str(at.date()), "--time-limit", str(LIMIT), "--json"]
        began = perf_counter()
        command = [sys.executable, "-m", "planner", "plan", path, *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            _, _, usage = os.wait4(process.pid, 0)
        seconds, solve = perf_counter() - began, json.loads(output)
    if solve["objective"] is not None:
        value = referee.value(solve["problem"], referee.runs_of(solve))
        assert abs(value - solve["objective"]) <= 1e-12 * abs(value)
    return Planned(solve, seconds, usage.ru_maxrss / 1024)


def derived(portfolio):
    with as_file(portfolio) as path:
        state = State(load_portfolio(path))
    window = build_window(state, state.portfolio.calendar.window_start(TODAY))
    return problem_document(window.problem)


def in_weeks(portfolio):
    """A year of weeks, with the same capacity in a year."""
    resources = {team: round(days * 12 / 52, 1) for team, days in portfolio["resources"].items()}
    return portfolio | {"calendar": {"interval": "week", "horizon": 52}, "resources": resources}


def lead(ours, theirs):
    return ours / theirs - 1 if theirs else float("inf")


def leads(figures):
    shown = ("no plan" if each == float("inf") else f"{each:+.3%}" for each in sorted(figures))
    least, *others = shown
    return f"{least} to {others[-1]}" if others and others[-1] != least else least


def beside_the_annealer(solvers, seeds, make):
    yield [
        "Measures × months",
        "Our plan over the annealer's",
        "Over SCIP's",
        "Largest gap",
        "To the annealer's value",
        "Whole process",
    ]
    for size in SIZES:
        runs, over_annealer, over_scip, speed_ups = [], [], [], []
        for seed in seeds[:4]:
            runs.append(planned(make(*size, seed)))
            solve = runs[-1].solve
            annealed = solvers.annealer(solve["problem"], LIMIT)
            assert annealed["objective"] <= solve["bound"]
            over_annealer.append(lead(solve["objective"] or 0, annealed["objective"]))
            if size[0] <= MOST_FOR_SCIP and seed == seeds[0]:
                value = float(solvers.peers(solve["problem"], LIMIT)[0].value or 0)
                assert value <= solve["bound"]
                over_scip.append(lead(solve["objective"] or 0, value))
            as_good = annealed["objective"] * (1 - 1e-12)
            seconds, _ = solvers.time_to(solve["problem"], as_good, time_limit=LIMIT)
            speed_ups.append(annealed["seconds"] / seconds)
            print(size, seed, over_annealer[-1], solve["gap"], seconds, annealed, file=sys.stderr)
        yield [
            f"{size[0]:,} × {size[1]}",
            leads(over_annealer),
            leads(over_scip) if over_scip else "not run",
            largest_gap(runs),
            f"{geometric_mean(speed_ups):.0f}× sooner (least {min(speed_ups):.1f}×)",
            f"{duration(max(r.seconds for r in runs))}, {max(r.mebibytes for r in runs):.0f} MiB",
        ]


def largest_gap(runs):
    gaps = [run.solve["gap"] for run in runs]
    return "no plan" if None in gaps else f"{max(gaps):.2%}"


def proofs(label, portfolios, at=TODAY):
    runs = []
    for portfolio in portfolios:
        runs.append(planned(portfolio, at))
        figures = (runs[-1].solve[key] for key in ("status", "gap", "solve_seconds"))
        print(portfolio["name"], *figures, file=sys.stderr)
    proven = sum(run.solve["status"] == "optimal" for run in runs)
    seconds = median(run.solve["solve_seconds"] for run in runs)
    yield ["Portfolios", "Proven in 5 s", "Median search", "Largest gap"]
    yield [label, f"{proven} of {len(runs)}", duration(seconds), largest_gap(runs)]


def monthly_proofs(solvers, seeds, make):
    return proofs("40 measures × 24 months", (make(40, 24, seed) for seed in seeds))


def weekly(solvers, seeds, make):
    portfolios = (in_weeks(make(40, 12, seed)) for seed in seeds)
    return proofs("40 measures × 52 weeks", portfolios, BEFORE_THE_FIRST_WEEK)


def beside_scip(solvers, seeds, make):
    """A time-out counts as SCIP's time, so the speed-up is then a lower bound."""
    yield ["Measures × months", "Ours", "SCIP", "Speed-up", "Least", "SCIP timed out"]
    for size in (20, 24), (40, 12):
        races = []
        for seed in seeds:
            problem = derived(make(*size, seed))
            result, _ = solvers.ours(problem)
            (scip,) = solvers.peers(problem, SCIP_LIMIT)
            assert scip.value is None or scip.value <= result.bound
            races.append((result.solve_seconds, scip.seconds, not scip.proven))
            print(size, seed, *races[-1], file=sys.stderr)
        ours, theirs, timed_out = zip(*races, strict=True)
        ratios = [slow / fast for fast, slow, _ in races]
        yield [
            f"{size[0]} × {size[1]}",
            duration(geometric_mean(ours)),
            duration(geometric_mean(theirs)),
            f"{geometric_mean(ratios):,.0f}×",
            f"{min(ratios):,.0f}×",
            f"{sum(timed_out)} of {len(races)}",
        ]


def growth(solvers, seeds, make):
    yield ["Measures × months", "Deriving", "First plan", "Memory added by then"]
    for measures in 100, 300, 1000:
        runs = []
        for seed in seeds[:3]:
            portfolio, began = make(measures, 36, seed), perf_counter()
            problem = derived(portfolio)
            runs.append((perf_counter() - began, *solvers.time_to(problem, 0, time_limit=LIMIT)))
        deriving, seconds, memory = map(median, zip(*runs, strict=True))
        yield [f"{measures:,} × 36", duration(deriving), duration(seconds), f"{memory:.0f} MiB"]


def valued_for_three_years(*arguments):
    """As `planner init` recommends."""
    return make_portfolio(*arguments) | {"value_horizon": "3 years"}


PARTS = {
    f"{name}{suffix}": partial(part, make=make)
    for name, part in {
        "dated": beside_the_annealer,
        "dated-proofs": monthly_proofs,
        "dated-weekly": weekly,
        "dated-scip": beside_scip,
        "dated-growth": growth,
    }.items()
    for suffix, make in (("", make_portfolio), ("-3y", valued_for_three_years))
}
