"""The costs g and h of equation (9), as the minimiser needs them: values, slopes and convexity."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..crowd.crowd import Crowd
from ..inputs import EPS, Array, Elementwise, Function

CostSpec = Function | Sequence[Function]

SAMPLES = 1024  # intervals on which the function is examined
VALUE_TOLERANCE = 1e-13  # of its largest value: a smaller fall or dent is put down to rounding
DIFFERENCE_STEP = 2.0**-17  # about ∛EPS, the relative step that suits a central difference
DIFFERENCE_NOISE = 2e-10  # the relative error that is then left in a slope
SHORTEST_DIFFERENCE = 1e-3  # of the span: nearer to 0 than this, the step shrinks no further
COMPLEX_STEP = 2.0**-70  # the relative size of a complex step, far too small to bend anything
NEAR_ZERO = 1e-40  # of the span; the complex step is taken here in place of 0
SPAN_TOLERANCE = 1e-9  # relative; a tie at γ is a rounding error longer than γ
FLAT_SLOPE = 1e-3  # a slope at 0 below this share of the mean slope counts as none


@dataclass(frozen=True, repr=False)
class Power:
    """The cost scale·|d|ᵖ."""

    p: Fraction
    scale: Fraction

    def __call__(self, d: Any) -> Any:
        size = d * np.sign(np.real(d))  # |d|, in a form that takes a complex step
        return float(self.scale) * size ** float(self.p)

    def __repr__(self) -> str:
        scale = "" if self.scale == 1 else f", scale={float(self.scale):g}"
        return f"power({float(self.p):g}{scale})"


def _of(values: Array, agents: Array) -> Any:
    """A column with each agent's value, or the one value that they share."""
    return values[0] if len(values) == 1 else values[agents, None]


class Powers:
    """Power costs, one for all or one per agent. In every method, row k belongs to agents[k].

    Attributes
    ----------
    noise
        The relative error of a sum of slopes.
    flat_at_zero
        Whether a very short distance costs next to nothing per unit of length.
    """

    convex = True

    def __init__(self, costs: Sequence[Power], factors: Any, exact: bool) -> None:
        dtype = object if exact else float
        self.p = np.array([int(cost.p) if exact else cost.p for cost in costs], dtype)
        self.scale = factors * np.array([cost.scale for cost in costs], dtype)
        self.noise = 0 if exact else 16 * EPS
        self.flat_at_zero = self.p.min() > 1

    def value(self, d: Array, agents: Array) -> Array:
        return _of(self.scale, agents) * d ** _of(self.p, agents)

    def order(self, agents: Array) -> Any:
        return _of(self.p, agents) - 1

    def slope(self, d: Array, agents: Array, unit: Array) -> Array:
        """The derivative divided by unit**order, which keeps high powers from underflowing."""
        return _of(self.scale * self.p, agents) * (d / unit) ** self.order(agents)

    def rises_at(self, d: Array) -> Array:
        return np.ones(len(d), dtype=bool)


