"""Turn the bytes of a text file into rows of cells: decode it, find its separator, and split it."""

import contextlib
import csv
import io
import re
from itertools import islice, pairwise

from .cells import is_number, is_numbered_label, is_quantity, is_word, plain
from .table import COMMENT, MAX_ROWS, SAMPLED_ROWS, Row

# UTF-32 comes first, as its byte-order mark begins with that of UTF-16.
UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
END_OF_FILE = "\x1a"  # as DOS programs mark it
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x1f]")

UNSPLIT = "\x1f"  # the separator of a file with one column: no text contains it
BY_RARITY = ("\t", ";", "|", " ", UNSPLIT, ",")  # the later ones also occur inside numbers
LONGEST_LINE = 5000  # characters of one line that are enough to show its separator
QUOTED = re.compile(r'"(?:[^"\\]|\\.)*"')

DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)  # Excel's first line
PRINTED_LIST = re.compile(r'\s*(?:(?:np\.)?array\()?\[([^][{}"]*)\](?:, dtype=\w+)?\)?\s*')
MARKUP = re.compile(r'\s*(<(\?xml|!doctype|html|table)|\[\s*[-\d\[{"]|\{\s*")', re.IGNORECASE)
SINGLE_QUOTED_NAMES = re.compile(r"\s*('[^'\n]*'[,;|\t ]*)+\n")


def decode(data: bytes, encoding: str | None) -> str:
    """The text of a file, with plain line ends, spaces and minus signs."""
    text = as_text(data, encoding or _evident_encoding(data))
    if CONTROL_CHARACTER.search(text):
        raise ValueError("this is binary, not a text table: save it as CSV or pass encoding=")
    return re.sub(r"\r\r\n|\r\n?", "\n", plain(text.rstrip(END_OF_FILE)))


def as_text(data: bytes, encoding: str | None, errors: str = "strict") -> str:
    """The bytes in this encoding or, without one, in UTF-8 or else cp1252."""
    try:
        return data.decode(encoding, errors) if encoding else data.decode("utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown: give one such as 'cp1252'") from None
    except UnicodeError:
        if encoding:
            raise ValueError(
                f"this is not {encoding} text: pass the right encoding=, or save it as CSV"
            ) from None
        return data.decode("cp1252", "replace")  # code pages differ in letters, not in digits


def _evident_encoding(data: bytes) -> str | None:
    for encoding in UNICODE:
        if data.startswith("\N{BYTE ORDER MARK}".encode(encoding)):
            return encoding
    start = data[:1000]
    if start.count(0) > len(start) / 4:  # in UTF-16, each digit comes with a zero byte
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def split_rows(text: str, decimal: str | None, doubts: list[str]) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator between their cells."""
    if printed := PRINTED_LIST.fullmatch(text):
        text, separator = _one_a_line(printed[1]), UNSPLIT
    elif MARKUP.match(text):
        raise ValueError("this is XML, HTML or JSON, not a text table: save the opinions as CSV")
    elif declared := DECLARED_SEPARATOR.match(text):
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _find_separator(text, decimal)
    if text.count("\n") > MAX_ROWS:
        raise ValueError(f"over the limit of {MAX_ROWS:,} rows: take a sample or save as .npy")

    rows = None
    if SINGLE_QUOTED_NAMES.match(text):
        with contextlib.suppress(ValueError):  # an apostrophe, as in 'O'Brien'
            rows = _parse(text, separator, "'") if '"' not in text else None
    rows = rows or _parse(text, separator, '"')
    for number, cells in rows if '"' in text and separator != UNSPLIT else ():
        first, *more = separator.join(cells).split("\n")
        if more and min(first.count(separator), more[-1].count(separator)) >= len(cells) - 1:
            doubts.append(
                f"row {number}: a quote joins {len(more) + 1} lines that look like rows of their "
                "own, and they count as one: if they are respondents, delete the quotes"
            )
    while rows and rows[-1].is_comment():
        rows.pop()
    if _has_row_names(rows, text, separator, doubts):
        rows[1:] = [Row(row.number, row.cells[1:]) for row in rows[1:]]
    return rows, separator


def _one_a_line(items: str) -> str:
    """The inside of a list as Python, NumPy or JSON prints it, with each item on its own line."""
    items = re.sub(r"np\.\w+\(([^()]*)\)", r"\1", items).strip()
    if "..." in items:
        raise ValueError("this list was printed with '...' for a part of it: use np.savetxt")
    commas_are_decimal = ";" in items or (re.search(r"\s", items) and not re.search(r",\s", items))
    return re.sub(r"[;\s]+" if commas_are_decimal else r"[,\s]+", "\n", items)


def _parse(text: str, separator: str, quote: str) -> list[Row]:
    if separator == " ":
        text = re.sub(r"^[ \t]+|[ \t]+$", "", text, flags=re.MULTILINE)
        text = re.sub(r'\\"(?=[^"\n]*")(?! ")', '""', text)  # R escapes a quote inside a cell
    else:  # the csv module allows no padding after a closing quote
        text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
        text = re.sub(r"^ +$", "", text, flags=re.MULTILINE)
    reader = csv.reader(
        io.StringIO(text), delimiter=separator, quotechar=quote, skipinitialspace=True, strict=True
    )
    rows, number = [], 0
    try:
        for number, padded in enumerate(reader, 1):
            cells = tuple(map(str.strip, padded))
            if separator == " " and cells[:1] == ("#",):  # the sign of a comment is not a cell
                cells = (COMMENT + "".join(cells[1:2]), *cells[2:])
            if any(cells) or padded == [""]:  # pandas writes a lone missing answer as ""
                rows.append(Row(number, cells))
    except csv.Error:
        raise ValueError(
            f"row {number + 1}: a quote is out of place or a cell is too long: correct it"
        ) from None
    return rows


def _has_row_names(rows: list[Row], text: str, separator: str, doubts: list[str]) -> bool:
    """Whether each row begins with a name that the header skips, as R's write.table has it."""
    if len(rows) < 2 or rows[0].has_quantity() or rows[0].is_comment():
        return False
    header, *body = rows
    if any(len(row.cells) != len(header.cells) + 1 for row in body):
        return False
    names = {row.cells[0] for row in body}
    if len(names) < len(body) or not all(header.cells) or not any(row.cells[-1] for row in body):
        return False
    could_be_a_title = len(header.cells) == 1
    if re.match(r'".*\n"', text):  # quoted, as R does unless told not to
        return not could_be_a_title or all(map(str.isdecimal, names))
    could_be_a_decimal_comma = separator == ","
    if could_be_a_title or could_be_a_decimal_comma or not body[0].has_quantity():
        return False
    doubts.append(
        "the header is one name short, so the first cell of each row is taken as R's name for "
        "the row: if it is not, name every column"
    )
    return True


