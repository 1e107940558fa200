"""Make a table of rows: tell the header from the titles above it and the answers below.

Survey tools write a header of two or three rows. Qualtrics leaves its third out of workbooks.

    Qualtrics                             SurveyMonkey
    Progress      Q1                      Respondent ID   Rate the plan   Rate each year
    Progress      How do you like it?                     Response        2020             2024
    {"ImportId"}  {"ImportId"}            41001           4               3                5
"""

import re
from collections import Counter

from .cells import (
    IDENTIFIER,
    YEAR,
    fold,
    is_blank,
    is_no_answer,
    is_number,
    is_numbered_label,
    is_quantity,
    is_word,
    split_label,
)
from .options import Options
from .table import COMMENT, MAX_TITLE_ROWS, SAMPLED_ROWS, Row, Table, listing, quote

IMPORT_ID = re.compile(r"""\{\s*["']ImportId["']""")
STOCK = re.compile(  # subtitles that the tools write themselves
    r"(open-ended )?response"  # SurveyMonkey
    r"|response ?id|response type|(start|end|recorded) ?date|duration \(in seconds\)"  # Qualtrics
)
QUESTION = re.compile(r"\S+\s+\S+\s.*[?:]", re.DOTALL)  # three words or more, unlike "what?"
QUESTION_NUMBER = re.compile(r"Q(ID)?\d[\d._]*", re.IGNORECASE)
MAX_HEADER_ROWS = 3  # names, questions and units

Split = tuple[list[Row], list[Row]]
"""The rows of the header, of which there may be none, and the rows of answers."""


def tabulate(rows: list[Row], separator: str, options: Options, doubts: list[str]) -> Table:
    """The table in these rows. `separator` is what split them, and is empty for a sheet."""
    header, body = _split(rows, options, doubts) if rows else ([], [])
    if not body:
        raise ValueError("no numbers found: give one number a line, or columns under a header")
    names = [name.removeprefix(COMMENT) for name in header[0].cells] if header else []
    if options.column is None and options.weights is None and len(names) <= 1:
        body = _turned_if_one_row(body)
    width = len(names) or _usual_width(body[:SAMPLED_ROWS])
    named = max((i + 1 for row in header for i in row.filled()), default=width)
    _check_widths(body, named, width, separator, doubts)
    subtitles = max((row.cells for row in header[1:]), key=lambda c: len(set(c)), default=())
    return Table(
        names=names or [""] * width,
        cells=lambda index: _column(body, index),
        subtitles=dict(enumerate(subtitles[:width])),  # the questions vary more than the units
        header=header[0] if header else None,
        rows=body,
        separator=separator,
    )


def _check_widths(body: list[Row], named: int, width: int, mark: str, doubts: list[str]) -> None:
    """A stray separator, the `mark`, or a line break puts the later cells in other columns.

    But programs also drop or add empty cells at the end of a row. So an uneven row is only doubted,
    unless a cell has no column, or the row is too long and has a word in a column of numbers.
    """
    sizes = Counter(len(row.cells) for row in body)
    usual = max(named, max(sizes, key=lambda n: (named <= n <= width, sizes[n], -n)))
    odd = {number for number, cells in body if len(cells) != usual or any(cells[named:])}
    even = [row for row in body[:SAMPLED_ROWS] if odd and row.number not in odd]
    columns = [set(_column(even, i)) for i in range(min(named, SAMPLED_ROWS))]
    numeric = [i for i, c in enumerate(columns) if any(c) and not any(map(is_word, c))]
    quotes_marks = any(mark in cell for column in columns for cell in column)
    uneven = []
    for row in (row for row in body if row.number in odd):
        size = len(row.cells)
        shifted = any(is_word(c) and not is_no_answer(c) for c in map(row.cell, numeric))
        if any(row.cells[width:]) or (size != width and mark == " ") or (shifted and size > usual):
            raise ValueError(
                f"row {row.number}: {size} cells where {named} are expected: give each column "
                f"one name and one cell, and quote cells that contain {mark!r}"
            )
        name_alone = size == 1 and 0 not in numeric and not row.has_number()
        if shifted or (size < usual and not name_alone) or (size > usual and not quotes_marks):
            uneven.append(str(row.number))
    if uneven:
        doubts.append(
            f"row {listing(uneven)}: too few or too many cells, so some may be in the wrong "
            "column: give each column one cell, and quote any with a separator or a line break"
        )


