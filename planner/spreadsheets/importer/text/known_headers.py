"""Other people's headers for our keys, by what they describe. Case and spacing never matter.

Each key is a header itself, listed here or not. After `|` come loose words, which count only where
no other column claims the key, and never decide what a table holds. After a second `|` come spare
words, which count only where no column gives a figure of that sort.
"""

from planner.spreadsheets.columns import Subject
from planner.spreadsheets.importer.text.words import by_phrase

_MEASURE = "measure, control, applied control, safeguard, countermeasure, capability, goal"
_THREAT = "threat, risk, scenario, risk scenario"
WORK = "project, initiative, action, task, activity, workstream, work package, deliverable"
"""Rows of these are work to do, whatever their money is called."""


def _each(nouns: str, *endings: str) -> str:
    return ", ".join(f"{noun} {ending}" for noun in nouns.split(", ") for ending in endings)


SPELLINGS: dict[Subject, dict[str, str]] = {
    "item": {
        "id": "identifier, ref id, ref, reference, poam id, poa&m id | code, key",
        "name": "title | label, item, project, initiative, action | "
        + _each(f"{WORK}, tool, product, service, solution", "", "name", "title"),
        "unit": "| billing, billing period, billing cycle, billing frequency, payment frequency, "
        "cost type, cost basis, price basis, capex opex, capex / opex, opex / capex",
        "currency": "cost currency, ccy",
    },
    "measure": {
        "id": _each(_MEASURE, "id", "ref"),
        "name": _each(_MEASURE, "name", "title"),
        "label": (
            f"{_MEASURE}, measures, controls, capabilities, planned remediation, remediation plan, "
            "overall remediation plan, corrective action | mitigation, mitigated by | remediation, "
            "proposed control, proposed mitigation, mitigating control"
        ),
        "description": _each(_MEASURE, "description"),
        "owner": "control owner, measure owner | responsible, assignee, lead, project lead",
        "status": "control status, measure status, implementation status, mitigation status "
        "| state",
        "build_cost": (
            "cost build fixed, build fixed cost, build costs, capex, one-off cost, one-time cost, "
            "initial cost, setup cost, upfront cost, implementation cost, cost, control cost, "
            "setup fee, implementation fee, installation cost, "
            "estimated cost, mitigation cost, remediation cost, project cost "
            "| build, price, investment, total cost | budget, amount, fee, spend, cost estimate"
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
        "excludes": "alternative, alternatives, alternative to, conflicts with, exclusive with",
        "quantity": "| qty, units, number of units | seats, users, licences, licenses, devices",
        "exclusive_group": (
            "alternative group, alternatives group, exclusion group, mutually exclusive group, "
            "option group, choice group, one of, choose one, pick one, either or"
        ),
    },
    "threat": {
        "id": _each(_THREAT, "id", "ref"),
        "name": _each(_THREAT, "name", "title"),
        "label": f"{_THREAT}, threats, risks, loss event | | event, incident, hazard",
        "description": _each(_THREAT, "description"),
        "frequency": (
            "rate, events, aro, lef, loss event frequency, annual rate of occurrence, "
            "return period, years between events | probability, likelihood | chance, incidents, "
            "occurrences, probability of occurrence"
        ),
        "tef": "threat event frequency | tef, attempts",
        "vulnerability": "| vulnerability, vuln, susceptibility",
        "status": "risk status, threat status | status, state",
        "loss": (
            "loss mean, mean loss, average loss, loss per event, sle, loss magnitude, "
            "primary loss, "
            "single loss expectancy | impact, lm, mean, cost | magnitude, consequence"
        ),
        "loss.low": "low loss, loss min, min loss, minimum loss | low, min, minimum, lower bound",
        "loss.high": (
            "high loss, loss max, max loss, maximum loss | high, max, maximum, upper bound"
        ),
        "yearly_loss": "ale, annual loss expectancy, annualized loss, expected annual loss",
        "watch.vendors": "watch vendor | vendors, vendor",
        "watch.products": "watch product | products, product",
        "watch.cves": "watch cve | cves, cve",
        "watch.labels": "alert labels",
    },
    "budget": {
        "id": "budget id, line id",
        "name": "budget line, line, budget name",
        "date": "available from | from, start date, start, when, month, period | year, "
        "fiscal year, quarter",
        "amount": "budget amount, funding | budget, value, sum, funds",
        "every": "repeat, repeats, repeat every, recurrence, recurs | frequency, interval",
        "until": "| end date, end, to",
    },
    "share": {
        "share": (
            "effectiveness, reduction, risk reduction, loss reduction, efficacy, mitigation share, "
            "share stopped, control effectiveness, mitigation effectiveness, control efficacy "
            "| mitigation, effect, percent, percentage, coverage"
        ),
    },
    "resource": {"resource": "| team, id, name"},
    "setting": {"setting": "| key, option, parameter"},
}

ENDS = {
    "low": "low, lower, lower bound, lower limit, lb, p5, p05",
    "high": "high, upper, upper bound, upper limit, ub, p95",
    "min": "min, minimum, least",
    "likely": "likely, most likely, ml, mode, most probable",
    "max": "max, maximum",
}
"""Words that make a column one end of a range."""

KEYED = {"mitigates": "mitigates", "share": "mitigates", "effort": "effort"}
"""Headers such as `effort: security`, whose second part is an id."""

WHY_IGNORED = by_phrase(
    {
        "eta": "an estimate is no deadline; head the column 'deadline' to bind the plan to it",
        "cost run people days, run people days": "only the effort of building is planned",
        "cost amortization period, amortization period": "the budget counts cash as it is spent",
        "impact, control impact": "a rating is no avoided loss; give shares of threats instead",
        "frequency": "if a measure must recur, head the column 'every'",
    }
)

TABLE_NAMES = {
    "shares": "share shares mitigates mitigations mapping matrix effectiveness",
    "measures": "measure measures control controls safeguards capabilities projects roadmap",
    "threats": "threat threats risk risks scenarios",
    "budget": "budget budgets funding",
}
"""Words in the name of a file, a sheet or a title that say what it holds."""
