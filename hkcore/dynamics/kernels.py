"""The kernels f(d) of equation (3), and the assumptions that Theorem 2.3 makes of them.

    f never rises, and f(0) = 1;   (i) f = 1 near 0;   (ii) f(γ) > 0;   (iii) d·f(d) never falls

The kernel min(1, ε/d) meets them all:

>>> eps, gamma = 0.05, 0.2
>>> d = np.linspace(0, gamma, 101)[1:]
>>> f = np.minimum(1, eps / d)
>>> np.allclose(f, plateau(eps)(d)) and np.allclose(d * f, np.minimum(d, eps))
True
>>> kernel_assumptions(plateau(eps), gamma) == Assumptions(True, True, True, True)
True
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..inputs import Array, Function, Number, as_positive
from ..solvers.kernel_sums import sample_kernel

Kernel = str | Function


def gaussian(d: Array) -> Array:
    return np.exp(-d * d)


def exponential(d: Array) -> Array:
    return np.exp(-d)


def root_exponential(d: Array) -> Array:
    return np.exp(-np.sqrt(d))


NAMED_KERNELS = {f.__name__: f for f in (gaussian, exponential, root_exponential)}


@dataclass(frozen=True, repr=False)
class Plateau:
    """f(d) = min(1, eps/d), for floats or for a fraction."""

    eps: Fraction

    def __call__(self, d: Any) -> Any:
        if isinstance(d, Fraction):
            return self.eps / max(d, self.eps)
        return float(self.eps) / np.maximum(d, float(self.eps))

    def __repr__(self) -> str:
        return f"plateau({float(self.eps):g})"


def plateau(eps: Number) -> Plateau:
    """The kernel f(d) = min(1, eps/d), which meets assumptions (i)-(iii) of Theorem 2.3.

    Parameters
    ----------
    eps : number
        The distance up to which f is 1. It must be positive.

    Returns
    -------
    callable
        A kernel for `Weighted`, which also works in exact mode.

    Examples
    --------
    >>> plateau(0.1)(np.array([0.05, 0.4]))
    array([1.  , 0.25])
    """
    return Plateau(as_positive(eps, "eps", exact=True))


def as_function(f: Kernel) -> Callable[..., Any]:
    if isinstance(f, str) and f not in NAMED_KERNELS:
        names = ", ".join(map(repr, NAMED_KERNELS))
        raise ValueError(f"unknown kernel {f!r}: use {names}, plateau(eps) or a function")
    if not isinstance(f, str) and not callable(f):
        raise TypeError(f"the kernel f must be a function of one distance, not {f!r}")
    return NAMED_KERNELS[f] if isinstance(f, str) else f


@dataclass(frozen=True)
class Assumptions:
    """What a kernel does on [0, γ]. Theorem 2.3 assumes all four.

    Attributes
    ----------
    non_increasing : bool
        The model's own condition, which has two parts: f(0) = 1, and f never rises.
    flat_near_zero : bool
        (i) f = 1 on some [0, ε].
    positive_at_gamma : bool
        (ii) f(γ) > 0.
    pull_non_decreasing : bool
        (iii) d·f(d) never falls.

    Examples
    --------
    >>> kernel_assumptions(lambda d: np.exp(-d), 0.2).non_increasing
    True
    >>> kernel_assumptions(lambda d: np.exp(-d) / 2, 0.2).non_increasing  # f(0) is not 1
    False
    """

    non_increasing: bool
    flat_near_zero: bool
    positive_at_gamma: bool
    pull_non_decreasing: bool


def kernel_assumptions(f: Kernel, gamma: Number) -> Assumptions:
    """Find which of the assumptions of Theorem 2.3 a kernel meets.

    The kernel is sampled at 6,000 distances, so the answer is evidence and not a proof.

    Parameters
    ----------
    f : str or callable
        A kernel, as for `Weighted`.
    gamma : number
        The confidence bound, positive and finite.

    Returns
    -------
    Assumptions
        Whether each one holds on [0, γ].

    Examples
    --------
    >>> kernel_assumptions("gaussian", 0.2).flat_near_zero
    False
    >>> kernel_assumptions(lambda d: 1 - d * d, 1).pull_non_decreasing
    False
    """
    return Assumptions(*sample_kernel(as_function(f), as_positive(gamma, "gamma")))
