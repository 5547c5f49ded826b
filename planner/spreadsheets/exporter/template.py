"""A workbook to fill in: every column, a few rows that make a plan, and a guide."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from planner.portfolio import ITEM_KEYS
from planner.portfolio.model import RECOMMENDED
from planner.spreadsheets.exporter.tables import Tabulated, Value, portfolio_tables
from planner.spreadsheets.files.workbook_writing import saved, workbook_of
from planner.spreadsheets.importer.tables.read_tables import GUIDE

_GUIDE: list[list[Value]] = [
    [
        "All",
        None,
        "Replace the example rows, whose figures are only illustrations. Delete the columns "
        "and sheets that you do not need.",
    ],
    [
        "All",
        "id",
        "A short name that other cells refer to. If it is empty, it is made from the name.",
    ],
    [
        "All",
        None,
        "Where you are unsure of a frequency, cost, duration, effort or share, write a range that "
        "is right nine times in ten: 8000 to 20000, or 2 to 6 weeks.",
    ],
    [
        "Measures",
        "status",
        "active: in place already, so only its run_cost is charged. Otherwise candidate.",
    ],
    [
        "Measures",
        "build_cost",
        "Paid once, spread over the duration. With no cost at all the measure is not planned;"
        " write 0 if it is free.",
    ],
    ["Measures", "run_cost", "Paid for each year that it protects."],
    [
        "Measures",
        "costs, returns",
        "Amounts interval by interval, such as 6000; 3000. Use costs or build_cost, not both.",
    ],
    [
        "Measures",
        "effort",
        "Person-days to build it, such as 14; or for each team, such as security: 10; it: 4.",
    ],
    [
        "Measures",
        "duration, lasts",
        "Until it is in place, and how long it protects: 2 weeks, 3 months, 1 year.",
    ],
    ["Measures", "earliest, latest", "Limits on its start."],
    [
        "Measures",
        "deadline, every",
        "It must be in place by this date, or recur this often, whether or not it pays.",
    ],
    ["Measures", "max_runs", "How often it may start. 0 keeps it out of plans."],
    [
        "Measures",
        "requires, excludes",
        "Measures that must come first, and alternatives to it, such as inventory; logging.",
    ],
    [
        "Threats",
        "frequency",
        "Loss events in a year. 0.1 is one in ten years, and 12 is one a month.",
    ],
    [
        "Threats",
        "loss",
        "The mean loss of one event. Or give loss.low and loss.high, between which nine in "
        "ten lie.",
    ],
    [
        "Threats",
        "watch.…",
        "Vendors, products, CVEs and alert labels (team: web) whose news concerns the threat.",
    ],
    [
        "Shares",
        "share",
        "How much of the threat's loss the measure stops. A measure may have many rows, and "
        "is paid for once.",
    ],
    ["Budget", "date, amount", "Money that arrives then. A negative amount is a withdrawal."],
    ["Budget", "every, until", "It repeats, such as monthly or 3 months, up to this date."],
    [
        "Resources",
        "capacity",
        "What a team can do in each interval. Effort that names no team counts as people_days.",
    ],
    [
        "Settings",
        None,
        "The currency, the length of an interval, how many to plan, and the portfolio's other"
        " keys.",
    ],
    ["Settings", "value_horizon", "How far ahead a measure's benefit and running cost count."],
    [
        "Settings",
        "opening.…",
        "If budget lines lie in the past, opening.balance says what was left on opening.date.",
    ],
]


def template_workbook(today: date) -> bytes:
    tables = portfolio_tables(_example(today), every_key=True)
    guide = Tabulated(("Sheet", "Column", "Meaning"), [*_GUIDE, *_hints()])
    book = workbook_of({GUIDE: guide, **tables})
    book[GUIDE].column_dimensions["C"].width = 110
    for section, keys in ITEM_KEYS.items():
        for number, name in enumerate(tables[section].header, 1):
            if choices := ",".join(keys[name].choices):
                column = get_column_letter(number)
                menu = DataValidation(type="list", formula1=f'"{choices}"', allow_blank=True)
                menu.add(f"{column}2:{column}2000")
                book[section.capitalize()].add_data_validation(menu)
    return saved(book)


def _hints() -> Iterator[list[Value]]:
    """The form's hint for each column that the guide has no words of its own for."""
    for section, keys in ITEM_KEYS.items():
        sheet = section.capitalize()
        columns = " ".join(str(row[1]) for row in _GUIDE if row[0] in (sheet, "All"))
        for key in keys.values():
            if key.hint and key.path[0] not in re.findall(r"\w+", columns):
                yield [sheet, key.name, f"{key.label}. {key.hint}"]


def _example(today: date) -> dict[str, Any]:
    """Its figures are model-labelled illustrations."""
    return {
        "currency": "USD",
        "calendar": {"interval": "month", "horizon": 12, "timezone": "UTC"},
        **RECOMMENDED,
        "resources": {"people_days": 15},
        "budget": [
            {"id": "monthly", "date": str(today.replace(day=1)), "amount": 5000, "every": "1 month"}
        ],
        "threats": [
            {"id": "phishing", "name": "Stolen credentials", "frequency": 2, "loss": 40_000},
            {"id": "ransomware", "frequency": 0.15, "loss": {"low": 200_000, "high": 4_000_000}},
        ],
        "measures": [
            {
                "id": "mail-filter",
                "name": "Mail filtering",
                "status": "active",
                "run_cost": 3600,
                "mitigates": {"phishing": 0.3},
            },
            {
                "id": "passkeys",
                "name": "Passkeys for all staff",
                "status": "candidate",
                "build_cost": 9000,
                "run_cost": 2400,
                "effort": {"people_days": 14},
                "duration": "2 months",
                "mitigates": {"phishing": 0.7, "ransomware": 0.15},
            },
        ],
    }