def _split(rows: list[Row], options: Options, doubts: list[str]) -> Split:
    """Find a row of names, by the name that the user gave or by its cells, and any more rows."""
    start = _first_numbers(rows)
    named = _named_row(rows[: (start or 0) + MAX_TITLE_ROWS], options.name)
    for i, row in enumerate(rows[1:MAX_TITLE_ROWS], 1):
        if any(map(IMPORT_ID.match, row.cells)):
            return rows[min(max(i - 2, 0), i if named is None else named) : i], rows[i + 1 :]
    found = _word_rows(rows, start, options) if named is None else [named]
    # The last row of words may be either row of a double header, or an answer below both.
    for top in sorted({found[0], found[-1] - 1, found[-1]}) if found else ():
        if len(rows[top].cells) == 1 and (top > 0 or len(found) > 2):
            continue  # in one column, a title and a name look like a name and its question
        if top >= 0 and (end := _header_end(rows[top : top + SAMPLED_ROWS], options, doubts)) > 1:
            return rows[top : top + end], rows[top + end :]

    if named is not None:
        header = rows[named]
        if any(row.has_number() and len(row.cells) >= len(header.cells) for row in rows[:named]):
            doubts.append(f"left out the numbers above the header in row {header.number}")
    elif start is not None:
        return _split_above_numbers(rows, start, found, options, doubts)
    if not found:
        return [], rows[_first_full_row(rows) :]
    return [rows[found[0]]], rows[found[0] + 1 :]


def _first_numbers(rows: list[Row]) -> int | None:
    """Where the numbers begin, past comments and titles such as "May 3, 2024"."""
    start = next((i for i, row in enumerate(rows) if row.has_quantity()), None)
    if start is None:
        return None
    width = _usual_width(
        rows[start : start + SAMPLED_ROWS][::-1]
    )  # in a tie, the lower rows decide
    for i in range(start + 1, min(start + MAX_TITLE_ROWS, len(rows) - 1)):
        row = rows[i]
        first_wide = all(r.is_comment() or len(r.cells) < width for r in rows[start:i])
        fullest_yet = all(len(r.filled()) < len(row.filled()) for r in rows[:i])
        after_a_gap = row.number > rows[i - 1].number + 1
        begins_a_table = (first_wide and len(row.cells) >= width) or (fullest_yet and after_a_gap)
        if begins_a_table and all(is_word(row.cells[j]) for j in row.filled()):
            return i + 1
    return next((i for i in range(start, len(rows)) if not rows[i].is_comment()), start)


def _word_rows(rows: list[Row], start: int | None, options: Options) -> list[int]:
    """The rows above the answers that have a word where the numbers are: titles, then a header."""
    if start is None:  # with no numbers to go by, take the first row that is fuller than a title
        first = _first_full_row(rows)
        last_cell = rows[first].cells[-1]
        return [first] if not last_cell or _is_name(last_cell, [], options) else []
    sample = rows[start : start + SAMPLED_ROWS]
    numeric = {
        i for row in sample for i, c in enumerate(row.cells[:SAMPLED_ROWS]) if is_quantity(c)
    }
    found: list[int] = []
    for i, row in enumerate(rows[:start]):
        words = {j: row.cell(j) for j in numeric if is_word(row.cell(j))}
        if not words:
            continue
        if all(options.meaning(word) is not None for word in words.values()):
            break
        under_names = bool(found) and not rows[found[-1]].is_title_of(row)
        below = rows[i + 1 : i + SAMPLED_ROWS]
        if under_names and not any(_is_name(words[j], _column(below, j), options) for j in words):
            break
        found.append(i)
    return found


def _first_full_row(rows: list[Row]) -> int:
    return next((i for i, row in enumerate(rows[:SAMPLED_ROWS]) if len(row.filled()) > 1), 0)


def _named_row(rows: list[Row], name: str | None) -> int | None:
    """The position of the row with this name in it, or of its repeat just below."""
    if not name or not is_word(name):
        return None
    found = [i for i, row in enumerate(rows) if row.has_name(name)]
    return next((i for i in found if i + 1 not in found), None)


