"""The parts of the search benchmark. Each yields a table's header, then its rows."""

import copy
import json
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter

from tests.conftest import SHARED
from tests.reference import zero_one_instances
from tests.tools.make_problem import make_problem

LINEAR = ("paper", "budget", "staffed")
SIZES = (20, 50, 100)
PEER_LIMIT = 30
LARGE_LIMIT = 5
PROOF_HEADER = ["Problems", "Ours", "Fastest peer", "Speed-up", "Least", "Fastest was"]

TRIVIAL_SCRIPT = """\
from numba import njit

@njit(cache=True)
def successor(number):
    return number + 1

successor(1)
"""


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def race(solvers, label, sources):
    """Our time and the fastest peer's, for each problem. A time-out counts as the peer's time."""
    races = []
    for source in sources:
        result, _ = solvers.ours(source, time_limit=PEER_LIMIT)
        timings = solvers.peers(source, PEER_LIMIT)
        print(label, result.solve_seconds, timings[0][:3], file=sys.stderr)
        assert result.status == "optimal"
        assert all(t.value is None or t.value <= result.bound for t in timings)
        races.append((result.solve_seconds, timings[0]))
    return races


def proof_row(label, races):
    ratios = [peer.seconds / ours for ours, peer in races]
    winners = Counter(peer.solver if peer.proven else "timed out" for _, peer in races)
    return [
        label,
        duration(geometric_mean(ours for ours, _ in races)),
        duration(geometric_mean(peer.seconds for _, peer in races)),
        f"{geometric_mean(ratios):.1f}×",
        f"{min(ratios):.1f}×",
        ", ".join(f"{name} {count}" for name, count in winners.most_common()),
    ]


def families(solvers, seeds, names):
    yield PROOF_HEADER
    every = []
    for family, size in product(names, SIZES):
        label = f"{family} {size}"
        races = race(solvers, label, (make_problem(family, size, 12, seed) for seed in seeds))
        every += races
        yield proof_row(label, races)
    yield proof_row(f"all {len(every)}", every)


def soc(solvers, seeds):
    from planner.planning import replan
    from planner.portfolio import State, load_portfolio

    state = State(load_portfolio(SHARED / "examples" / "soc.yaml"))
    problem = replan(state, datetime(2026, 12, 15, tzinfo=UTC)).solve.problem
    yield PROOF_HEADER
    yield proof_row("soc.yaml", race(solvers, "soc", [problem]))


def knapsacks(solvers, seeds):
    programs = (program for _, program, _ in zero_one_instances(SHARED, "mknapcb1.txt"))
    yield PROOF_HEADER
    yield proof_row("Chu-Beasley 5×100, all 30", race(solvers, "Chu-Beasley", programs))


def large(solvers, seeds):
    yield ["Problems", "Our plan over the best peer's", "Our gap", "Our time", "Our memory"]
    sizes = [*product(LINEAR, [(200, 24), (1000, 36)]), ("threats", (200, 24))]
    for family, size in sizes:
        leads, results = [], []
        for seed in seeds[:2]:
            document = make_problem(family, *size, seed)
            results.append(solvers.ours(document, alone=True, time_limit=LARGE_LIMIT))
            best = max(timing.value or 0 for timing in solvers.peers(document, LARGE_LIMIT))
            leads.append(float(results[-1][0].objective / best - 1) if best > 0 else float("inf"))
            print(family, size, seed, leads[-1], results[-1][0].gap, file=sys.stderr)
        yield [
            f"{family} {size[0]} × {size[1]}",
            ", ".join("no plan" if lead == float("inf") else f"{lead:+.3%}" for lead in leads),
            f"{max(result.gap for result, _ in results):.3%}",
            duration(max(result.solve_seconds for result, _ in results)),
            f"{max(memory for _, memory in results):.0f} MiB",
        ]


def first_plan(solvers, seeds):
    yield ["36 intervals", "100 measures", "1,000 measures", "Growth of time", "Growth of memory"]
    for family in (*LINEAR, "threats"):
        figures = []
        for measures in (100, 1000):
            runs = [solvers.time_to(make_problem(family, measures, 36, s), 0) for s in seeds[:3]]
            figures.append([median(column) for column in zip(*runs, strict=True)])
        growth = (f"{many / few:.1f}×" for few, many in zip(*figures, strict=True))
        yield [family, *(f"{duration(s)}, {memory:.0f} MiB" for s, memory in figures), *growth]


