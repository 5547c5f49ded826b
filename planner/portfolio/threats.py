"""A threat: how often it strikes, and what it costs. Money is in cents."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from planner.parsing import Identifier
from planner.parsing.fields import MAX_AMOUNT
from planner.portfolio.estimates import (
    Loss,
    LossThreePoint,
    NumberEstimate,
    mean_cents,
    mean_number,
)
from planner.portfolio.items import Estimated, Label, Names
from planner.portfolio.keys import About
from planner.portfolio.record import AnyCase, Written

_SIZE = "How often, and how bad"  # A heading of the form.
_LINES = "One on each line."

LibraryThreat = Literal[
    "ransomware", "account-takeover", "payment-fraud", "exploit", "data-breach", "supplier",
    "insider", "outage",
]  # fmt: skip


class Watch(Written):
    """What in the threat feeds concerns a threat."""

    vendors: Annotated[Names, About("Vendors", _LINES)] = ()
    products: Annotated[Names, About("Products", _LINES)] = ()
    cves: Annotated[Names, About("CVEs", _LINES)] = ()
    labels: Annotated[
        Mapping[Identifier, Label], About("Alert labels", "Such as severity = critical.")
    ] = {}


class Threat(Estimated):
    frequency: Annotated[
        NumberEstimate, About("Frequency", "0.1 is once in ten years.", _SIZE, yearly=True)
    ]
    loss: Annotated[Loss, About("Loss", "Of one event, on average.", _SIZE)]
    watch: Annotated[Watch | None, About("What to watch in the feeds")] = None
    resembles: Annotated[
        LibraryThreat | None, AnyCase, About("Resembles, in the library", in_form=False)
    ] = None

    @model_validator(mode="before")
    @classmethod
    def _without_signals(cls, given: Any) -> Any:
        """The API adds `signals` to a threat, which must still be good to send back."""
        if cls is Threat and isinstance(given, dict) and isinstance(given.get("signals"), list):
            return {key: value for key, value in given.items() if key != "signals"}
        return given

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        # The capped mean of three points takes SciPy, which reading a portfolio must not wait for.
        loss = self.loss.but(cap=None) if isinstance(self.loss, LossThreePoint) else self.loss
        if round(self.mean_frequency * mean_cents(loss)) > MAX_AMOUNT * 100:
            raise ValueError(f"frequency × mean loss must be at most {MAX_AMOUNT:,} a year")
        return self

    @property
    def mean_frequency(self) -> int | Fraction:
        return mean_number(self.frequency)

    @property
    def mean_loss(self) -> int:
        return mean_cents(self.loss)

    @property
    def yearly_loss(self) -> int:
        return round(self.mean_frequency * self.mean_loss)
