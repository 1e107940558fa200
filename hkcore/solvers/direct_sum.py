"""The sum in equation (3), pair by pair, in blocks small enough for any crowd."""

from collections.abc import Callable

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.neighbours.pairs import length
from ..crowd.neighbours.search import Neighbours
from ..crowd.neighbours.windows import MAX_BLOCK_ROWS, Windows
from ..inputs import Array, Scalar

Weights = Callable[[Array, Scalar], Array]
"""The kernel at some distances, given the bound that each lies within."""


def direct_sum(crowd: Crowd, neighbours: Neighbours, f: Weights) -> Array:
    """Σ_j f(|x_j − x_i|)·(x_j − x_i) over the `neighbours` of each group i."""
    if isinstance(neighbours, Windows) and crowd.model.confidence.homogeneous:
        return _each_pair_once(crowd, neighbours, f)
    x, everyone = crowd.x, np.arange(len(crowd.x))
    total = np.zeros_like(x)
    for rows, j, near in neighbours.blocks(everyone, one_by_one=crowd.exact):
        below, above = crowd.model.confidence.bounds(crowd.agents[rows, None])
        offsets = x[j] - x[rows, None]
        if x.ndim == 1:
            weights = f(abs(offsets) * near, np.where(offsets < 0, below, above))
        else:
            weights = f(length(offsets) * near, above)
        total[rows] = np.einsum("ij,ij...->i...", weights * near * crowd.counts[j], offsets)
    return total


def _each_pair_once(crowd: Crowd, windows: Windows, f: Weights) -> Array:
    """With one bound for all, a pair pulls equally both ways: so only look upwards."""
    x, hi, gamma = crowd.x, windows.hi, crowd.gamma
    counts = crowd.counts.astype(x.dtype)
    total = 0 * x
    for rows, span in windows.spans(np.arange(len(x)), 1 if crowd.exact else MAX_BLOCK_ROWS):
        above = slice(rows.start + 1, span.stop)
        if above.start == above.stop:
            continue
        d = np.maximum(x[above] - x[rows, None], 0)
        common_end = hi[rows.start]  # beyond this group, each row has its own cut-off
        fringe = np.arange(common_end, above.stop)
        d[:, common_end - above.start :] *= fringe < hi[rows, None]
        pull = f(d, gamma) * d
        total[rows] += pull @ counts[above]
        total[above] -= counts[rows] @ pull
    return total
