"""The files that commands read and write."""

import os
from pathlib import Path
from typing import Any

import click

from planner.errors import Fault, InputError
from planner.parsing import read_document

_PARTS = ("put", "delete")


def read_edit(path: Path) -> dict[str, Any]:
    """People often leave out its `put`, and would be told only of unknown keys."""
    document = read_document(path)
    if not isinstance(document, dict | None) or (document and document.keys().isdisjoint(_PARTS)):
        cause = "must be a mapping with 'put' or 'delete', such as put: {budget: [{id: grant, …}]}"
        raise InputError(Fault(str(path), cause))
    return document or {}


def write_file(path: Path, content: bytes) -> None:
    """Whole or not at all, since it may take the place of what it was made from."""
    if str(path) == "-":
        click.echo(content, nl=False)
        return
    try:
        if path.exists() and not path.is_file():  # A device or a pipe is not to be replaced.
            path.write_bytes(content)
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_bytes(content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be written: {error.strerror}")) from None