def _find_separator(text: str, decimal: str | None) -> str:
    """The separator that makes a table under a header or, failing that, lays bare the numbers."""
    lines = list(islice((line for line in io.StringIO(text) if line.strip()), SAMPLED_ROWS))
    scores = {s: sum(_shows_numbers(line, s) for line in lines) for s in BY_RARITY}
    likely = [s for s in BY_RARITY if scores[s] > max(scores.values()) / 2]

    # A header tells a separator from the same character inside a cell, as in "7,1;2;3,4".
    headers = {s: row for s in "\t;|," if (row := _header_position(lines, s)) is not None}
    if decimal == "," and scores[UNSPLIT] >= scores[","] > 0:  # "0,5" is said to be one number
        headers.pop(",", None)
    if headers:
        return min(headers, key=lambda s: (headers[s], s not in likely))
    if not likely:
        return _separator_of_words(lines)
    if likely[0] == UNSPLIT and decimal != ",":
        return _comma_or_none(text, lines, decimal)
    return likely[0]


def _cells(line: str, separator: str) -> list[str]:
    line = line.strip() if separator == " " else line
    reader = csv.reader([line[:LONGEST_LINE]], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in next(reader, [""])]


def _shows_numbers(line: str, separator: str) -> bool:
    """Whether the line is a row with numbers in it, when split at this separator."""
    if separator == " ":  # words must be quoted, as R writes them, or any sentence would do
        cells = _cells(QUOTED.sub("0", line[:LONGEST_LINE]), " ")
        return len(cells) > 1 and not any(map(is_word, cells)) and any(map(is_number, cells))
    cells = _cells(line, separator)
    if separator == UNSPLIT:
        return is_number(cells[0])
    return len(cells) > 1 and any(map(is_quantity, cells))


def _header_position(lines: list[str], separator: str) -> int | None:
    """Where a row of names stands above rows that are mostly as wide, if one does."""
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a quote that is never closed
        return None
    numbered_lines = 0
    for position, (names, below) in enumerate(pairwise(rows)):
        if any(_shows_numbers(lines[position], other) for other in BY_RARITY):
            numbered_lines += 1
            if numbered_lines > 1:  # one may be a title with a date; more are answers
                return None
            continue
        punctuation = separator + " "  # as in the title "Our poll, second wave"
        prose = len(names) == 2 and punctuation in lines[position] and punctuation not in lines[-1]
        if prose or len(names) == 1 or len(below) == 1:
            continue
        widths = [len(row) for row in rows[position + 1 :]]
        if widths.count(len(names)) > len(widths) / 2:
            return position
    return None


def _separator_of_words(lines: list[str]) -> str:
    """The separator of a ragged table of words, or of words and numbers between spaces."""
    for separator in "\t;,":
        if sum(len(_cells(line, separator)) > 1 for line in lines) > len(lines) / 2:
            return separator
    rows = [_cells(line, " ") for line in lines]
    widths = {len(row) for row in rows[1:]}
    if len(widths) == 1 and len(rows[0]) > 1 and any(is_number(row[-1]) for row in rows):
        return UNSPLIT if any(is_numbered_label(line.strip()) for line in lines[1:]) else " "
    return UNSPLIT


def _comma_or_none(text: str, lines: list[str], decimal: str | None) -> str:
    """Whether "0,5" on a line of its own is two cells or one."""
    numbers = [line for line in lines if _shows_numbers(line, UNSPLIT)]
    doubtful = [line for line in numbers if _shows_numbers(line, ",")]
    if not doubtful:
        return UNSPLIT
    above = [line for line in lines[: lines.index(numbers[0])] if is_word(line.strip())]
    if above:
        return "," if len(_cells(above[-1], ",")) > 1 else UNSPLIT
    if decimal == ".":
        return ","
    row = text.split("\n").index(doubtful[0].rstrip("\n")) + 1
    raise ValueError(
        f"row {row}: {doubtful[0].strip()!r} is ambiguous: pass decimal=',' if it is one number "
        "with a decimal comma, or decimal='.' if the comma separates columns"
    )
