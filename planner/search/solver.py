"""`solve`: build the canonical form, search it, and recheck the plan exactly."""

import math
import threading
from collections.abc import Callable, Iterable
from importlib import import_module
from time import perf_counter

from planner.errors import Fault, InputError, unknown
from planner.problem import Measure, Problem, Progress, Result, Run, ZeroOneProgram
from planner.search.form import Form
from planner.search.outcome import Control, Outcome, Start
from planner.search.proof import Proof
from planner.search.tasks import PlanningTask, Task, ZeroOneTask

_ENGINE_MODULES = {"directed": "directed.strategy", "textbook": "textbook"}
ENGINES = tuple(_ENGINE_MODULES)
SECONDS_BETWEEN_REPORTS = 0.1

Engine = Callable[[Form, Start | None, Control], Outcome]

_SMALL_PROBLEM = Problem(
    horizon=2,
    initial_funds=7,
    measures=tuple(Measure(str(cost), costs=(cost,), returns=(0, 9)) for cost in (2, 3, 4)),
)


def solve(
    problem: Problem | ZeroOneProgram,
    *,
    time_limit: float | None = None,
    engine: str = "directed",
    start: Iterable[Run] | None = None,
    stop: threading.Event | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Finds the best plan, or the best so far when time runs out or `stop` is set.

    `time_limit` is in seconds, and leaves out compiling the engine. `start` is a schedule to begin
    from: if it is admissible, only a better plan replaces it. `progress` is called from this
    thread, at most ten times a second. A solve that ends by itself always gives the same plan.
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(Fault("time_limit", f"must be 0 or more seconds, not {time_limit}"))
    search = _load_engine(engine)
    began = perf_counter()
    task: Task = PlanningTask(problem) if isinstance(problem, Problem) else ZeroOneTask(problem)
    if start is None:
        proof = Proof(task, None, None)
    elif isinstance(task, PlanningTask):
        proof = Proof(task, *task.start(start))
    else:
        raise InputError(Fault("start", "a 0-1 program has no schedule to begin from"))
    # The closing check takes less time than the model did.
    deadline = began + (math.inf if time_limit is None else time_limit)
    deadline -= (perf_counter() - began) / 4
    report = _reporter(task, proof, began, progress)
    control = Control(deadline, stop, report, admits=lambda plan: task.check(plan) is not None)
    while proof.add(search(proof.form, proof.start, control)) and control.seconds_left() > 0:
        pass
    return _result(task, proof, perf_counter() - began)


def warm_up(engine: str = "directed") -> None:
    """Loads an engine, compiling it the first time, and runs it once so that it is paged in."""
    solve(_SMALL_PROBLEM, engine=engine)


def _load_engine(name: str) -> Engine:
    if name not in ENGINES:
        raise InputError(Fault("engine", unknown("engine", name, ENGINES)))
    engine: Engine = import_module(f"planner.search.{_ENGINE_MODULES[name]}").search
    return engine


def _reporter(
    task: Task, proof: Proof, began: float, progress: Callable[[Progress], None] | None
) -> Callable[[int | None, int], None]:
    last = began

    def in_users_terms(value: int) -> float:
        return float(task.objective(proof.merit(value)))

    def report(value: int | None, bound: int) -> None:
        nonlocal last
        if progress and perf_counter() - last >= SECONDS_BETWEEN_REPORTS:
            last = perf_counter()
            objective = None if value is None else in_users_terms(value)
            progress(Progress(last - began, objective, in_users_terms(bound)))

    return report


def _result(task: Task, proof: Proof, seconds: float) -> Result:
    bound = None if proof.bound is None else task.objective(proof.bound)
    if proof.best is None:
        return Result(
            status="infeasible" if proof.is_complete else "unknown",
            objective=None,
            bound=bound,
            solve_seconds=seconds,
            ones=() if isinstance(task, ZeroOneTask) else None,
        )
    return Result(
        status="optimal" if proof.is_complete else "feasible",
        objective=task.objective(proof.best.merit),
        bound=bound,
        solve_seconds=seconds,
        schedule=proof.best.schedule,
        ones=proof.best.ones,
    )
