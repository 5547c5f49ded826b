"""Problem files: plain data ⇄ Problem."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from planner.errors import Fault, InputError, refuse_any, unknown
from planner.parsing import decode_text, from_cents, parse_document, read_bytes, validate
from planner.parsing.limits import FILE
from planner.problem.model import Problem, Profile
from planner.problem.mps import parse_mps
from planner.problem.zero_one import ZeroOneProgram

_SCHEMA = TypeAdapter(Problem)


def load(source: str | PathLike[str] | Mapping[str, Any]) -> Problem | ZeroOneProgram:
    """Reads a problem file (JSON or YAML), a 0-1 `.mps` file, or a problem file's data.

    Raises InputError, which names the place and the cause of each fault, up to 200.
    """
    if isinstance(source, Mapping):
        return parse_problem(dict(source))
    path = Path(source)
    try:
        content = read_bytes(path)
        if path.suffix.lower() == ".mps":
            return parse_mps(decode_text(content))
        return parse_problem(parse_document(content, limits=FILE))
    except InputError as error:
        raise error.within(str(path)) from None


def parse_problem(document: Any) -> Problem:
    problem = validate(_SCHEMA, document, has_models=False)
    refuse_any(_faults(problem))
    return problem


def problem_document(problem: Problem) -> dict[str, Any]:
    """The problem as a file would hold it. The money at hand and the carry-over always show."""
    always = {"horizon", "initial_funds", "carry_over", "reinvest"}
    # Profiles are nearly all of a dated problem, and the schema writes them amount by amount.
    bare = tuple(replace(m, by_start={1: Profile()}) if m.by_start else m for m in problem.measures)
    outline = replace(problem, measures=bare)
    document = {
        **_SCHEMA.dump_python(outline, mode="json", include=always),
        **_SCHEMA.dump_python(outline, mode="json", exclude=always, exclude_defaults=True),
    }
    in_currency = cache(from_cents)
    for written, measure in zip(document["measures"], problem.measures, strict=True):
        if measure.by_start:
            written["by_start"] = {
                str(start): {
                    key: list(map(in_currency, series))
                    for key, series in vars(profile).items()
                    if series is not None
                }
                for start, profile in measure.by_start.items()
            }
    return document


def repeated_ids(section: str, ids: Sequence[str]) -> Iterator[Fault]:
    for name, count in Counter(ids).items():
        if count > 1:
            yield Fault(f"{section}[{name}]", f"duplicate id {name!r}: it is used {count} times")


def broken_references(
    measures: Sequence[Any],
    resources: Collection[str],
    threats: Collection[str],
    *,
    effort_key: str = "uses",
    explain: Callable[[str, str, Collection[str]], str] = unknown,
) -> Iterator[Fault]:
    """What is wrong with the names that the measures of a problem, or of a portfolio, mention."""
    requires = {measure.id: measure.requires for measure in measures}
    try:
        TopologicalSorter(requires).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        cause = f"prerequisites form a cycle: {' → '.join(cycle)}"
        yield Fault(f"measures[{cycle[0]}].requires", cause)
    references = (
        ("requires", "measure", requires),
        ("excludes", "measure", requires),
        (effort_key, "resource", resources),
        ("mitigates", "threat", threats),
    )
    for measure in measures:
        place = f"measures[{measure.id}]"
        for key, kind, known in references:
            for name in getattr(measure, key):
                if name not in known:
                    yield Fault(f"{place}.{key}", explain(kind, name, known))
        if measure.id in measure.excludes:
            yield Fault(f"{place}.excludes", "a measure cannot exclude itself")


def _faults(problem: Problem) -> Iterator[Fault]:
    """What no single field shows: references, duplicates and ranges."""
    if problem.last_counted > problem.horizon:
        yield Fault("target_interval", f"lies past the horizon of {problem.horizon}")
    threats = [threat.id for threat in problem.threats]
    yield from repeated_ids("threats", threats)
    yield from repeated_ids("measures", [measure.id for measure in problem.measures])
    yield from broken_references(problem.measures, problem.resources, set(threats))
    for measure in problem.measures:
        for first, last in measure.due:
            if first > last:
                cause = f"the range [{first}, {last}] ends before it begins"
                yield Fault(f"measures[{measure.id}].due", cause)
