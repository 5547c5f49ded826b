"""Jobs come back whole and in order, whatever becomes of the second process."""

import os
import time

import pytest

from planner.questions.worlds import two_processes
from planner.questions.worlds.two_processes import shared

HOME = os.getpid()


def always(number):
    return True


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(two_processes, "cores", lambda: 2)
    monkeypatch.setattr(two_processes, "_LEAST_PATIENCE", 0.05)


def test_both_processes_work_and_the_second_is_gone_afterwards():
    def job(number):
        time.sleep(0.005)
        return number, os.getpid()

    numbers, workers = zip(*shared(job, 80, always), strict=True)
    assert numbers == tuple(range(80))
    [other] = set(workers) - {HOME}
    with pytest.raises(ProcessLookupError):
        os.kill(other, 0)


@pytest.mark.parametrize("fate", [lambda: os._exit(1), lambda: time.sleep(99), lambda: 1 / 0])
def test_what_the_second_process_fails_to_do_is_done_here(fate):
    def job(number):
        time.sleep(0.005) if os.getpid() == HOME else fate()
        return number

    assert list(shared(job, 20, always)) == list(range(20))


def test_it_works_where_no_process_can_be_made(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert list(shared(str, 3, always)) == ["0", "1", "2"]


def test_an_error_in_a_job_is_raised():
    with pytest.raises(ZeroDivisionError):
        list(shared(lambda number: 1 / (number - 7), 20, always))


def test_no_job_begins_once_it_may_not():
    assert list(shared(int, 50, lambda number: number < 9)) == list(range(9))