class SampledCost:
    """A cost that a user gave as a function, examined on the distances from 0 to `span`."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        self.value = Elementwise(function, name).finite
        self.function, self.name, self.span = function, name, 0.0

    def examine(self, span: float) -> None:
        """Check that it increases up to `span`, and find how to take its slope."""
        if span <= self.span * (1 + SPAN_TOLERANCE):
            return
        self.span = span
        d = np.linspace(0, span, SAMPLES + 1)
        values = self.value(d)
        rises, rounding = np.diff(values), VALUE_TOLERANCE * abs(values).max()
        if (falls := rises < -rounding).any():
            raise ValueError(
                f"{self.name} is decreasing at distance {d[falls.argmax()]:.6g}: "
                f"a cost must be increasing from 0 to {span:.6g}, the longest distance here"
            )
        self.convex = bool(np.diff(rises).min() >= -rounding)
        off_the_grid = d[:-1] + span / SAMPLES / math.pi  # where a corner is unlikely to be
        self.analytic = self._takes_complex(off_the_grid)
        self.noise = 16 * EPS if self.analytic else DIFFERENCE_NOISE
        self.flat_at_zero = bool(self.slope(d[:1])[0] <= FLAT_SLOPE * rises.sum() / span)

    def slope(self, d: Array) -> Array:
        return self._complex_step(d) if self.analytic else self._difference(d)

    def rises_at(self, d: Array) -> Array:
        """Whether the cost grows up to each distance, and from well before it."""
        if not self.analytic:  # differences are blind very near 0
            d = np.maximum(d, SHORTEST_DIFFERENCE * self.span)
        return (self.slope(d) > 0) & (self.slope(d / 2) > 0)

    def _complex_step(self, d: Array) -> Array:
        """f′(d) = Im f(d + iδ)/δ subtracts nothing, so it is good to the last digits."""
        d = np.clip(
            d, NEAR_ZERO * self.span, (1 - SPAN_TOLERANCE) * self.span
        )  # short of any corner
        delta = d * COMPLEX_STEP
        with np.errstate(all="ignore"):
            return np.imag(self.function(d + 1j * delta)) / delta

    def _difference(self, d: Array) -> Array:
        """A central difference, cut short at the ends of the distances that were checked."""
        delta = DIFFERENCE_STEP * np.maximum(d, SHORTEST_DIFFERENCE * self.span)
        high = np.minimum(d + delta, self.span * (1 + 4 * EPS))
        low = np.minimum(np.maximum(d - delta, 0), high - delta)
        return (self.value(high) - self.value(low)) / (high - low)

    def _takes_complex(self, d: Array) -> bool:
        """Whether the complex step agrees with differences, within the latter's own error."""
        expected = self._difference(d)
        from_bending = 1e-5 * expected + 1e-7 * expected.max()
        from_cancelling = 4 * EPS / DIFFERENCE_STEP * abs(self.value(d)) / d
        try:
            with warnings.catch_warnings(action="error"):
                errors = abs(self._complex_step(d) - expected)
        except Exception:  # whatever the user's function makes of complex numbers
            return False
        return bool((errors <= from_bending + from_cancelling).all())


class SampledCosts:
    """Costs given as functions, with the methods and attributes of `Powers`."""

    def __init__(self, costs: Sequence[SampledCost], factors: Any) -> None:
        self.costs = list(dict.fromkeys(costs))
        index = {cost: k for k, cost in enumerate(self.costs)}
        self.kind = np.array([index[cost] for cost in costs])
        self.factors = np.atleast_1d(factors)
        self.convex = all(cost.convex for cost in self.costs)
        self.noise = max(cost.noise for cost in self.costs)
        self.flat_at_zero = all(cost.flat_at_zero for cost in self.costs)

    def _each(self, method: str, d: Array, agents: Array) -> Array:
        if len(self.costs) == 1:
            result = getattr(self.costs[0], method)(d)
        else:
            result, kinds = np.empty_like(d), self.kind[agents]
            for kind in np.unique(kinds):
                result[kinds == kind] = getattr(self.costs[kind], method)(d[kinds == kind])
        return _of(self.factors, agents) * result

    def value(self, d: Array, agents: Array) -> Array:
        return self._each("value", d, agents)

    def order(self, agents: Array) -> int:
        return 0

    def slope(self, d: Array, agents: Array, unit: Array) -> Array:
        return self._each("slope", d, agents)

    def rises_at(self, d: Array) -> Array:
        return np.all([cost.rises_at(d) for cost in self.costs], axis=0)


def listed(spec: CostSpec, name: str) -> list[Callable[..., Any]]:
    """One cost, or one per agent, as a list."""
    costs: list[Any] = list(spec) if isinstance(spec, list | tuple | np.ndarray) else [spec]
    if not costs or not all(callable(cost) for cost in costs):
        raise TypeError(f"{name} must be power(p), a function, or a list with one per agent")
    return costs


def as_costs(spec: CostSpec, name: str, crowd: Crowd, factors: Any = 1) -> Powers | SampledCosts:
    """The costs `spec`, checked for `crowd` and multiplied by `factors`, one or one per agent."""
    costs, model = listed(spec, name), crowd.model
    if not callable(spec) and len(costs) != model.agents.n:
        raise ValueError(
            f"{name} lists {len(costs)} costs for {model.agents.n} agents: give one, or one each"
        )
    powers = [cost for cost in costs if isinstance(cost, Power)]
    all_powers = len(powers) == len(costs)
    if crowd.exact and not (all_powers and all(cost.p in (1, 2) for cost in powers)):
        raise ValueError(
            f"{name} makes the rule not rational: exact=True needs power(1) or power(2), "
            "so use those or exact=False"
        )
    if all_powers:
        return Powers(powers, factors, crowd.exact)

    # An external agent or a random jump can bring longer distances than the start had.
    span = float(max(model.span, crowd.widths.max())) or model.scale
    sampled = [crowd.run_state.wrapped(SampledCost, cost, name) for cost in costs]
    for each in sampled:
        each.examine(span)
    return SampledCosts(sampled, factors)
