"""The grid of measures against threats. A large one is shown, and saved, a part at a time."""

from dataclasses import dataclass

from starlette.responses import Response

from planner.dashboard.forms.form import Form, texts_in
from planner.dashboard.forms.share_grid import cell_ids, cell_name, share_grid
from planner.dashboard.http.request import PageRequest, number, redirect
from planner.dashboard.http.routing import Pages
from planner.dashboard.pages.saving import save_edit
from planner.dashboard.presenters.formatter import title
from planner.portfolio import parse_edit
from planner.store.tables import Document

pages = Pages()

_ROWS, _COLUMNS = 50, 10


@dataclass(frozen=True)
class Part:
    """The measures, or the threats, that one page shows."""

    every: list[Document]
    first: int
    size: int

    @property
    def shown(self) -> list[Document]:
        return self.every[self.first : self.first + self.size]


def _parts(request: PageRequest) -> tuple[Part, Part]:
    def part(items: list[Document], key: str, size: int) -> Part:
        first = number(request.query(key) or "0")
        return Part(items, first if first < len(items) else 0, size)

    wanted = request.query("find").strip().casefold()
    measures = [
        measure
        for measure in request.portfolio.get("measures", ())
        if wanted in f"{title(measure)} {measure['id']}".casefold()
        and not (request.query("only") and measure.get("mitigates"))
    ]
    threats = request.portfolio.get("threats", [])
    return part(measures, "row", _ROWS), part(threats, "column", _COLUMNS)


def _by_id(request: PageRequest) -> Document:
    return {measure["id"]: measure for measure in request.portfolio.get("measures", ())}


@pages.get("/shares")
def show(request: PageRequest) -> Response:
    rows, columns = _parts(request)
    form = share_grid(rows.shown, columns.shown).showing(_by_id(request), "")
    return _page(request, form, rows, columns)


def _page(request: PageRequest, form: Form, rows: Part, columns: Part) -> Response:
    place = {key: request.query(key) or None for key in ("find", "only", "row", "column")}
    context = {"rows": rows, "columns": columns, "place": place, "cell_name": cell_name}
    return request.render("shares.html", form=form, **context)


@pages.post("/shares")
def save(request: PageRequest) -> Response:
    stored, (rows, columns) = _by_id(request), _as_seen(request)
    form = share_grid(rows.shown, columns.shown).receive(request.posted.texts)
    # Only a cell that both have changed is a conflict.
    gone = [n for n, was in form.started.items() if n not in form.fields and request.text(n) != was]
    if gone or any(form.fields[n].text_in(stored) != form.started.get(n, "") for n in form.edits):
        form.rebase(stored, "")
        if gone:
            form.other_faults.append("a measure or a threat whose share you changed was deleted")
        return _page(request, form, rows, columns)
    with form.catching():
        changed = [new for id, new in form.edited(stored).items() if new != stored[id]]
        edit = parse_edit({"put": {"measures": changed}})
        save_edit(request, edit)
        return redirect(f"{request.here}{'&' if '?' in request.here else '?'}done=saved")
    return _page(request, form, rows, columns)


def _as_seen(request: PageRequest) -> tuple[Part, Part]:
    """The rows and columns that were posted, though others may since have taken their place."""
    cells = [cell_ids(name) for name in texts_in(request.text("started"))]
    measures, threats = {cell[0] for cell in cells}, {cell[1] for cell in cells}
    rows, columns = (
        [item for item in request.portfolio.get(section, ()) if item["id"] in ids][:most]
        for section, ids, most in (("measures", measures, _ROWS), ("threats", threats, _COLUMNS))
    )
    return Part(rows, 0, _ROWS), Part(columns, 0, _COLUMNS)
