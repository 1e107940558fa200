"""Neighbours on a sorted line, where those of each group are one unbroken window of groups."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...inputs import Array, Scalar, read_only
from .. import sums
from ..progress import tick

PAIRS_PER_BLOCK = 2**15  # pairs handled at once: few enough to stay in the processor's cache
MAX_BLOCK_ROWS = 128  # in a block; more would spend most of it on pairs that are no neighbours


@dataclass(eq=False)
class Windows:
    """The neighbours of group i are the groups ``lo[i]:hi[i]``, itself included."""

    lo: Array
    hi: Array

    def __post_init__(self) -> None:
        read_only(self.lo)
        read_only(self.hi)
        self._ends: tuple[Array, Array] | None = None

    @classmethod
    def mutual(cls, x: Array, reach: Scalar) -> "Windows":
        """Equation (1): everyone within `reach` of each of the ascending opinions `x`."""
        hi = x.searchsorted(x + reach, "right")
        # Group i starts after all the groups whose windows end at or before it. Counting them,
        # rather than searching again, keeps "is a neighbour of" symmetric under rounding.
        lo = np.add.accumulate(np.bincount(hi)[:-1])
        return cls(lo, hi)

    @classmethod
    def sided(cls, x: Array, below: Scalar, above: Scalar) -> "Windows":
        """The same with a reach to each side, which may be one per group."""
        return cls(x.searchsorted(x - below), x.searchsorted(x + above, "right"))

    @property
    def lengths(self) -> Array:
        """How many groups are neighbours of each."""
        return self.hi - self.lo

    @property
    def reaches_the_next(self) -> Array:
        """For each gap, whether the group above it is a neighbour of the one below."""
        return self.hi[:-1] > np.arange(1, len(self.hi))

    def of(self, i: int) -> Array:
        return np.arange(self.lo[i], self.hi[i])

    def ends(self, x: Array) -> tuple[Array, Array]:
        """The lowest and the highest opinion in each window, for the `x` that gave them."""
        self._ends = self._ends or (x[self.lo], x[self.hi - 1])
        return self._ends

    def alone(self, x: Array) -> Array:
        """Which groups have no neighbour with another opinion."""
        lowest, highest = self.ends(x)
        return lowest == highest

    def farthest(self, x: Array) -> Array:
        """The distance from each group to its farthest neighbour."""
        lowest, highest = self.ends(x)
        return np.maximum(highest - x, x - lowest)

    def first_alike(self) -> Array:
        """For each group, the first one that has the very same neighbours."""
        return first_equal(self.lo * (len(self.lo) + 1) + self.hi)

    def sums(self, values: Array) -> Array:
        """Σ of `values`, one per group, over each group's neighbours."""
        if values.dtype.kind in "fc":
            return sums.by_doubling(values, self.lo, self.hi)
        return self.quick_sums(values)

    def quick_sums(self, values: Array) -> Array:
        """The same as differences of running totals, where those are exact or negligible."""
        running = sums.running_totals(values)
        totals = running[self.hi]
        totals -= running[self.lo]
        return totals

    def links(self, labels: Array, counted: Array) -> tuple[Array, Array]:
        """Pairs (i, j): j is i's nearest `counted` neighbour with another label, on one side."""
        groups = np.concatenate([[-1], counted.nonzero()[0], [len(labels)]])  # ends, out of reach
        ascending = labels[counted]
        below = groups[ascending.searchsorted(labels, side="left")]
        above = groups[ascending.searchsorted(labels, side="right") + 1]
        down, up = (below >= self.lo).nonzero()[0], (above < self.hi).nonzero()[0]
        return np.concatenate([down, up]), np.concatenate([below[down], above[up]])

    def chain(self, counted: Array) -> tuple[Array, Array]:
        """Few pairs that connect the same groups as all neighbours do, among the `counted` ones."""
        groups = counted.nonzero()[0]
        lower, upper = groups[:-1], groups[1:]
        highest_reached = np.maximum.accumulate(self.hi[lower]) - 1
        lowest_reached = np.minimum.accumulate(self.lo[upper][::-1])[::-1]
        bridged = (highest_reached >= upper) | (lowest_reached <= lower)
        return lower[bridged], upper[bridged]

    def spans(self, rows: Array, most: int) -> Iterator[tuple[slice, slice]]:
        """Cut `rows` into small parts, each with a slice that covers all its windows."""
        lo, hi = self.lo[rows], self.hi[rows]
        lo = np.minimum.accumulate(lo[::-1])[::-1]  # with unequal bounds, these need not ascend
        hi = np.maximum.accumulate(hi)
        start = 0
        while start < len(rows):
            width = hi[min(start + most, len(rows)) - 1] - lo[start]
            stop = min(start + max(1, min(most, PAIRS_PER_BLOCK // width)), len(rows))
            yield slice(start, stop), slice(lo[start], hi[stop - 1])
            start = stop
            tick()

    def blocks(self, rows: Array, one_by_one: bool) -> Iterator[tuple[slice, Array, Array]]:
        """Small parts of `rows`, each with groups j to visit and a table of which are neighbours.

        Fractions go `one_by_one`, since a wasted one costs more than a turn of a Python loop.
        """
        for part, span in self.spans(rows, 1 if one_by_one else MAX_BLOCK_ROWS):
            i, j = rows[part, None], np.arange(span.start, span.stop)
            yield part, j, (self.lo[i] <= j) & (j < self.hi[i])


def first_equal(keys: Array) -> Array:
    """For each of `keys`, where it first occurs."""
    if (keys[1:] >= keys[:-1]).all():
        return keys.searchsorted(keys)
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return first[which]
