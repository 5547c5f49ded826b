import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from planner.errors import UnavailableError
from planner.runtime.solver_process import SolveError, SolverProcess
from tests.runtime import jobs
from tests.support.receiver import eventually


@pytest.fixture
def solver():
    solver = SolverProcess(grace=0.2, warm_up=jobs.pid)
    yield solver
    solver.close()


def test_one_child_serves_job_after_job_and_outlives_an_error(solver):
    child = solver.run(jobs.pid, 5)
    with pytest.raises(SolveError, match="ZeroDivisionError: no plan today"):
        solver.run(jobs.fail, 5)
    assert solver.run(jobs.pid, 5) == child != os.getpid()


@pytest.mark.parametrize(("job", "cause"), [(jobs.crash, "died"), (jobs.hang, "hung")])
def test_a_crashed_or_hung_child_is_replaced(solver, job, cause):
    first = solver.run(jobs.pid, 5)
    with pytest.raises(SolveError, match=cause):
        solver.run(job, 0.3)
    assert not solver.ready
    assert solver.run(jobs.pid, 5) != first


def test_an_unwanted_job_is_stopped_and_the_next_is_not(solver):
    assert solver.run(jobs.until_stopped, 60, unwanted=lambda: True) is True
    assert solver.run(jobs.was_stopped, 60) is False


def test_a_job_that_tells_its_progress_is_heard_and_can_be_stopped(solver):
    heard = []
    last = solver.run(jobs.count_until_stopped, 60, lambda: len(heard) > 2, heard.append)
    assert heard == list(range(1, last + 1))
    assert solver.run(jobs.was_stopped, 60) is False


def test_closing_ends_a_job_in_progress(solver):
    solver.prepare()
    threading.Timer(0.1, solver.close).start()
    with pytest.raises(UnavailableError, match="stopping"):
        solver.run(jobs.hang, 600)
    with pytest.raises(UnavailableError, match="stopping"):
        solver.run(jobs.pid, 5)


def test_a_busy_child_does_not_outlive_a_killed_parent():
    script = """
from planner.runtime.solver_process import SolverProcess
from tests.runtime import jobs
solver = SolverProcess(warm_up=jobs.pid)
solver.run(jobs.hang, 600, unwanted=lambda: print("busy", flush=True))
"""
    root = Path(__file__).parents[2]
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root) as run:
        assert run.stdout.readline() == b"busy\n"
        run.kill()
        # The child holds the other end of the pipe too, so the pipe closes only when it has ended.
        os.set_blocking(run.stdout.fileno(), False)
        eventually(lambda: run.stdout.read() == b"")
