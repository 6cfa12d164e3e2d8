"""Sheets of xlsx, xls and ods workbooks."""

import io
import re
import zipfile
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from corral.io.faults import damaged, quoted
from corral.io.grid import table_from_grid
from corral.io.limits import LARGEST_FILE, require_memory, too_large
from corral.io.names import known_names, plain
from corral.io.table import Table, plain_cell
from corral.model.errors import InputError
from corral.model.wording import some

CELL_BYTES = 64  # the reader lays out the whole rectangle up to the last filled cell
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})(\d{1,12})"[^<>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')


def read_workbook(data: bytes, name: str, sheet: str | None, likely: Sequence[str], option: str) -> Table:
    """One sheet: that named `sheet`, or else the only one with a table, or else the one with a `likely` name."""
    from python_calamine import CalamineWorkbook

    with damaged(name, "a workbook"):
        if data.startswith(b"PK"):
            _refuse_oversized(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names

    def read(title: str) -> Table:
        with damaged(name, "a workbook"):
            rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        grid = np.array([[plain_cell(cell) for cell in row] for row in rows] or [[""]], dtype=object)
        return table_from_grid(grid, name if len(titles) == 1 else f"{name}, sheet {quoted(title)}")

    chosen = choose_part(titles, sheet, likely, name)
    if chosen is not None:
        return read(chosen)
    tables = {}
    for title in titles:
        with suppress(InputError):
            if len(table := read(title)):
                tables[title] = table
    fitting = [title for title, table in tables.items() if known_names(table.names) >= 2] or list(tables)
    if len(fitting) > 1:
        raise several_parts(fitting, name, option)
    return tables[fitting[0]] if fitting else read(titles[0])


def choose_part(titles: Sequence[str], wanted: str | None, likely: Sequence[str], name: str) -> str | None:
    """The sheet or layer that was asked for, by its name or its number from 1; `None` if there is no telling."""
    if not titles:
        raise InputError(f"{name} is empty.")
    if wanted is None:
        found = [title for title in titles if len(titles) == 1 or plain(title).removesuffix("s") in likely]
        return found[0] if len(found) == 1 else None
    found = [title for title in titles if title == wanted] + [t for t in titles if plain(t) == plain(wanted)]
    found += [title for number, title in enumerate(titles, 1) if str(number) == wanted]
    if not found:
        raise InputError(f"{name} has no sheet {quoted(wanted)}. It has {some(map(quoted, titles), 15)}.")
    return found[0]


def several_parts(titles: Sequence[str], name: str, option: str) -> InputError:
    listing = some(map(quoted, titles), 15)
    return InputError(f"{name} has several tables: {listing}. Choose one, as in {option}={quoted(titles[0])}.")


def _refuse_oversized(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
            raise too_large(name)
        for member in archive.namelist():
            if member == "content.xml" or re.search(r"worksheets/[^/]+\.xml$", member):
                extent = _ods_extent if member == "content.xml" else _xlsx_extent
                rows, columns = extent(archive.read(member))
                what = f"A sheet of {rows:,} rows and {columns:,} columns in {name}"
                require_memory(CELL_BYTES * rows * columns, what, "Delete the stray cells outside the table.")


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    """The last row and the last column with a filled cell."""
    rows, letters = 0, set()
    for match in _XLSX_CELL.finditer(xml):
        rows = max(rows, int(match[2]))
        letters.add(match[1])
    numbers = [sum((char - 64) * 26**power for power, char in enumerate(reversed(word))) for word in letters]
    return rows, max(numbers, default=0)


def _ods_extent(xml: bytes) -> tuple[int, int]:
    """The same for all sheets of an ods file, where one tag may stand for a million rows or cells."""
    rows = columns = row = column = 0
    for match in _ODS_TAG.finditer(xml):
        tag, attributes = match[1], match[2] or b""
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            row = 0
        elif tag == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in attributes:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
