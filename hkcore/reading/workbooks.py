"""Unpack archives and workbooks within the limits, and read a sheet through python-calamine."""

import gzip
import io
import re
import zipfile
from typing import Any

from .cells import as_cell, fold, is_word
from .options import Key, Options
from .table import (
    MAX_BYTES,
    MAX_CELLS,
    MAX_TITLE_ROWS,
    SAMPLED_ROWS,
    TOO_MANY_CELLS,
    Row,
    check_size,
    damage_explained,
    listing,
    quote,
)

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
WORKBOOK = (ZIP, b"\xd0\xcf\x11\xe0")  # how .xlsx and .ods files begin, and how .xls files do
WORKBOOK_PARTS = {"xl/workbook.xml", "content.xml"}  # of .xlsx, and of .ods
NOT_DATA = re.compile(r"__MACOSX/.*|.*(/|\.DS_Store)")  # folders, and what macOS adds to a zip


def unwrap(data: bytes) -> bytes:
    """The one file in a .gz or .zip archive. Any other file is returned as it is."""
    check_size(len(data))
    if data.startswith(GZIP):
        with damage_explained("gzip archive"), gzip.open(io.BytesIO(data)) as file:
            data = file.read(MAX_BYTES + 1)
        check_size(len(data), "unpacks to")
    return _unzip(data) if data.startswith(ZIP) else data


def _unzip(data: bytes) -> bytes:
    """The archive's one file, or a workbook whose parts have been measured and stored unpacked."""
    with damage_explained("workbook or zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    check_size(sum(member.file_size for member in archive.infolist()), "unpacks to")
    with damage_explained("workbook or zip archive"), archive:
        # Reading no more than the stated size also bounds a member that understates it.
        parts = {m.filename: archive.open(m).read(m.file_size) for m in archive.infolist()}
    files = [part for name, part in parts.items() if not NOT_DATA.fullmatch(name)]
    if len(files) == 1:
        return unwrap(files[0])
    if not WORKBOOK_PARTS & parts.keys():
        raise ValueError(
            "this zip archive is neither one data file nor a workbook in .xlsx or .ods: unpack it "
            "and read the file that you need, or save it as CSV"
        )
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return stored.getvalue()


def sheet_names(data: bytes) -> list[str]:
    """The sheets of a workbook, in order. Other files have none."""
    data = unwrap(data)
    return _open(data).sheet_names if data.startswith(WORKBOOK) else []


def sheet_rows(data: bytes, options: Options, doubts: list[str]) -> list[Row]:
    """The rows of the sheet that was asked for, or of the only one that can hold the opinions."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    book = _open(data)
    if options.sheet is not None:
        return _rows(book, find_sheet(book.sheet_names, options.sheet))
    tops = {
        sheet.name: _rows(book, sheet.name, SAMPLED_ROWS)
        for sheet in book.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet
    }
    filled = [name for name, rows in tops.items() if rows]
    if len(filled) == 1:
        return _rows(book, filled[0])
    found = [name for name in filled if _may_hold_opinions(tops[name], options.name)]
    choices = listing(map(quote, filled or book.sheet_names))
    if len(found) != 1:
        cause = "several possible sheets" if filled else "no numbers found in a visible sheet"
        raise ValueError(f"{cause}: pass sheet= with one of {choices}")
    doubts.append(f"took sheet {quote(found[0])}: pass sheet= to choose from {choices}")
    return _rows(book, found[0])


def find_sheet(names: list[str], key: Key) -> str:
    """The sheet with this name or index."""
    for name in names:
        if isinstance(key, str) and fold(name) == fold(key):
            return name
    if str(key).isdecimal() and int(key) < len(names):
        return names[int(key)]
    raise ValueError(f"sheet={key!r} not found: pass one of {listing(map(quote, names))}")


def _may_hold_opinions(rows: list[Row], name: str | None) -> bool:
    if name and is_word(name):
        return any(row.has_name(name) for row in rows[:MAX_TITLE_ROWS])
    return any(row.has_number() for row in rows)


def _rows(book: Any, name: str, limit: int | None = None) -> list[Row]:
    """The rows that are not empty, numbered as in the sheet, and starting at its column A."""
    with damage_explained("workbook"):
        sheet = book.get_sheet_by_name(name)
    if sheet.start is None:
        return []
    if (cells := (sheet.end[0] + 1) * (sheet.end[1] + 1)) > MAX_CELLS:
        raise ValueError(f"spans {cells:,} cells, {TOO_MANY_CELLS}")
    with damage_explained("workbook"):
        grid = sheet.to_python(skip_empty_area=False, nrows=limit and sheet.start[0] + limit)
    rows: list[Row] = []
    among_answers = False
    for number, values in enumerate(grid, 1):
        row = Row(number, tuple(map(as_cell, values)))
        # In a sheet of one column, an empty cell or a failed formula is a missing answer.
        if any(row.cells) or (among_answers and sheet.width == 1):
            rows.append(row)
            among_answers = among_answers or row.has_number()
    return rows


def _open(data: bytes) -> Any:
    from python_calamine import CalamineWorkbook

    with damage_explained("workbook"):
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
