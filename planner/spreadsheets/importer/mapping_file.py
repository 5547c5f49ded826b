"""A mapping as a file: the answers of one import, to be given again with next month's."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from planner.errors import Fault, InputError
from planner.parsing import parse_document
from planner.spreadsheets.importer.options import Options, parse_options

_BEGINNING = re.compile(rb'(?:\xef\xbb\xbf)?(?:\s|#[^\n]*\n|---)*+(?:\{\s*)?"?mapping"?:')
_MOST_BYTES = 2**20


class SheetFile(NamedTuple):
    name: str
    content: bytes

    @property
    def is_mapping(self) -> bool:
        return bool(_BEGINNING.match(self.content[:10_000]))


def with_mappings(files: Sequence[SheetFile], given: Options) -> tuple[list[SheetFile], Options]:
    """The files that hold tables, and the options over what the others say."""
    saved = Options()
    for file in (file for file in files if file.is_mapping):
        try:
            saved = _read(file).over(saved)
        except InputError as error:
            raise error.within(file.name) from None
    return [file for file in files if not file.is_mapping], given.over(saved)


def _read(file: SheetFile) -> Options:
    if len(file.content) > _MOST_BYTES:
        raise InputError(Fault("", "is too large for a mapping"))
    document = parse_document(file.content, file.name)
    if not isinstance(document, dict) or set(document) != {"mapping"}:
        raise InputError(Fault("", "must hold nothing but the key 'mapping'"))
    options = parse_options(document["mapping"] or {})
    if options.replace or options.left is not None:
        raise InputError(Fault("", "replace and left hold for one import, and no mapping has them"))
    return options


def mapping_text(mapping: Mapping[str, Any]) -> str:
    from planner.parsing.yaml_data import dump_yaml  # Loading PyYAML slows every start.

    body = dump_yaml({"mapping": dict(mapping)}, flow=False)
    return f"# How to read a spreadsheet. Import this file together with it.\n{body}"
