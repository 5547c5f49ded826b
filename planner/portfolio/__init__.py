"""What people keep: the calendar, budget, threats, measures, commitments and signals."""

from planner.portfolio.budget import BudgetLine
from planner.portfolio.calendar import Calendar
from planner.portfolio.commitments import (
    approve,
    cancel,
    commit,
    record_costs,
    reschedule,
    slip,
)
from planner.portfolio.document import (
    EXAMPLE,
    ITEM_KEYS,
    ITEM_MODELS,
    SECTIONS,
    SETTING_KEYS,
    Edit,
    Section,
    apply_edit,
    load_portfolio,
    parse_edit,
    parse_portfolio,
)
from planner.portfolio.items import Item
from planner.portfolio.keys import Key, Keys
from planner.portfolio.measures import Measure
from planner.portfolio.model import Portfolio
from planner.portfolio.periods import Day, Duration
from planner.portfolio.signals import FEEDS, SOURCES, Feed, Signal, Signals, Source
from planner.portfolio.state import (
    Commitment,
    DatedRun,
    Factor,
    Memory,
    PassedRun,
    State,
    with_signals,
)
from planner.portfolio.threats import Threat

__all__ = [
    "EXAMPLE",
    "FEEDS",
    "ITEM_KEYS",
    "ITEM_MODELS",
    "SECTIONS",
    "SETTING_KEYS",
    "SOURCES",
    "BudgetLine",
    "Calendar",
    "Commitment",
    "DatedRun",
    "Day",
    "Duration",
    "Edit",
    "Factor",
    "Feed",
    "Item",
    "Key",
    "Keys",
    "Measure",
    "Memory",
    "PassedRun",
    "Portfolio",
    "Section",
    "Signal",
    "Signals",
    "Source",
    "State",
    "Threat",
    "apply_edit",
    "approve",
    "cancel",
    "commit",
    "load_portfolio",
    "parse_edit",
    "parse_portfolio",
    "record_costs",
    "reschedule",
    "slip",
    "with_signals",
]
