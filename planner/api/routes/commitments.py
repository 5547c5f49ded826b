"""Commitments and approvals."""

from http import HTTPStatus
from typing import Any, Self, TypeVar

from fastapi import APIRouter
from pydantic import AliasChoices, BaseModel, ConfigDict, Field, TypeAdapter, model_validator

from planner.api.bodies import Body
from planner.api.dependencies import Actor, Id, Name, Paging, TheTransactions
from planner.api.openapi import described
from planner.parsing import Identifier, Money, validate
from planner.portfolio import DatedRun, Day, Duration
from planner.portfolio.record import Cost
from planner.reports.commitments import CommittedRun
from planner.service import commitments
from planner.service.commitments import Amendments
from planner.store.tables import Document

router = APIRouter(prefix="/portfolios/{name}", tags=["commitments"])


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid")


class RunRequest(_Request):
    measure: Identifier = Field(validation_alias=AliasChoices("measure", "measure_id"))
    start_date: Day | None = Field(
        None, validation_alias=AliasChoices("start_date", "start", "date")
    )

    @model_validator(mode="before")
    @classmethod
    def _from_schedule(cls, given: Any) -> Any:
        """An entry of a plan's schedule can be sent as it is. Its date counts, not its number."""
        if isinstance(given, dict) and given.get("start_date") is not None:
            return {key: value for key, value in given.items() if key != "start"}
        return given


class CostsRequest(_Request):
    actual_costs: list[Money | None] | None = Field(
        None, description="Replaces all, by interval of the run. null stands for what is expected."
    )
    by_date: dict[Day, Money] | None = Field(
        None, description="Replaces only the intervals that hold these dates."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.actual_costs is None) == (self.by_date is None):
            raise ValueError("give either 'actual_costs' (a list) or 'by_date' (date: amount)")
        return self


class DoneRequest(_Request):
    date: Day | None = Field(None, description="When the work ended; by default today.")
    total_cost: Cost | None = Field(None, description="What building it cost in all.")


class SlipRequest(_Request):
    by: Duration | None = Field(None, description="Delays what has not happened yet.")
    start_date: Day | None = Field(None, description="Moves a run that has not begun.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.by is None) == (self.start_date is None):
            raise ValueError("give either 'by' (such as '1 month') or 'start_date'")
        return self


R = TypeVar("R", bound=_Request)


def _parse(model: type[R], body: Any) -> R:
    return validate(TypeAdapter(model), {} if body is None else body)


@router.get(
    "/commitments", response_model=None, openapi_extra=described(gives=CommittedRun, many=True)
)
def list_commitments(transactions: TheTransactions, name: Name, paging: Paging) -> list[Document]:
    """All that were ever made, oldest first."""
    page = commitments.list_commitments(transactions, name, paging.wanted)
    return paging.reply(page.map(CommittedRun.to_document))


@router.post(
    "/commitments",
    status_code=HTTPStatus.CREATED,
    response_model=None,
    openapi_extra=described(takes=RunRequest, gives=CommittedRun, statuses=(201,)),
)
def commit(transactions: TheTransactions, actor: Actor, name: Name, body: Body) -> Document:
    """Commit a measure, by default in the current interval."""
    run = _parse(RunRequest, body)
    return commitments.commit(transactions, name, run.measure, run.start_date, actor).to_document()


@router.get(
    "/commitments/{id:id}", response_model=None, openapi_extra=described(gives=CommittedRun)
)
def get_commitment(transactions: TheTransactions, name: Name, id: Id) -> Document:
    return commitments.get_commitment(transactions, name, id).to_document()


@router.post(
    "/commitments/{id:id}/costs",
    response_model=None,
    openapi_extra=described(takes=CostsRequest, gives=CommittedRun),
)
def record_costs(
    transactions: TheTransactions, actor: Actor, name: Name, id: Id, body: Body
) -> Document:
    """Record what was really spent, in place of what was expected."""
    given = _parse(CostsRequest, body)
    actual = (given.actual_costs or []) if given.by_date is None else given.by_date
    return Amendments(transactions, name, id, actor).record_costs(actual).to_document()


@router.post(
    "/commitments/{id:id}/slip",
    response_model=None,
    openapi_extra=described(takes=SlipRequest, gives=CommittedRun),
)
def slip(transactions: TheTransactions, actor: Actor, name: Name, id: Id, body: Body) -> Document:
    wanted = _parse(SlipRequest, body)
    amendments = Amendments(transactions, name, id, actor)
    if wanted.by is not None:
        return amendments.slip(wanted.by).to_document()
    assert wanted.start_date is not None
    return amendments.reschedule(wanted.start_date).to_document()


@router.post(
    "/commitments/{id:id}/done",
    response_model=None,
    openapi_extra=described(takes=DoneRequest, gives=CommittedRun),
)
def done(transactions: TheTransactions, actor: Actor, name: Name, id: Id, body: Body) -> Document:
    """The work is finished: it frees the team, settles the build cost and starts to protect."""
    given = _parse(DoneRequest, body)
    amendments = Amendments(transactions, name, id, actor)
    return amendments.finish(given.date, given.total_cost).to_document()


@router.post(
    "/commitments/{id:id}/cancel",
    response_model=None,
    openapi_extra=described(gives=CommittedRun),
)
def cancel(transactions: TheTransactions, actor: Actor, name: Name, id: Id) -> Document:
    """What was spent stays spent."""
    return Amendments(transactions, name, id, actor).cancel().to_document()


@router.get("/approvals", response_model=None, openapi_extra=described(gives=DatedRun, many=True))
def list_approvals(transactions: TheTransactions, name: Name, paging: Paging) -> list[Document]:
    page = commitments.list_approvals(transactions, name, paging.wanted)
    return paging.reply(page.map(DatedRun.to_document))


@router.post(
    "/approvals",
    status_code=HTTPStatus.CREATED,
    response_model=None,
    openapi_extra=described(takes=RunRequest, gives=DatedRun, statuses=(201,)),
)
def approve(transactions: TheTransactions, actor: Actor, name: Name, body: Body) -> Document:
    """Approve a published run, by default the measure's next, for when its interval begins."""
    run = _parse(RunRequest, body)
    return commitments.approve(transactions, name, run.measure, run.start_date, actor).to_document()


@router.delete("/approvals/{measure:id}", status_code=HTTPStatus.NO_CONTENT)
def withdraw_approvals(
    transactions: TheTransactions, actor: Actor, name: Name, measure: Id
) -> None:
    commitments.withdraw_approvals(transactions, name, measure, actor)
