"""Tell a file's format from its first bytes, whatever its name, and read it into a table."""

import codecs
import io
import re
import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..inputs import Array
from .cells import as_cell
from .headers import tabulate
from .options import Options
from .table import MAX_BYTES, Table, check_size, damage_explained
from .text import as_text, decode, split_rows
from .workbooks import WORKBOOK, sheet_rows, unwrap

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")  # from Stata 13 on, and before
STATA_IN_UTF8 = re.compile(rb"<stata_dta><header><release>(?!117)")  # from Stata 14 on
SPSS_DATE = re.compile(r"[AEJS]?DATE|D?TIME|YMDHMS")  # how a variable's format begins
SPSS = (b"$FL2", b"$FL3")  # .sav and .zsav
FOREIGN = {
    b"RDX3\n": "an R data file",
    b"X\n\0\0": "an R data file",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    b"PAR1\x15": "a Parquet file",
    b"HEADER RECORD*******": "a SAS transport file",
    bytes(12) + b"\xc2\xea\x81\x60": "a SAS file",
}


def read_table(data: bytes, options: Options, doubts: list[str]) -> Table:
    """The table in a file of any format that we read."""
    data = unwrap(data)
    if data.startswith(WORKBOOK):
        return tabulate(sheet_rows(data, options, doubts), "", options, doubts)
    if options.sheet is not None:
        raise ValueError(f"this is not a workbook, so it has no sheet={options.sheet!r}: omit it")
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _npy_table(data)
    if STATA.match(data):
        return _stata_table(data, options.encoding, doubts)
    if data.startswith(SPSS):
        return _spss_table(data, options.encoding)
    for signature, kind in FOREIGN.items():
        if data.startswith(signature):
            raise ValueError(f"this is {kind}, which cannot be read: save the opinions as CSV")
    rows, separator = split_rows(decode(data, options.encoding), options.decimal, doubts)
    return tabulate(rows, separator, options, doubts)


def _npy_table(data: bytes) -> Table:
    with damage_explained(".npy file holds pickled objects, which are never loaded, or"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(
            f"holds {array.dtype} of shape {array.shape}: save a 1-D array of real numbers"
        )
    columns = array.reshape(len(array), -1).T
    narrow = array.dtype.kind == "f" and array.itemsize < 8  # kept, to show how it was rounded

    def cells(index: int) -> Array:
        infinite = np.flatnonzero(np.isinf(columns[index]))
        if infinite.size:
            raise ValueError(f"index {infinite[0]} is not finite: correct it or make it NaN")
        return columns[index].astype(array.dtype.type if narrow else float)

    return Table([""] * len(columns), cells)


def _stata_table(data: bytes, encoding: str | None, doubts: list[str]) -> Table:
    from pandas.io.stata import StataReader

    def read(dates: bool) -> Any:
        with StataReader(io.BytesIO(data), convert_categoricals=False) as reader:
            frame = reader.read(convert_dates=dates)
            return frame, reader.variable_labels(), reader.value_labels(), reader

    with damage_explained("Stata file"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")  # a UnicodeWarning says that pandas fell back on Latin-1
        try:
            frame, questions, label_sets, reader = read(dates=True)
        except (OverflowError, ValueError):
            frame, questions, label_sets, reader = read(dates=False)
            doubts.append("a date is out of range, so any column of dates counts as numbers")
    doubts += {str(warning.message) for warning in caught if warning.category is UserWarning}
    as_latin_1 = not STATA_IN_UTF8.match(data) or UnicodeWarning in (w.category for w in caught)
    # The public way to a variable's labels, convert_categoricals, fails if two codes share one.
    set_names = getattr(reader, "_lbllist", [])
    if label_sets and not set_names:
        doubts.append("this pandas hides the value labels: look up the codes for no answer")
    labels = dict(zip(frame, map(label_sets.get, set_names), strict=False))
    return _frame_table(frame, questions, labels, as_latin_1, encoding)


def _spss_table(data: bytes, encoding: str | None) -> Table:
    try:
        import pyreadstat
    except ImportError:
        raise ValueError(
            "SPSS files need a library: pip install pyreadstat (the extra spss), or save as CSV"
        ) from None

    as_latin_1 = False
    with suppress(LookupError):  # the library knows encodings by other names than Python does
        as_latin_1 = bool(encoding and codecs.lookup(encoding))
    read = partial(pyreadstat.read_sav, encoding="ISO-8859-1" if as_latin_1 else encoding)
    with damage_explained("SPSS file"):
        _, about = read(io.BytesIO(data), metadataonly=True)
        # At its most compact, a .sav file has one byte for every eight in memory.
        row_size = sum(max(1, width // 8) for width in about.variable_storage_width.values())
        rows = about.number_rows or 0
        if rows * row_size <= MAX_BYTES:
            limit = MAX_BYTES // row_size + 1  # for a file that does not count its rows
            frame, about = read(io.BytesIO(data), row_limit=limit, disable_datetime_conversion=True)
            rows = len(frame)
    check_size(rows * row_size, "unpacks to")
    for name, written_as in about.original_variable_types.items():
        if SPSS_DATE.match(written_as or ""):
            frame[name] = frame[name].map("a date or time, {:.0f} s".format, na_action="ignore")
    questions, labels = about.column_names_to_labels, about.variable_value_labels
    return _frame_table(frame, questions, labels, as_latin_1, encoding)


def _frame_table(frame: Any, questions: Any, labels: Any, as_latin_1: bool, encoding: Any) -> Table:
    """Stata or SPSS variables, in which the library has put NaN for declared missing values.

    Text that it has read `as_latin_1` still shows the file's bytes, and is decoded here.
    """

    def cell(value: Any) -> str:
        if as_latin_1 and isinstance(value, str):
            with suppress(UnicodeEncodeError):  # this text was UTF-8, unlike some other
                value = as_text(value.encode("latin-1"), encoding, "replace")
        return as_cell(value)

    def cells(index: int) -> list[str]:
        positions, distinct = frame.iloc[:, index].factorize()
        texts = [*map(cell, distinct.to_numpy()), ""]  # a missing value has position -1
        return [texts[position] for position in positions.tolist()]

    subtitles, value_labels = {}, {}
    for i, name in enumerate(frame):
        subtitles[i] = cell(questions.get(name) or "")
        value_labels[i] = {cell(k): cell(v) for k, v in (labels.get(name) or {}).items()}
    return Table(list(map(cell, frame)), cells, subtitles, value_labels)
