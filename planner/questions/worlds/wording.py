"""A robustness answer's verdict, and its sentences."""

from collections import Counter
from collections.abc import Iterator, Sequence

from planner.formatting import percent
from planner.questions.inquiry import Inquiry
from planner.questions.sentences import titles
from planner.questions.worlds.estimates import Estimate, factors_of
from planner.reports.answers import MeasureChoice, RobustnessAnswer

_NOUNS = {
    "frequency": "how often {} happens",
    "build_cost": "what {} costs to build",
    "run_cost": "what {} costs to run",
    "costs": "what {} costs",
    "returns": "what {} returns",
    "duration": "how long {} takes to build",
    "effort": "how much of the resource {1} is needed for {0}",
    "mitigates": "how much of {1} is stopped by {0}",
}
_RIGHT = "right almost whatever the truth is"
_OFTEN = 0.1
_FRAGILE = 0.2
"""The share of the best plans' value that a plan must lose to be called so."""


def label_of(inquiry: Inquiry, estimate: Estimate) -> str:
    threats = {threat.id: threat.title for threat in inquiry.portfolio.threats}
    key, *within = estimate.path
    subject = threats[estimate.id] if key == "frequency" else inquiry.title(estimate.id)
    return _NOUNS[key].format(subject, *(threats[n] if key == "mitigates" else n for n in within))


def worded(inquiry: Inquiry, found: RobustnessAnswer, *, is_final: bool) -> RobustnessAnswer:
    """Until it `is_final`, no estimate has been tested."""
    choices = [each for each in found.measures if not each.is_obliged]
    doubted = [each for each in choices if each.is_close_call or each.is_contradicted]
    verdict = "close_calls" if doubted else "robust"
    if _share_lost(found) > _FRAGILE:
        verdict = "fragile"
    sentences = (
        _headline(found, choices),
        *_on_measures(inquiry, choices),
        *_on_value(inquiry, found),
        *(_on_knowing(inquiry, found) if is_final else ()),
        *_on_worlds(found),
    )
    return found.but(verdict=verdict, summary=sentences)


def _share_lost(found: RobustnessAnswer) -> float:
    """Duties may leave even the best plans worth nothing, and then a share says nothing."""
    best = found.best_value or 0
    return (found.regret or 0) / best if best > 0 else 0


def _headline(found: RobustnessAnswer, choices: Sequence[MeasureChoice]) -> str:
    """It stands beside "Proven best", so it must do by itself."""
    if not found.estimates:
        return "No estimate has a range or a spread, so the plan was not put to any test."
    sentence = _on_plan(found, choices)
    lacking = found.worlds_without_plan / (found.worlds + found.worlds_without_plan)
    if lacking < _OFTEN:
        return f"{sentence}."
    return f"{sentence}, but in {percent(lacking)} of the worlds no plan meets the duties."


def _on_plan(found: RobustnessAnswer, choices: Sequence[MeasureChoice]) -> str:
    planned = [each for each in choices if each.planned]
    right, count = sum(each.call == "right" for each in planned), len(planned)
    if not planned:
        lead = "The plan starts no measure by choice"
    elif count == 1:
        lead = f"The one chosen measure {f'is {_RIGHT}' if right else 'depends on the estimates'}"
    elif right == count:
        lead = f"{'Both' if count == 2 else f'All {count}'} chosen measures are {_RIGHT}"
    else:
        verb = "are" if right > 1 else "is"
        lead = f"{right or 'None'} of the {count} chosen measures {verb} {_RIGHT}"
    if planned and (others := _obliged(found)):
        lead = f"Besides {others}, {lead[0].lower()}{lead[1:]}"
    share = _share_lost(found)
    if not 0.0005 < share < 1:
        return lead
    return f"{lead}, and the plan gets {percent(1 - share)} of the value that foresight would"


def _obliged(found: RobustnessAnswer) -> str:
    """So that the count of chosen measures adds up to the plan's."""
    calls = Counter(each.call for each in found.measures if each.planned)
    counts = {"required measure": calls["required"], "basic": calls["basic"]}
    return " and ".join(f"{n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)


def _on_measures(inquiry: Inquiry, choices: Sequence[MeasureChoice]) -> Iterator[str]:
    groups = {
        _RIGHT.capitalize(): [c for c in choices if c.planned and c.call == "right"],
        "Probably right": [c for c in choices if c.planned and c.call == "likely"],
        "Close calls": [c for c in choices if c.is_close_call],
        "Planned, but left out in most worlds": [
            c for c in choices if c.is_contradicted and c.planned
        ],
        "Not planned, but chosen in most worlds": [
            c for c in choices if c.is_contradicted and not c.planned
        ],
    }
    for lead, group in groups.items():
        if group:
            yield f"{lead}: {titles(inquiry, (each.measure for each in group))}."


def _on_value(inquiry: Inquiry, found: RobustnessAnswer) -> Iterator[str]:
    if not found.regret:
        yield "No better plan was found in any world."
        return
    yield (
        f"On average, this plan is worth {inquiry.about(100 * found.regret)} less "
        f"{inquiry.counted} than one made with every figure known beforehand."
    )


def _on_knowing(inquiry: Inquiry, found: RobustnessAnswer) -> Iterator[str]:
    if found.worth_knowing:
        first = found.worth_knowing[0]
        gain = inquiry.about(100 * first.gain)
        yield f"Find out first {first.label}: knowing it would gain about {gain}."
    elif found.regret and found.proven:
        yield "No one estimate that was tested would change the plan by itself."


def _on_worlds(found: RobustnessAnswer) -> Iterator[str]:
    tried = found.worlds + found.worlds_without_plan
    if not found.estimates:
        return
    worlds = f"{tried:,} world{'s' * (tried > 1)}"
    yield f"This rests on {worlds}. In each, every estimate is drawn anew and the best plan found."
    if found.assumed:
        factor, wider = factors_of(found.spread)
        some = f"{found.assumed:,} of the {found.estimates:,} estimates"
        yield (
            f"Where there is no range ({some}), the number is taken to be right nine times in ten "
            f"within a factor of {factor:g}, or {wider:g} for a frequency."
        )
    if lacking := found.worlds_without_plan:
        yield (
            f"In {percent(lacking / tried)} of the worlds no plan could meet the duties, "
            "and those are left out."
        )
