"""The starter's portfolio, and the edit that puts it on another basis."""

from datetime import datetime
from fractions import Fraction

from planner.errors import Fault, InputError
from planner.parsing import from_cents, plain_number
from planner.portfolio import Edit, Portfolio, Threat, apply_edit, parse_portfolio
from planner.portfolio.document import PEOPLE_DAYS, Put
from planner.portfolio.model import RECOMMENDED
from planner.portfolio.periods import years_in
from planner.starter.answers import Answers
from planner.starter.basics import with_deadlines
from planner.starter.library import Basis, library
from planner.starter.measures import starter_measure
from planner.starter.scaling import usual_days
from planner.starter.threats import starter_threats


def starter_portfolio(answers: Answers, now: datetime, into: Portfolio | None = None) -> Portfolio:
    """A new one, or else `into` with the library added. What `into` has stays as it is."""
    portfolio = _with_means(into or _new(answers, now), answers, now)
    if portfolio.threats:
        cause = "has threats already, and the starter's would count the same losses twice"
        raise InputError(Fault(portfolio.name, f"{cause}; borrow shares for its measures instead"))
    organisation, basis = answers.organisation, library().bases[answers.basis]
    months = 12 * years_in(portfolio.calendar.interval)
    days = float(portfolio.resources[PEOPLE_DAYS] / months) or usual_days(organisation.staff)
    own = portfolio.measure_by_id
    measures = [
        starter_measure(entry, organisation, days, active=entry.id in answers.have)
        for entry in library().measures.values()
        if entry.id not in own
    ]
    whole = portfolio.but(
        organisation=organisation,
        threats=tuple(starter_threats(organisation, basis)),
        measures=(*portfolio.measures, *measures),
    )
    whole = whole.but(measures=with_deadlines(whole, whole.window_start(now)))
    return parse_portfolio(whole.to_document())


def _new(answers: Answers, now: datetime) -> Portfolio:
    calendar = {"interval": "month", "horizon": 12, "timezone": answers.timezone or "UTC"}
    document = {"name": answers.name, "currency": answers.currency, "calendar": calendar}
    today = parse_portfolio(document).calendar.today(now)
    return parse_portfolio(document | RECOMMENDED | {"opening": {"date": str(today), "balance": 0}})


def _with_means(portfolio: Portfolio, answers: Answers, now: datetime) -> Portfolio:
    """With money and team time. A line dated today would come twice within the first window."""
    document = portfolio.to_document()
    if portfolio.budget and answers.budget is not None:
        raise InputError(Fault("budget", "the portfolio has a budget already; leave this out"))
    if not portfolio.budget:
        if answers.budget is None:
            raise InputError(Fault("budget", "is required"))
        line = {"id": "yearly", "name": "New security work", "source": "Given to the starter."}
        when = {"date": str(portfolio.window_start(now)), "every": "1 year"}
        document["budget"] = [line | when | {"amount": from_cents(answers.budget)}]
    if answers.days or PEOPLE_DAYS not in portfolio.resources:
        days = answers.days or Fraction(str(usual_days(int(answers.staff))))
        capacity = round(days * 12 * years_in(portfolio.calendar.interval), 3)
        document["resources"] = document.get("resources", {}) | {
            PEOPLE_DAYS: plain_number(capacity)
        }
    return parse_portfolio(document)


def other_bases(portfolio: Portfolio) -> list[Basis]:
    """Those on which the threats that are still the starter's would be different."""
    return [basis for basis in library().bases.values() if threats_on(portfolio, basis)]


def on_basis(portfolio: Portfolio, basis: Basis, now: datetime) -> Edit:
    """Only the starter's own figures and deadlines change."""
    threats = tuple(threats_on(portfolio, basis))
    then = apply_edit(portfolio, Edit.of(put=Put.of(threats=threats)))
    pairs = zip(with_deadlines(then, then.window_start(now)), portfolio.measures, strict=True)
    measures = tuple(new for new, old in pairs if bool(new.deadline) != bool(old.deadline))
    return Edit.of(put=Put.of(threats=threats, measures=measures))


def threats_on(portfolio: Portfolio, basis: Basis) -> list[Threat]:
    """Those that would differ, as they would be."""
    organisation = portfolio.organisation
    if not (organisation and organisation.sector in library().sectors and organisation.rate):
        return []
    fresh = {threat.id: threat for threat in starter_threats(organisation, basis)}
    changed = []
    for threat in portfolio.threats:
        if new := fresh.get(threat.resembles or threat.id):
            keys = [key for key in threat.starter if key in new.starter]
            if any(new.starter[key] != threat.starter[key] for key in keys if key != "source"):
                values = {key: getattr(new, key) for key in keys}
                changed.append(threat.but(**values).marking(*keys))
    return changed
