"""The table that every format is read into, how large it may be, and how messages show it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from .cells import fold, is_number, is_quantity
from .options import Key

MAX_BYTES = 50_000_000  # of a file, and of what a compressed file unpacks to
MAX_ROWS = 2_000_000  # of text, where a row of two bytes takes about 200 in memory
MAX_CELLS = 10_000_000  # of a workbook, where even an empty cell takes about 40 bytes
SAMPLED_ROWS = 500  # rows that decide the separator and the header
MAX_TITLE_ROWS = 20  # above a header
MAX_LISTED = 20  # items in one message
MAX_QUOTED = 80  # characters of one cell in a message
SHRINK_ADVICE = "keep only the columns that you need, or take a sample"
TOO_MANY_CELLS = (
    f"over the limit of {MAX_CELLS:,}: delete any cells far from the table, {SHRINK_ADVICE}"
)
COMMENT = "# "  # as np.savetxt begins its header and footer


class Row(NamedTuple):
    """A row of a text file or a sheet."""

    number: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: tuple[str, ...]  # unlike lists, the garbage collector stops visiting these

    def cell(self, index: int) -> str:
        """The cell, which is empty if the row ends before it."""
        return self.cells[index] if index < len(self.cells) else ""

    def filled(self) -> list[int]:
        """The indices of the cells that are not empty."""
        return [i for i, cell in enumerate(self.cells) if cell]

    def is_title_of(self, lower: "Row") -> bool:
        """Whether this row is too short or too empty to name the cells of the lower one."""
        if len(self.cells) < len(lower.cells):
            return True
        return len(self.filled()) < 2 and self.filled() != lower.filled()

    def is_comment(self) -> bool:
        return self.cells[0].startswith(COMMENT)

    def has_number(self) -> bool:
        return any(map(is_number, self.cells))

    def has_quantity(self) -> bool:
        return any(map(is_quantity, self.cells))

    def has_name(self, name: str) -> bool:
        return fold_name(name) in map(fold_name, self.cells)


@dataclass
class Table:
    """Columns of cells, with what the file says about them."""

    names: list[str]  # one for each column, empty where it has none
    cells: Callable[[int], Any]  # the column with this index: text, or floats from a .npy file
    subtitles: Mapping[int, str] = field(default_factory=dict)  # a question, or a part of one
    value_labels: Mapping[int, Mapping[str, str]] = field(default_factory=dict)  # cell to label
    header: Row | None = None
    rows: Sequence[Row] = ()  # only of text and sheets, where people add rows of their own
    separator: str = ""  # between the cells of a text file

    def row_number(self, position: int) -> int:
        """Where the user finds the cell with this position in its column."""
        return self.rows[position].number if self.rows else position + 1

    def holds(self, index: int, test: Callable[[str], bool]) -> bool:
        """Whether any cell of the column passes the test."""
        cells = self.cells(index)
        return any(map(test, set(cells) if isinstance(cells, list) else map(str, cells)))

    def title(self, index: int) -> str:
        """The column's name and subtitle. An unnamed part belongs to the question on its left."""
        name, subtitle = self.names[index], self.subtitles.get(index, "")
        if not subtitle or fold(subtitle) == fold(name):
            return name
        question = next(filter(None, reversed(self.names[: index + 1])), "")
        return f"{question} - {subtitle}" if question else subtitle

    def describe(self, indices: Iterable[int]) -> str:
        """Columns as a message shows them: by index and title."""
        return listing(
            f"{i} ({quote(self.title(i))})" if self.title(i) else str(i) for i in indices
        )

    def named(self, name: str) -> list[int]:
        """The columns with this name or, failing that, this title or subtitle."""
        wanted = fold_name(name)
        by_name = [i for i, own in enumerate(self.names) if fold_name(own) == wanted]
        return by_name or [
            i
            for i, subtitle in self.subtitles.items()
            if wanted in (fold_name(subtitle), fold_name(self.title(i)))
        ]

    def find(self, key: Key, option: str) -> int:
        """The index of the column that `option` asks for."""
        found = self.named(key) if isinstance(key, str) else []
        if len(found) > 1:
            raise ValueError(f"{option}={key!r} names {self.describe(found)}: pass the index")
        if found:
            return found[0]
        indices = range(len(self.names))
        if str(key).isdecimal() and int(key) in indices:
            return int(key)
        alike_first = sorted(indices, key=lambda i: fold(str(key)) not in fold(self.title(i)))
        message = f"{option}={key!r} not found: pass one of {self.describe(alike_first)}"
        if not "".join(self.names).isascii():
            message += ", or encoding= if these names look wrong"
        raise ValueError(message)


def fold_name(name: str) -> str:
    """`fold`, also regardless of the # that makes a header a comment."""
    return fold(name.lstrip("# "))


def quote(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= MAX_QUOTED else cell[:MAX_QUOTED] + "...")


def listing(items: Iterable[str]) -> str:
    """The first few items, between commas."""
    shown = list(islice(items, MAX_LISTED + 1))
    if len(shown) > MAX_LISTED:
        shown[-1] = "..."
    return ", ".join(shown)


def check_size(size: int, subject: str = "is") -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        raise ValueError(f"{subject} over the limit of {MAX_BYTES / 1e6:g} MB: {SHRINK_ADVICE}")


@contextmanager
def damage_explained(kind: str) -> Iterator[None]:
    """Give one message for the many ways in which a library fails on a damaged file."""
    try:
        yield
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in python-calamine's Rust is not an Exception
        if "Cell limit exceeded" in str(error):  # its own limit, which is ten times ours
            raise ValueError(f"spans a number of cells {TOO_MANY_CELLS}") from None
        if isinstance(error, OverflowError):
            raise ValueError("a date or time is out of range: correct it, or save as CSV") from None
        if re.search("encoding|character set|codec", str(error)):
            mend = "pass encoding=, such as 'cp1252', or " if kind == "SPSS file" else ""
            raise ValueError(f"some text cannot be decoded: {mend}save it as CSV") from None
        raise ValueError(
            f"this {kind} is damaged, locked with a password, or of a kind that cannot be read: "
            "download it again, or save it as CSV"
        ) from None
