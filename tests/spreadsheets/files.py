"""Spreadsheets for tests, and what importing them gives."""

import io

import openpyxl
import pytest

from planner.errors import InputError
from planner.portfolio import parse_portfolio
from planner.spreadsheets import SheetFile, import_sheets, parse_options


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


def imported(*contents, base=None, **options):
    files = [
        SheetFile("abcd"[number], content.encode() if isinstance(content, str) else content)
        for number, content in enumerate(contents)
    ]
    portfolio = None if base is None else parse_portfolio(base)
    return import_sheets(files, parse_options(options), portfolio)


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
