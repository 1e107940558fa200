"""Take the opinions, and any weights, from a table, and say what is doubtful about them."""

import re
from collections import Counter

import numpy as np

from ..inputs import Array
from .answers import Answers, read_answers, read_weights
from .cells import (
    IDENTIFIER,
    TWO_NUMBERS,
    UNSURE,
    YEAR,
    fold,
    is_damaged_number,
    is_no_answer,
    is_number,
    is_numbered_label,
    is_quantity,
    letters,
    spell,
    split_label,
)
from .options import Options
from .scales import suspected_codes
from .table import Table, listing, quote

UNNAMED = ("", "unnamed: 0")  # the index that pandas and R write
TOTAL = re.compile(r"(?i)((grand |sub-?)?totals?|sum|summe|gesamt|totale|totaal|suma)( \(.*\))?:?")
STATISTIC = re.compile(r"(?i)(mean|average|avg|median|count|std|sd|mittelwert|moyenne):?")
SHORT_CODE = re.compile(r"[A-Z]{2,3}|[a-z]{2,3}")  # of a state or a party, or initials
TOP_OF_A_SCALE = 100  # the longest in common use
MIN_SUMMED = 4  # among fewer small numbers, the last is often their sum by chance
MIN_SORTED = 4  # fewer labels, such as "left", "middle", "right", are often sorted by chance


def take_opinions(table: Table, options: Options, doubts: list[str]) -> Array | tuple[Array, Array]:
    """The answers that were given, with their weights if `options` names a column of them."""
    weights_index = None if options.weights is None else table.find(options.weights, "weights")
    if options.column is None:
        index = _choose_column(table, weights_index, options, doubts)
    else:
        index = table.find(options.column, "column")
    if index == weights_index:
        raise ValueError(f"column and weights both name {table.describe([index])}: change one")

    if table.header and not (options.name and table.named(options.name)):
        _check_name(table, index, table.header.number, doubts)
    answers = read_answers(table, index, options)
    x = answers.values
    answered = ~np.isnan(x)
    if not answered.any():
        raise ValueError("no numbers found: it is empty or every answer is missing")
    if table.rows and len(table.names) > 1:
        _check_summaries(table, x, doubts)
    if table.rows:
        _check_ends(table, index, x, doubts)
    if table.rows and options.decimal is None:
        _check_commas(table.cells(index), table.separator, doubts)
    _check_codes(x[answered], answers, options, doubts)
    if value_labels := table.value_labels.get(index):
        _check_value_labels(list(value_labels.values()), answers, options, doubts)
    if count := int((~answered).sum()):
        words = listing(map(quote, answers.unanswered))
        among = f", including {words}" if words else ""
        doubts.append(f"left out {count} missing answer{'s' * (count > 1)} of {len(x)}{among}")
    if weights_index is None:
        return x[answered]

    weights = read_weights(table, weights_index, answered, options)
    kept = answered & ~np.isnan(weights)
    if count := int((answered & ~kept).sum()):
        doubts.append(f"left out {count} answer{'s' * (count > 1)} with a missing weight")
    return x[kept], weights[kept]


def _choose_column(table: Table, weights: int | None, options: Options, doubts: list[str]) -> int:
    """The index of the one column that can hold the opinions."""
    columns = [i for i in range(len(table.names)) if i != weights]
    if len(columns) > 1:
        columns = [i for i in columns if table.title(i) or table.holds(i, bool)]
    if len(columns) > 1 and _is_row_index(table, columns):
        columns = columns[1:]
    if len(columns) == 1 and weights is None:
        return columns[0]

    found = [i for i in columns if options.labels and _holds_labels(table, i, options)]
    found = found or [i for i in columns if table.holds(i, is_quantity)]
    found = found or [i for i in columns if table.holds(i, is_numbered_label)]
    if not found:
        raise ValueError(
            f"no numbers found below the header: pass column= with one of "
            f"{table.describe(columns)}, and labels= to give its words numbers"
        )
    if len(found) > 1:
        raise ValueError(
            f"several possible columns: {table.describe(found)}: pass column= with a name or index"
        )
    [index] = found
    if others := table.describe(i for i in columns if i != index):
        if _is_identifier(table, index):
            raise ValueError(
                f"the only column of numbers, {table.describe(found)}, looks like an identifier: "
                f"pass column= with one of {others}, and labels= if it holds words; or pass "
                f"column={index} if these are the opinions"
            )
        doubts.append(
            f"took column {table.describe(found)} as the opinions: pass column= to confirm it, "
            f"or to choose from {others}"
        )
    return index


