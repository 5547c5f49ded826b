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

FOREIGN_SECTIONS = ["SOS", "SETS", "QMATRIX", "QSECTION cost", "QCMATRIX weight", "INDICATORS"]
FOREIGN_SECTIONS += ["CSECTION k 0 QUAD", "LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ"]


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
        ("UP bnd a 1", "LO bnd a 1\n UP bnd a 1", Fraction(7, 2), ("a",)),
        ("ROWS", "OBJSENSE\nMAX\nROWS", Fraction(7, 2), ("a",)),
        ("BV bnd c", "BV c 1.0", 1, ("b", "c")),
        ("BV bnd c", "BV bnd c 1\n UP bnd c 1", 1, ("b", "c")),
        (" L weight", " N free\n L weight", 1, ("b", "c")),
        ("cost", "MARKER", 1, ("b", "c")),
        ("\n c cost -1 pair -1", "\n c cost -1 pair -1\n * a comment", 1, ("b", "c")),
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
    lines[3] += "0001"
    with pytest.raises(InputError, match="line 4: a field lies outside the columns"):
        parse_mps("\n".join(lines))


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
        *(
            ("ENDATA", f"{heading}\n a a 1\nENDATA", f"line 21: the section {heading[:3]}.* is not")
            for heading in FOREIGN_SECTIONS
        ),
        *(
            ("UP bnd a 1", f"{kind} bnd a 1", f"line 19: a bound of type {kind}")
            for kind in ("MI", "PL", "SC", "SI")
        ),
        ("UP bnd a 1", "LO bnd a 0", "line 10: the column 'a' .* a lower bound and no upper one"),
        ("BV bnd c", "LI bnd c 0", "line 15: the column 'c' .* a lower bound and no upper one"),
        ("UP bnd a 1", "UP bnd a -1", "line 10: the column 'a' .* a negative upper bound"),
        ("BV bnd c", "UP bnd c 1", "line 15: the column 'c' is not a 0-1 variable"),
        ("BV bnd c", "FX bnd c 0.5", "line 15: the column 'c' is not a 0-1 variable"),
        ("BV bnd c", "BV bnd c\n UP bnd c 0", "line 21: the column 'c' has bounds that disagree"),
        ("UP bnd a 1", "UP a", "line 19: the bound of 'a' has no number"),
        (" UP bnd a 1\n BV bnd c", " BV a d", "line 19: unknown column 'd'"),
        ("BV bnd c", "BV other c", "line 20: BOUNDS has 'other' as well as 'bnd'; keep only one"),
        ("BOUNDS", " other pair 1\nBOUNDS", "line 18: RHS has 'other' as well as 'rhs'"),
        ("BOUNDS", "RANGES\n r pair 1\n s cover 1\nBOUNDS", "line 20: RANGES has 's' as well"),
        ("BOUNDS", " rhs cover 2\nBOUNDS", "line 18: a row has two right sides"),
        ("BOUNDS", "RANGES\n r pair 1 pair 2\nBOUNDS", "line 19: a row has two ranges"),
        ("BOUNDS", "RANGES\n r cost 1\nBOUNDS", "line 19: a row of type N cannot have a range"),
        ("ROWS", "OBJSENSE\n MAX\n MIN\nROWS", "line 5: OBJSENSE has 'MIN' as well as 'MAX'"),
        ("ROWS", " OBJSENSE MAX\nROWS", "line 3: NAME has 'OBJSENSE MAX' as well as 'demo'"),
        ("ROWS", "OBJNAME weight\nROWS", "unknown objective row 'weight'"),
        (" N cost", " N cost 2 1 0 0", "line 4: objectives with priorities or weights"),
        ("'INTEND'", "'SOSORG'", "line 14: the marker SOSORG is not part"),
        (" M1 'MARKER' 'INTORG'", " S1 M1 'MARKER' 'SOSORG'", "line 9: the marker SOSORG"),
        (" c cost -1", " a pair 1\n c cost -1", "line 15: the column 'a' is both inside and"),
        (" c cost -1", "NAME cost 1\n c cost -1", "line 15: the column 'NAME' is not a 0-1"),
        (" c cost -1", " *d cost 1\n c cost -1", r"line 15: the column '\*d' is not a 0-1"),
        ("a cover 1", "a cover 1_0", "line 11: '1_0' is not a number"),
        ("ENDATA\n", "ENDATA\nQMATRIX\n a a 1\n", "line 22: the file goes on after ENDATA"),
    ],
)
def test_anything_else_is_refused_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_mps(PROGRAM.replace(old, new))
