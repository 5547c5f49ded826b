import json
import re
import shlex
import socket

import pytest
from click.testing import CliRunner

from planner.cli import main
from planner.cli.commands import COMMANDS
from tests.support.daemon import TEAM, clean_environment, starts
from tests.support.start import HEAVY, in_a_new_process


@pytest.fixture
def planner(http, daemon, tmp_path, monkeypatch):
    """Runs a command line against the daemon, after any solve that is due."""
    monkeypatch.chdir(tmp_path)

    def planner(line, status=0, **overrides):
        daemon.replanner.run_due()
        environment = {"PLANNER_URL": str(http.base_url), "PLANNER_TOKEN": "full", "COLUMNS": "120"}
        result = CliRunner().invoke(main, shlex.split(line), env=environment | overrides)
        assert result.exit_code == status, (result.output, result.exception)
        return json.loads(result.stdout) if "--json" in line else result.output

    return planner


def test_setting_a_key_keeps_the_others_and_leads_to_a_plan(planner):
    line = planner("set budget opening amount=150.10 --json")
    assert line == {"id": "opening", "date": "2026-12-01", "amount": 150.1}
    assert list(starts(planner("show --json"))) == ["keys", "logs"]
    assert list(starts(planner("show 1 --json"))) == ["keys"]
    assert "predates the latest change" in planner("replan --wait 0")
    assert "budget.changed opening" in planner("plans")
    assert "replan.requested" in planner("changes -n 1")
    assert "up to date" in planner("portfolios")


def test_set_adds_items_and_nests_and_removes_keys(planner):
    planner("set threat fire frequency=0.5 loss.low=10 loss.high=90 'name=[red]Fire: big'")
    planner("set measures logs mitigates.fire=0.25 'requires=[keys]' latest=")
    logs = planner("get measures logs --json")
    assert (logs["mitigates"], logs["requires"], "latest" in logs) == (
        {"fire": 0.25},
        ["keys"],
        False,
    )
    assert "[red]Fire: big" in planner("get threats")
    assert "did you mean 'frequency'" in planner("set threats fire frequncy=1", status=2)
    assert "still names the threat 'fire'" in planner("delete threats fire", status=2)


def test_an_id_of_dots_stays_an_id(planner):
    assert "unknown id '..'" in planner("delete budget ..", status=2)
    assert planner("get --json") == TEAM


def test_a_printed_portfolio_can_be_put_back(planner, tmp_path):
    (tmp_path / "team.yaml").write_text(planner("get"))
    assert planner("put team.yaml --json") == TEAM
    planner("put team.yaml -p copy")
    assert "name one of team, copy" in planner("show", status=2)
    assert planner("show -p copy --json")["portfolio"] == "copy"
    assert "did you mean 'copy'" in planner("show -p coppy", status=2)


def test_an_answer_is_shown_and_then_adopted(planner):
    assert "it would add 40 USD, but the budget" in planner("why logs")
    assert "did you mean 'logs'" in planner("why-not log", status=2)
    assert "--at: needs --file" in planner("why logs --at 2027-01-01", status=2)
    *_, hint = planner("budget-curve --amount 50 -p team").splitlines()
    command = hint.partition(": planner ")[2].replace("AMOUNT", "50")
    assert planner(command) == "Applied to team.\n"
    assert planner("why logs --json")["difference"] == -40
    assert "applied already" in planner(command, status=1)


def test_a_what_if_is_adopted_only_if_nothing_has_changed_since(planner, tmp_path):
    (tmp_path / "more.yaml").write_text("put: {budget: [{id: more, date: 2027-01-01, amount: 50}]}")

    def adoption():
        return planner("what-if more.yaml").splitlines()[-1].partition(": planner ")[2]

    outdated = adoption()
    planner("set budget other date=2027-02-01 amount=1")
    assert "the portfolio has changed since the question was asked" in planner(outdated, status=1)
    assert planner(adoption()) == "Applied to team.\n"


