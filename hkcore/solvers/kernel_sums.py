"""The sum in equation (3): a kernel's values, safe from rounding, and how to add them up."""

from collections.abc import Callable
from numbers import Rational
from typing import Any

import numpy as np

from ..crowd.crowd import Crowd
from ..inputs import Array, Elementwise, Scalar, largest
from .chebyshev_sum import chebyshev_sum
from .direct_sum import direct_sum

NAME = "the kernel f"
RESCALE_ADVICE = (
    "This kernel depends on the scale of the opinions: rescale them and gamma, "
    "or write the kernel as a function of d / gamma."
)
VALUE_ERROR = 1e-12  # a weight may be off by this much through rounding in the kernel's own formula
ORDER_ERROR = 1e-14  # and neighbouring samples may be out of order by this much
NEAR_ZERO = 1e-100  # of the scale; f is asked here in place of 0, where it need not exist
FAINT_WEIGHT = 1e-9  # a smaller weight moves nobody within any run's steps
SMALL_WEIGHT = 1e-3  # a smaller weight may be a zero that rounding has missed
UNDERFLOW_WEIGHT = 1e-200  # a kernel that gets this small is positive where floats then show 0


class KernelSum:
    """A kernel during one run.

    One that is `built_in` is known to be positive and smooth, but for a corner at `flat_until`,
    up to which it is 1.
    """

    def __init__(self, f: Callable[..., Any], built_in: bool, flat_until: Scalar | None) -> None:
        self.f, self.built_in = Elementwise(f, NAME), built_in
        self.corners = [] if flat_until is None else [float(flat_until)]

    def total_pull(self, crowd: Crowd) -> Array:
        """Σ_j f(|x_j − x_i|)·(x_j − x_i) over the neighbours of each group i."""
        if crowd.exact and not crowd.model.on_a_line:
            raise ValueError(
                "Weighted with vectors is not rational, since distances are square roots: "
                "use exact=False"
            )
        if self.built_in and not crowd.exact:
            return chebyshev_sum(crowd, self.f.function, self.corners)
        return direct_sum(crowd, crowd.neighbours, lambda d, gamma: self._weights(d, gamma, crowd))

    def rounded(self, moved: Array, crowd: Crowd) -> Array:
        """`moved`, with the classic means for whoever has all neighbours on the plateau.

        They differ only by rounding, but with the means a cluster meets in floats as in theory.
        """
        if self.corners and not crowd.exact:
            on_plateau = crowd.neighbours.farthest(crowd.x) <= self.corners[0] + crowd.tie_tolerance
            np.copyto(moved.T, crowd.means().T, where=on_plateau)
        return moved

    def is_positive(self, distances: Array, crowd: Crowd) -> Array:
        weights = self._weights(distances, crowd.model.confidence.max_gamma, crowd)
        return (weights > 0) | self.is_faint(distances, crowd)

    def is_faint(self, distances: Array, crowd: Crowd) -> Array:
        """Where the kernel is positive, but too small for a run ever to show what it does."""
        gamma = crowd.model.confidence.max_gamma
        weights = self._weights(distances, gamma, crowd)
        underflows = self.built_in
        if not (underflows or crowd.exact or weights.all()):
            on_the_way = self._weights(distances.max() * np.geomspace(1e-12, 1, 4000), gamma, crowd)
            underflows = bool(((on_the_way > 0) & (on_the_way < UNDERFLOW_WEIGHT)).any())
        return (weights < FAINT_WEIGHT) & ((weights > 0) | underflows)

    def _weights(self, d: Array, gamma: Scalar, crowd: Crowd) -> Array:
        """f(d), checked. A distance within rounding error of γ, or of a zero of f, counts as it."""
        if crowd.exact:
            return _checked(np.frompyfunc(self._rational, 1, 1)(d), d)
        least = NEAR_ZERO * min(1, crowd.model.scale)
        d, tie = np.maximum(d, least), gamma - crowd.rounding.at(gamma)
        if isinstance(tie, np.ndarray) or largest(d) >= tie:
            d = np.where(d >= tie, np.maximum(gamma, least), d)
        weights = self.f(d)
        if weights.min() >= SMALL_WEIGHT and largest(weights) <= 1:
            return weights
        weights = _checked(weights, d).copy()
        if (small := (weights > 0) & (weights < SMALL_WEIGHT)).any():
            just_nearer = self.f(np.maximum(d[small] - crowd.tie_tolerance, least))
            weights[small] *= just_nearer < 1.5 * weights[small]  # else it is mostly rounding
        return weights

    def _rational(self, d: Scalar) -> Scalar:
        if d == 0:
            return 1
        mend = "write it with ints and Fractions, or use exact=False"
        try:
            weight = np.asarray(self.f.function(d)).item()
        except (TypeError, AttributeError) as error:
            raise ValueError(
                f"{NAME} is not rational, it cannot take a Fraction: {mend}"
            ) from error
        if not isinstance(weight, Rational):
            raise ValueError(f"{NAME} is not rational, it returned {weight!r}: {mend}")
        return weight


def sample_kernel(f: Callable[..., Any], gamma: float) -> tuple[bool, ...]:
    """The fields of `Assumptions`, judged at 6,000 distances up to γ with room for rounding."""
    near_zero, throughout = np.geomspace(NEAR_ZERO, 1, 2000), np.linspace(0, 1, 4001)[1:]
    f, d = Elementwise(f, NAME), gamma * np.union1d(near_zero, throughout)
    weights = _checked(f(d), d).copy()
    starts_at_one = np.isclose(weights[0], 1, rtol=0, atol=1e-9)
    falls_from_one = starts_at_one and (np.diff(weights) <= ORDER_ERROR).all()

    # exp(−d²) also rounds to 1 near 0, but it creeps from 1 where a plateau ends outright.
    edge = int((weights < 1).argmax())
    past_the_edge = np.minimum(1.5 * d[[edge]], d[-1])
    ends_outright = edge > 0 and f(past_the_edge)[0] < 1 - VALUE_ERROR
    has_a_plateau = (weights == 1).all() or ends_outright

    pull = d * weights
    pull_never_falls = (np.diff(pull) >= -ORDER_ERROR * pull[1:]).all()
    return tuple(map(bool, [falls_from_one, has_a_plateau, weights[-1] > 0, pull_never_falls]))


def _checked(weights: Array, d: Array) -> Array:
    """The `weights` at the distances `d`, refused if they leave [0, 1] by more than rounding."""
    if weights.min() >= 0 and weights.max() <= 1:
        return weights
    margin = 0 if weights.dtype == object else VALUE_ERROR
    inside = (weights >= -margin) & (weights <= 1 + margin)
    if not inside.all():
        i = np.flatnonzero(~inside)[-1]
        raise ValueError(
            f"{NAME} must stay within [0, 1], but f({float(d.flat[i]):.6g}) = "
            f"{float(weights.flat[i]):.6g}: rescale or clip it"
        )
    return weights.clip(0, 1)
