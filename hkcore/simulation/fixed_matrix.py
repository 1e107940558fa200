"""A short cut through the long, uneventful stretches of a classic run.

While nobody's neighbours change, a step is x → Ax with a fixed matrix A. Long runs spend nearly
all their steps so, with two large clusters creeping together over a bridge or a chain.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.rounding import ERRORS_PER_STEP
from ..inputs import Array
from .certifying import free_of_ties

STEPS_BETWEEN_TRIES = 16  # a short run never pays for one
MAX_DENSE_GROUPS = 64  # beyond this, a dense matrix is slower than an ordinary step
MAX_SPARSE_ENTRIES = 20_000  # and beyond this, a sparse one gains little
MIN_BLOCK, MAX_BLOCK = 8, 128  # steps taken before looking back
# In one stretch, so that memory and progress are looked after in between.
MAX_STEPS, MAX_OPINIONS = 100_000, 6_400_000

Step = Callable[[Array], Array]


def fixed_matrix_steps(crowd: Crowd, limit: float) -> tuple[list[Array], Crowd] | None:
    """Steps before `limit` in which no neighbour set changes or nears a tie, and the crowd then."""
    if crowd.step_index % STEPS_BETWEEN_TRIES or not _is_slow(crowd):
        return None
    x, hi, gamma = crowd.x, crowd.hi, crowd.gamma
    step, errors_per_step = _dense(crowd) if len(x) <= MAX_DENSE_GROUPS else _sparse(crowd)
    below_someone = np.count_nonzero(hi < len(x))  # the lowest groups, since `hi` ascends

    states: list[Array] = []
    most = min(limit - crowd.step_index, MAX_STEPS, MAX_OPINIONS // len(x))
    while (length := int(min(len(states) + MIN_BLOCK, MAX_BLOCK, most - len(states)))) > 0:
        ahead = np.array([x := step(x) for _ in range(length)])
        taken = len(states) + np.arange(1, length + 1)
        error_bound = crowd.rounding.error_bound + taken * errors_per_step * crowd.roundoff
        to_farthest_neighbour = ahead.take(hi - 1, axis=1) - ahead
        to_next_beyond = ahead.take(hi[:below_someone], axis=1) - ahead[:, :below_someone]
        loses_nobody = to_farthest_neighbour.max(axis=1) < gamma - error_bound
        gains_nobody = to_next_beyond.min(axis=1, initial=np.inf) > gamma + error_bound
        unchanged = loses_nobody & gains_nobody
        valid = length if unchanged.all() else int(unchanged.argmin())
        states.extend(ahead[:valid])
        if valid < length:
            break
    if not states:
        return None
    rounding = crowd.rounding.plus(len(states) * errors_per_step, crowd.roundoff, gamma)
    return states, replace(
        crowd, x=states[-1], rounding=rounding, step_index=crowd.step_index + len(states)
    )


def _dense(crowd: Crowd) -> tuple[Step, int]:
    """The step, and the rounding errors that it can add to a distance: one for every term."""
    j = np.arange(len(crowd.x))
    are_neighbours = (crowd.lo[:, None] <= j) & (j < crowd.hi[:, None])
    matrix = are_neighbours * crowd.counts / crowd.sizes[:, None]
    return matrix.__matmul__, int((crowd.hi - crowd.lo).max()) + 1


def _sparse(crowd: Crowd) -> tuple[Step, int]:
    """The same, as x_i + Σ_j A_ij (x_j − x_i) over the pairs of neighbours.

    Each term is rounded on the scale of γ, and only the last sum on that of the opinions. So in a
    long chain this errs no more than an ordinary step, and just the same distances count as ties.
    """
    lengths = crowd.hi - crowd.lo
    i = np.repeat(np.arange(len(lengths)), lengths)
    j = np.arange(len(i)) + np.repeat(crowd.hi - lengths.cumsum(), lengths)
    i, j = i[i != j], j[i != j]
    entries = crowd.counts[j] / crowd.sizes[i]
    return lambda x: x + np.bincount(i, entries * (x[j] - x[i]), len(x)), ERRORS_PER_STEP


def _is_slow(crowd: Crowd) -> bool:
    """Whether a few groups or a long chain are moving, none of which are about to meet."""
    if crowd.model.min_weight == 0 or crowd.exact:
        return False
    if len(crowd.x) > MAX_DENSE_GROUPS and not _is_a_long_chain(crowd):
        return False
    same_neighbours = (np.diff(crowd.lo) == 0) & (np.diff(crowd.hi) == 0)
    return not same_neighbours.any() and not crowd.isolated and free_of_ties(crowd)


def _is_a_long_chain(crowd: Crowd) -> bool:
    """Whether the terms are so few that `_sparse` is quick, and keeps to its bound on errors."""
    terms = crowd.hi - crowd.lo
    errs_little = (terms.max() + 2) * crowd.gamma <= 2 * crowd.magnitude
    return bool(terms.sum() <= MAX_SPARSE_ENTRIES and errs_little)
