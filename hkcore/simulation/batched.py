"""Many classic runs in one array, laid end to end on a line so that one search serves them all.

The line is used only to find neighbours, and it is coarser than the runs' own floats. So a run
in which a distance comes anywhere near γ is given up, and left to `simulate`. The rest are far
clearer of ties than `certified` asks.
"""

import numpy as np

from ..crowd.agents import MAX_WHOLE_WEIGHT
from ..crowd.neighbours.windows import Windows
from ..crowd.rounding import FAR_ORIGIN_SPREADS, INPUT_ERRORS, MIN_TIES_PER_GAMMA
from ..crowd.sums import split_high_low
from ..inputs import EPS, Array
from .fixed_matrix import MAX_DENSE_GROUPS

MAX_STEPS = 150  # a longer run is quicker alone, by a fixed matrix
MAX_ERRORS = INPUT_ERRORS + MAX_STEPS * (
    MAX_DENSE_GROUPS + 1
)  # `simulate`'s largest error bound by then
MAX_LENGTH = 10**5  # in γ, of one run: a longer one would coarsen the line for the others


def run_batch(starts: Array, gamma: Array, most: int | None) -> tuple[Array, dict[str, Array]]:
    """For each row of `starts`: whether it froze clear of ties; and columns of an `Ensemble`."""
    runs, n = starts.shape
    done = np.zeros(runs, dtype=bool)
    steps, clusters, largest = np.zeros((3, runs), dtype=int)
    order = starts.argsort(axis=1)
    ascending = np.take_along_axis(starts, order, axis=1)
    final = np.zeros((runs, n))

    # Scaling by a power of two changes no digit, and lets the runs share their running totals.
    power = np.frexp(abs(ascending[:, [0, -1]]).max(axis=1))[1]
    ascending = np.ldexp(ascending, -power[:, None])
    with np.errstate(all="ignore"):
        gamma = np.ldexp(gamma, -power)
        suitable = (gamma > 1 / MAX_LENGTH) & (gamma < MAX_LENGTH) & (n <= MAX_WHOLE_WEIGHT)
    gamma = np.where(suitable, gamma, 1)
    spread = ascending[:, -1] - ascending[:, 0]
    farthest = abs(ascending[:, [0, -1]]).max(axis=1)
    suitable &= farthest <= FAR_ORIGIN_SPREADS * spread  # see `own_origin`

    # On the line the unit is γ, and runs are 2 apart.
    lengths = spread / gamma + 2
    offset = lengths.cumsum() - lengths - ascending[:, 0] / gamma
    margin = EPS * (MAX_ERRORS * (1 / gamma + 1) + INPUT_ERRORS * (lengths.sum() + abs(offset)))
    suitable &= margin < 1 / MIN_TIES_PER_GAMMA

    run = np.repeat(suitable.nonzero()[0], n)
    x, counts = ascending[suitable].ravel(), np.ones(len(run), dtype=int)
    for t in range(MAX_STEPS if most is None else min(most + 1, MAX_STEPS)):
        if len(run) == 0:
            break
        first = np.append(True, (x[1:] != x[:-1]) | (run[1:] != run[:-1])).nonzero()[0]
        x, counts, run = x[first], np.add.reduceat(counts, first), run[first]  # unite equal groups
        line = x / gamma[run] + offset[run]
        windows = Windows.mutual(line, 1 + margin.max())
        farthest = line[windows.hi - 1] - line
        doubtful = np.zeros(runs, dtype=bool)
        doubtful[run[farthest > 1 - margin[run]]] = True
        doubtful[run[1:][(x[1:] < x[:-1]) & (run[1:] == run[:-1])]] = True  # crossed by rounding
        alone = windows.lengths == 1
        moving = np.zeros(runs, dtype=bool)
        moving[run[~alone]] = True

        frozen = ~(moving | doubtful)[run]
        if frozen.any():
            finished, sizes = np.unique(run[frozen], return_counts=True)
            done[finished], steps[finished], clusters[finished] = True, t, sizes
            np.maximum.at(largest, run[frozen], counts[frozen])
            final[finished] = np.repeat(x[frozen], counts[frozen]).reshape(-1, n)

        high, low = split_high_low(x, runs * n)
        totals = windows.quick_sums(high * counts) + windows.quick_sums(low * counts)
        x = np.where(alone, x, totals / windows.sums(counts))  # equation (2)
        goes_on = (moving & ~doubtful)[run]
        if not goes_on.all():
            x, counts, run = x[goes_on], counts[goes_on], run[goes_on]

    np.put_along_axis(final, order, np.ldexp(final, power[:, None]), axis=1)  # the caller's order
    return done, {"steps": steps, "n_clusters": clusters, "largest": largest, "final": final}
