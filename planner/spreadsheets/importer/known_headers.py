"""Other people's headers for our keys, by what they describe. Case and spacing never matter.

Each key is a header itself, listed here or not. After `|` come loose words, which count only where
no other column claims the key, and never decide what a table holds.
"""

from planner.spreadsheets.columns import Subject

_MEASURE = "measure, control, applied control, safeguard, countermeasure, capability, goal"
_THREAT = "threat, risk, scenario, risk scenario"


def _each(nouns: str, *endings: str) -> str:
    return ", ".join(f"{noun} {ending}" for noun in nouns.split(", ") for ending in endings)


SPELLINGS: dict[Subject, dict[str, str]] = {
    "item": {
        "id": "identifier, ref id, ref, reference | code, key",
        "name": "title | label, item, project, initiative, action",
        "currency": "cost currency, ccy",
    },
    "measure": {
        "id": _each(_MEASURE, "id", "ref"),
        "name": _each(_MEASURE, "name", "title"),
        "label": f"{_MEASURE}, measures, controls, capabilities | mitigation, mitigated by",
        "description": _each(_MEASURE, "description"),
        "owner": "control owner, measure owner | responsible, assignee",
        "status": "control status, measure status, implementation status | state",
        "build_cost": (
            "cost build fixed, build fixed cost, build costs, capex, one-off cost, one-time cost, "
            "initial cost, setup cost, upfront cost, implementation cost, cost, control cost, "
            "estimated cost | build, price, investment, total cost"
        ),
        "run_cost": (
            "cost run fixed, run fixed cost, run costs, running cost, running costs, opex, "
            "recurring cost, ongoing cost, operating cost, maintenance cost | run"
        ),
        "effort": (
            "cost build people days, build people days, people days, person days, man days, "
            "build effort"
        ),
        "duration": "lead time, build time, implementation time",
        "earliest": "earliest start, not before | start date, start",
        "latest": "latest start",
        "deadline": "required by | due date, due",
        "every": "repeat, repeats, repeat every, recurrence, recurs",
        "max_runs": "maximum runs",
        "lasts": "lifetime",
        "requires": "prerequisite, prerequisites, depends on, dependencies",
        "excludes": "alternative, alternatives, conflicts with",
    },
    "threat": {
        "id": _each(_THREAT, "id", "ref"),
        "name": _each(_THREAT, "name", "title"),
        "label": f"{_THREAT}, threats, risks",
        "description": _each(_THREAT, "description"),
        "frequency": "rate, events, aro, lef, loss event frequency | probability, likelihood, tef",
        "loss": (
            "loss mean, mean loss, average loss, loss per event, sle, loss magnitude "
            "| impact, lm, mean, cost"
        ),
        "loss.low": "low loss, loss min, min loss, minimum loss | low, min, minimum, lower bound",
        "loss.high": (
            "high loss, loss max, max loss, maximum loss | high, max, maximum, upper bound"
        ),
        "yearly_loss": "ale, annual loss expectancy, annualized loss",
        "watch.vendors": "watch vendor | vendors, vendor",
        "watch.products": "watch product | products, product",
        "watch.cves": "watch cve | cves, cve",
        "watch.labels": "alert labels",
    },
    "budget": {
        "id": "budget id, line id",
        "name": "budget line, line, budget name",
        "date": "available from | from, start date, start, when, month, period",
        "amount": "budget amount, funding | budget, value, sum, funds",
        "every": "repeat, repeats, repeat every, recurrence, recurs | frequency, interval",
        "until": "| end date, end, to",
    },
    "share": {
        "share": (
            "effectiveness, reduction, risk reduction, loss reduction, efficacy, mitigation share, "
            "share stopped | mitigation, effect, percent, percentage, coverage"
        ),
    },
    "resource": {"resource": "| team, id, name"},
    "setting": {"setting": "| key, option, parameter"},
}

KEYED = {"mitigates": "mitigates", "share": "mitigates", "effort": "effort"}
"""Headers such as `effort: security`, whose second part is an id."""

WHY_IGNORED = {
    "eta": "an estimate is no deadline; head the column 'deadline' to bind the plan to it",
    "cost run people days, run people days": "only the effort of building is planned",
    "cost amortization period, amortization period": "the budget counts cash as it is spent",
    "impact, control impact": "a rating is no avoided loss; give shares of threats instead",
    "per person per machine, per person, per user, per machine, quantity, units, seats": (
        "each cost is taken as the whole cost, so multiply those that are per unit first"
    ),
    "frequency": "if a measure must recur, head the column 'every'",
}

TABLE_NAMES = {
    "shares": "share shares mitigates mitigations mapping matrix effectiveness",
    "measures": "measure measures control controls safeguards capabilities projects",
    "threats": "threat threats risk risks scenarios",
    "budget": "budget budgets funding",
}
"""Words in the name of a file, a sheet or a title that say what it holds."""