def _header_end(rows: list[Row], options: Options, doubts: list[str]) -> int:
    """How many rows the header has: its names, and then questions or units in either order."""
    end = 1
    for i in range(1, min(MAX_HEADER_ROWS, len(rows) - 1)):
        if _continues_header(rows, i, options, doubts):
            end = i + 1
        elif not all(map(is_blank, rows[i].cells)):  # "-" is a unit too
            break
    return end


def _continues_header(rows: list[Row], at: int, options: Options, doubts: list[str]) -> bool:
    """Whether this row is no respondent. It takes a clear sign, or else comes with a warning."""
    upper, lower, below = rows[0], rows[at], rows[at + 1 :]
    if upper.has_number() or not upper.filled():
        return False
    cells = {i: cell for i, cell in enumerate(lower.cells[:SAMPLED_ROWS]) if not is_blank(cell)}
    columns = {i: _column(below, i) for i in cells}
    years = [i for i in cells if _is_year_above(cells[i], columns[i])]
    # A question of several parts is named once, above the first of them.
    parts = [i for i in cells if i - 1 in cells and not upper.cell(i) and any(columns[i])]
    if parts and years == list(cells):
        return True
    if upper.is_title_of(lower):
        return False

    new = [i for i in cells if _is_name(cells[i], [], options) and cells[i] not in columns[i]]
    only_new = bool(new) and new == list(cells)
    worded = not any(is_number(c) or options.meaning(c) is not None for c in cells.values())
    unlike = [i for i in new if _is_no_answer_to(upper.cell(i), cells[i], columns[i])]
    no_id = upper.cells[0] and 0 not in cells and all(_column(below[1:] or below, 0))
    word_for_id = any(IDENTIFIER.fullmatch(fold(upper.cell(i))) for i in unlike)
    if _has_tools_subtitles(upper, lower, new, columns) or (no_id and years):
        return True
    unnumbered = worded and not any(map(is_numbered_label, cells.values()))
    if unnumbered and ((no_id and parts) or (word_for_id and only_new and len(unlike) > 1)):
        return True

    follows = only_new and lower.number == rows[at - 1].number + 1 and not upper.is_comment()
    stands_out = (word_for_id and only_new) or (len(unlike) > 1 and (word_for_id or follows))
    in_doubt = stands_out or (options.name and unlike and worded) or (no_id and (parts or only_new))
    if not in_doubt or _named_row([lower], options.name) == 0:
        return False
    if any(fold(options.name or "").endswith(fold(f"- {cell}")) for cell in cells.values()):
        return True
    leading = {i: int("0" + re.split(r"\D", cell[:9])[0]) for i, cell in cells.items()}
    counts_up = parts and all(leading[i] == leading[i - 1] + 1 for i in parts)
    likely = bool((stands_out and worded) or (no_id and (unnumbered or counts_up)))
    last = max((i for i in unlike or cells if upper.cell(i)), default=min(cells))
    doubts.append(
        f"row {lower.number} is taken as {'part of the header' if likely else 'a respondent'}, but "
        "could be either: give a respondent an ID, and its words numbers with labels=; or name the "
        f"column by both rows of the header, as in column='{upper.cell(last)} - {cells[last]}'"
    )
    return likely


def _has_tools_subtitles(
    upper: Row, lower: Row, new: list[int], columns: dict[int, list[str]]
) -> bool:
    """Whether the `new` words are a survey tool's own phrases, or repeat or spell out the names."""
    above_numbers = [i for i in new if any(map(is_number, columns[i]))]
    stock = [i for i in new if upper.cell(i) and STOCK.fullmatch(fold(lower.cells[i]))]
    if lower.has_number():
        return any(i in above_numbers for i in stock)
    if stock or any(fold(upper.cell(i)) == fold(lower.cells[i]) for i in above_numbers):
        return True
    if not new == lower.filled() == upper.filled():
        return False
    numbered = [i for i in new if QUESTION_NUMBER.fullmatch(upper.cells[i])]
    if len(new) > 1 and new == numbered == above_numbers:
        return not any(map(is_numbered_label, lower.cells))
    return any(QUESTION.fullmatch(lower.cells[i]) for i in above_numbers + numbered)


