"""What one cell of a table holds: a number, a blank, a word for "no answer", or a label."""

import re
import unicodedata
from itertools import accumulate
from typing import Any

import numpy as np

BLANKS = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "missing"}
BLANKS |= {".", "-", "--", "\N{EM DASH}", "?"}

# These patterns meet a cell's `letters` alone, so they ignore their own spaces and have no accents.
DECLINED = """
    (i|respondent)? (do(es)? no?t | can(no)?t) (know|remember|understand|choose|say|answer|apply)
  | i? ((would|d)? (prefers?|rather|choose) not | do no?t (want|wish) | refuse[ds]? | decline[ds]?)
  | not (answered|applicable|asked (in.+)?|available|stated|ascertained) | no (answer|response)
  | dk | na | iap | refusal | inapplicable | skipped | missing
  | (ich)? weiss (es)? nicht | keine (angabe|antwort) | verweigert | ka | wn
  | (je)? ne (sai[st] pas | se prononce pas) | nsp | refus | sans reponse
  | (no|nao|non) (lo)? (se|sei|sabe|so|sa|contesta|respondeu?|risponde) | ns (nc|nr)
  | weet (het|ik)? niet | geen antwoord | ve[td] (ikke|inte|ej) | nie wiem | en osaa sanoa
  | не знаю | затрудняюсь ответить | لا اعرف | 不知道 | わからない | bilmiyorum"""
NOTES = """vol(unteered)? | spontan(eous|e|eo|ea)? | unprompted | do not read (out)? | only | or
  | to (answer|say|state|respond|disclose) | say | answer | enough | the question | on web"""
NO_ANSWER = re.compile(rf"(?x) ({NOTES})* ({DECLINED}) ({DECLINED} | {NOTES})*")
UNSURE = re.compile(r"(?x) (not|un) sure | no opinion | undecided | hard to say | sans opinion")
MARKED_MISSING = re.compile(r"#null!|\.[a-z](:.*)?")  # by SPSS, and as Stata's .a to .z

LOOKALIKES = {
    ".": "\N{FULLWIDTH FULL STOP}",
    "-": "\u2212\u2013\u2010\u2011\uff0d",  # the minus sign, the en dash and three hyphens
    " ": "\xa0\u202f\u2009",  # spaces that do not break, or are thin
    "": "\ufeff\u200b",  # spaces of no width
}


def _number_pattern(mark: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+|\d+"
    digits = rf"(?:{whole})(?:[{mark}]\d+|\.)?|[{mark}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:e[+-]?\d+)?", re.IGNORECASE)


WRITTEN_WITH = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)", re.IGNORECASE)
YEAR = re.compile(r"(19|20)\d\d(\.0)?")
DOTTED_DATE = r"\d\d?\.\d\d?\.\d{2,4}$"
QUANTITY = re.compile(rf"(?!{DOTTED_DATE})[\W_]*+\d[\d.,' ]*+(?:/\d+)?[\W_]*")

CODE = r"(?P<code>[+-]?\d+)"
# Neither a lone letter, nor a range such as "1 - 2", nor a question.
WORDS = r"(?P<words>(?![a-zA-Z][\W\d]*$)[\"“(]?[^\W\d_][^\d?]*?)"
NUMBERED_LABELS = [
    re.compile(rf"{CODE} ?[-—.:=)]\s*{WORDS}"),  # 0 - Left, 4. Moderate
    re.compile(rf"[(\[]{CODE}[)\]]\s?{WORDS}"),  # (4) Moderate
    re.compile(rf"{CODE}\s?[(\[]{WORDS}[)\]]"),  # 4 (Moderate)
    re.compile(rf"{WORDS}\s?[(\[]{CODE}[)\]]"),  # Moderate (4)
    re.compile(rf"[(\[]{WORDS}[)\]]\s?{CODE}"),  # (Moderate) 4
    re.compile(rf"{WORDS}(?: [-—] |\n){CODE}"),  # Moderate - 4, but not Total: 4 or Wave 4
    re.compile(rf"{CODE}\s+(?=[A-ZÀ-ÞА-Я])(?!OR |[A-Z]{{2,3}}$){WORDS}"),  # 10 Right, not 10 years
]
# Beside other numbers, one code must be set off beyond doubt: "2. Up to 5 days" or "6-10 (3)", but
# not "1 - under 5", "1.5 days", "4 (or 5)", "1. 2. 2024" or "1. Bus, 2. Tram".
TWO_NUMBERS = re.compile(r"\d\D+\d")
MARK = r"(?P<mark> ?[=)] ?| ?[.:] | ?[-—.:] ?(?=[A-ZÀ-ÞА-Я]\D))(?!.*\d(?P=mark))"
FIGURES = r"(?P<words>(?![\d.,% ]+(?:$|[][()]))[^?()[\]]+?)"
LABELS_WITH_FIGURES = [
    re.compile(rf"{CODE}{MARK}(?P<words>(?![\d., ]+$)[^?]+)"),
    re.compile(rf"[(\[]{CODE}[)\]]\s?{FIGURES}"),
    re.compile(rf"{CODE}\s?[(\[](?![a-z]){FIGURES}[)\]]"),
    re.compile(rf"{FIGURES}\s?[(\[]{CODE}[)\]]"),
]
MONTH = re.compile(r"(?i)(jan|feb|m[aä]r|apr|ma[yi]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])(\w*\W+\d.*)?")

