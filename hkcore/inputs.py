"""Turn what users pass into numbers and array functions, or say why that cannot be done."""

import math
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Floats, or `Fraction` objects in exact mode."""
Number = Any
"""An int, float, `Fraction`, `Decimal` or a string such as "1/3"."""

EPS = float(np.finfo(float).eps)
LARGEST = 1e150  # squares and sums of opinions stay finite
MOST_FRACTIONS = 50_000


def as_fraction(value: Number, name: str) -> Fraction:
    """Read a finite number as it is written, so that the float 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{name} must be a finite number, not {value!r}") from None


def as_number(value: Number, name: str, exact: bool = False) -> Number:
    """A finite float, or a `Fraction` if `exact`."""
    if not exact and isinstance(value, float) and abs(value) <= LARGEST:
        return float(value)
    number = as_fraction(value, name)
    if not exact and abs(number) > LARGEST:
        raise ValueError(f"{name} is beyond {LARGEST:g}, too large for floats: rescale it")
    return number if exact else float(number)


def as_positive(value: Number, name: str, exact: bool = False) -> Number:
    number = as_number(value, name, exact)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return number


def as_non_negative(value: Number, name: str) -> float:
    number = as_number(value, name)
    if number < 0:
        raise ValueError(f"{name} must be zero or more, not {value!r}")
    return number


def as_limit(value: Number, name: str) -> float:
    """A budget of money or time: zero or more, and possibly infinite."""
    return (
        math.inf if isinstance(value, Real) and value == math.inf else as_non_negative(value, name)
    )


def as_gamma(gamma: Number, exact: bool = False) -> Number:
    """The confidence bound: positive, and possibly infinite."""
    if isinstance(gamma, Real | Decimal) and gamma == math.inf:
        return math.inf
    return as_positive(gamma, "gamma", exact)


def as_count(value: Any, name: str, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


def as_opinions(opinions: Any, exact: bool = False) -> Array:
    """A non-empty 1-D array of finite floats, or of fractions if `exact`."""
    if np.ma.is_masked(opinions):
        raise ValueError("opinions has masked entries: leave them out with opinions.compressed()")
    listed = exact and isinstance(opinions, list | tuple)  # NumPy would round large ints
    try:
        given = np.asarray(opinions, dtype=object if listed else None)
    except ValueError:
        raise ValueError("opinions must be 1-D, one number per agent, not nested lists") from None
    if given.ndim != 1:
        found = f"shape {given.shape}" if given.ndim else f"one {type(opinions).__name__}"
        raise ValueError(f"opinions must be 1-D, a list with one number per agent, not {found}")
    if given.size == 0:
        raise ValueError("opinions is empty: give at least one agent")
    if given.dtype.kind not in "iufOU":
        raise TypeError(f"opinions must be real numbers, not {given.dtype}")
    if given.dtype.kind == "f" and not np.isfinite(given).all():
        i = np.flatnonzero(~np.isfinite(given))[0]
        cause = "NaN" if np.isnan(given[i]) else "infinite"
        raise ValueError(f"opinions must be finite, but opinions[{i}] is {cause}: leave it out")
    if given.dtype.kind in "iuf" and not exact:
        x = given.astype(float, copy=False)
        as_number(max(x.max(), -x.min()), "the largest of the opinions")
        return x
    values = given.tolist() if given.dtype.kind == "U" else given
    if exact and given.size > MOST_FRACTIONS and len(set(given.tolist())) > MOST_FRACTIONS:
        raise OverflowError(
            f"opinions has over {MOST_FRACTIONS:,} distinct values, too many for exact "
            "arithmetic: use exact=False and look at run.certified"
        )
    numbers = [as_number(v, f"opinions[{i}]", exact) for i, v in enumerate(values)]
    return np.array(numbers, dtype=object if exact else float)


def coarseness(opinions: Any) -> int:
    """How many times coarser than 64-bit floats the opinions were stored."""
    listed = isinstance(opinions, list | tuple)
    kinds = set(map(type, opinions)) if listed else {np.asarray(opinions).dtype.type}
    return max(
        (int(float(np.finfo(k).eps) / EPS) for k in kinds & {np.float16, np.float32}), default=1
    )


def distinct_as_given(opinions: Any, values: Array) -> bool:
    """Whether opinions that differ, such as two close fractions, still differ among `values`."""
    if isinstance(opinions, np.ndarray) and opinions.dtype == float:
        return True
    return len(set(opinions)) == len(values)


class Elementwise:
    """A user's function applied to arrays, whether it was written for arrays or for one number."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function of one distance, not {function!r}")
        self.function, self.name = function, name
        self.takes_arrays = True

    def __call__(self, d: Array) -> Array:
        with np.errstate(all="ignore"):  # callers check the values
            if self.takes_arrays:
                try:
                    values = self.function(d)
                    self.takes_arrays = np.shape(values) == d.shape
                except (TypeError, ValueError):
                    self.takes_arrays = False
            if not self.takes_arrays:
                values = np.reshape([self.function(v) for v in d.flat], d.shape)
        if np.asarray(values).dtype.kind not in "biufO":
            raise TypeError(f"{self.name} must return real numbers")
        return np.asarray(values, dtype=float)

    def finite(self, d: Array) -> Array:
        """The values, refusing NaN and infinity."""
        values = self(d)
        if not np.isfinite(values).all():
            i = np.flatnonzero(~np.isfinite(values))[0]
            found = "NaN" if np.isnan(values.flat[i]) else "infinity"
            raise ValueError(
                f"{self.name} returns {found} at distance {d.flat[i]:.6g}: it must be finite there"
            )
        return values


def describe(function: object) -> str:
    """A short name for a user's function, free of memory addresses."""
    return getattr(function, "__name__", None) or repr(function)
