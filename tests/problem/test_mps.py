from fractions import Fraction

import pytest

from planner import InputError, solve
from planner.problem.mps import parse_mps

PROGRAM = """\
* a comment
NAME demo
ROWS
 N cost
 L weight
 G cover
 E pair
COLUMNS
 M1 'MARKER' 'INTORG'
 a cost 3.5 weight 2
 a cover 1
 b cost 2 weight 3
 b cover 1 pair 1
 M2 'MARKER' 'INTEND'
 c cost -1 pair -1
RHS
 rhs weight 4 cover 1
BOUNDS
 UP bnd a 1
 BV bnd c
ENDATA
"""


def solved(text):
    result = solve(parse_mps(text))
    return result.objective, result.ones


@pytest.mark.parametrize(
    ("old", "new", "objective", "ones"),
    [
        ("", "", 1, ("b", "c")),
        ("\n", "\r\n", 1, ("b", "c")),
        ("\n ", "\n\t", 1, ("b", "c")),
        ("\n ", "\n", 1, ("b", "c")),
        (" rhs weight", " weight", 1, ("b", "c")),
        ("BV bnd c", "BV c", 1, ("b", "c")),
        ("ROWS", "OBJSENSE\n MAX\nROWS", Fraction(7, 2), ("a",)),
        ("ROWS", "OBJSENSE MAXIMIZE\nROWS", Fraction(7, 2), ("a",)),
        ("BOUNDS", " rhs cost -10\nBOUNDS", 11, ("b", "c")),
        ("UP bnd a 1", "FX bnd b 0", Fraction(7, 2), ("a",)),
        ("UP bnd a 1", "LO bnd a 1", Fraction(7, 2), ("a",)),
        ("BOUNDS", "RANGES\n rng weight 0.5\nBOUNDS", None, ()),
        ("UP bnd a 1", "UP bnd b 0\nRANGES\n rng pair -1\nBOUNDS", Fraction(5, 2), ("a", "c")),
    ],
)
def test_it_reads_the_format_in_all_its_spellings(old, new, objective, ones):
    assert solved(PROGRAM.replace(old, new) if old else PROGRAM) == (objective, ones)


def test_the_fixed_layout_may_have_spaces_in_names():
    lines = [
        "ROWS",
        " N  NET COST",
        "COLUMNS",
        "    ITEM 1    NET COST          -2.0",
        "BOUNDS",
        " BV BND       ITEM 1",
        "ENDATA",
    ]
    assert solved("\n".join(lines)) == (-2, ("ITEM 1",))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" BV bnd c\n", "", "line 15: the column 'c' is not a 0-1 variable"),
        ("UP bnd a 1", "UP bnd a 5", "line 10: the column 'a' is not a 0-1 variable"),
        ("UP bnd a 1", "FR bnd a", "line 19: a bound of type FR does not make a 0-1 variable"),
        ("a cover 1", "a covr 1", "line 11: unknown row 'covr'; did you mean 'cover'"),
        ("a cover 1", "a cover nan", "line 11: 'nan' is not a finite number"),
        ("a cover 1", "a cover 1,5", "line 11: '1,5' is not a number"),
        ("a cover 1", "a weight 1", "line 11: the column 'a' has two entries in one row"),
        (" G cover", " G weight", "line 6: duplicate row 'weight'"),
        ("ENDATA\n", "", "the file ends without ENDATA"),
        ("BOUNDS", "QUADOBJ", "line 18: the section QUADOBJ is not part of a 0-1 program"),
    ],
)
def test_anything_else_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_mps(PROGRAM.replace(old, new))
