"""`solve`: build the canonical form, search it, and recheck the plan exactly."""

import math
import threading
from collections.abc import Callable, Iterable
from fractions import Fraction
from importlib import import_module
from time import perf_counter

from planner.errors import Fault, InputError, unknown
from planner.problem import Measure, Problem, Progress, Result, Run, Status, ZeroOneProgram
from planner.search.form import Form
from planner.search.outcome import Control, Outcome, Start
from planner.search.tasks import Checked, PlanningTask, ZeroOneTask

_ENGINE_MODULES = {"directed": "directed.strategy", "textbook": "textbook"}
ENGINES = tuple(_ENGINE_MODULES)
SECONDS_BETWEEN_REPORTS = 0.1

Engine = Callable[[Form, Start | None, Control], Outcome]
Task = PlanningTask | ZeroOneTask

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
    seed, best = None, None
    if start is not None:
        if not isinstance(task, PlanningTask):
            raise InputError(Fault("start", "a 0-1 program has no schedule to begin from"))
        seed, best = task.start(start)
    # The closing check takes less time than the model did.
    deadline = began + (math.inf if time_limit is None else time_limit)
    deadline -= (perf_counter() - began) / 4
    control = Control(deadline, stop, _reporter(task, began, progress))

    form = task.form
    while (outcome := search(form, seed, control)).plan is not None:
        if checked := task.check(outcome.plan):
            best = checked if best is None or checked.merit > best.merit else best
            break
        # The form errs towards admitting plans where int64 or floats cannot decide.
        form = form.without(outcome.plan)
    return _result(task, outcome, best, perf_counter() - began)


def warm_up(engine: str = "directed") -> None:
    """Loads an engine, compiling it the first time, and runs it once so that it is paged in."""
    solve(_SMALL_PROBLEM, engine=engine)


def _load_engine(name: str) -> Engine:
    if name not in ENGINES:
        raise InputError(Fault("engine", unknown("engine", name, ENGINES)))
    engine: Engine = import_module(f"planner.search.{_ENGINE_MODULES[name]}").search
    return engine


def _reporter(
    task: Task, began: float, progress: Callable[[Progress], None] | None
) -> Callable[[int | None, int], None]:
    last = began

    def in_users_terms(value: int) -> float:
        return float(task.objective(value * task.form.unit))

    def report(value: int | None, bound: int) -> None:
        nonlocal last
        if progress and perf_counter() - last >= SECONDS_BETWEEN_REPORTS:
            last = perf_counter()
            objective = None if value is None else in_users_terms(value)
            progress(Progress(last - began, objective, in_users_terms(bound)))

    return report


def _result(task: Task, outcome: Outcome, best: Checked | None, seconds: float) -> Result:
    bound: Fraction | None = None if outcome.bound is None else outcome.bound * task.form.unit
    ones = () if isinstance(task, ZeroOneTask) else None
    if best is None:
        return Result(
            status="infeasible" if outcome.finished else "unknown",
            objective=None,
            bound=None if bound is None else task.objective(bound),
            solve_seconds=seconds,
            ones=ones,
        )
    if bound is None or (outcome.finished and task.form.protection is None):
        bound = best.merit
    status: Status = "optimal" if outcome.finished else "feasible"
    return Result(
        status=status,
        objective=task.objective(best.merit),
        bound=task.objective(max(bound, best.merit)),
        solve_seconds=seconds,
        schedule=best.schedule,
        ones=best.ones,
    )
