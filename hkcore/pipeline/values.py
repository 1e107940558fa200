"""Read the text after `-p NAME` as the value that it means."""

import ast
import math
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from .catalog import UsageError

# Each type of collection, and what makes one from a list.
COLLECTIONS: dict[type, Callable[[list[Any]], Any]] = {
    list: list,
    tuple: tuple,
    set: set,
    range: list,
    np.ndarray: np.array,
}
TYPES = (bool, int, float, str, Fraction, Path, dict, *COLLECTIONS)  # a bool is also an int
EXPECTED: dict[type | None, str] = {
    bool: "true or false",
    int: "a whole number, such as 5",
    float: "a finite number, such as 0.2, 1e-3 or 1/3",
    Fraction: "a finite number, such as 0.2 or 1/3",
    dict: "a dictionary, such as '{\"agree\": 4}'",
    **dict.fromkeys(COLLECTIONS, 'a list, such as 1,2,3 or "[1, 2, 3]"'),
    None: "a Python value, with its brackets closed and its text in quotes",
}
WORDS = {"true": True, "false": False, "none": None, "null": None, "inf": math.inf}
SWITCHES = dict.fromkeys(["true", "yes", "on", "1"], True)
SWITCHES |= dict.fromkeys(["false", "no", "off", "0"], False)
SAMPLE = 100  # items of a default that are enough to tell their type; a range may be vast
UNREADABLE = (ValueError, SyntaxError, TypeError, KeyError, ArithmeticError)
HUGE_EXPONENT = re.compile(r"[eE][+-]?0*[1-9]\d{3}")  # Fraction would work out all of its digits


@dataclass(frozen=True)
class Kind:
    """A parameter's type and that of its items, each None if unknown, and whether None will do."""

    type: Any
    item: Any = None
    optional: bool = False
    words: tuple[str, ...] = ()  # those of a `Literal`, which stay text whatever else they spell

    @classmethod
    def of(cls, default: Any) -> "Kind":
        kind = _type_of(default)
        if kind not in COLLECTIONS:
            return cls(kind, optional=default is None)
        items = {_type_of(item) for item in islice(default, SAMPLE)}
        if items == {int, float}:
            return cls(kind, int)  # among items, int stands for any number
        return cls(kind, items.pop() if len(items) == 1 else None)


def parse(name: str, text: str, kind: Kind) -> Any:
    """Read `text` as a value of this `kind`."""
    if text in kind.words:
        return text
    if kind.optional and text.lower() in ("none", "null"):
        return None
    try:
        if kind.type in COLLECTIONS:
            return COLLECTIONS[kind.type](_items(text.strip(), kind.item))
        return _single(text, kind.type)
    except UNREADABLE:
        expected = EXPECTED[kind.type]
        if kind.type in COLLECTIONS and kind.item in (int, float, Fraction):
            expected = expected.replace("a list", "a list of numbers")
        raise UsageError(f"parameter {name} must be {expected}, not {text!r}") from None


def anchored(value: Any) -> Any:
    """Make a path from the working folder absolute, for a notebook that runs in another.

    Text counts as a path if it has a suffix or a slash, and there is such a file.
    """
    if isinstance(value, list | tuple | set):
        return type(value)(map(anchored, value))
    if isinstance(value, dict):
        return {key: anchored(item) for key, item in value.items()}
    if isinstance(value, Path):
        return value.absolute()
    if isinstance(value, str) and os.path.exists(value):
        looks_like_a_path = Path(value).suffix or os.path.dirname(value)
        return os.path.join(os.getcwd(), value) if looks_like_a_path else value
    return value


def as_json(value: Any) -> Any:
    """The value as the records show it: text, where JSON has nothing like it."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, set):
        value = sorted(value, key=repr)
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    if isinstance(value, dict):
        return {str(key): as_json(item) for key, item in value.items()}
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if is_finite or isinstance(value, int | None) else str(value)


def _type_of(value: Any) -> type | None:
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    return next((kind for kind in TYPES if isinstance(value, kind)), None)


def _single(text: str, kind: type | None) -> Any:
    if kind in (str, Path):
        return kind(text)
    if kind is bool:
        return SWITCHES[text.strip().lower()]
    if kind in (int, float, Fraction):
        number = _number(text)
        if kind is int and number.denominator != 1:
            raise ValueError(text)
        return kind(number)
    if kind is dict:
        value = _literal(text.strip() or "{}")
        if not isinstance(value, dict):
            raise ValueError(text)
        return value
    return _guess(text)


def _items(text: str, kind: type | None) -> list[Any]:
    """The items of `[1, 2]`, of `1,2`, or of just `1`."""
    if not any(mark in text for mark in '"[]{}') and not text.startswith(("(", "'")):
        words = [word.strip() for word in text.split(",")]
        return [_item(word, kind) for word in words if word]
    source = ast.parse(text, mode="eval").body
    nodes = source.elts if isinstance(source, ast.List | ast.Tuple | ast.Set) else [source]
    if kind in (int, float, Fraction):
        return [_item(ast.get_source_segment(text, node) or "", kind) for node in nodes]
    items = [_value(node) for node in nodes]
    return [Path(item) for item in items] if kind is Path else items


def _item(word: str, kind: type | None) -> Any:
    if kind is int and _number(word).denominator != 1:  # bounds = (0, 1) may well be given 0.5
        return _single(word, float)
    return _single(word, kind)


def _number(text: str) -> Fraction:
    if HUGE_EXPONENT.search(text):
        raise ValueError(text)
    return Fraction(text.replace("−", "-").replace(" / ", "/"))


def _guess(text: str) -> Any:
    """With no type to go by: a Python value if it is one, and otherwise the text itself."""
    if text.startswith(("[", "{")):
        return _literal(text)
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    only_numbers = re.fullmatch(r"[-+\d.eE/, ]+", text) and re.search(r"\d", text)
    if only_numbers or text.startswith(("(", "'", '"')):
        with suppress(*UNREADABLE):
            return _literal(text.strip())
    return text


def _literal(text: str) -> Any:
    return _value(ast.parse(text, mode="eval").body)


def _value(node: ast.expr | None) -> Any:
    """A Python or JSON literal, which may also hold fractions, and words without their quotes."""
    match node:
        case ast.List(items):
            return [_value(item) for item in items]
        case ast.Tuple(items):
            return tuple(_value(item) for item in items)
        case ast.Dict(keys, items):
            return {_value(key): _value(item) for key, item in zip(keys, items, strict=True)}
        case ast.Name(word):
            return WORDS.get(word.lower(), word)
        case ast.BinOp(left, ast.Div(), right):
            return ast.literal_eval(left) / ast.literal_eval(right)
    return ast.literal_eval(node or "")  # the node is None for the ** in a dictionary
