"""Carry warning filters to a sweep's workers, and their warnings and errors back."""

import copy
import pickle
import re
import traceback
import warnings
from contextlib import suppress
from functools import cache, partial
from typing import Any

Filter = tuple[Any, str, str, str, int]
"""The arguments of `warnings.filterwarnings`, with the category by name."""


def current_filters() -> list[Filter]:
    def pattern(text: Any) -> str:  # Python's own filters have plain text, to be matched whole
        return re.escape(text) + "$" if isinstance(text, str) else getattr(text, "pattern", "")

    return [
        (action, pattern(text), _name(category), pattern(module), line)
        for action, text, categories, module, line in warnings.filters
        for category in (categories if isinstance(categories, tuple) else [categories])
    ]


def set_filters(filters: list[Filter]) -> None:
    warnings.resetwarnings()
    for action, text, category, module, line in filters:
        warnings.filterwarnings(action, text, _category(category), module, line, append=True)


class _ByName(type):
    """Stands for the class that it is named after, so that a worker need not import that."""

    def __subclasscheck__(cls, other: type) -> bool:
        return cls.__name__ in map(_name, other.__mro__)


@cache
def _category(name: str) -> Any:
    return _ByName(name, (Warning,), {})


def _name(category: Any) -> str:
    return f"{category.__module__}.{category.__name__}"


def show(warning: Warning, file: str, line: int, seen: set[Any]) -> None:
    """Show a warning that has passed the filters in a worker: once, unless they say "always"."""
    actions = (
        action
        for action, text, category, module, _ in warnings.filters
        if isinstance(warning, category) and not module and re.match(text or "", str(warning))
    )
    key = str(warning), type(warning), file, line
    if key not in seen or next(actions, None) == "always":
        seen.add(key)
        warnings.showwarning(warning, type(warning), file, line)


class Parcel:
    """An error or a warning, which unpickles with its class and text, and its traceback as a note.

    Pickle alone fails on a class with a constructor of its own, or an attribute such as a lock.
    """

    def __init__(self, raised: Any) -> None:
        if frames := traceback.format_tb(raised.__traceback__):
            raised.add_note("In the worker:\n" + "".join(frames).rstrip())
        kind, notes = type(raised), {k: v for k, v in vars(raised).items() if k == "__notes__"}
        for rebuild in (
            partial(copy.copy, raised),
            partial(_bare, kind, raised.args, vars(raised)),
            partial(_bare, kind, (str(raised),), notes),
            partial(
                _bare,
                UserWarning if isinstance(raised, Warning) else Exception,
                (str(raised),),
                notes,
            ),
        ):
            with suppress(Exception):
                self.packed = pickled(rebuild)
                if str(_unpacked(self.packed)) == str(raised):
                    break

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.packed,)


def _bare(kind: Any, arguments: tuple[Any, ...], attributes: dict[str, Any]) -> BaseException:
    """An exception made without calling its constructor."""
    raised = kind.__new__(kind)
    raised.args = arguments
    vars(raised).update(attributes)
    return raised


def _unpacked(packed: bytes) -> BaseException:
    return pickle.loads(packed)()


def pickled(thing: Any) -> bytes:
    """Lambdas and local functions and classes included, which `pickle` would refuse."""
    from joblib import wrap_non_picklable_objects

    return pickle.dumps(wrap_non_picklable_objects(thing, keep_wrapper=False))
