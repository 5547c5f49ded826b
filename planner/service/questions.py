"""Questions about plans that might be. They store nothing, and have a solver of their own."""

import threading
from dataclasses import replace
from functools import partial

from planner.portfolio import Edit, apply_edit, begin_interval, replan
from planner.service.books import Books
from planner.service.matching import after_edit
from planner.service.solver import Solver
from planner.store import portfolios
from planner.store.tables import Document


class Questions:
    def __init__(self, books: Books, solver: Solver, time_limit: float) -> None:
        self._books = books
        self._solver = solver
        self._time_limit = time_limit
        self._turn = threading.Lock()

    def what_if(self, name: str, edit: Edit, time_limit: float | None = None) -> Document:
        """The solve that would follow the edit. Its `changes` count from the published plan."""
        with self._books.reading(name) as (session, row):
            state = portfolios.load_state(session, row)
            now = self._books.clock()
            state = begin_interval(state, now).state
            edited = replace(state, portfolio=apply_edit(state.portfolio, edit))
            state = after_edit(session, row, state.portfolio, edited)
        limit = min(time_limit or self._time_limit, self._time_limit)
        with self._turn:
            return self._solver.run(partial(replan, state, now, time_limit=limit), limit).document
