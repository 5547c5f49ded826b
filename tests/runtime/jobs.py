"""Jobs for a solver process, in a module that the child can import."""

import os
import signal
import time


def pid(*, stop):
    return os.getpid()


def until_stopped(*, stop):
    return stop.wait(30)


def was_stopped(*, stop):
    return stop.wait(0.1)


def crash(*, stop):
    os.kill(os.getpid(), signal.SIGKILL)


def hang(*, stop):
    time.sleep(600)


def fail(*, stop):
    raise ZeroDivisionError("no plan today")


def count_until_stopped(*, stop, progress):
    number = 0
    while not stop.wait(0.001):
        progress(number := number + 1)
    return number
