"""The keys that a spreadsheet's column can be read as, in the forms' words."""

from typing import cast

from planner.spreadsheets.columns import COLUMNS, Subject
from planner.spreadsheets.importer.options import IGNORE

KIND_LABELS = {
    "measures": "Measures: projects, controls",
    "threats": "Threats: a risk register",
    "budget": "Budget: money that arrives",
    "shares": "Shares of threats that measures stop",
    "resources": "Teams and their capacity",
    "settings": "Settings",
    "scale": "A scale for ratings",
    IGNORE: "Nothing: leave it out",
}

_OWN = {
    IGNORE: "Leave it out",
    "measure": "The measure's name",
    "threat": "The threat's name",
    "measure.id": "The measure's id",
    "threat.id": "The threat's id",
    "status": "The measure's status",
    "measure.status": "The measure's status",
    "threat.status": "The risk's status",
    "loss": "Loss of one event",
    "starter": "",
    "label": "",
}
_SUMMED = ("build_cost", "run_cost", "loss", "amount")
_SUBJECTS: dict[str | None, tuple[str, ...]] = {
    "threats": ("threat", "share", "measure"),
    "budget": ("budget",),
    "resources": ("resource",),
    "settings": ("setting",),
}


def _labels(subjects: tuple[str, ...]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for subject in subjects:
        keys = COLUMNS[cast(Subject, subject)]
        if subject in ("measure", "threat"):
            labels[subject] = _OWN[subject]
        for name, key in keys.items():
            outer = keys.get(name.partition(".")[0], key)
            ends = outer is not key and outer.ranged and "," not in key.label and not key.in_form
            label = f"{outer.label}, {key.label.lower()}" if ends else key.label
            name = "threat.status" if (subject, name) == ("threat", "status") else name
            if key.kind != "record" and _OWN.get(name, label):
                labels.setdefault(name, _OWN.get(name, label))
    return labels


_ALL = _labels(tuple(COLUMNS)) | _OWN


def key_label(said: str, meaning: str = "") -> str:
    """Of a key with any unit, such as `frequency (%)`."""
    key, bracket, unit = said.partition(" (")
    why = f", {meaning}" if meaning.startswith(("if ", "for ")) else ""
    name = _ALL.get(key.removeprefix("+")) or key
    return f"{name}{', added up' * key.startswith('+')}{bracket}{unit}{why}"


def key_options(kind: str | None, *present: str | None) -> dict[str, str]:
    subjects = _SUBJECTS.get(kind, ("measure", "share", "threat")) + ("budget",) * (kind is None)
    own = _labels((*subjects, "item") if kind not in ("resources", "settings") else subjects)
    added = {f"+{key}": key_label(f"+{key}") for key in _SUMMED if key in own}
    return {IGNORE: _OWN[IGNORE]} | {key: key_label(key) for key in present if key} | own | added
