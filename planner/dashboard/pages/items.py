"""The form that edits or tries a budget line, a threat or a measure."""

import re
from functools import partial
from itertools import count

from starlette.responses import Response

from planner.config.roles import Role
from planner.dashboard.forms import portfolio_fields, starter_marks
from planner.dashboard.forms.form import Form
from planner.dashboard.http.request import PageRequest, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.budget import opening_question
from planner.dashboard.pages.plans import approved_runs
from planner.dashboard.pages.questions import ask, tried_item
from planner.dashboard.pages.saving import as_read
from planner.errors import Fault, InputError, NotFoundError
from planner.portfolio import SECTIONS, Section
from planner.service import changes, portfolios
from planner.service.portfolios import find_item
from planner.service.preconditions import etag
from planner.store.tables import Document

pages = Pages()


class _Editor:
    """One item's form. Without an id in the address, the item is new."""

    def __init__(self, section: Section, request: PageRequest) -> None:
        self.section = section
        self.request = request
        self.id = request.query("id") or None
        self.stored = find_item(request.portfolio, section, self.id) if self.id else None
        self.form = Form("item", request.item_fields(section, self.id))

    def page(self) -> Response:
        noun = portfolio_fields.NOUNS[self.section]
        context = {"section": self.section, "noun": noun, "id": self.id, "item": self.stored}
        past = opening_question(self.request) if self.section == "budget" else None
        return self.request.render(
            "item.html", form=self.form, past=past, reserved=self._reserved(), **context
        )

    def _reserved(self) -> str | None:
        """What of this item an editor must leave to an approver."""
        request = self.request
        if request.role is not Role.EDITOR or self.section != "measures" or not self.stored:
            return None
        if any(measure == self.id for measure, _ in approved_runs(request) or ()):
            return "A run of it is approved, so only an approver may change more than its notes."
        if self.stored.get("status") == "active":
            return "It is in place, so only an approver may delete it or change its cost to run."
        return None

    def receive(self) -> str:
        """Returns the item's id."""
        typed = self.form.receive(self.request.posted.texts).typed
        return self.id or typed["id"] or self._free_id(typed["name"])

    def edited(self, item_id: str) -> Document:
        if self.id is None and find_item(self.request.portfolio, self.section, item_id):
            raise InputError(Fault("id", "is taken; choose another, or leave it empty"))
        return starter_marks.without_kept(self.form.edited(self.stored)) | {"id": item_id}

    def is_overtaken(self) -> bool:
        """If so, the form now holds what the person must see before they can save."""
        if self.form.version == (etag(self.stored) if self.stored else ""):
            return False
        if self.stored:
            self.form.rebase(self.stored, etag(self.stored))
        else:
            self.form.started, self.form.version, self.form.overtaken = {}, "", True
            self.form.other_faults.append("it has been deleted; saving brings it back")
        return True

    def places(self, item_id: str) -> tuple[str, str]:
        return f"{self.section}[{item_id}]", f"{self.section}[1]"

    def _free_id(self, name: str) -> str:
        stem = "-".join(re.findall(r"\w+", name.lower()))[:40] or changes.ITEM_KINDS[self.section]
        ids = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        return next(new for new in ids if new not in self.request.formatter.names[self.section])


def _show(section: Section, request: PageRequest) -> Response:
    editor = _Editor(section, request)
    if editor.stored:
        editor.form.showing(editor.stored, etag(editor.stored))
    elif editor.id:
        raise NotFoundError(
            f"there is no such {portfolio_fields.NOUNS[section]}; it may have been deleted"
        )
    else:
        editor.form.showing({}, "").typed["date"] = str(request.window_start)
    if (tried := tried_item(request, request.query("tried"))) and tried.section == section:
        editor.form.typed = {name: f.text_in(tried.item) for name, f in editor.form.fields.items()}
    return editor.page()


def _save(section: Section, request: PageRequest) -> Response:
    editor = _Editor(section, request)
    item_id = editor.receive()
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching(*editor.places(item_id)):
        item, actor = editor.edited(item_id), request.caller.name
        with as_read(editor.stored) as unchanged:
            portfolios.put_item(
                request.transactions, request.name, section, item_id, item, actor, unchanged
            )
        return redirect(request.url(section, done="saved"))
    return editor.page()


def _delete(section: Section, request: PageRequest) -> Response:
    editor = _Editor(section, request)
    item_id = editor.receive()
    if editor.stored is None:
        return redirect(request.url(section, done="deleted"))
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching(), as_read(editor.stored) as unchanged:
        portfolios.delete_item(
            request.transactions, request.name, section, item_id, request.caller.name, unchanged
        )
        return redirect(request.url(section, done="deleted"))
    return editor.page()


def _try(section: Section, request: PageRequest) -> Response:
    editor = _Editor(section, request)
    item_id = editor.receive()
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching(*editor.places(item_id)):
        if request.text("without"):
            return ask(request, {"kind": "what-if", "delete": {section: [item_id]}})
        return ask(request, {"kind": "what-if", "put": {section: [editor.edited(item_id)]}})
    return editor.page()


def _back_to_form(section: Section, request: PageRequest) -> Response:
    """A refused form stays at the address that it was sent to, which a person may load again."""
    return redirect(request.url(section, "edit", id=request.query("id") or None))


for _section in SECTIONS:
    pages.get(f"/{_section}/edit")(partial(_show, _section))
    pages.post(f"/{_section}/edit")(partial(_save, _section))
    pages.post(f"/{_section}/delete")(partial(_delete, _section))
    pages.post(f"/{_section}/try", "reading")(partial(_try, _section))
    for _action in ("delete", "try"):
        pages.get(f"/{_section}/{_action}")(partial(_back_to_form, _section))
