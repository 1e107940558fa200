"""How far floats can be from the truth, and so how near to γ a distance must be to tie."""

from typing import NamedTuple

import numpy as np

from ..inputs import EPS, Array, Scalar, largest

SMALLEST_FLOAT = 5e-324  # the spacing of floats near 0
INPUT_ERRORS = 6  # rounding errors in a distance, from writing two opinions and γ as floats
ERRORS_PER_STEP = 3  # those that one step's means can add to a distance
EXTERNAL_AGENT_ERRORS = 2  # those in the distance to an external agent, who may stand farther out
MIN_TIES_PER_GAMMA = 1000  # a tie is never wider than γ divided by this
# Up to this many γ from 0, the tie tolerance grows as fast as the bound.
NEAR_ORIGIN_GAMMAS = 10_000
# A crowd this many times its spread from 0 is simulated about its own origin.
FAR_ORIGIN_SPREADS = 100


class Rounding(NamedTuple):
    """What rounding may have done to the distances. Both are 0 in exact mode.

    Attributes
    ----------
    error_bound
        A bound on the error in any distance, under the classic rule.
    tie_tolerance
        How near counts as a tie. It is the error bound, except very far from 0: there the bound
        grows much faster than real errors, which cancel, and would soon swallow true differences.
    """

    error_bound: Scalar
    tie_tolerance: Scalar

    def plus(
        self, errors: int, roundoff: Scalar, gamma: Scalar, controlled: bool = False
    ) -> "Rounding":
        """After so many more `errors`. Those of a `controlled` crowd repeat, and add up."""
        likely = (
            roundoff
            if controlled or roundoff == 0
            else min(roundoff, EPS * NEAR_ORIGIN_GAMMAS * gamma)
        )
        return Rounding(self.error_bound + errors * roundoff, self.tie_tolerance + errors * likely)

    def at(self, gamma: Scalar) -> Scalar:
        """The tie tolerance for the bound `gamma`, which may be an array."""
        if isinstance(gamma, np.ndarray):
            return np.minimum(self.tie_tolerance, gamma / MIN_TIES_PER_GAMMA)
        return min(self.tie_tolerance, gamma / MIN_TIES_PER_GAMMA)


def magnitude(x: Array, ascending: bool = True) -> Scalar:
    """The largest |opinion|; for vectors, added up over the coordinates."""
    if x.ndim > 1:
        return sum(largest(abs(coordinate)) for coordinate in x.T)
    return max(-x.item(0), x.item(-1)) if ascending else largest(abs(x))


def unit_roundoff(magnitude: Scalar, gamma: Scalar) -> float:
    """The size of one rounding error in a distance."""
    return EPS * (magnitude + min(gamma, 2 * magnitude)) + SMALLEST_FLOAT


def own_origin(x: Array, spread: Scalar) -> Scalar | None:
    """A point to measure a distant crowd from, or None. Subtracting it loses no digit."""
    if x.dtype == object:
        return None
    distant = abs(x[0]) > FAR_ORIGIN_SPREADS * spread
    return x[0] * distant if np.count_nonzero(distant) else None