def _holds_labels(table: Table, index: int, options: Options) -> bool:
    """Whether `labels=` speaks of this column."""
    words = {*map(str, table.cells(index)), *table.value_labels.get(index, {}).values()}
    return any(options.meaning(word) in options.labels.values() for word in words)


def _is_row_index(table: Table, columns: list[int]) -> bool:
    """Whether the first column is an unnamed one that numbers the rows of other numbers."""
    if columns[0] != 0 or not table.header or fold(table.names[0]) not in UNNAMED:
        return False
    distinct = len(set(filter(str.isdecimal, table.cells(0)))) == len(table.rows)
    return distinct and any(table.holds(i, is_quantity) for i in columns[1:])


def _is_identifier(table: Table, index: int) -> bool:
    """Whether the column is named as an identifier, or comes first and counts the rows."""
    if IDENTIFIER.fullmatch(fold(table.names[index])):
        return True
    cells = list(table.cells(index))
    counts = [[str(first + n) for n in range(len(cells))] for first in (0, 1)]
    return index == 0 and len(cells) > 1 and cells in counts


def _check_summaries(table: Table, x: Array, doubts: list[str]) -> None:
    """Refuse a row labelled as a summary. A label such as "average" that recurs is a category.

    But "SD" among codes such as "ND" is one more code, and "Average" among words such as "Good" is
    one more grade, unless its place and its number fit.
    """
    labels = [next(filter(None, row.cells), "") for row in table.rows]
    counts = Counter(labels)
    found = {c for c in counts if TOTAL.fullmatch(c) or (counts[c] == 1 and STATISTIC.fullmatch(c))}
    codes = {(len(c), c.isupper()) for c in counts.keys() - found if SHORT_CODE.fullmatch(c)}
    has_words = any(c[:1].isalpha() for c in counts.keys() - found)
    marked = np.array([label in found for label in labels])
    others = np.flatnonzero(~marked & ~np.isnan(x))
    for i in np.flatnonzero(marked & ~np.isnan(x)).tolist():
        label, subject = labels[i], f"row {table.row_number(i)}: {labels[i]!r}"
        is_a_code = SHORT_CODE.fullmatch(label) and (len(label), label.isupper()) in codes
        if not (is_a_code or (has_words and label.lower() == "average")):
            raise ValueError(f"{subject} is a summary, not an answer: delete the row, or rename it")
        if len(others) > 1 and not others[0] < i < others[-1]:
            y = x[others]
            statistics = {"sum": y.sum(), "avg": y.mean(), "average": y.mean()}
            fits = statistics.get(label.lower(), [y.std(), y.std(ddof=1)])
            if np.isclose(x[i], fits, rtol=0.05, atol=0.5 * x[i].is_integer()).any():  # as rounded
                doubts.append(f"{subject} is taken as a respondent: if it is a summary, delete it")


def _check_name(table: Table, index: int, row: int, doubts: list[str]) -> None:
    """Refuse or doubt a header that may be an answer."""
    name = table.names[index]
    subject, mend = f"row {row}: {quote(name)}", f"pass column={name!r}"
    if is_damaged_number(name):
        raise ValueError(f"{subject} is not a number: correct it, or {mend} if it is the header")
    if is_numbered_label(name) and table.holds(index, is_numbered_label):
        doubts.append(
            f"{subject} is taken as the header but looks like an answer: put a name above it, or "
            f"{mend} if it is the header"
        )


