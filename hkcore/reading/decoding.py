"""Turn the bytes of a text table into rows of cells under a header."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice
from typing import NamedTuple

from .numerals import is_missing, is_number, is_quantity, is_word

MOST_ROWS = 2_000_000
SAMPLE = 500  # rows that decide the separator and the header
UNSPLIT = "\x1f"  # the separator of a file with one column
FOREIGN = {
    b"PK\x03\x04": "a workbook (.xlsx, .ods) or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (.xls)",
    b"\x1f\x8b": "a gzip archive",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
LOOKALIKES = {
    "\uff0e": ".",
    "\u2212\u2013\u2010\u2011\uff0d": "-",
    "\xa0\u202f\u2009": " ",
    "\ufeff\u200b": "",
}


class Row(NamedTuple):
    number: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: tuple[str, ...]  # unlike lists, the garbage collector stops visiting these

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def has_number(self) -> bool:
        return any(map(is_number, self.cells))


def decode(data: bytes, encoding: str | None) -> str:
    """The text of a file, with plain line ends, spaces and minus signs."""
    for signature, kind in FOREIGN.items():
        if data.startswith(signature):
            raise ValueError(f"this is {kind}, not a text table: save the opinions as CSV")
    encoding = encoding or next(
        (e for m, e in BYTE_ORDER_MARKS.items() if data.startswith(m)), None
    )
    if encoding is None and 4 * data[:1000].count(0) > len(data[:1000]):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown: give one such as 'cp1252'") from None
    except UnicodeError:
        if encoding:
            raise ValueError(f"this is not {encoding} text: pass the right encoding=") from None
        text = data.decode("cp1252", "replace")  # code pages differ in letters, not in digits
    text = text.rstrip("\x1a")
    if re.search(r"[\x00-\x08\x1f]", text):
        raise ValueError("this is binary, not a text table: save it as CSV or pass encoding=")
    for characters, plain in LOOKALIKES.items():
        for character in characters:
            text = text.replace(character, plain)
    if re.match(r'\s*(<(\?xml|!doctype|html|table)|\[\s*[-\d\[{]|\{\s*")', text, re.IGNORECASE):
        raise ValueError("this is XML, HTML or JSON, not a text table: save the opinions as CSV")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def split(text: str, decimal: str | None) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator between their cells."""
    if text.count("\n") > MOST_ROWS:
        raise ValueError(f"over the limit of {MOST_ROWS:,} rows: take a sample or save as .npy")
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text, decimal)
    if separator != " ":  # the csv module allows no padding after a closing quote
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    text = re.sub(r"\n +(?=\n|$)", "\n", "\n" + text)[1:]
    lines = map(str.strip, io.StringIO(text)) if separator == " " else io.StringIO(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows, number = [], 0
    try:
        for number, cells in enumerate(reader, 1):
            stripped = tuple(map(str.strip, cells))
            if any(stripped) or cells == [""]:  # pandas writes a lone missing answer as ""
                rows.append(Row(number, stripped))
    except csv.Error:
        raise ValueError(
            f"row {number + 1}: a quote is out of place or a cell is too long: correct it"
        ) from None
    if separator == " ":  # keep the sign of a comment with its first word
        rows = [
            Row(r.number, ("# " + r.cell(1), *r.cells[2:])) if r.cells[0] == "#" else r
            for r in rows
        ]
    while rows and rows[-1].cells[0].startswith("# "):  # the footer of np.savetxt
        rows.pop()
    return rows, separator


def _separator(text: str, decimal: str | None) -> str:
    """The first separator, in order of rarity, that lays bare numbers in a good share of rows."""
    lines = list(islice((s[:5000] for s in io.StringIO(text) if s.strip()), SAMPLE))

    def cells(line: str, separator: str) -> list[str]:
        line = line.strip() if separator == " " else line
        return [
            c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]

    def fits(line: str, separator: str) -> bool:
        found = cells(line, separator)
        if separator == " " and (any(map(is_word, found[:-1])) or is_word(found[-1])):
            return False
        if separator == UNSPLIT:
            return is_number(found[0])
        return len(found) > 1 and any(map(is_quantity, found))

    scores = {s: sum(fits(line, s) for line in lines) for s in ("\t", ";", "|", " ", UNSPLIT, ",")}
    if not any(scores.values()):
        return next((s for s in "\t;," if any(s in line for line in lines)), UNSPLIT)
    separator = next(s for s, score in scores.items() if 2 * score > max(scores.values()))
    doubtful = [line for line in lines if fits(line, UNSPLIT) and fits(line, ",")]
    if separator != UNSPLIT or not doubtful or decimal == ",":
        return separator
    start = next(i for i, line in enumerate(lines) if fits(line, UNSPLIT))
    above = [line for line in lines[:start] if is_word(line.strip())]
    if above:
        return "," if len(cells(above[-1], ",")) > 1 else UNSPLIT
    if decimal == ".":
        return ","
    row = text.split("\n").index(doubtful[0].rstrip("\n")) + 1
    raise ValueError(
        f"row {row}: {doubtful[0].strip()!r} is ambiguous: pass decimal=',' if it is one number "
        "with a decimal comma, or decimal='.' if the comma separates columns"
    )


def fold(name: str) -> str:
    """A column name, regardless of letter case, spacing and how its accents are composed."""
    for characters, plain in LOOKALIKES.items():
        name = re.sub(f"[{characters}]", plain, name)
    return " ".join(unicodedata.normalize("NFKC", name).casefold().lstrip("#").split())


def find_header(
    rows: list[Row], name: str | None, doubts: list[str]
) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it. `name` is a column that was asked for."""
    start = next((i for i, row in enumerate(rows) if any(map(is_quantity, row.cells))), None)
    if start is None:
        raise ValueError(
            "no numbers found: give one number a line, or columns separated by commas, "
            "semicolons or tabs"
        )
    if name and is_word(name):
        for i, row in enumerate(rows[: start + 20]):
            if _names(row, name) and not any(_names(r, name) for r in rows[i + 1 : i + 2]):
                if any(r.has_number() and len(r.cells) >= len(row.cells) for r in rows[:i]):
                    doubts.append(f"left out the numbers above the header in row {row.number}")
                return _uncommented(row), rows[i + 1 :]
    start = _first_full_row(rows, start)
    first, sample = rows[start], rows[start : start + SAMPLE]
    numeric = {
        i for row in sample for i, cell in enumerate(row.cells[:SAMPLE]) if is_quantity(cell)
    }
    words = [i for i in range(start) if any(is_word(rows[i].cell(j)) for j in numeric)]
    header = _uncommented(rows[words[-1]]) if words else None
    headless = header is None or len(header.cells) == 1 < len(first.cells)
    if headless and _has_numbered_columns(sample, name):
        return first, rows[start + 1 :]
    if header is None:
        return None, [r for r in rows[:start] if len(r.cells) >= len(first.cells)] + rows[start:]
    i = words[-1]
    if rows[i].cells[0].startswith("#") and len(header.cells) != len(first.cells):
        return None, rows[i + 1 :]
    if len(words) > 1:
        set_apart = header.number - rows[i - 1].number > rows[i + 1].number - header.number
        _check_title(rows[words[-2]], header, set_apart, doubts)
    return header, rows[i + 1 :]


def _names(row: Row, name: str) -> bool:
    return fold(name) in map(fold, row.cells)


def _uncommented(row: Row) -> Row:
    """The row without the "# " that np.savetxt puts before a header."""
    return Row(row.number, (row.cells[0].removeprefix("# "), *row.cells[1:]))


def _first_full_row(rows: list[Row], start: int) -> int:
    """Where the data begin, past titles with a number in them, such as "May 3, 2024"."""
    sample = range(start, min(start + SAMPLE, len(rows)))
    width = Counter(len(rows[i].cells) for i in reversed(sample)).most_common(1)[0][0]
    for i in sample[:-1]:
        if not rows[i].cells[0].startswith("# ") and len(rows[i].cells) >= width:
            if all(map(is_word, rows[i].cells[1:])) and not rows[i].has_number() and i > start:
                return i + 1
            return i if rows[start].cells[0].startswith("# ") else start
    return start


def _has_numbered_columns(rows: list[Row], name: str | None) -> bool:
    """Whether the first row is a header although it holds numbers, as "id,2020,2024" does."""
    first, *rest = rows
    if not rest:
        return False
    if len(first.cells) > 1 and first.cells == ("", *map(str, range(len(first.cells) - 1))):
        return bool(rest[0].cell(0))  # pandas, with neither index nor columns named
    for i, cell in enumerate(first.cells[:SAMPLE]):
        below = [row.cell(i) for row in rest if not is_missing(row.cell(i))]
        if not below or not all(map(is_number, below)):
            continue
        year = re.fullmatch(r"(19|20)\d\d", cell) and not any(re.match(r"\d{3}", c) for c in below)
        if year or is_word(cell) and first.has_number():
            if name in first.cells:
                return True
            raise ValueError(
                f"row {first.number}: {cell!r} is unlike the numbers below it: correct it, or if "
                "this row is the header pass the name of a column, as column='name'"
            )
    return False


def _check_title(title: Row, header: Row, set_apart: bool, doubts: list[str]) -> None:
    """A title over a header can look the same as a header over a stray word."""
    lone = not any(title.cells[1:])
    if title.cells[0].startswith("# ") or len(title.cells) < len(header.cells):
        return
    if lone and (any(header.cells[1:]) or set_apart and " " in title.cells[0]):
        return
    message = (
        f"row {header.number}: {', '.join(header.cells)!r} is either a stray word below the header "
        f"in row {title.number} or the header below a title: pass column='name' to say which"
    )
    if not lone:
        raise ValueError(message)
    doubts.append(f"{message}. It is taken as the header")