def test_a_what_if_file_can_then_be_applied(planner, tmp_path):
    (tmp_path / "cut.yaml").write_text("put: {budget: [{id: cut, date: 2027-01-01, amount: -200}]}")
    assert "no admissible plan" in planner("what-if cut.yaml", status=1)
    planner("show")
    planner("apply cut.yaml")
    assert planner("show --json", status=1)["status"] == "infeasible"


def test_a_run_is_approved_committed_slipped_costed_and_cancelled(planner):
    assert "2027-01-01" in planner("approve keys")
    planner("approve keys --withdraw")
    assert "keys-1: scheduled; start 2027-01-01" in planner("commit keys --start 2027-01-20")
    assert planner("slip keys --start 2026-12-15 --json")["status"] == "building"
    assert "in place from 2027-03-01" in planner("slip keys --by '1 month'")
    assert "61.50 recorded" in planner("spent keys 2026-12-15 61.50")
    planner("cancel keys")
    assert "cancelled" in planner("commitments")
    assert "measure.cancelled" in planner("deliveries --state pending")
    assert planner("redeliver 1 --json")["state"] == "pending"


def test_refusals_and_an_absent_daemon_are_explained(planner):
    assert "not known" in planner("show", status=1, PLANNER_TOKEN="wrong")
    assert "read-only" in planner("commit keys", status=1, PLANNER_TOKEN="look")
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unused.getsockname()[1]}"
        assert "is `planner serve` running?" in planner("show", status=1, PLANNER_URL=url)


def test_the_local_token_goes_only_to_the_local_daemon(planner, http, tmp_path):
    (tmp_path / "planner.yaml").write_text(f"listen: {http.base_url}")
    (tmp_path / "planner.token").write_text("full\n")
    planner("show", PLANNER_URL=None, PLANNER_TOKEN=None)
    assert "--token" in planner("show", status=2, PLANNER_TOKEN=None)


