"""The words for how far a measure has come, and for a threat that is over."""

from typing import NamedTuple

from planner.spreadsheets.importer.text.words import by_phrase, folded, phrases


class Status(NamedTuple):
    active: bool
    plannable: bool = True
    remark: str | None = None
    """What a person should know of it."""


_STATUSES = by_phrase(
    {
        "active, in place, implemented, done, complete, completed, deployed, live, operational, "
        "fully implemented, in production, in use, existing, finished": Status(True),
        "candidate, to do, planned, proposed, not started, not implemented, open, new, backlog, "
        "approved, delayed, overdue, scheduled, requested, idea, draft, pending, funded, "
        "under review, in review": Status(False),
        "degraded": Status(True, remark="counts as in place; lower its shares if it stops less"),
        "in progress, started, partial, partially implemented, underway, wip, on track": Status(
            False,
            remark="counts as a candidate at its whole cost; commit it, or give what is left "
            "to pay",
        ),
        "on hold, deprecated, retired, cancelled, canceled, rejected, not applicable, "
        "risk accepted, out of scope, won't do, dropped, withdrawn": Status(
            False, False, "is kept out of plans with max_runs 0; set max_runs to 1 to plan it"
        ),
    }
)
_OF_CONTROLS_ONLY = phrases("in place, implemented, fully implemented, deployed, operational")
_GUESSES = {
    folded(word): meant
    for meant, words in {
        "active": "closed, yes, umgesetzt, erledigt, abgeschlossen, aktiv, terminé, en "
        "place, fait, "
        "implementado, completado, hecho, completato, concluído, gereed, klar, wdrożone, "
        "впроваджено, виконано, внедрено",
        "in progress": "ongoing, in arbeit, in umsetzung, laufend, en cours, en curso, in corso, "
        "em andamento, lopend, pågår, w toku, в процесі, у процесі, в роботі",
        "candidate": "no, geplant, offen, prévu, planifié, à faire, planificado, pendiente, "
        "pianificato, planejado, gepland, planerad, planowane, заплановано",
        "on hold": "deferred, postponed, blocked, accepted, verworfen, zurückgestellt, annulé, "
        "cancelado, скасовано, відкладено",
    }.items()
    for word in words.split(",")
}
_OVER = phrases(
    "closed, retired, resolved, obsolete, archived, inactive, cancelled, canceled, withdrawn, "
    "expired, duplicate, rejected, mitigated, avoided, transferred, not applicable, "
    "geschlossen, erledigt, clos, fermé, cerrado, chiuso, gesloten, закрито"
)
_UNFUNDED = phrases(
    "requested, proposed, pending, rejected, denied, declined, draft, unapproved, not approved, "
    "cancelled, canceled, frozen, on hold, forecast, tentative"
)

CHOICES = {
    "active": "In place",
    "candidate": "A candidate",
    "in progress": "Begun, and still a candidate",
    "on hold": "Kept out of plans",
}


def status_of(word: str) -> Status | None:
    return _STATUSES.get(folded(word[:80]))


def guess_status(word: str) -> str | None:
    return _GUESSES.get(folded(word[:80]))


def may_be_a_risks(word: str) -> bool:
    """Whether it would change what is planned, though it may describe the risk beside it."""
    status = status_of(word)
    telling = status is None or status.active or not status.plannable
    return telling and folded(word) not in _OF_CONTROLS_ONLY


def is_over(word: str) -> bool:
    return folded(word[:80]) in _OVER


def is_unfunded(word: str) -> bool:
    return folded(word[:80]) in _UNFUNDED
