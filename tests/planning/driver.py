"""A portfolio rolled forward by hand, as the daemon would."""

import json
from dataclasses import replace
from datetime import date

import yaml

from planner import planning
from planner import portfolio as rules
from planner.parsing import parse_document
from planner.portfolio import Commitment, Memory, Signal, State
from planner.portfolio.completion import finish, with_portfolio
from planner.portfolio.periods import parse_span
from planner.reports.commitments import CommittedRun


def read(text):
    return parse_document(text.encode()) if isinstance(text, str) else text


class Driver:
    def __init__(self, document, at="2026-12-15"):
        self.state = State(rules.parse_portfolio(read(document)))
        self.versions = 0
        self.go(at)

    @property
    def calendar(self):
        return self.state.portfolio.calendar

    @property
    def today(self):
        return self.calendar.today(self.now)

    @property
    def plan(self):
        return [(run["measure"], run["start_date"]) for run in self.solve["schedule"]]

    @property
    def problem(self):
        return self.solve["problem"]

    @property
    def committed(self):
        return [(c.measure, str(c.start_date)) for c in self.state.commitments]

    @property
    def notes(self):
        return {(note["kind"], note.get("measure")) for note in self.solve["notes"]}

    def column(self, key):
        return [row[key] for row in self.solve["outlook"]]

    def go(self, at):
        self.now = self.calendar.moment(at)
        self.boundary = planning.begin_interval(self.state, self.now)
        self.state = self.boundary.state
        return self.replan()

    def roll(self, intervals=1):
        """Returns the solve after each boundary."""
        return [self.go(self.calendar.window_start(self.now)).solve for _ in range(intervals)]

    def replan(self):
        self.outcome = planning.replan(self.state, self.now)
        self.solve = json.loads(json.dumps(self.outcome.solve.to_document(), allow_nan=False))
        self.versions += self.outcome.changed
        # Through JSON, as through a store.
        self.state = replace(
            self.state,
            memory=Memory.model_validate(_stored(self.outcome.memory)),
            commitments=tuple(
                Commitment.model_validate(_stored(c)) for c in self.state.commitments
            ),
        )
        return self

    def edit(self, text, replan=True):
        edited = rules.apply_edit(self.state.portfolio, rules.parse_edit(read(text)))
        self.state = with_portfolio(self.state, edited, self.today)
        return self.replan() if replan else self

    def set(self, text):
        document = self.state.portfolio.to_document() | yaml.safe_load(text)
        self.state = replace(self.state, portfolio=rules.parse_portfolio(document))
        return self.replan()

    def commit(self, measure, start=None):
        made = rules.commit(self.state, measure, self.now, start and date.fromisoformat(start))
        self.state = replace(self.state, commitments=(*self.state.commitments, made))
        return self.replan()

    def approve(self, measure):
        approval = rules.approve(self.state, measure, self.now)
        self.state = replace(self.state, approvals=(*self.state.approvals, approval))
        return self

    def amend(self, commitment_id, change):
        amended = [change(c) if c.id == commitment_id else c for c in self.state.commitments]
        self.state = replace(self.state, commitments=tuple(amended))
        return self.replan()

    def cancel(self, commitment_id):
        return self.amend(commitment_id, lambda c: rules.cancel(c, self.today))

    def slip(self, commitment_id, by):
        return self.amend(commitment_id, lambda c: rules.slip(c, parse_span(by), self.today))

    def done(self, commitment_id, day=None, total_cost=None):
        day, cents = day and date.fromisoformat(day), total_cost and round(100 * total_cost)
        return self.amend(commitment_id, lambda c: finish(self.state, c, self.today, day, cents))

    def surge(self, threat, factor, until):
        signal = Signal(source="surge", id=until, date=self.today, factor=factor, until=until)
        self.state = rules.with_signals(self.state, {threat: (signal,)})
        return self.replan()

    def run(self, commitment_id):
        commitment = next(c for c in self.state.commitments if c.id == commitment_id)
        return CommittedRun.of(commitment, self.today, self.state).to_document()

    def note(self, kind):
        return next((note for note in self.solve["notes"] if note["kind"] == kind), None)


def _stored(record):
    return json.loads(json.dumps(record.to_document()))