@pytest.mark.slow
def test_no_command_that_only_calls_the_daemon_loads_the_engine_or_a_server(
    http, daemon, tmp_path, monkeypatch
):
    """They find the daemon through its configuration, which loads the most."""
    monkeypatch.chdir(tmp_path)
    files = {
        "planner.yaml": json.dumps({"listen": http.base_url.netloc.decode(), "token": "full"}),
        "team.json": json.dumps(TEAM),
        "edit.json": json.dumps({"put": {"threats": [{"id": "fire", "frequency": 1, "loss": 5}]}}),
        "more.csv": "id,build_cost\nvault,5\n",
        "alerts.json": json.dumps({"version": "4", "alerts": []}),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    working = [
        *("show --wait 0", "plans", "download plan.xlsx", "portfolios", "get", "changes"),
        *("why keys", "why-not logs", "what-if edit.json", "budget-curve", "least-funding"),
        *("put team.json", "apply edit.json", "upload more.csv", "set measures vault owner=it"),
        *("delete measures vault", "approve keys", "commit logs", "commitments"),
        *("surge fire 2 --until 2027-02-01", "signals", "feed alertmanager alerts.json", "feeds"),
        *("deliveries", "sessions", "robustness --worlds 10", "replan --wait 0"),
    ]
    refused = ["adopt 99", "spent 99 2027-01-01 5", "slip 99 --by 1", "cancel 99", "redeliver 99"]
    refused += ["done 99", "borrow 99 mfa"]
    remote = {name for name, command in COMMANDS.items() if not command.home.startswith("local.")}
    assert {line.split()[0] for line in working + refused} == remote

    for line, status, output, modules in in_a_new_process(
        working + refused, env=clean_environment()
    ):
        assert status == (2 if line in refused else 0), (line, output)
        assert "Usage:" not in output
        assert not HEAVY & set(modules), line


def test_a_listing_keeps_an_id_on_one_line(planner):
    name = "a-measure-whose-id-is-rather-long"
    planner(f"set measures {name} build_cost=5")
    planner(f"commit {name}")
    assert f"{name}-1" in planner("commitments", COLUMNS="80")


def test_set_says_that_it_creates_and_warns_of_a_near_match(planner):
    assert "Created" not in planner("set measures keys owner=Kim")
    assert "warning" not in planner("set measures backups build_cost=5")
    told = planner("set measures backup build_cost=7")
    assert "Created backup in measures." in told
    assert "there is also 'backups'. If you meant that, run: planner delete measures backup" in told


def test_a_measures_name_in_place_of_its_id_is_answered_with_the_id(planner):
    planner("set measures keys name=Passkeys")
    for line in ("commit passkeys", "approve Passkeys", "borrow Passkeys mfa"):
        assert "is a name; give its id, 'keys'" in planner(line, status=2)
    assert "there is also 'keys'" in planner("set measures Passkeys build_cost=7")


def test_the_plan_gives_the_day_on_which_work_began(planner):
    planner("set measures logs costs= build_cost=60 'duration=1 week'")
    assert "start 2026-12-15" in planner("commit logs")
    shown = planner("show")
    assert ("2026-12-15  logs" in shown, "2026-12-01" in shown) == (True, False)


def test_commit_tells_assumed_from_recorded_and_warns_of_an_overdraft(planner):
    told = planner("commit keys")
    assert ("60 assumed" in told, "spent" in told, "warning" in told) == (True, False, False)
    assert "65.50 recorded." in planner("spent keys 2026-12-15 65.5")
    assert "from 2027-02-01 is short by 55.50" in planner("commit logs --start 2027-02-01")
    assert "keys-1: done" in planner("done keys --total-cost 70")


def test_show_gives_the_command_that_starts_what_is_urgent(planner):
    planner("set budget opening amount=100000")
    planner("set threats vpn frequency=0.02 loss=500000")
    planner("set measures 'go offline' build_cost=12000 'duration=2 days' mitigates.vpn=0.9")
    assert "today" not in planner("show")
    assert "worth starting today" in planner("surge vpn 100 --until 2026-12-31")
    told = planner("show").split("Worth starting today")[1].splitlines()
    command = next(line for line in told if "planner commit" in line)
    assert "in place from 2026-12-17" in planner(command.strip().removeprefix("planner "))


@pytest.mark.slow
def test_the_plan_says_which_figures_are_the_starters_until_they_are_replaced(planner):
    firm = "--staff 25 --sector other --budget 9000 --basis claims --at 2026-12-15"
    planner(f"start {firm} --name team -o team.yaml")
    planner("put team.yaml")
    every = re.search(r"\* All (\d+) estimates are starter figures", planner("show"))[1]
    planner("set threats outage frequency=0.1")
    shown = planner("show --all")
    assert f"{int(every) - 1} of the {every} estimates" in shown
    assert "outage*" in shown
    planner("set threats outage starter.loss=")
    assert "outage*" not in planner("show --all")

    planner("set measures okta build_cost=50")
    assert "okta stops 10.0% to 48.0% of ransomware." in planner("borrow okta mfa")
    assert "did you mean 'mfa'" in planner("borrow okta mfaa", 2)
    runs = starts(planner("show --json"))
    assert ("okta" in runs, "mfa" in runs) == (True, False)


def test_a_refusal_names_the_option_that_was_typed(planner):
    assert "`planner commit` makes one" in planner("done keys", status=2)
    assert planner("commit keys --start soon", status=2).startswith("error: --start: ")
    planner("commit keys")
    assert planner("done keys --total-cost much", status=2).startswith("error: --total-cost: ")
    assert "by_date" not in planner("spent keys 500 2026-12-15", status=2)


def test_an_edit_without_its_put_is_told_so(planner, tmp_path):
    (tmp_path / "grant.yaml").write_text("budget: [{id: grant, date: 2027-01-01, amount: 5}]")
    for command in ("what-if", "apply"):
        refusal = planner(f"{command} grant.yaml", status=2)
        assert refusal.startswith("error: grant.yaml: must be a mapping with 'put' or 'delete'")


def test_put_says_what_it_deleted(planner, tmp_path):
    (tmp_path / "team.json").write_text(json.dumps(TEAM))
    assert planner("put team.json") == "Stored team.\n"
    (tmp_path / "part.json").write_text(json.dumps({"budget": TEAM["budget"]}))
    assert f"warning: this deleted {len(TEAM['measures'])} measures;" in planner("put part.json")