def _check_ends(table: Table, index: int, x: Array, doubts: list[str]) -> None:
    """Doubt a first value that may belong to the header, and a last that may be a total."""

    def doubt(position: int, cause: str) -> None:
        row, value = table.row_number(position), spell(x[position])
        doubts.append(f"row {row}: '{value}' is taken as an opinion but {cause}: if so, delete it")

    cells = table.cells(index)
    start = int(np.isfinite(x).argmax())
    rest = x[start + 1 :]
    if YEAR.fullmatch(spell(x[start])) and len(rest) > 1 and not (abs(rest) > TOP_OF_A_SCALE).any():
        doubt(start, "looks like a year that belongs to the header")
    if TWO_NUMBERS.search(cells[0]) and is_numbered_label(cells[0]) and cells[0] not in cells[1:]:
        code_is_taken = x[0] in x[1:]
        if code_is_taken or (len(cells) > 2 and not any(map(is_numbered_label, set(cells[1:])))):
            doubt(0, f"{quote(cells[0])} may be a question that belongs to the header")
    zero_first = not table.names[index] and len(cells) > 2 and cells[0] == "0"
    if zero_first and all("." in cell for cell in cells[1:] if cell):
        doubt(0, "may be the header that pandas gives an unnamed column")
    others, last = x[:-1], x[-1]
    with np.errstate(all="ignore"):
        is_sum = np.isclose(last, np.nansum(others), atol=0)
    if is_sum and len(others) >= MIN_SUMMED and last not in others:
        doubt(-1, "equals the sum of the others, and may be a total")


def _check_commas(cells: list[str], separator: str, doubts: list[str]) -> None:
    """Doubt decimal commas if each could part two ticked choices, which come in order."""
    pairs = [cell for cell in cells if "," in cell and is_number(cell)]
    choices = (re.fullmatch(r"(\d\d?),([1-9]\d?)", pair) for pair in pairs)
    if pairs and all(m and (separator == "," or 0 < int(m[1]) < int(m[2])) for m in choices):
        doubts.append(
            f"commas are taken as decimal marks, but {pairs[0]!r} may list two choices: pass "
            "decimal=',' if it is one number, or else choose another column"
        )


def _check_codes(x: Array, answers: Answers, options: Options, doubts: list[str]) -> None:
    """Doubt values that stand apart from the scale, or whose label says "no answer"."""
    labels = answers.labels
    words = {code: fold(split_label(label)[1]) for code, label in labels.items() if code in x}
    codes = {code for code in words if is_no_answer(words[code]) and words[code] != "none"}
    rest = x[~np.isin(x, list(codes))]
    if rest.size:
        codes |= set(suspected_codes(rest)) - set(options.labels.values())
        ends = words.keys() & {rest.min(), rest.max()}  # in the middle, "Not sure" is an answer
        codes |= {code for code in ends if UNSURE.match(letters(words[code]))}
    if not codes:
        return
    named = listing(
        f"{spell(code)} ({quote(labels[code])})" if code in labels else spell(code)
        for code in sorted(codes)
    )
    to_pass = ", ".join(map(spell, sorted({*codes, *options.codes})))
    count = np.isin(x, list(codes)).sum()
    doubts.append(
        f"{named} may stand for no answer, in {count} of {len(x)} rows. They are kept as "
        f"opinions: pass missing=[{to_pass}] to leave them out"
    )


def _check_value_labels(
    given: list[str], answers: Answers, options: Options, doubts: list[str]
) -> None:
    """Doubt garbled labels, and codes that only count them, as Stata's `encode` and pandas do."""
    unmet = all(options.meaning(label) is None for label in given if not label.isascii())
    if unmet and not "".join(options.missing).isascii() and not "".join(given).isascii():
        shown = listing(map(quote, given))
        doubts.append(f"missing= matches none of {shown}: pass encoding= if these look wrong")
    if options.labels:
        return
    labels = dict(sorted(answers.labels.items()))
    words = [fold(label) for label in labels.values()]
    carried = {code: split_label(label)[0] for code, label in labels.items()}
    carried |= {code: float(label) for code, label in labels.items() if label.isdecimal()}
    if any(number not in (None, code) for code, number in carried.items()):
        cause = "differ from the numbers in their labels"
    elif len(words) >= MIN_SORTED and words == sorted(words) and not any(carried.values()):
        cause = "follow the alphabet"
    else:
        return
    pairs = listing(f"{spell(code)} is {quote(label)}" for code, label in labels.items())
    doubts.append(
        f"the codes are taken as the opinions, but {cause}: {pairs}. Pass labels= to give the "
        "labels other numbers"
    )
