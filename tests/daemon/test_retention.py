from datetime import date, timedelta

import pytest
from sqlmodel import select, update

from planner.daemon.retention import Retention, drop_history
from planner.errors import NotFoundError
from planner.service import changes, commitments, plans, webhooks
from planner.store import retention
from planner.store.tables import AttemptRow, DeliveryRow, PlanRow
from tests.support.daemon import ALL


@pytest.fixture
def daemon(daemon, monkeypatch):
    """Version n is published on day n − 1, up to 8. Three are always kept."""
    monkeypatch.setattr(retention, "VERSIONS_ALWAYS_KEPT", 3)
    monkeypatch.setattr(retention, "_BATCH", 2)
    for number in range(7):
        daemon.wait(86_400)
        daemon.fund(100 if number % 2 else 150)
        daemon.settle()
    return daemon


def versions(daemon):
    return [plan.version for plan in plans.list_plans(daemon.transactions, "team", ALL).items][::-1]


def keep(daemon, days):
    Retention(daemon.transactions, lambda: days).run_due()


def test_the_version_in_force_when_the_period_began_and_all_later_ones_are_kept(daemon):
    keep(daemon, None)
    assert versions(daemon) == [*range(1, 9)]
    keep(daemon, 3)
    assert versions(daemon) == [5, 6, 7, 8]
    with pytest.raises(NotFoundError, match=r"version 4 is past its retention; the oldest .* is 5"):
        plans.get_plan(daemon.transactions, "team", 4)
    with daemon.transactions.database.read() as session:
        details = session.exec(select(PlanRow.detail).order_by(PlanRow.version)).all()
    assert list(map(bool, details)) == [False] * 4 + [True] * 4


def test_commitments_changes_the_last_versions_and_undelivered_messages_always_stay(daemon):
    commitments.commit(daemon.transactions, "team", "keys", date(2027, 1, 1), "olha")
    with daemon.transactions.database.write() as session:
        session.exec(update(DeliveryRow).where(DeliveryRow.id > 2).values(state="delivered"))
        session.exec(update(DeliveryRow).where(DeliveryRow.id == 2).values(state="failed"))
        session.add(AttemptRow(delivery_id=3, at=daemon.clock(), status=204))

    def lasting():
        return (
            changes.list_changes(daemon.transactions, "team", ALL),
            daemon.commitments(),
            daemon.latest(),
        )

    before = lasting()
    drop_history(daemon.transactions, daemon.clock() + timedelta(days=9000))
    assert (lasting(), versions(daemon)) == (before, [6, 7, 8])
    assert [each.id for each in webhooks.list_deliveries(daemon.transactions, ALL, None).items] == [
        9,
        2,
        1,
    ]
    daemon.settle()
    assert versions(daemon) == [6, 7, 8, 9]


def test_a_clock_that_jumps_ahead_makes_nothing_old(daemon):
    keeper = Retention(daemon.transactions, lambda: 30)
    daemon.go_to("2036-01-01T00:00Z")
    keeper.run_due()
    assert versions(daemon) == [*range(1, 9)]
