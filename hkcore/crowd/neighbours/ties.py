"""Ties that exist only in floats.

With stubborn agents or a network, a distance can tend to γ from outside and never get there.
Floats would get there, and see a tie. So each group remembers the last move by which it was seen
to creep towards its limit, and a pair that was still closing in makes no tie.
"""

import numpy as np

from ...inputs import Array, Scalar
from .pairs import excess, length

MAX_CREEP = 1e-5  # of the scale: a group that moves less is closing in on its limit
RIGHT_ANGLE_COSINE = 0.1  # a cosine below this is a right angle, for moves so near to rounding


def creep_after(
    creep: Array | None, moves: Array, tie_tolerance: float, scale: float
) -> Array | None:
    """Each group's last move beyond rounding, or 0 if that was long. None means all 0."""
    sizes = abs(moves) if moves.ndim == 1 else length(moves)[:, None]
    short = sizes <= MAX_CREEP * scale
    if not np.count_nonzero(short):
        return None
    return np.where(sizes > tie_tolerance, moves * short, 0 if creep is None else creep)


def false_ties(
    x: Array, creep: Array, i: Array, j: Array, below: Scalar, above: Scalar, harmless: float
) -> tuple[Array, bool]:
    """Which of the pairs (i, j), all within reach, are not truly; and whether any is in doubt.

    Pairs within `below` and `above` are neighbours for certain. No doubt is reported of a pair
    that is only `harmless` apart, as in a tie with a bound of 0.
    """
    false = np.zeros(len(i), dtype=bool)
    tied = np.flatnonzero(excess(x, i, j, below, above) > 0)
    if len(tied) == 0:
        return false, False
    x, creep, i, j = x.reshape(len(x), -1), creep.reshape(len(x), -1), i[tied], j[tied]
    distance = length(x[j] - x[i])
    towards_j = (x[j] - x[i]) / distance[:, None]
    own, other = ((creep[k] * towards_j).sum(axis=1) for k in (i, j))
    relative = length(creep[j] - creep[i])
    # A pair that creeps at right angles is outside.
    widening = other - own > RIGHT_ANGLE_COSINE * relative
    # Of two that creep the same way, floats forget which is nearer to its limit. Such a pair is
    # most often still outside: inside, the pull would have moved that limit.
    in_doubt = np.sign(own) * np.sign(other) > 0
    false[tied] = in_doubt | (~widening & (relative > 0))
    return false, bool((in_doubt & (distance > harmless)).any())