# Not every name that ends in "id": "partyid" is an opinion.
IDENTIFIER = re.compile(
    r"(.*[ _])?id|index|no\.?|nr\.?|row|agent|unnamed: 0|serial|uid|seqn|lfdn"
    r"|(respondent|resp|case|participant|subject|record|id)[ _.-]?(id|no\.?|nr\.?|num|number|#)?"
    r"|(response|user|person|interview|collector|submission|entry|row|serial|unique|hh)"
    r"[ _.-]?(id|no\.?|nr\.?|number)"
)


class Stored(str):
    """A number that the file holds as a number, so that no decimal mark is in doubt."""


def spell(number: Any) -> Stored:
    """The shortest text that gives the number back."""
    return Stored(str(number).removesuffix(".0"))


def plain(text: str) -> str:
    """The text with ordinary points, minus signs and spaces."""
    for ordinary, lookalikes in LOOKALIKES.items():
        for character in lookalikes:
            text = text.replace(character, ordinary)
    return text


def as_cell(value: Any) -> str:
    """What a library has read, as text. Dates and truth values become words, never numbers."""
    if isinstance(value, bool):
        return str(value).upper()
    return spell(value) if isinstance(value, int | float | np.number) else plain(str(value)).strip()


def fold(text: str) -> str:
    """A name or label, regardless of letter case, spacing, single quotes and composed accents."""
    text = unicodedata.normalize("NFKC", plain(text)).casefold().replace("’", "'")
    text = " ".join(text.split())
    return text[1:-1] if re.fullmatch("'.+'", text) else text


def is_blank(cell: str) -> bool:
    """Whether the cell is empty, or holds what programs write in an empty cell."""
    return cell.lower() in BLANKS


def letters(text: str) -> str:
    """The letters alone, without case or accents."""
    return "".join(filter(str.isalpha, unicodedata.normalize("NFKD", text.casefold())))


def is_no_answer(cell: str) -> bool:
    """Whether the cell is blank, or a phrase such as "Don't know" with any note beside it."""
    outside_brackets = re.sub(r"[(\[][^(\[]*?[)\]]", "", cell)
    words = outside_brackets if letters(outside_brackets) else cell
    parts = re.split(r"[-,;:/|.()—\n]| or ", words, maxsplit=20)  # "D.K." must be joined again
    says_so = any(NO_ANSWER.fullmatch(letters(part)) for part in (*parts, *accumulate(parts)))
    return says_so or is_blank(cell) or bool(MARKED_MISSING.fullmatch(fold(cell)))


def is_number(cell: str) -> bool:
    """Whether the cell is a number, with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in (*WRITTEN_WITH.values(), INFINITE))


def is_word(cell: str) -> bool:
    """Whether the cell is neither blank nor a number."""
    return not is_blank(cell) and not is_number(cell)


def is_quantity(cell: str) -> bool:
    """Whether the cell is a number or stands for one, as 50%, $3 and 1/3 do."""
    return is_number(cell) or bool(QUANTITY.fullmatch(cell))


def split_label(cell: str) -> tuple[float | None, str]:
    """The number that a label carries, if any, and its words.

    >>> split_label("4. Moderate"), split_label("Agree")
    ((4.0, 'Moderate'), (None, 'Agree'))
    """
    has_figures = TWO_NUMBERS.search(cell) and not is_no_answer(cell)
    for pattern in LABELS_WITH_FIGURES if has_figures else NUMBERED_LABELS:
        match = pattern.fullmatch(cell)
        if match and not MONTH.fullmatch(match["words"]):  # Excel turns 3-4 into the date 3-Apr
            return float(match["code"]), match["words"]
    return None, cell


def is_numbered_label(cell: str) -> bool:
    """Whether the cell is a label that carries a number."""
    return split_label(cell)[0] is not None


def is_damaged_number(cell: str) -> bool:
    """Whether a word such as "0.5x", "about 0.5" or "#DIV/0!" is more likely a slip than a name."""
    if re.fullmatch(r"#[A-Z/0]+[!?]|[^\d]+ -?\d+[.,]\d+", cell):
        return True
    begins_as_a_number = re.match(r"\W*([oOl][.,])?\d", cell)  # with O typed for 0, or l for 1
    goes_on_in_words = re.search(r"[ _][^\W\d]{3}", cell)
    return is_word(cell) and bool(begins_as_a_number) and not goes_on_in_words
