"""The agents as a caller gives them: opinions, names, and one value each of something else."""

from collections.abc import Callable, Iterator, Mapping, Set, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..inputs import EPS, MAX_MAGNITUDE, Array, Scalar, as_non_negative, as_number
from .labels import match, warn_if_shuffled

MAX_FRACTIONS = 50_000  # distinct opinions in exact mode; one step of more takes seconds
MAX_WHOLE_WEIGHT = 10**7  # up to this total, whole weights are added without rounding; see sums.py


@dataclass(frozen=True)
class Agents:
    """Checked opinions, and what else was learnt from the form in which they came.

    Attributes
    ----------
    x
        Floats or fractions, of shape (n,), or (n, d) for vectors with d ≥ 2.
    names
        The keys of a dictionary or the index of a pandas object; otherwise None.
    given
        The opinions before conversion, as a list or an array, which can be read again.
    """

    x: Array
    names: Any
    given: Any

    @classmethod
    def of(cls, opinions: Any, exact: bool = False) -> "Agents":
        names, given = _split(opinions)
        return cls(_as_numbers(given, exact), names, given)

    @property
    def n(self) -> int:
        return len(self.x)

    @property
    def coarseness(self) -> int:
        """How many times coarser than 64-bit floats the opinions were stored."""
        if isinstance(self.given, np.ndarray) and self.given.dtype != object:
            kinds = {self.given.dtype.type}
        else:
            rows = [self.given] if self.x.ndim == 1 else self.given
            kinds = {type(value) for row in rows for value in row}
        narrow = kinds & {np.float16, np.float32}
        return max((round(float(np.finfo(kind).eps) / EPS) for kind in narrow), default=1)

    def are_told_apart(self, distinct_floats: int) -> bool:
        """Whether opinions that differ, such as two close fractions, still differ as floats."""
        if isinstance(self.given, np.ndarray) and self.given.dtype == float:
            return True
        return len(set(np.asarray(self.given, dtype=object).flat)) == distinct_floats

    def each(self, values: Any, name: str, read: Callable[..., Scalar]) -> Array:
        """One number per agent, zero or more, matched by name if both sides have names."""
        exact = self.x.dtype == object
        keys, values = _split(values, name)
        are_keys = isinstance(keys, list)  # and not a pandas index
        if keys is not None and (positions := self.positions_in(keys, name, are_keys)):
            values = [values[k] for k in positions]
        array = np.asarray(values, dtype=object if exact else None)
        if array.shape not in [(self.n,), (self.n, 1)]:
            found = f"{len(array)} values" if array.ndim == 1 else f"the shape {array.shape}"
            raise ValueError(f"{name} must be one number per agent, {self.n} in all, not {found}")
        array = array.ravel()
        if array.dtype.kind in "iuf" and array.min() >= 0 and float(array.max()) <= MAX_MAGNITUDE:
            if array.dtype.kind == "f" and array.itemsize < 8:
                array = array.astype(str)  # as printed, so that a float32 0.1 still ties
            return array.astype(float)
        numbers = [read(value, f"{name}[{i}]", exact) for i, value in enumerate(array.tolist())]
        return np.array(numbers, dtype=self.x.dtype)

    def positions_in(self, labels: Any, name: str, are_keys: bool = False) -> list[int] | None:
        """Where each agent is in a pandas index, or among a dictionary's keys.

        Agents without names are numbered. They take an index by position, since on a sorted table
        it may hold just the old row numbers.
        """
        if self.names is None and not are_keys:
            warn_if_shuffled(labels, name)
            return None
        return match(range(self.n) if self.names is None else self.names, labels, name)


def as_weights(weights: Any, agents: Agents) -> Array:
    """How many agents each one counts as. Whole numbers become integers."""
    if weights is None:
        return np.ones(agents.n, dtype=int)
    counts = agents.each(weights, "weights", as_non_negative)
    if not counts.any():
        raise ValueError("weights are all 0: at least one agent must count")
    if counts.sum() <= MAX_WHOLE_WEIGHT and (counts % 1 == 0).all():
        return counts.astype(int)
    return counts


def _split(values: Any, name: str = "opinions") -> tuple[Any, Any]:
    """The names in `values`, if any, and the values themselves as a list or an array."""
    if isinstance(values, np.ndarray | list | tuple):
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked entries: leave them out with {name}.compressed()")
        return None, values
    if hasattr(values, "adjacency") or hasattr(values, "tocsr"):
        raise TypeError(f"{name} must be numbers, not a graph: pass a graph as network=")
    if isinstance(values, Set):
        raise TypeError(f"{name} must be in order, which a {type(values).__name__} is not")
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    if isinstance(values, Iterator | ValuesView):
        return None, list(values)
    if hasattr(values, "iloc"):  # a pandas Series or DataFrame
        return values.index, np.asarray(values)
    return None, np.asarray(values)


def _as_numbers(given: Any, exact: bool) -> Array:
    """Finite floats, or fractions if `exact`, with a row for each agent."""
    listed = exact and isinstance(given, list | tuple)  # NumPy would round large integers
    try:
        array = np.asarray(given, dtype=object if listed else None)
    except ValueError:
        raise ValueError("opinions has rows of different lengths: make them alike") from None
    if array.ndim not in (1, 2):
        found = f"shape {array.shape}" if array.ndim else f"just {array.item()!r}"
        raise ValueError(f"opinions must be 1-D, or 2-D with a row per agent, not {found}")
    if array.size == 0:
        raise ValueError("opinions is empty: give at least one agent")
    if array.shape[1:] == (1,):
        array = array[:, 0]
    if array.dtype.kind not in "iufOU":
        raise TypeError(f"opinions must be real numbers, not {array.dtype}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        where = tuple(np.argwhere(~np.isfinite(array))[0])
        cause = "NaN" if np.isnan(array[where]) else "infinite"
        raise ValueError(
            f"opinions must be finite, but opinions[{where[0]}] is {cause}: leave it out"
        )
    if array.dtype.kind in "iuf" and not exact:
        x = array.astype(float, copy=False)
        as_number(max(x.max(), -x.min()), "the largest of the opinions")
        return x

    values = array.ravel().tolist() if array.dtype.kind == "U" else array.ravel()
    if exact and array.size > MAX_FRACTIONS and len(set(values)) > MAX_FRACTIONS:
        raise OverflowError(
            f"opinions has over {MAX_FRACTIONS:,} distinct values, too many for exact "
            "arithmetic: use exact=False and look at run.certified"
        )
    width = array.size // len(array)
    numbers = [as_number(v, f"opinions[{k // width}]", exact) for k, v in enumerate(values)]
    return np.array(numbers, dtype=object if exact else float).reshape(array.shape)