def _is_no_answer_to(name: str, word: str, below: list[str]) -> bool:
    """Whether the word stands above numbers, or has the name's own number, as "7. Why" has q7's."""
    has_its_number = split_label(word)[0] in [float(n) for n in re.findall(r"\d+", name)]
    return has_its_number or sum(map(is_number, below)) > sum(map(is_word, below))


def _is_year_above(cell: str, below: list[str]) -> bool:
    """Whether the cell is a year, and the numbers below it are too short to be years."""
    numbers = list(filter(is_number, below)) if YEAR.fullmatch(cell) else []
    return bool(numbers) and not any(re.match(r"\d{3}", number) for number in numbers)


def _is_name(cell: str, below: list[str], options: Options) -> bool:
    """Whether the cell is a word that is neither known as an answer nor like one given below."""
    known = not is_word(cell) or is_no_answer(cell) or options.meaning(cell) is not None
    one_of_many = is_numbered_label(cell) and any(map(is_numbered_label, below))
    return not (known or one_of_many or cell in below)


def _split_above_numbers(
    rows: list[Row], start: int, found: list[int], options: Options, doubts: list[str]
) -> Split:
    """The header is the last of the rows of words that were `found`, unless that is a title."""
    first = rows[start]
    only_a_title = not found or len(rows[found[-1]].cells) == 1 < len(first.cells)
    if only_a_title and _has_numbers_for_names(rows[start : start + SAMPLED_ROWS], options):
        return [first], rows[start + 1 :]
    if not found:
        unanswered = [row for row in rows[:start] if len(row.cells) >= len(first.cells)]
        return [], unanswered + rows[start:]
    position = found[-1]
    header, body = rows[position], rows[position + 1 :]
    if header.cells[0].startswith("#") and len(header.cells) != len(first.cells):  # a comment
        return [], body
    if len(found) > 1:
        set_apart = header.number - rows[position - 1].number > body[0].number - header.number
        _check_title(rows[found[-2]], header, set_apart, doubts)
    return [header], body


def _has_numbers_for_names(rows: list[Row], options: Options) -> bool:
    """Whether the first row is a header although it holds numbers, as "id,2020,2024" does."""
    first, *below = rows
    as_pandas_numbers_them = ("", *map(str, range(len(first.cells) - 1)))
    if below and len(first.cells) > 1 and first.cells == as_pandas_numbers_them:
        return bool(below[0].cell(0))
    for i, cell in enumerate(first.cells[:SAMPLED_ROWS]):
        others = [other for other in _column(below, i) if not is_blank(other)]
        above_numbers = bool(others) and all(map(is_number, others))
        is_name = above_numbers and first.has_number() and _is_name(cell, [], options)
        if is_name or _is_year_above(cell, others):
            if options.name in first.cells:
                return True
            raise ValueError(
                f"row {first.number}: {quote(cell)} is unlike the numbers below it: correct it, or "
                "if this row is the header pass the name of a column, as column='name'"
            )
    return False


def _check_title(title: Row, header: Row, set_apart: bool, doubts: list[str]) -> None:
    """A title over a header can look the same as a header over a stray word."""
    above, names = title.filled(), header.filled()
    alone = len(above) == 1 and above[0] <= names[0]
    shorter = len(title.cells) < len(header.cells) or (alone and above != names)
    looks_a_title = len(above) < len(names) or (alone and " " in title.cells[above[0]])
    if title.is_comment() or shorter or (set_apart and looks_a_title):
        return
    message = (
        f"row {header.number}: {quote(', '.join(header.cells))} is either a stray word below the "
        f"header in row {title.number} or the header below a title: pass column='name' to say which"
    )
    if not alone:
        raise ValueError(message)
    doubts.append(f"{message}. It is taken as the header")


def _turned_if_one_row(body: list[Row]) -> list[Row]:
    """Numbers that are all on one row, as a column."""
    number, cells = body[0]
    if len(body) > 1 or sum(map(is_number, cells[:SAMPLED_ROWS])) < 2:
        return body
    if not cells[-1]:  # the row ends with a separator
        cells = cells[:-1]
    return [Row(number, (cell,)) for cell in cells]


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _column(rows: list[Row], index: int) -> list[str]:
    return [row.cell(index) for row in rows]
