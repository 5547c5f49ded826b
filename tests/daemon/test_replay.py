import json
import random
from datetime import date, timedelta

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.daemon.replay import parse_script, replay
from planner.errors import InputError
from planner.portfolio import parse_portfolio
from tests.support.daemon import TEAM, starts

WORKED_EXAMPLE = [
    ("2026-12-15", "2027-01-01", 100, [], [], {"mfa": "2027-01-01", "edr": "2027-03-01"}, 180),
    ("2027-01-01", "2027-02-01", 40, [30], [0, 100, 100], {"edr": "2027-03-01"}, 70),
    (
        *("2027-01-10", "2027-02-01", 40, [30], [0, 100, 100]),
        *({"audit": "2027-02-01", "edr": "2027-03-01"}, 90),
    ),
    ("2027-02-01", "2027-03-01", 5, [], [170, 100], {"edr": "2027-03-01"}, 70),
    ("2027-03-01", "2027-04-01", 95, [], [250], {}, 0),
]


def test_the_worked_example(shared):
    files = [str(shared / "examples" / f"carry-over{kind}.yaml") for kind in ("", ".events")]
    story = json.loads(CliRunner().invoke(main, ["replay", *files, "--json"]).stdout)
    assert [
        (
            solve["at"],
            solve["window_start"],
            solve["problem"]["initial_funds"],
            solve["problem"]["carry_over"]["costs"],
            solve["problem"]["carry_over"]["returns"],
            starts(solve),
            solve["objective"],
        )
        for solve in story["solves"]
    ] == WORKED_EXAMPLE
    assert [(each["measure"], each["start_date"]) for each in story["commitments"]] == [
        ("mfa", "2027-01-01"),
        ("audit", "2027-02-01"),
        ("edr", "2027-03-01"),
    ]
    assert "audit added on 2027-02-01" in CliRunner().invoke(main, ["replay", *files]).stdout


def run(portfolio, script):
    portfolio = parse_portfolio(portfolio)
    return replay(portfolio, parse_script(script, portfolio)).to_document()


def test_events_are_sorted_and_one_on_a_boundary_follows_it():
    cut = {"at": "2027-01-01", "delete": {"measures": ["keys"]}}
    events = [{"at": "2027-06-01"}, cut, {"at": "2026-12-20T09:30"}]
    story = run(TEAM, {"from": "2026-12-15", "until": "2027-02-01", "events": events})
    days = ["2026-12-15", "2026-12-20", "2027-01-01", "2027-01-01", "2027-02-01"]
    assert [solve["at"] for solve in story["solves"]] == days
    assert [each["measure"] for each in story["commitments"]] == ["keys"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ({"until": "2026-01-01"}, "until: lies before 'from'"),
        ({"from": "soon"}, "from: must be a date"),
        ({"events": [{"at": "2026-01-01"}]}, "events[1].at: lies before 'from'"),
        ({"events": [{"at": "2027-01-01", "putt": {}}]}, "did you mean 'put'"),
        ({"events": [{"put": {}}]}, "events[1].at: is required"),
        (
            {"events": [{"at": "2027-01-01", "delete": {"budget": ["opening"]}}] * 2},
            "events[2]: delete.budget: unknown id 'opening'",
        ),
    ],
)
def test_a_bad_script_is_refused_before_any_solve(script, message):
    with pytest.raises(InputError) as refusal:
        parse_script({"from": "2026-12-15", "until": "2027-03-01"} | script, parse_portfolio(TEAM))
    assert message in str(refusal.value)


def month(day):
    return int(day[:4]) * 12 + int(day[5:7])


def random_story(rng):
    def day(first, days):
        return str(date.fromisoformat(first) + timedelta(rng.randrange(days)))

    def measure(number):
        length = rng.randint(1, 3)
        return {
            "id": f"m{number}",
            "costs": [rng.randint(5, 60) for _ in range(length)],
            "returns": [0] * length + [rng.randint(0, 200)],
            "max_runs": rng.choice([1, 1, 2]),
        }

    def event(number, at):
        line = {"id": f"b{number}", "date": day(at, 90), "amount": rng.randint(-70, 110)}
        put = (
            {"budget": [line]} if rng.random() < 0.6 else {"measures": [measure(rng.randrange(7))]}
        )
        return {"at": at, "put": put}

    portfolio = {
        "calendar": {"horizon": 5, "timezone": rng.choice(["Pacific/Auckland", "America/Havana"])},
        "reinvest": rng.choice([0, 1]),
        "min_improvement": rng.choice([0, 0.1]),
        "budget": [{"id": "opening", "date": "2026-12-01", "amount": rng.randint(60, 200)}],
        "measures": [measure(number) for number in range(5)],
    }
    days = [str(date(2026, 12, 16) + timedelta(n)) for n in sorted(rng.sample(range(230), 6))]
    events = [event(number, at) for number, at in enumerate(days) if not at.endswith("-01")]
    return portfolio, {"from": "2026-12-15", "until": "2027-08-15", "events": events}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_money_is_conserved_and_no_commitment_moves(seed):
    """The books are kept a second time here, from the script and the commitments alone."""
    portfolio, script = random_story(random.Random(seed))
    story = run(portfolio, script)

    def known(section, when):
        puts = (e["put"].get(section, []) for e in script["events"] if e["at"] <= when)
        return {item["id"]: item for items in (portfolio[section], *puts) for item in items}

    committed = [(each["measure"], each["start_date"]) for each in story["commitments"]]
    assert len(set(committed)) == len(committed) > 0
    for name, start in committed:
        published = [solve for solve in story["solves"] if solve["at"] < start][-1]
        assert (name, start) in [
            (run["measure"], run["start_date"]) for run in published["schedule"]
        ]

    for solve in story["solves"]:
        opens, problem = month(solve["window_start"]), solve["problem"]
        lines = known("budget", solve["at"]).values()
        at_hand = sum(line["amount"] for line in lines if month(line["date"]) < opens)
        still_to_pay = 0
        for name, start in committed:
            if start <= solve["at"]:
                terms, begun = known("measures", start)[name], opens - month(start)
                at_hand += portfolio["reinvest"] * sum(terms["returns"][:begun])
                at_hand -= sum(terms["costs"][:begun])
                still_to_pay += sum(terms["costs"][begun:])
        assert problem["initial_funds"] == at_hand
        assert sum(problem["carry_over"]["costs"]) == still_to_pay
        assert all(run["start_date"] >= solve["window_start"] for run in solve["schedule"])
