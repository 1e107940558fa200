"""A table as the text of a CSV file, with nothing left out and nothing for a spreadsheet to run."""

import re
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

FLOAT = "%.10g"  # the last digits of a float differ between processors
NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?", re.ASCII)

Table: TypeAlias = pd.DataFrame | pd.Series | Iterable[object]


def as_csv(table: Table) -> str:
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"table must be a DataFrame, or columns or rows that make one ({error}): "
            "numbers_in(figure) returns the plotted numbers"
        ) from None
    for level in reversed(range(frame.index.nlevels)):
        if len(frame) and _says_something(frame.index.get_level_values(level), frame):
            frame = frame.reset_index(level, allow_duplicates=True)
    frame = frame.map(_whole).map(_inert).rename(columns=_inert)
    return frame.to_csv(index=False, float_format=FLOAT, lineterminator="\n")


def _says_something(index: pd.Index, frame: pd.DataFrame) -> bool:
    """Whether an index neither repeats a column nor just counts rows from 0, in any order."""
    if index.name is None:
        return set(index) != set(range(index.nunique())) or index.dtype.kind in "fb"
    columns = (column for name, column in frame.items() if name == index.name)
    return not any(index.equals(pd.Index(column)) for column in columns)


def _whole(cell: Any) -> Any:
    """A cell's arrays as plain lists and dictionaries, which are printed with no `...`."""
    if isinstance(cell, pd.Series) and not cell.index.is_unique:
        return _item([*cell.items()])
    if isinstance(cell, np.ndarray | pd.Index):
        return _item(cell.tolist())
    if isinstance(cell, dict | pd.Series | pd.DataFrame):
        return {key: _item(value) for key, value in cell.items()}
    if isinstance(cell, list | tuple):
        return (list if isinstance(cell, list) else tuple)(map(_item, cell))
    return cell


def _item(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return float(FLOAT % value) if isinstance(value, float) else _whole(value)


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    runs = isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if runs and not NUMBER.fullmatch(cell) else cell
