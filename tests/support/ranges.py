"""Portfolios with ranges."""

from copy import deepcopy
from random import Random

# It has a range of each form wherever one may stand.
RANGED = {
    "calendar": {"interval": "month", "horizon": 12},
    "resources": {"it": 20},
    "cost_correlation": 0.5,
    "budget": [{"id": "year", "date": "2027-01-01", "amount": 90_000}],
    "threats": [
        {
            "id": "ransomware",
            "frequency": {"low": 0.1, "high": 0.5},
            "loss": {"low": 100_000, "high": 4_000_000, "cap": 5_000_000},
        },
        {
            "id": "fraud",
            "frequency": {"min": 0, "likely": 2, "max": 7},
            "loss": {"min": 5000, "likely": 20_000, "max": 50_000, "cap": 30_000},
        },
    ],
    "measures": [
        {
            "id": "backups",
            "build_cost": {"min": 5000, "likely": 20_000, "max": 50_000},
            "run_cost": {"low": 500, "high": 2000},
            "effort": {"it": {"min": 2, "likely": 5, "max": 14}},
            "duration": {"low": "6 weeks", "high": "4 months"},
            "mitigates": {
                "ransomware": {"low": 0.3, "high": 0.7},
                "fraud": {"min": 0, "likely": 0.2, "max": 1},
            },
            "reduces": "loss",
        },
        {
            "id": "mfa",
            "build_cost": {"low": 8000.5, "high": 30_000},
            "run_cost": {"min": 0, "likely": 100, "max": 900},
            "effort": {"it": {"low": 1.5, "high": 9}},
            "duration": {"min": 1, "likely": 2, "max": 5},
            "mitigates": {"fraud": 0.4},
        },
    ],
}


def with_ranges(document, seed=0):
    """A generated portfolio, with most of its figures as ranges around what they were."""
    random, document = Random(seed), deepcopy(document)

    def around(figure, widest, write=lambda end: round(end, 2)):
        width = random.uniform(1.1, widest)
        if not figure or random.random() < 0.15:
            return write(figure)
        if random.random() < 0.5:
            return {"low": write(figure / width), "high": write(figure * width)}
        ends = {"min": figure / width, "likely": figure, "max": figure * width**2}
        return {name: write(end) for name, end in ends.items()}

    for threat in document["threats"]:
        threat["frequency"] = around(threat["frequency"], 3, lambda end: round(end, 4))
    for measure in document["measures"]:
        measure["build_cost"] = around(measure["build_cost"], 2)
        measure["run_cost"] = around(measure["run_cost"], 1.4)
        if "every" not in measure:
            months = int(measure["duration"].split()[0]) - 0.4
            measure["duration"] = around(months, 1.7, lambda end: f"{end:.2f} months")
        for threat, share in measure["mitigates"].items():
            measure["mitigates"][threat] = around(share, 1.6, lambda end: round(min(end, 0.95), 4))
        if random.random() < 0.2:
            measure["reduces"] = "loss"
    return document


def overrun(**keys):
    """One choice, which January's money covers on average and April's for certain."""
    cost = {"min": 5000, "likely": 10_000, "max": 15_000}
    return keys | {
        "reserve": 0,
        "budget": [
            {"id": "first", "date": "2027-01-01", "amount": 10_000},
            {"id": "second", "date": "2027-04-01", "amount": 8000},
        ],
        "threats": [{"id": "t", "frequency": 1, "loss": 120_000}],
        "measures": [{"id": "m", "build_cost": cost, "duration": 1, "mitigates": {"t": 0.5}}],
    }


def late_duty(**keys):
    """One duty, which takes three months on average, and costs less the later it starts."""
    audit = {"id": "audit", "build_cost": 100, "run_cost": 120, "deadline": "2027-09-30"}
    return keys | {
        "reserve": 0,
        "budget": [{"id": "year", "date": "2027-01-01", "amount": 10_000}],
        "measures": [audit | {"duration": {"min": 1, "likely": 2.5, "max": 7}}],
    }


def bad_year(budget):
    """Neither measure pays. Only `backups` makes one event smaller than the tolerated loss."""
    return {
        "reserve": 0,
        "tolerance": [{"loss": 60_000, "chance": 0.02}],
        "budget": [{"id": "year", "date": "2027-01-01", "amount": budget}],
        "threats": [{"id": "t", "frequency": 0.1, "loss": 100_000}],
        "measures": [
            {"id": "backups", "build_cost": 15_000, "mitigates": {"t": 0.5}, "reduces": "loss"},
            {"id": "training", "build_cost": 6000, "mitigates": {"t": 0.3}},
        ],
    }
