"""The record of changes in words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from planner.dashboard.forms import portfolio_fields
from planner.dashboard.presenters.formatter import Formatter, dated, day, title
from planner.portfolio import SECTIONS, Section
from planner.reports.actions import wording_of
from planner.service.changes import ITEM_KINDS
from planner.service.portfolios import find_item
from planner.store.tables import Document

SOURCE_NAMES = {
    "kev": "Known exploited vulnerabilities",
    "epss": "EPSS scores",
    "alertmanager": "Alertmanager",
    "surge": "A surge",
}

_SECTIONS = {kind: section for section, kind in ITEM_KINDS.items()}


class Description(NamedTuple):
    text: str
    details: tuple[str, ...] = ()


class ChangeDescriber:
    def __init__(self, portfolio: Document) -> None:
        self._portfolio = portfolio
        self._formatter = Formatter.of(portfolio)

    def change(
        self,
        action: str,
        subject: str | None,
        before: Document | None,
        after: Document | None,
        tense: str = "was",
    ) -> Description:
        kind, _, verb = action.partition(".")
        if wording := wording_of(action).page:
            return Description(wording.format_map(self._facts(kind, subject, after or before)))
        if action == "portfolio.changed":
            fields = portfolio_fields.setting_fields(self._formatter)
            details = portfolio_fields.differences(fields, before, after or {})
            return Description(
                f"The portfolio's setup {tense} changed", tuple(details or [subject or ""])
            )
        if kind == "signal" and subject:
            threat, _, news = subject.partition(": ")
            source = SOURCE_NAMES.get(verb, verb)
            return Description(
                f"{source}: news of {self._formatter.threat(threat)}", (dated(news),)
            )
        if kind in _SECTIONS and verb in ("added", "changed", "deleted"):
            return self._item(_SECTIONS[kind], before, after, tense)
        return Description(" ".join(filter(None, (action, subject))))

    def edit(self, edit: Document) -> Iterator[Description]:
        """What `put` and `delete` would do to the portfolio as it is now."""
        for section in SECTIONS:
            for item in edit.get("put", {}).get(section, ()):
                yield self._item(
                    section, find_item(self._portfolio, section, item["id"]), item, "is"
                )
            for item_id in edit.get("delete", {}).get(section, ()):
                before = find_item(self._portfolio, section, item_id) or {"id": item_id}
                yield self._item(section, before, None, "is")

    def _facts(self, kind: str, subject: str | None, run: Document | None) -> dict[str, str]:
        if kind in ("measure", "approval") and run:
            name = run.get("name") or self._formatter.measure(run["measure"])
            return {"name": name, "start": day(run.get("began_on") or run["start_date"])}
        return {"start": day(subject)} if kind == "interval" else {}

    def _item(
        self, section: Section, before: Document | None, after: Document | None, tense: str
    ) -> Description:
        item = after or before or {"id": ""}
        subject = f"{portfolio_fields.NOUNS[section].capitalize()} “{title(item)}” {tense}"
        if after is None:
            return Description(f"{subject} deleted")
        sides = [side for side in (before, after) if side]
        resources = portfolio_fields.resources_of({"measures": sides})
        fields = portfolio_fields.item_fields(section, self._naming(sides), resources, item["id"])
        details = portfolio_fields.differences(fields, sides[0] if before else None, sides[-1])
        return Description(
            f"{subject} {'changed' if before else 'added'}", tuple(map(dated, details))
        )

    def _naming(self, items: list[Document]) -> Formatter:
        """For just what the items refer to, which the portfolio may not hold yet, or any more."""
        formatter = self._formatter
        threats = (key for item in items for key in item.get("mitigates", ()))
        measures = (
            key for item in items for key in (*item.get("requires", ()), *item.get("excludes", ()))
        )
        names = {
            "threats": {key: formatter.threat(key) for key in threats},
            "measures": {key: formatter.measure(key) for key in measures},
        }
        return replace(formatter, names=names)
