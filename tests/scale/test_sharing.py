"""Two sets of the daemon's parts on one store, stepped by hand."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress

import pytest

from planner.config import Poll
from planner.daemon.feed_poller import Poller
from planner.daemon.scheduler import Scheduler
from planner.runtime.cron import Cron
from planner.service import transactions
from planner.service.portfolios import delete_item, get_portfolio
from planner.service.signals import receive
from planner.store import portfolios, states
from tests.feeds.samples import WATCHFUL, catalog, flaw, read
from tests.support.daemon import Stepped, actions

on_postgresql = pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)


@pytest.fixture
def pair(database_url):
    with closing(Stepped(database_url)) as one, closing(Stepped(database_url)) as other:
        one.put()
        one.settle()
        other.wait(1)
        yield one, other


@on_postgresql
@pytest.mark.parametrize(
    ("moment", "expected"),
    [
        ("2027-01-01T00:00+02:00", ["interval.began", "measure.committed"]),
        ("2026-12-15T06:00Z", ["replan.scheduled"]),
    ],
)
def test_a_boundary_or_a_cron_time_that_all_see_at_once_counts_once(pair, moment, expected):
    together = threading.Barrier(4)

    def look(daemon):
        daemon.go_to(moment)
        together.wait()
        Scheduler(daemon.transactions, Cron("0 6 * * *")).look()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(look, pair * 2))
    assert actions(pair[0])[1:] == expected


def test_a_clock_that_lags_by_seconds_reopens_no_interval_and_asks_for_no_solve(pair):
    ahead, behind = pair
    scheduler = Scheduler(behind.transactions, Cron("0 6 * * *"))
    ahead.go_to("2027-01-01T00:00:01+02:00")
    behind.go_to("2026-12-31T23:59:57+02:00")
    ahead.fund(140)
    behind.fund(150)
    ahead.settle()
    scheduler.look()
    behind.wait(3)
    scheduler.look()
    assert actions(ahead)[1:] == ["interval.began", "measure.committed", *["budget.changed"] * 2]
    assert not ahead.latest()["stale"]


@on_postgresql
def test_a_feed_is_fetched_by_one_replica_while_the_other_stands_by(pair, tmp_path, monkeypatch):
    (file := tmp_path / "kev.json").write_bytes(catalog(flaw(7000)))
    first, second = (Poller(daemon.transactions, Poll(source="kev", file=file)) for daemon in pair)
    fetches, fetch = [], Poller._get

    def overlapping(poller, *arguments):
        fetches.append(poller)
        if poller is first:
            second.run_due()
        return fetch(poller, *arguments)

    monkeypatch.setattr(Poller, "_get", overlapping)
    first.run_due()
    second.run_due()
    assert fetches == [first]
    assert pair[1].metric("feed_entries", portfolio="team", feed="kev") == 1


@on_postgresql
def test_a_portfolio_whose_row_stays_locked_holds_up_no_other(pair, database_url, monkeypatch):
    holder, _ = pair
    holder.put(name="other")
    holder.go_to("2026-12-14T00:00Z")
    holder.fund(150)  # So it has waited longest.
    monkeypatch.setattr("planner.store.database._BRIEF_SECONDS", 0.1)
    with closing(Stepped(database_url)) as daemon, holder.transactions.writing("team"):
        daemon.wait(5)
        daemon.settle()
        daemon.go_to("2027-01-01T00:00+02:00")
        Scheduler(daemon.transactions, None).look()
        assert daemon.commitments("other") == [("keys", "2027-01-01")]


@on_postgresql
def test_many_leases_share_one_connection_and_each_is_given_back_alone(pair):
    one, other = (daemon.transactions for daemon in pair)

    def is_free(subject):
        with other.lease(subject) as lease:
            return lease is not None

    with one.lease("long") as long:
        with ExitStack() as held:
            assert all(held.enter_context(one.lease(f"send {number}")) for number in range(50))
            assert (one.database.engine.pool.checkedout(), is_free("send 7")) == (1, False)
        assert (is_free("send 7"), is_free("long"), long.is_held()) == (True, False, True)
    assert (one.database.engine.pool.checkedout(), is_free("long")) == (0, True)


def state_of(daemon):
    with daemon.transactions.reading("team") as (session, row):
        state = portfolios.load_state(session, row)
    today = daemon.clock().date()
    factors = {threat: factor.on(today) for threat, factor in state.factors.items()}
    return state.portfolio.to_document(), *vars(state).values(), factors


def test_a_kept_state_is_always_the_stored_one(pair, monkeypatch):
    """The two stand for processes, so each gets a cache of its own."""
    one, other = pair
    caches = {daemon: states._Recent() for daemon in pair}

    def fail_after_saving():
        with suppress(ZeroDivisionError), one.transactions.writing("team") as transaction:
            transaction.update(portfolio=transaction.state.portfolio.but(budget=()), signals={})
            raise ZeroDivisionError

    for writer, write in [
        (one, lambda: one.put(WATCHFUL)),
        (
            other,
            lambda: receive(other.transactions, "team", read("kev", catalog(flaw(1))), "x"),
        ),
        (one, lambda: one.fund(5000)),
        (other, lambda: other.put(WATCHFUL, signal_rule={"cap": 1.01})),
        (one, one.settle),
        (one, fail_after_saving),
        (other, lambda: other.go_to("2027-01-02T00:00Z") or other.fund(9000)),
        (
            other,
            lambda: delete_item(other.transactions, "team", "budget", "second", "x"),
        ),
    ]:
        monkeypatch.setattr(states, "_recent", caches[writer])
        write()
        seen = []
        for cache in (*caches.values(), states._Recent()):
            monkeypatch.setattr(states, "_recent", cache)
            document, *parts, _, signals, factors = state_of(one)
            seen.append((parts, signals, factors))
            assert document == get_portfolio(one.transactions, "team")
        assert seen[0] == seen[1] == seen[2]
    assert one.commitments()
    assert signals


def test_an_edit_reads_no_signals(pair, monkeypatch):
    one, _ = pair
    one.put(WATCHFUL)
    receive(one.transactions, "team", read("kev", catalog(flaw(1))), "olha")
    monkeypatch.setattr(transactions.states.feeds, "signals", lambda *_: 1 / 0)
    one.fund(5000)
    one.settle()
    assert one.latest()["signals"][0]["threat"] == "intrusion"
