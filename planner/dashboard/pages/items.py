"""Budget lines, threats and measures: their lists, and the form that edits or tries one."""

import re
from functools import partial
from itertools import count

from starlette.responses import Response

from planner.dashboard import vocabulary
from planner.dashboard.forms import Form
from planner.dashboard.gate import Pages
from planner.dashboard.pages.plans import latest_picture
from planner.dashboard.pages.questions import ask, tried_item
from planner.dashboard.visit import Visit, redirect
from planner.errors import ConflictError, Fault, InputError, NotFoundError
from planner.portfolio import SECTIONS, Section, Threat
from planner.service import editing, feed_views
from planner.service.editing import Precondition, etag, find_item
from planner.store.tables import Document

pages = Pages()

_ABSENT = Precondition(none_match=frozenset("*"))


@pages.get("/budget")
def list_budget(visit: Visit) -> Response:
    return visit.render("budget.html", picture=latest_picture(visit))


@pages.get("/threats")
def list_threats(visit: Visit) -> Response:
    pressures = {each.threat: each for each in feed_views.pressures(visit.books, visit.name)}
    threats = [Threat.model_validate(item) for item in visit.portfolio.get("threats", ())]
    threats.sort(key=lambda threat: -threat.yearly_loss)
    return visit.render("threats.html", threats=threats, pressures=pressures)


class _Editor:
    """One item's form. Without an id in the address, the item is new."""

    def __init__(self, section: Section, visit: Visit) -> None:
        self.section = section
        self.visit = visit
        self.id = visit.query("id") or None
        self.stored = find_item(visit.portfolio, section, self.id) if self.id else None
        self.form = Form("item", visit.item_fields(section, self.id))

    def page(self) -> Response:
        noun = vocabulary.NOUNS[self.section]
        context = {"section": self.section, "noun": noun, "id": self.id, "item": self.stored}
        return self.visit.render("item.html", form=self.form, **context)

    @property
    def shown(self) -> Document:
        return vocabulary.as_edited(self.section, self.stored or {})

    def receive(self) -> str:
        """Returns the item's id."""
        typed = self.form.receive(self.visit.posted.texts).typed
        return self.id or typed["id"] or self._free_id(typed["name"])

    def edited(self, item_id: str) -> Document:
        if self.id is None and find_item(self.visit.portfolio, self.section, item_id):
            raise InputError(Fault("id", "is taken; choose another, or leave it empty"))
        item = self.form.edited(self.shown) | {"id": item_id}
        if self.section == "threats" and "mean" in item.get("loss", ()) and len(item["loss"]) > 1:
            raise InputError(Fault("loss.mean", "give either this, or a low and a high loss"))
        return item

    def is_overtaken(self) -> bool:
        """If so, the form now holds what the person must see before they can save."""
        if self.form.version == (etag(self.stored) if self.stored else ""):
            return False
        if self.stored:
            self.form.rebase(self.shown, etag(self.stored))
        else:
            self.form.started, self.form.version, self.form.overtaken = {}, "", True
            self.form.other_faults.append("it has been deleted; saving brings it back")
        return True

    def places(self, item_id: str) -> tuple[str, str]:
        return f"{self.section}[{item_id}]", f"{self.section}[1]"

    def _free_id(self, name: str) -> str:
        stem = "-".join(re.findall(r"\w+", name.lower()))[:40] or editing.ITEM_KINDS[self.section]
        ids = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        return next(new for new in ids if new not in self.visit.voice.names[self.section])


def _show(section: Section, visit: Visit) -> Response:
    editor = _Editor(section, visit)
    if editor.stored:
        editor.form.showing(editor.shown, etag(editor.stored))
    elif editor.id:
        raise NotFoundError(
            f"there is no such {vocabulary.NOUNS[section]}; it may have been deleted"
        )
    else:
        opens = visit.calendar.window_start(visit.books.clock())
        editor.form.showing({}, "").typed["date"] = str(opens)
    if (tried := tried_item(visit, visit.query("tried"))) and tried.section == section:
        item = vocabulary.as_edited(section, tried.item)
        editor.form.typed = {name: f.text_in(item) for name, f in editor.form.fields.items()}
    return editor.page()


def _save(section: Section, visit: Visit) -> Response:
    editor = _Editor(section, visit)
    item_id = editor.receive()
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching(*editor.places(item_id)):
        item, version = editor.edited(item_id), editor.form.version
        as_seen = Precondition(frozenset({version})) if version else _ABSENT
        try:
            editing.put_item(
                visit.books, visit.name, section, item_id, item, visit.caller.name, as_seen
            )
        except ConflictError:
            raise ConflictError("someone saved at the same moment; save again") from None
        return redirect(visit.url(section, done="saved"))
    return editor.page()


def _delete(section: Section, visit: Visit) -> Response:
    editor = _Editor(section, visit)
    item_id = editor.receive()
    if editor.stored is None:
        return redirect(visit.url(section, done="deleted"))
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching():
        as_seen = Precondition(frozenset({editor.form.version}))
        editing.delete_item(visit.books, visit.name, section, item_id, visit.caller.name, as_seen)
        return redirect(visit.url(section, done="deleted"))
    return editor.page()


def _try(section: Section, visit: Visit) -> Response:
    editor = _Editor(section, visit)
    item_id = editor.receive()
    if editor.is_overtaken():
        return editor.page()
    with editor.form.catching(*editor.places(item_id)):
        if visit.text("without"):
            return ask(visit, {"kind": "what-if", "delete": {section: [item_id]}})
        return ask(visit, {"kind": "what-if", "put": {section: [editor.edited(item_id)]}})
    return editor.page()


def _back_to_form(section: Section, visit: Visit) -> Response:
    """A refused form stays at the address that it was sent to, which a person may load again."""
    return redirect(visit.url(section, "edit", id=visit.query("id") or None))


for _section in SECTIONS:
    pages.get(f"/{_section}/edit")(partial(_show, _section))
    pages.post(f"/{_section}/edit")(partial(_save, _section))
    pages.post(f"/{_section}/delete")(partial(_delete, _section))
    pages.post(f"/{_section}/try", "reading")(partial(_try, _section))
    for _action in ("delete", "try"):
        pages.get(f"/{_section}/{_action}")(partial(_back_to_form, _section))
