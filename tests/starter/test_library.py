"""The library's data, against the catalogs that it cites."""

import re
from typing import get_args

from planner.feeds import load_feed
from planner.feeds.watching import in_kev
from planner.portfolio.threats import LibraryThreat, Watch
from planner.starter import library
from tests.reference import table
from tests.starter.firms import CLINIC, started

MEASURES = library().measures.values()

# The categories of NIST CSF 2.0, each with the number of its last subcategory.
CSF = {
    "GV.OC": 5, "GV.RM": 7, "GV.RR": 4, "GV.PO": 2, "GV.OV": 3, "GV.SC": 10, "ID.AM": 8,
    "ID.RA": 10, "ID.IM": 4, "PR.AA": 6, "PR.AT": 2, "PR.DS": 11, "PR.PS": 6, "PR.IR": 4,
    "DE.CM": 9, "DE.AE": 8, "RS.MA": 5, "RS.AN": 8, "RS.CO": 3, "RS.MI": 2, "RC.RP": 6, "RC.CO": 4,
}  # fmt: skip


def test_the_measures_cover_each_of_cisas_goals_and_name_no_other(shared):
    goals = {row["goal_id"] for row in table(shared / "data/catalogs/cisa-cpg-2.0.csv")}
    assert len(goals) == 34
    assert {goal for measure in MEASURES for goal in measure.cpg} == goals


def test_each_measure_names_subcategories_of_the_csf():
    assert len(MEASURES) >= 30
    for measure in MEASURES:
        assert measure.csf
        for name in measure.csf:
            category, number = re.fullmatch(r"(\w\w\.\w\w)-(\d\d)", name).groups()
            assert 1 <= int(number) <= CSF[category], name


def test_a_threat_may_resemble_each_of_the_librarys():
    assert tuple(library().threats) == get_args(LibraryThreat)


def test_alternatives_exclude_each_other_and_nothing_needs_one_of_them():
    pairs = {(measure.id, other) for measure in MEASURES for other in measure.excludes}
    assert pairs == {(b, a) for a, b in pairs} != set()
    assert not {name for measure in MEASURES for name in measure.requires} & {a for a, _ in pairs}


def test_a_basic_comes_after_its_prerequisites_in_every_organisation():
    for sector in library().sectors:
        for staff in (1, 250, 5000):
            names = library().basics_of(started(staff=staff, sector=sector, budget=0).organisation)
            for number, name in enumerate(names):
                assert set(library().measures[name].requires) <= set(names[:number])


def test_each_watched_name_is_in_the_catalog_of_exploited_flaws(shared):
    catalog = load_feed("kev", shared / "data/threat-feeds/known_exploited_vulnerabilities.json")
    portfolio = started(**CLINIC)
    watches = [threat.watch.to_document() for threat in portfolio.threats if threat.watch]
    alone = [
        portfolio.threats[0].but(id=name, watch=Watch(**{key: [name]}))
        for watch in watches
        for key, names in watch.items()
        for name in names
    ]
    found = in_kev(portfolio.but(threats=alone), catalog)
    assert len(found) > 10
    assert [name for name, signals in found.items() if not signals] == []
