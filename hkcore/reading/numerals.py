"""Read numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ..inputs import Array

MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing"}
MISSING |= {".", "-", "--", "\N{EM DASH}", "?"}


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+|\d+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{mark}]\d+|\.)?|[{mark}]\d+)(?:e[+-]?\d+)?", re.IGNORECASE
    )


WRITTEN_WITH = {".": _pattern(".", ","), ",": _pattern(",", ".")}
INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)", re.IGNORECASE)
QUANTITY = re.compile(r"(?!\d\d?\.\d\d?\.\d{2,4}$)[\W_]*+\d[\d.,' ]*+(?:/\d+)?[\W_]*")  # no dates


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (*WRITTEN_WITH.values(), INFINITE))


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_quantity(cell: str) -> bool:
    """Whether the cell is a number or stands for one, as 50%, $3 and 1/3 do."""
    return is_number(cell) or bool(QUANTITY.fullmatch(cell))


def is_damaged_number(cell: str) -> bool:
    """Whether a word such as "0.5x", "about 0.5" or "#DIV/0!" is more likely a slip than a name."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|[^\d]+ -?\d+[.,]\d+", cell):
        return True
    return bool(re.match(r"\W*([oOl][.,])?\d", cell)) and not re.search(r"[ _][^\W\d]{3}", cell)


def to_floats(cells: Sequence[str], rows: Sequence[int], decimal: str | None, sure: bool) -> Array:
    """The cells as floats, NaN where missing. `sure` says that 1.234 is not a thousand and more."""
    if (quick := _plain_floats(cells, decimal, sure)) is not None:
        return quick
    first_rows = dict(zip(reversed(cells), reversed(rows), strict=True))
    written = {cell: first_rows[cell] for cell in dict.fromkeys(cells) if not is_missing(cell)}
    mark = decimal or _decimal_mark(written, sure)
    other = "," if mark == "." else "."
    plain = str.maketrans(mark, ".", other + " '’")
    values = {}
    for cell, row in written.items():
        if WRITTEN_WITH[mark].fullmatch(cell) and math.isfinite(x := float(cell.translate(plain))):
            values[cell] = x
            continue
        if WRITTEN_WITH[mark].fullmatch(cell) or INFINITE.fullmatch(cell):
            cause = "is not finite: correct it or leave the cell empty"
        elif is_number(cell):
            cause = f"does not fit decimal={mark!r}: correct it or pass decimal={other!r}"
        else:
            cause = "is not a number: correct it, or leave the cell empty if the answer is missing"
        raise ValueError(f"row {row}: {cell[:40]!r} {cause}")
    return np.array([values.get(cell, math.nan) for cell in cells], dtype=float)


def _plain_floats(cells: Sequence[str], decimal: str | None, sure: bool) -> Array | None:
    """The fast path, for numbers without thousands separators whose decimal mark is evident."""
    text = "\t".join("nan" if is_missing(cell) else cell for cell in cells)
    mark = decimal or ("," if re.search(r"\t-?0,\d", text) else "." if sure else None)
    if mark is None or re.search(rf"[^-+0-9eE{mark}\t]", text.replace("nan", "")):
        return None
    try:
        values = np.array(text.replace(mark, ".").split("\t"), dtype=float)
    except ValueError:
        return None
    return values if len(values) == len(cells) and not np.isinf(values).any() else None


def _decimal_mark(written: dict[str, int], sure: bool) -> str:
    """The decimal mark that the cells themselves show."""
    shown: dict[str, str] = {}  # a mark, and the first cell that allows no other
    either: dict[str, str] = {}  # a mark, and the first cell where it may separate thousands
    if sure and not any("," in cell or cell.count(".") > 1 for cell in written):
        return "."
    for cell in written:
        point, comma = WRITTEN_WITH["."].fullmatch(cell), WRITTEN_WITH[","].fullmatch(cell)
        if point and comma:
            if "," in cell or "." in cell[:-1]:
                either.setdefault("," if "," in cell else ".", cell)
        elif point or comma:
            shown.setdefault("." if point else ",", cell)
    if len(shown) == 2:
        a, b = shown.values()
        raise ValueError(
            f"row {written[b]}: {b!r} has another decimal mark than {a!r} in row {written[a]}: "
            "use one mark throughout"
        )
    for mark, cell in either.items():
        if mark not in shown:
            raise ValueError(
                f"row {written[cell]}: {cell!r} is ambiguous, as {mark!r} may mark decimals or "
                "thousands: pass decimal=',' or decimal='.'"
            )
    return next(iter(shown), ".")
