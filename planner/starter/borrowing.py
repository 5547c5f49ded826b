"""A team's own measure takes the shares of the library's measure that does the same job."""

from collections.abc import Collection, Iterator, Mapping

from planner.errors import Fault, InputError, unknown
from planner.portfolio import Edit, Measure, Portfolio, Threat
from planner.portfolio.document import Put
from planner.portfolio.items import unknown_item
from planner.starter.library import MeasureEntry, library


def resemblance(threat: Threat) -> str | None:
    """The library's threat that it is said to resemble, or else the one with its id."""
    return threat.resembles or (threat.id if threat.id in library().threats else None)


def borrowing(
    portfolio: Portfolio,
    measure_id: str,
    lender_id: str,
    resembles: Mapping[str, str],
    committed: Collection[str] = (),
) -> Edit:
    """`resembles` gives a library threat for some of the team's, or "" to forget one."""
    if faults := list(_unknown(portfolio, measure_id, lender_id, resembles)):
        raise InputError(*faults)
    lender, measure = library().measures[lender_id], portfolio.measure_by_id[measure_id]
    threats = [_resembling(threat, resembles.get(threat.id)) for threat in portfolio.threats]
    shares = {
        threat.id: share
        for threat in threats
        if (share := lender.shares.get(resemblance(threat) or ""))
    }
    if not shares:
        cause = f"{lender.id} stops {', '.join(lender.stops)}, and no threat is said to resemble"
        raise InputError(Fault("like", f"{cause} any of these"))
    measures = [_with_shares(measure, lender, shares)]
    twin = portfolio.measure_by_id.get(lender.id)
    is_apart = lender.id in (measure.id, *measure.requires, *committed)
    if twin and twin.starter_figures and twin.status == "candidate" and not is_apart:
        measures = list(_in_place_of(measures[0], twin, portfolio))
    changed = (new for new, old in zip(threats, portfolio.threats, strict=True) if new is not old)
    return Edit.of(put=Put.of(threats=tuple(changed), measures=tuple(measures)))


def _unknown(
    portfolio: Portfolio, measure_id: str, lender_id: str, resembles: Mapping[str, str]
) -> Iterator[Fault]:
    if measure_id not in portfolio.measure_by_id:
        yield Fault("measure", unknown_item("measure", measure_id, portfolio.measure_by_id))
    if lender_id not in library().measures:
        yield Fault("like", unknown("library measure", lender_id, library().measures))
    own = [threat.id for threat in portfolio.threats]
    for threat, like in resembles.items():
        if threat not in own:
            yield Fault("resembles", unknown("threat", threat, own))
        if like and like not in library().threats:
            yield Fault("resembles", unknown("library threat", like, library().threats))


def _resembling(threat: Threat, like: str | None) -> Threat:
    if like is None or like == (resemblance(threat) or ""):
        return threat
    return threat.but(resembles=like) if like else threat.without("resembles")


def _with_shares(measure: Measure, lender: MeasureEntry, shares: Mapping[str, object]) -> Measure:
    """The team's own shares stay. Those that were borrowed before make way."""
    own = {t: s for t, s in measure.mitigates.items() if f"mitigates.{t}" not in measure.starter}
    taken = {threat: share for threat, share in shares.items() if threat not in own}
    if not taken:
        cause = f"has its own share of each threat that {lender.id} stops; clear those first"
        raise InputError(Fault("measure", cause))
    document = measure.to_document() | {"mitigates": taken | own}
    marks = [f"mitigates.{threat}" for threat in taken]
    if not own:
        document["reduces"] = lender.reduces
    # Any other source speaks of other figures too. The marks alone then tell of these.
    has_others = any(not key.startswith("mitigates.") for key in measure.starter_figures)
    if not measure.source or ("source" in measure.starter and not has_others):
        borrowed = f"Starter figures: shares borrowed from the library's {lender.id}"
        source = f"{borrowed}, which are model-labelled starting points. {lender.on_evidence}"
        return Measure.model_validate(document | {"source": source}).marking(*marks, "source")
    return Measure.model_validate(document).marking(*marks)


def _in_place_of(measure: Measure, twin: Measure, portfolio: Portfolio) -> Iterator[Measure]:
    """With the starter's own candidate beside it, a plan would count one job's shares twice."""
    rivals = dict.fromkeys((*measure.excludes, twin.id, *twin.excludes))
    measure = measure.but(excludes=tuple(name for name in rivals if name != measure.id))
    if measure.incomplete and measure.status == "candidate":  # It cannot be planned yet.
        yield measure
        return
    if twin.deadline and "deadline" not in twin.starter and not measure.deadline:
        measure = measure.but(deadline=twin.deadline)
    yield measure
    yield twin.without("deadline").marking().but(max_runs=0)
    waiting = _waiting_for(twin.id, portfolio)
    for other in (m for m in portfolio.measures if m.id in waiting and m.id != measure.id):
        requires = tuple(measure.id if name == twin.id else name for name in other.requires)
        # The starter's deadlines were set to fit its own figures.
        freed = other.without("deadline").marking() if "deadline" in other.starter else other
        yield freed.but(requires=requires)


def _waiting_for(name: str, portfolio: Portfolio) -> set[str]:
    found, last = set[str](), {name}
    while last := {m.id for m in portfolio.measures if last & set(m.requires)} - found:
        found |= last
    return found
