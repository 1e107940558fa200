"""Turn what users pass into numbers and array functions, or say why that cannot be done."""

import functools
import inspect
import math
import operator
import warnings
from collections.abc import Callable, Hashable, Iterable
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, ParamSpec, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
"""Floats, or `Fraction` objects in exact mode."""
Scalar = Any
"""One entry of an `Array`. The same code serves floats and fractions, which mypy cannot follow."""

# What users may pass.
Number = float | Fraction | Decimal | str | np.integer | np.floating
"""A string is read as a fraction, such as "1/3"."""


class Named(Protocol):
    """A mapping or a pandas Series, whose keys of any type name the agents."""

    def items(self) -> Iterable[tuple[Hashable, Number | ArrayLike]]: ...


PerAgent = ArrayLike | Iterable[Number] | Named | list[object]
"""A number for each agent. `list[object]` is what mypy makes of a list such as [0, "1/3"]."""
Opinions = PerAgent | Iterable[PerAgent]
"""A number for each agent, or a row of them."""
Function = (
    Callable[[Array], ArrayLike]
    | Callable[[float], float | Fraction]
    | Callable[[Fraction], float | Fraction]
)
"""A function of a distance, written for arrays or for one number."""

P = ParamSpec("P")
T = TypeVar("T")

EPS = float(np.finfo(float).eps)
MAX_MAGNITUDE = 1e150  # squares and sums of opinions stay finite


def as_fraction(value: Any, name: str) -> Fraction:
    """Read a finite number as it is written, so that the float 0.1 is 1/10."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    try:
        return Fraction(str(value))
    except (ValueError, ZeroDivisionError):
        raise ValueError(f"{name} must be a finite number, not {value!r}") from None


def as_number(value: Any, name: str, exact: bool = False) -> Scalar:
    """A finite float, or a `Fraction` if `exact`."""
    if not exact and isinstance(value, float) and abs(value) <= MAX_MAGNITUDE:
        return float(value)
    number = as_fraction(value, name)
    if not exact and abs(number) > MAX_MAGNITUDE:
        raise ValueError(f"{name} is beyond {MAX_MAGNITUDE:g}, too large for floats: rescale it")
    return number if exact else float(number)


def as_positive(value: Any, name: str, exact: bool = False) -> Scalar:
    """A positive, finite float, or a `Fraction` if `exact`."""
    number = as_number(value, name, exact)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return number


def as_non_negative(value: Any, name: str, exact: bool = False) -> Scalar:
    number = as_number(value, name, exact)
    if number < 0:
        raise ValueError(f"{name} must be zero or more, not {value!r}")
    return number


def as_limit(value: Any, name: str, exact: bool = False) -> Scalar:
    """A bound on distance, money or time: zero or more, and possibly infinite."""
    if isinstance(value, Real | Decimal) and value == math.inf:
        return math.inf
    return as_non_negative(value, name, exact)


def as_count(value: Any, name: str, least: int) -> int:
    """A whole number, `least` or more."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return operator.index(value)


class Elementwise:
    """A user's function applied to arrays, whether it was written for arrays or for one number.

    The function gets a copy, so it may work in place.
    """

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function of one distance, not {function!r}")
        self.function, self.name = function, name
        self.takes_arrays = True

    def __call__(self, d: Array) -> Array:
        with np.errstate(all="ignore"):  # callers check the values
            if self.takes_arrays:
                try:
                    values = self.function(d.copy())
                    self.takes_arrays = np.shape(values) == d.shape
                except (TypeError, ValueError):
                    self.takes_arrays = False
            if not self.takes_arrays:
                values = np.reshape([self.function(v) for v in d.flat], d.shape)
        if np.asarray(values).dtype.kind not in "biufO":
            raise TypeError(f"{self.name} must return real numbers")
        return np.asarray(values, dtype=float)

    def finite(self, d: Array) -> Array:
        """The values in an array of their own, refusing NaN and infinity."""
        values = self(d).copy()  # the function may reuse its buffer
        if not np.isfinite(values).all():
            i = np.flatnonzero(~np.isfinite(values))[0]
            found = "NaN" if np.isnan(values.flat[i]) else "infinity"
            raise ValueError(
                f"{self.name} returns {found} at distance {d.flat[i]:.6g}: it must be finite there"
            )
        return values


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in hkcore the cause is."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("hkcore."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def paper_model_only(function: Callable[P, T]) -> Callable[P, T]:
    """Refuse by name the options of `simulate` that `function` does not go with."""

    @functools.wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> T:
        if refused := options.keys() & {"network", "weights", "controller", "exact"}:
            raise TypeError(
                f"{function.__name__} does not go with {min(refused)}=, which only simulate takes: "
                "for many such runs, call simulate in a loop or a sweep"
            )
        return function(*arguments, **options)

    return checked


def describe(function: object) -> str:
    """A short name for a user's function, free of memory addresses."""
    return getattr(function, "__name__", None) or repr(function)


def counted(number: float, noun: str) -> str:
    """Such as "1 step" or "2,234 steps"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def read_only(array: Array) -> Array:
    """`array`, locked so that a user's rule or controller cannot change it."""
    array.setflags(write=False)
    return array


def largest(array: Array) -> Scalar:
    """``array.max()``, which is several times slower for the short arrays of a run's late steps."""
    return array.item(array.argmax())
