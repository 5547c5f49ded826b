"""Calendar, budget, threats, measures and commitments → a problem → a dated plan. Pure."""

from planner.portfolio.boundary import Boundary, begin_interval
from planner.portfolio.calendar import Calendar
from planner.portfolio.commitments import (
    approve,
    cancel,
    commit,
    commitment_document,
    record_costs,
    reschedule,
    slip,
)
from planner.portfolio.document import (
    EXAMPLE,
    SECTIONS,
    Edit,
    Section,
    apply_edit,
    load_portfolio,
    parse_edit,
    parse_portfolio,
)
from planner.portfolio.model import BudgetLine, Item, Measure, Portfolio, Threat
from planner.portfolio.periods import Day, Duration
from planner.portfolio.replanning import Outcome, replan
from planner.portfolio.state import Commitment, DatedRun, Factor, Memory, PassedRun, State

__all__ = [
    "EXAMPLE",
    "SECTIONS",
    "Boundary",
    "BudgetLine",
    "Calendar",
    "Commitment",
    "DatedRun",
    "Day",
    "Duration",
    "Edit",
    "Factor",
    "Item",
    "Measure",
    "Memory",
    "Outcome",
    "PassedRun",
    "Portfolio",
    "Section",
    "State",
    "Threat",
    "apply_edit",
    "approve",
    "begin_interval",
    "cancel",
    "commit",
    "commitment_document",
    "load_portfolio",
    "parse_edit",
    "parse_portfolio",
    "record_costs",
    "replan",
    "reschedule",
    "slip",
]
