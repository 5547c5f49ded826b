"""Whatever a table holds, it is imported as a portfolio accepts it or refused with a place."""

import csv
import io
import random

from planner.errors import InputError
from planner.portfolio import parse_portfolio
from planner.spreadsheets.columns import COLUMNS
from tests.spreadsheets.files import imported
from tests.spreadsheets.test_round_trip import HOSTILE, ODD_TEXT

TABLES = [
    [
        "id,name,cost,run cost,deadline,requires,mitigates",
        "m,M,5,6,2027-01-01,,t: 0.5",
        "n,N,7,,,m,",
    ],
    ["id,frequency,low,high", "t,1,2,30", "u,0.5,4,50"],
    ["measure,threat,share", "m,t,0.5", "m,t,0.5"],
    ["date,amount,every", "2027-01-01,5,monthly", "2027-02-01,-5,"],
    ["setting,value", "horizon,3", "min_profit,5"],
    ["resource,capacity", "it,3", "ops,4"],
    ["t,T,1,2,30", "u,U,0.5,4,50"],
]
KEYS = [key for keys in COLUMNS.values() for key in keys]
KEYS += ["measure", "threat", "cost 2", "effort.it", "mitigates.t", "t", "cost (k€/month)", "ale"]
KEYS += ["qty", "billing", "likelihood", "Q1 2027", "monthly budget", "cost (x)", "total", "Menge"]
VALUES = [
    *HOSTILE,
    *ODD_TEXT,
    "m",
    "t",
    "0",
    "0.5",
    "1e999",
    "1e-999",
    "9" * 60,
    "5-1",
    "1;2",
    "5 €",
]
VALUES += [
    "Varies",
    "1,5k",
    "3 months",
    "0001-01-01",
    "31/12/99",
    "{t: [1]}",
    "x" * 300,
    "calendar",
    *("High", "1 in 0 years", "0/mo", "Total", "FY27/28", "5 per 0 years", "1e99 years", "3-1k"),
]


def test_no_table_crashes_the_import_or_yields_what_a_portfolio_refuses():
    chance = random.Random(4)
    base = {"threats": [{"id": "t", "frequency": 1, "loss": 5}], "measures": [{"id": "m"}]}
    accepted = refused = 0
    for _ in range(800):
        rows = [line.split(",") for line in chance.choice(TABLES)]
        for _ in range(chance.randint(1, 3)):
            number = chance.randrange(len(rows))
            rows[number][chance.randrange(len(rows[0]))] = chance.choice(VALUES if number else KEYS)
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(",;\t")).writerows(rows)
        try:
            found = imported(text.getvalue(), base=base)
        except InputError as error:
            refused += 1
            assert all(fault.place for fault in error.faults), rows  # noqa: PT017
        else:
            accepted += 1
            assert parse_portfolio(found.document).to_document() == found.document, rows
    assert min(accepted, refused) > 100