def changed(document, seed):
    """One budget line a tenth up or down, or one threat by half."""
    document, sign = copy.deepcopy(document), 1 if seed % 2 else -1
    if "threats" in document:
        threat = document["threats"][0]
        threat["expected_loss"] = [round(x * (1 + sign / 2)) for x in threat["expected_loss"]]
    elif "funding" in document:
        document["funding"][6] = round(document["funding"][6] * (1 + sign / 10))
    else:
        document["initial_funds"] = round(document["initial_funds"] * (1 + sign / 10))
    return document


def replanning(solvers, seeds):
    def fastest(document, start=None):
        results = (solvers.ours(document, start=start)[0] for _ in range(3))
        return min(results, key=lambda result: result.solve_seconds)

    yield ["50 and 100 measures", "From the old plan", "From the new optimum itself"]
    for family in (*LINEAR, "threats"):
        gains = []
        for size, seed in product(SIZES[1:], seeds):
            document = make_problem(family, size, 12, seed)
            old, _ = solvers.ours(document)
            document = changed(document, seed)
            cold = fastest(document)
            warm = (fastest(document, start.schedule) for start in (old, cold))
            gains.append([cold.solve_seconds / result.solve_seconds for result in warm])
        yield [family, *(f"{geometric_mean(column):.2f}×" for column in zip(*gains, strict=True))]


def replanning_large(solvers, seeds):
    yield [
        "200 × 24, to within 0.05% of a 2 s plan",
        "From nothing",
        "From the old plan",
        "Speed-up",
    ]
    for family in ("budget", "staffed", "threats"):
        times = []
        for seed in seeds[:4]:
            document = make_problem(family, 200, 24, seed)
            old, _ = solvers.ours(document, time_limit=2)
            document = changed(document, seed)
            good = 0.9995 * float(solvers.ours(document, time_limit=2)[0].objective)
            options = (
                {"start": start, "time_limit": LARGE_LIMIT} for start in (None, old.schedule)
            )
            times.append([solvers.time_to(document, good, **each)[0] for each in options])
        cold, warm = map(geometric_mean, zip(*times, strict=True))
        yield [family, duration(cold), duration(warm), f"{cold / warm:.1f}×"]


def start_up(solvers, seeds):
    def timed(command):
        began = perf_counter()
        subprocess.run([sys.executable, *command], check=True, stdout=subprocess.DEVNULL)
        return perf_counter() - began

    with tempfile.TemporaryDirectory() as folder:
        script, problem = Path(folder, "trivial.py"), Path(folder, "problem.json")
        script.write_text(TRIVIAL_SCRIPT)
        problem.write_text(json.dumps(make_problem("staffed", 20, 12, seeds[0])))
        solve = ["-m", "planner", "solve", problem]
        rounds = [[timed(c) for c in ([script], [*solve, "--json"], solve)] for _ in range(11)]
    trivial, *ours = (median(times) for times in zip(*rounds[1:], strict=True))
    yield ["Whole process", "Time", "Of the trivial script's"]
    for label, seconds in zip(("`planner solve --json`", "`planner solve`"), ours, strict=True):
        yield [label, duration(seconds), f"{seconds / trivial:.2f}×"]


def textbook(solvers, seeds):
    yield ["The linear families", "Textbook proves, in 2 s", "Default engine's speed-up"]
    for size in (8, 12, 20):
        documents = [make_problem(family, size, 12, s) for family in LINEAR for s in seeds[:3]]
        slow = [solvers.ours(d, engine="textbook", time_limit=2)[0] for d in documents]
        fast = [solvers.ours(d)[0] for d in documents]
        proven = sum(result.status in ("optimal", "infeasible") for result in slow)
        ratio = geometric_mean(
            a.solve_seconds / b.solve_seconds for a, b in zip(slow, fast, strict=True)
        )
        over = "over " if proven < len(slow) else ""
        yield [f"{size} measures", f"{proven} of {len(slow)}", f"{over}{ratio:,.0f}×"]


NEED_SHARED = ("soc", "knapsacks")
PARTS = {
    "linear": lambda solvers, seeds: families(solvers, seeds, LINEAR),
    "threats": lambda solvers, seeds: families(solvers, seeds, ["threats"]),
    "soc": soc,
    "knapsacks": knapsacks,
    "large": large,
    "first-plan": first_plan,
    "replanning": replanning,
    "replanning-large": replanning_large,
    "start-up": start_up,
    "textbook": textbook,
}
