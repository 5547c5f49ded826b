"""A portfolio's state: read, written, and kept parsed in between.

Parsing costs far more than reading, above all for thousands of signals. Each write gives the state
a new random stamp, so what was kept before another process's write, or during a transaction that
was rolled back, is never mistaken for what is stored.
"""

import secrets
import threading
from dataclasses import dataclass, replace

from sqlmodel import Session, col, select

from planner.portfolio import SECTIONS, Commitment, DatedRun, Memory, Portfolio, State, with_signals
from planner.store import feeds
from planner.store.tables import CommitmentRow, Document, InputsRow, PortfolioRow

_PORTFOLIOS_KEPT = 64


@dataclass(frozen=True)
class _Parsed:
    stamp: str
    signals_stamp: str
    state: State


class _Recent:
    def __init__(self) -> None:
        self._by_portfolio: dict[int, _Parsed] = {}
        self._lock = threading.Lock()

    def get(self, stored: InputsRow) -> _Parsed | None:
        with self._lock:
            return self._by_portfolio.get(stored.portfolio_id)

    def keep(self, stored: InputsRow, state: State) -> State:
        parsed = _Parsed(stored.stamp, stored.signals_stamp, state)
        with self._lock:
            self._by_portfolio.pop(stored.portfolio_id, None)
            self._by_portfolio[stored.portfolio_id] = parsed
            if len(self._by_portfolio) > _PORTFOLIOS_KEPT:
                del self._by_portfolio[next(iter(self._by_portfolio))]
        return state


_recent = _Recent()


def new_stamp() -> str:
    return secrets.token_hex(12)


def load(session: Session, stored: InputsRow, row: PortfolioRow) -> State:
    known = _recent.get(stored)
    if known and known.stamp == stored.stamp:
        return known.state
    query = select(CommitmentRow.document).where(CommitmentRow.portfolio_id == row.id)
    documents = session.exec(query.order_by(col(CommitmentRow.position)))
    state = State(
        Portfolio.model_validate(stored.portfolio),
        tuple(map(Commitment.model_validate, documents)),
        tuple(map(DatedRun.model_validate, stored.approvals)),
        Memory.model_validate(stored.memory),
    )
    if not known or known.signals_stamp != stored.signals_stamp:
        state = with_signals(state, feeds.signals(session, row))
    elif known.state.portfolio.signal_rule != state.portfolio.signal_rule:
        state = with_signals(state, known.state.signals)
    else:
        state = replace(state, signals=known.state.signals, factors=known.state.factors)
    return _recent.keep(stored, state)


def save(session: Session, stored: InputsRow, row: PortfolioRow, old: State, new: State) -> None:
    """Write the parts that differ. A commitment keeps its position, and is never removed."""
    kept = [commitment.id for commitment in new.commitments[: len(old.commitments)]]
    if kept != [commitment.id for commitment in old.commitments]:
        raise ValueError("commitments can only be added or replaced")
    if new.portfolio is not old.portfolio:
        stored.portfolio = document_of(new.portfolio, old.portfolio, stored.portfolio)
    stored.approvals = [approval.to_document() for approval in new.approvals]
    if new.memory is not old.memory:
        stored.memory = new.memory.to_document()
    if new.signals is not old.signals:
        feeds.save_signals(session, row, old.signals, new.signals)
        stored.signals_stamp = new_stamp()
    if new.commitments is not old.commitments:
        _save_commitments(session, row, old, new)
    stored.stamp = new_stamp()
    _recent.keep(stored, new)


def document_of(new: Portfolio, old: Portfolio, old_document: Document) -> Document:
    """`new.to_document()`, without writing out again the items that it shares with `old`."""
    document = new.model_dump(mode="json", exclude_unset=True, exclude=set[str](SECTIONS))
    for section in SECTIONS:
        if section in new.model_fields_set:
            shared = map(id, getattr(old, section))
            written = dict(zip(shared, old_document.get(section, ()), strict=True))
            items = getattr(new, section)
            document[section] = [written.get(id(item)) or item.to_document() for item in items]
    return document


def _save_commitments(session: Session, row: PortfolioRow, old: State, new: State) -> None:
    for position, commitment in enumerate(new.commitments):
        if position >= len(old.commitments) or commitment != old.commitments[position]:
            document = commitment.to_document()
            session.merge(
                CommitmentRow(
                    portfolio_id=row.id, position=position, id=commitment.id, document=document
                )
            )
