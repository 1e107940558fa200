"""Costs of a distance, as the minimiser needs them: values, slopes and convexity."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .inputs import EPS, Array, Elementwise, Number, as_fraction, as_positive

CostSpec = Callable[..., Any] | Sequence[Callable[..., Any]]


@dataclass(frozen=True, repr=False)
class Power:
    p: Fraction
    scale: Fraction

    def __call__(self, d: Any) -> Any:
        size = d * np.sign(np.real(d))  # |d|, in a form that takes a complex step
        return float(self.scale) * size ** float(self.p)

    def __repr__(self) -> str:
        scale = "" if self.scale == 1 else f", scale={float(self.scale):g}"
        return f"power({float(self.p):g}{scale})"


def power(p: Number, scale: Number = 1) -> Power:
    """The cost scale·|d|ᵖ, for any real p ≥ 1.

    >>> power(3, scale=2)(np.array([-1, 2]))
    array([ 2., 16.])
    """
    if as_fraction(p, "p") < 1:
        raise ValueError(f"p must be at least 1, not {p}: pass a concave cost as a function")
    return Power(as_fraction(p, "p"), as_positive(scale, "scale", exact=True))


class Powers:
    """Power costs, one for all or one per agent. In every method, row k belongs to agents[k]."""

    convex = True

    def __init__(self, costs: Sequence[Power], exact: bool) -> None:
        self.p = np.array(
            [int(c.p) if exact else float(c.p) for c in costs], object if exact else float
        )
        self.scale = np.array([c.scale if exact else float(c.scale) for c in costs])
        self.noise = 0 if exact else 16 * EPS  # the relative error of a sum of slopes

    def _of(self, values: Array, agents: Array) -> Any:
        return values[0] if len(values) == 1 else values[agents, None]

    def value(self, d: Array, agents: Array) -> Array:
        return self._of(self.scale, agents) * d ** self._of(self.p, agents)

    def order(self, agents: Array) -> Any:
        return self._of(self.p, agents) - 1

    def slope(self, d: Array, agents: Array, unit: Array) -> Array:
        """The derivative divided by unit**order, which keeps high powers from underflowing."""
        return self._of(self.scale * self.p, agents) * (d / unit) ** self.order(agents)


class Curve:
    """One cost given as a function, checked and differentiated on [0, span]."""

    def __init__(self, function: Callable[..., Any], name: str, span: float) -> None:
        self.value = Elementwise(function, name).finite
        self.function, self.span = function, span
        d = np.linspace(0, span, 1025)
        values = self.value(d)
        rises, noise = np.diff(values), 1e-13 * abs(values).max()
        if rises.min() < -noise:
            raise ValueError(
                f"{name} is decreasing at distance {d[(rises < -noise).argmax()]:.6g}: "
                f"a cost must be increasing from 0 to {span:.6g}, the longest distance here"
            )
        self.convex = bool(np.diff(rises).min() >= -noise)
        self.analytic = self._takes_complex(d[:-1] + span / 1024 / math.pi)
        self.noise = 16 * EPS if self.analytic else 2e-10

    def slope(self, d: Array) -> Array:
        return self._complex_step(d) if self.analytic else self._difference(d)

    def _complex_step(self, d: Array) -> Array:
        """f′(d) = Im f(d + iδ)/δ subtracts nothing, so it is good to the last digits."""
        d = np.maximum(d, 1e-40 * self.span)
        delta = d * 2.0**-70
        with np.errstate(all="ignore"):
            return np.imag(self.function(d + 1j * delta)) / delta

    def _difference(self, d: Array) -> Array:
        delta = 2.0**-17 * np.maximum(d, self.span / 1000)
        low, high = np.maximum(d - delta, 0), np.minimum(d + delta, self.span * (1 + 4 * EPS))
        low = np.minimum(low, high - delta)
        return (self.value(high) - self.value(low)) / (high - low)

    def _takes_complex(self, d: Array) -> bool:
        """Whether the complex step agrees with differences, within the latter's own error."""
        expected = self._difference(d)
        error = 1e-5 * expected + 1e-7 * expected.max() + 2**19 * EPS * abs(self.value(d)) / d
        try:
            with warnings.catch_warnings(action="error"):
                return bool((abs(self._complex_step(d) - expected) <= error).all())
        except Exception:  # whatever the user's function makes of complex numbers
            return False


class Curves:
    """Costs given as functions, one for all or one per agent, with the methods of `Powers`."""

    def __init__(self, costs: Sequence[Callable[..., Any]], name: str, span: float) -> None:
        distinct = {id(cost): cost for cost in costs}
        index = {key: k for k, key in enumerate(distinct)}
        self.functions, self.kind = list(distinct.values()), np.array([index[id(c)] for c in costs])
        self.name, self.span = name, 0.0
        self.cover(span)

    def cover(self, span: float) -> None:
        """Check the costs up to `span`. An external agent can bring longer distances later."""
        if span > self.span * (1 + 1e-9):
            self.span, self.curves = span, [Curve(f, self.name, span) for f in self.functions]
            self.convex = all(curve.convex for curve in self.curves)
            self.noise = max(curve.noise for curve in self.curves)

    def _each(self, method: str, d: Array, agents: Array) -> Array:
        if len(self.curves) == 1:
            return getattr(self.curves[0], method)(d)
        result, kinds = np.empty_like(d), self.kind[agents]
        for kind in np.unique(kinds):
            result[kinds == kind] = getattr(self.curves[kind], method)(d[kinds == kind])
        return result

    def value(self, d: Array, agents: Array) -> Array:
        return self._each("value", d, agents)

    def order(self, agents: Array) -> int:
        return 0

    def slope(self, d: Array, agents: Array, unit: Array) -> Array:
        return self._each("slope", d, agents)


def listed(spec: CostSpec, name: str) -> list[Callable[..., Any]]:
    """One cost, or one per agent, as a list."""
    costs: list[Any] = list(spec) if isinstance(spec, list | tuple | np.ndarray) else [spec]
    if not costs or not all(callable(cost) for cost in costs):
        raise TypeError(f"{name} must be power(p), a function, or a list with one per agent")
    return costs


def as_costs(spec: CostSpec, name: str, n: int, span: Number, exact: bool) -> Powers | Curves:
    costs = listed(spec, name)
    if not callable(spec) and len(costs) != n:
        raise ValueError(f"{name} lists {len(costs)} costs for {n} agents: give one, or one each")
    powers = [cost for cost in costs if isinstance(cost, Power)]
    if exact and (len(powers) < len(costs) or any(cost.p not in (1, 2) for cost in powers)):
        raise ValueError(
            f"{name} makes the rule not rational: exact=True needs power(1) or power(2), "
            "so use those or exact=False"
        )
    if len(powers) == len(costs):
        return Powers(powers, exact)
    return Curves(costs, name, float(span))
