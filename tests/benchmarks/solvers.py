"""Each solver in its own process, run one at a time, with every plan checked by the referee."""

import sys
import threading
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from planner.problem import parse_problem
from tests.benchmarks.peer_model import Model, planning_model, zero_one_model
from tests.benchmarks.peers import PEERS
from tests.tools import referee


class Timing(NamedTuple):
    solver: str
    seconds: float
    proven: bool
    value: float | None


def process():
    return ProcessPoolExecutor(1, get_context("spawn"), initializer=_quiet)


def _quiet():
    sys.stdout = sys.stderr


def our_solve(source, **options):
    """The result, and the most memory that the process has held, in MiB."""
    import gc

    from planner.search import solve, warm_up

    warm_up()
    problem = parse_problem(source) if isinstance(source, dict) else source
    gc.freeze()
    return solve(problem, **options), _peak_mebibytes()


def our_time_to(document, value, **options):
    """Seconds until a plan is worth more than `value`, and the MiB added by then."""
    from planner.search import solve, solver, warm_up

    warm_up()
    problem, before, stop = parse_problem(document), _peak_mebibytes(), threading.Event()
    solver.SECONDS_BETWEEN_REPORTS = 0

    def stop_once_reached(now):
        if now.objective is not None and now.objective > value:
            stop.set()

    result = solve(problem, stop=stop, progress=stop_once_reached, **options)
    return result.solve_seconds, _peak_mebibytes() - before


def annealed(document, seconds):
    from tests.tools import anneal

    return anneal.run(document, seconds)


def _peak_mebibytes():
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


class Solvers(ExitStack):
    def __init__(self):
        super().__init__()
        self._ours = self.enter_context(process())
        self._annealer = self.enter_context(process())
        self._peers = {name: self.enter_context(process()) for name in PEERS}
        self._wins = Counter()
        for name in PEERS:  # The first solve pays for loading the library.
            self._peers[name].submit(PEERS[name], Model(["x"], [1]), 10).result()

    def ours(self, source, *, alone=False, **options):
        """`source` is a problem file's data or a 0-1 program. `alone` uses a new process."""
        with ExitStack() as stack:
            pool = stack.enter_context(process()) if alone else self._ours
            result, memory = pool.submit(our_solve, source, **options).result()
        if result.has_plan:
            assert self._judge(source, result.ones or result.schedule) == result.objective
        return result, memory

    def time_to(self, document, value, **options):
        with process() as fresh:
            return fresh.submit(our_time_to, document, value, **options).result()

    def annealer(self, document, seconds):
        return self._annealer.submit(annealed, document, seconds).result()

    def peers(self, source, time_limit):
        """Only the fastest proof matters, so each peer gets the best time so far as its limit."""
        is_planning = isinstance(source, dict)
        model = planning_model(parse_problem(source)) if is_planning else zero_one_model(source)
        timings = []
        for name in ["SCIP"] if model.losses else sorted(PEERS, key=lambda n: -self._wins[n]):
            answer = self._peers[name].submit(PEERS[name], model, time_limit).result()
            value = None
            if answer.ones is not None:
                value = self._judge(source, [model.columns[j] for j in answer.ones])
            timings.append(Timing(name, answer.seconds, answer.proven and value is not None, value))
            if timings[-1].proven:
                time_limit = min(time_limit, answer.seconds)
        timings.sort(key=lambda timing: (not timing.proven, timing.seconds))
        self._wins[timings[0].solver] += timings[0].proven
        return timings

    def _judge(self, source, plan):
        if not isinstance(source, dict):
            return source.value(plan)
        try:
            return referee.value(source, list(plan))
        except referee.Broken:
            return None
