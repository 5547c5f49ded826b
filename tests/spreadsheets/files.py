"""Spreadsheets for tests, and what importing them gives."""

import io
from pathlib import Path

import openpyxl
import pytest

from planner.errors import InputError
from planner.portfolio import parse_portfolio
from planner.spreadsheets import SheetFile, import_sheets, parse_options, review_sheets


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _files(contents):
    return [
        SheetFile("abcd"[number], content.encode() if isinstance(content, str) else content)
        for number, content in enumerate(contents)
    ]


def imported(*contents, base=None, **options):
    portfolio = None if base is None else parse_portfolio(base)
    return import_sheets(_files(contents), parse_options(options), portfolio)


def items(section, *contents, **options):
    return imported(*contents, **options).document[section]


def column(key, *contents, **options):
    """One key of every item."""
    document = imported(*contents, **options).document
    return [item.get(key) for s in ("measures", "threats", "budget") for item in document[s]]


def notes(*contents, **options):
    return "\n".join(map(str, imported(*contents, **options).notes))


def faults(*contents, **options):
    with pytest.raises(InputError) as caught:
        imported(*contents, **options)
    return str(caught.value)


def sample(name):
    return (Path(__file__).with_name("samples") / name).read_bytes()


def warnings(*contents, **options):
    return "\n".join(str(note) for note in imported(*contents, **options).notes if note.is_warning)


def questions(*contents, **options):
    """Those that stop the import."""
    review = review_sheets(_files(contents), parse_options(options))
    return [question for question in review.questions if question.required]
