"""Read opinions from users' files, or say why that cannot be done.

Every file takes one path. `formats` reads it into a `table.Table`, by way of `text` or `workbooks`
and then `headers` if it comes as bare rows. `opinions` picks a column, and `answers` turns that
into numbers. Whatever is doubtful on the way is added to a list, `doubts`, and becomes a warning.
"""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, overload

from ..inputs import Array
from .formats import read_table
from .opinions import take_opinions
from .options import Key, Labels, Missing, Options
from .scales import default_gamma, usual_range
from .table import MAX_BYTES

__all__ = [
    "ANES_1996",
    "MAX_BYTES",
    "default_gamma",
    "parse_opinions",
    "read_opinions",
    "usual_range",
    "Options",
]

ANES_1996 = Path(__file__).parent / "data" / "anes96_left_right.csv"
"""Left-right self-placement, from 1 to 7, in the 1996 American National Election Study."""


@overload
def read_opinions(
    path: str | os.PathLike[str],
    column: Key | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Missing = (),
    labels: Labels = None,
    sheet: Key | None = None,
    weights: None = None,
) -> Array: ...
@overload
def read_opinions(
    path: str | os.PathLike[str],
    column: Key | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Missing = (),
    labels: Labels = None,
    sheet: Key | None = None,
    weights: Key,
) -> tuple[Array, Array]: ...
def read_opinions(
    path: str | os.PathLike[str],
    column: Key | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Missing = (),
    labels: Labels = None,
    sheet: Key | None = None,
    weights: Key | None = None,
) -> Array | tuple[Array, Array]:
    """One opinion per agent from a text table, a workbook, or a Stata, SPSS or .npy file.

    Missing answers are left out with a warning. Values that only look like codes for "no answer"
    are kept, with a warning. Anything else that is not a finite number raises `ValueError`.

    Parameters
    ----------
    path : str or path-like
        The file. Its format is told from its contents.
    column : str or int, optional
        A name in any letter case, or an index from 0. Needed if several columns hold numbers.
    decimal, encoding : str, optional
        "." or ",", and a name such as "cp1250". Needed only if the file leaves them in doubt.
    missing : number, str or list
        A number or word that means "no answer", or several.
    labels : dict, optional
        The number for each word, in any letter case: `{"disagree": 1, "agree": 2}`.
    sheet : str or int, optional
        A workbook's sheet, by name or index. Needed if several could hold the opinions.
    weights : str or int, optional
        A column of weights, by name or index.

    Returns
    -------
    ndarray or tuple of ndarray
        The opinions as floats, in the file's order. With `weights`, the pair (opinions, weights),
        with the same rows left out of both.

    Examples
    --------
    >>> read_opinions(ANES_1996)[:5]
    array([7., 3., 2., 3., 5.])
    """
    options = Options(column, decimal, encoding, missing, labels, sheet, weights)
    with doubts_about(str(path)) as doubts:
        return take_opinions(read_table(read_bytes(path), options, doubts), options, doubts)


def parse_opinions(data: bytes, name: str, column: Key | None = None, **options: Any) -> Any:
    """`read_opinions`, with its options, for the contents of a file that messages call `name`."""
    given = Options(column, **options)
    with doubts_about(name) as doubts:
        return take_opinions(read_table(bytes(data), given, doubts), given, doubts)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's contents, or just enough of them to show that it is too large."""
    with Path(path).expanduser().open("rb") as file:
        return file.read(MAX_BYTES + 1)


@contextmanager
def doubts_about(name: str) -> Iterator[list[str]]:
    """A list whose items become warnings, or notes on a refusal. All of them name the file."""
    doubts: list[str] = []
    try:
        yield doubts
    except ValueError as error:
        earlier = "".join(f" (Note also: {doubt})" for doubt in doubts)
        raise ValueError(f"{name}: {error}{earlier}") from None
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}", UserWarning, stacklevel=4)
