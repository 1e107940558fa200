"""Sums over many ranges `lo[i]:hi[i]` of one array, without losing digits."""

import numpy as np

from ..inputs import Array


def running_totals(values: Array) -> Array:
    """Entry k is the sum of ``values[:k]``."""
    running = np.zeros((len(values) + 1,) + values.shape[1:], values.dtype)
    np.add.accumulate(values, out=running[1:])
    return running


def by_doubling(values: Array, lo: Array, hi: Array) -> Array:
    """From pieces of length 1, 2, 4, …, so that no value outside a range touches its sum."""
    sums = np.zeros((len(lo), *values.shape[1:]), dtype=values.dtype)
    start, length = lo.copy(), hi - lo
    pieces, size = values, 1  # pieces[k] is the sum of values[k : k + size]
    while size <= length.max():
        uses = (length & size).nonzero()[0]
        sums[uses] += pieces[start[uses]]
        start[uses] += size
        with np.errstate(all="ignore"):  # a piece that overflows may belong to no range
            pieces, size = pieces[:-size] + pieces[size:], 2 * size
    return sums


def split_high_low(values: Array, most: float) -> tuple[Array, Array]:
    """Two parts that add up to `values`, for sums of whole multiples that stay within ±`most`.

    A running total of n floats loses log(n) digits. But the high parts are so round that their
    totals are exact, and the low parts are too small for their lost digits to matter.
    """
    big = 4 * most
    high = (values + big) - big
    return high, values - high
