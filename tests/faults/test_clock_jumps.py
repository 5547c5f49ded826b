"""The clock is set under a running daemon, and nobody sends it anything."""

from tests.support.daemon import starts
from tests.support.receiver import SECRET, LocalReceiver, eventually


def commitments(host):
    return [(c["measure"], c["start_date"]) for c in host.get("portfolios/team/commitments")]


def await_window(host, start):
    def plan():
        found = host.get("portfolios/team/plans/latest")
        return found if (found["window_start"], found["stale"]) == (start, False) else None

    return eventually(plan)


def with_upkeep(host):
    """The plan, once a measure is in place whose costs run from a date that the planner keeps."""
    guard = {"status": "active", "run_cost": 12}
    host.api("PUT", "portfolios/team/measures/guard", guard).raise_for_status()
    host.fund(130).raise_for_status()
    return host.latest()


def behind(host):
    return host.metric("clock_behind", portfolio="team")


def test_a_boundary_that_is_crossed_back_and_forth_begins_once(serving):
    host = serving()
    for amount in (150, 160):
        host.set_clock("2027-01-01T12:00Z")
        await_window(host, "2027-02-01")
        assert behind(host) == 0
        host.set_clock("2026-12-31T12:00Z")
        host.fund(amount).raise_for_status()
        assert (starts(host.latest()), behind(host)) == ({"logs": "2027-02-01"}, 1)
    assert commitments(host) == [("keys", "2027-01-01")]
    actions = [change["action"] for change in host.get("portfolios/team/changes")]
    assert actions.count("interval.began") == 1


def test_years_ahead_and_back_commits_nothing_and_the_plan_returns(serving):
    host = serving()
    before = with_upkeep(host)
    host.set_clock("2036-12-15T12:00Z")
    assert starts(await_window(host, "2037-01-01")) == {}
    host.set_clock("2026-12-15T13:00Z")
    after = await_window(host, "2027-01-01")
    assert (starts(after), after["problem"]) == ({"keys": "2027-01-01"}, before["problem"])
    assert commitments(host) == []
    host.set_clock("2026-12-31T21:59:59Z")  # A second before midnight in Kyiv.
    assert eventually(lambda: commitments(host)) == [("keys", "2027-01-01")]


def test_years_back_rewrites_no_history_and_planning_goes_on(serving):
    """Solved in 2001, the guard would be remembered as running, and costing, ever since."""
    host = serving(merge_delay=0.2)
    before = with_upkeep(host)
    host.set_clock("2001-01-01T00:00Z")
    host.fund(200)
    assert (starts(host.latest()).keys(), behind(host)) == ({"keys", "logs"}, 1)
    assert host.api("POST", "portfolios/team/what-if", {}).json()["window_start"] == "2027-01-01"

    host.set_clock("2026-12-15T13:00Z")
    host.fund(130)
    assert (host.latest()["problem"], behind(host)) == (before["problem"], 0)


def test_a_person_can_say_that_it_was_the_earlier_time_that_was_wrong(serving):
    host = serving()
    host.set_clock("2026-11-15T12:00Z")
    host.api("POST", "portfolios/team/replan")
    assert (host.latest()["window_start"], behind(host)) == ("2027-01-01", 1)
    host.api("POST", "portfolios/team/replan", accept_clock=True)
    assert (host.latest()["window_start"], behind(host)) == ("2026-12-01", 0)


def test_the_cron_schedule_goes_on_after_a_jump_back(serving):
    host = serving(cron="* * * * * *")
    host.set_clock("2026-12-14T12:00Z")

    def scheduled():
        changes = host.get("portfolios/team/changes")
        return [c for c in changes if c["action"] == "replan.scheduled" and c["at"] < "2026-12-15"]

    eventually(lambda: len(scheduled()) >= 3)


def test_a_jump_back_puts_off_no_solve_and_no_retry(serving):
    with LocalReceiver((503, {"retry-after": "3600"})) as receiver:
        host = serving(webhooks=[{"url": receiver.url, "secret": SECRET}])
        eventually(lambda: host.get("deliveries")[0]["attempts"])
        host.reload(merge_delay=600, longest_wait=600)
        host.fund(150).raise_for_status()
        host.set_clock("2026-12-05T12:00Z")
        assert host.latest()["version"] == 2
        eventually(lambda: {each["state"] for each in host.get("deliveries")} == {"delivered"})
