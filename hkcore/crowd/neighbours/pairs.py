"""Neighbours as a sparse list of pairs, for networks and for opinions that are vectors."""

import copy
import itertools
import math
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...inputs import Array, Number
from ..progress import tick
from .windows import BLOCK, Windows, first_equal

MOST_PAIRS = 30_000_000  # about a gigabyte while a step is taken
SAMPLE = 200  # agents whose neighbours are counted, to estimate the pairs before finding them
CHUNK = 10**6  # pairs fetched from the k-d tree at once, which returns them as Python lists
MOST_QUERIES = 250  # at once; in many dimensions each is slow, and none can be interrupted
FEW_VECTORS = 1000  # up to here, a table of all distances is quicker than building a tree
MOST_VECTORS = 5000  # and up to here, with a table of 200 MB,
LEAST_SHARE = 0.03  # if this share of all pairs are neighbours
TREE_ERROR = 1e-12  # relative; in exact mode the tree's floats only suggest candidates


class Pairs:
    """Group i hears the groups ``heard[starts[i]:starts[i + 1]]``, ascending, itself included.

    It has the methods of `Windows`. On a sorted line, ``lo[i]:hi[i]`` is the least window that
    holds all of i's neighbours.
    """

    def __init__(self, lengths: Array, heard: Array) -> None:
        self.lengths, self.heard = lengths, heard

    @classmethod
    def of_windows(cls, windows: Windows) -> "Pairs":
        lengths = windows.lengths
        return cls(
            lengths, np.arange(lengths.sum()) + np.repeat(windows.hi - lengths.cumsum(), lengths)
        )

    @cached_property
    def starts(self) -> Array:
        return np.append(0, self.lengths.cumsum())

    @cached_property
    def matrix(self) -> Any:
        from scipy.sparse import csr_array  # slow to import

        shape = (len(self.lengths),) * 2
        return csr_array((np.ones(len(self.heard)), self.heard, self.starts), shape=shape)

    @cached_property
    def hearers(self) -> Array:
        """The group i of each pair."""
        return np.repeat(np.arange(len(self.lengths), dtype=self.heard.dtype), self.lengths)

    @cached_property
    def lo(self) -> Array:
        return self.heard[self.starts[:-1]]

    @cached_property
    def hi(self) -> Array:
        return self.heard[self.starts[1:] - 1] + 1

    def within(self, x: Array, below: Number, above: Number) -> "Pairs":
        return self.only(excess(x, self.hearers, self.heard, below, above) <= 0)

    def only(self, kept: Array) -> "Pairs":
        return Pairs(np.add.reduceat(kept, self.starts[:-1], dtype=int), self.heard[kept])

    def of(self, i: int) -> Array:
        return self.heard[self.starts[i] : self.starts[i + 1]].astype(int)

    def alone(self, x: Array) -> Array:
        differs = np.zeros(len(self.heard), dtype=bool)
        for coordinate in x.reshape(len(x), -1).T:
            differs |= coordinate[self.heard] != coordinate[self.hearers]
        return ~np.logical_or.reduceat(differs, self.starts[:-1])

    def farthest(self, x: Array) -> Array:
        return np.maximum.reduceat(distances(x, self.hearers, self.heard), self.starts[:-1])

    def first_alike(self) -> Array:
        # Each group gets a random 64-bit tag. Different sets of them as good as never sum alike.
        tags = np.random.default_rng(0).integers(2**64, size=len(self.lengths), dtype=np.uint64)
        return first_equal(self.sums(tags))

    def sums(self, values: Array) -> Array:
        if values.dtype == float and values.ndim <= 2 and np.isfinite(values).all():
            return self.matrix @ values
        if values.ndim > 1:  # a column at a time, to save memory
            return np.stack([self.sums(column) for column in values.swapaxes(0, 1)], axis=1)
        return np.add.reduceat(values[self.heard], self.starts[:-1])

    quick_sums = sums

    def links(self, labels: Array, counted: Array) -> tuple[Array, Array]:
        across = (labels[self.hearers] != labels[self.heard]) & counted[self.heard]
        return self.hearers[across], self.heard[across]

    def chain(self, counted: Array) -> tuple[Array, Array]:
        both = counted[self.hearers] & counted[self.heard]
        return self.hearers[both], self.heard[both]

    def blocks(self, rows: Array, one_by_one: bool) -> Iterator[tuple[slice, Array, Array]]:
        lengths = self.lengths[rows]
        start = 0
        while start < len(rows):
            ahead = lengths[start : start + (1 if one_by_one else BLOCK // lengths[start] + 1)]
            width = np.maximum.accumulate(ahead)
            count = max(1, int((width * np.arange(1, len(ahead) + 1) <= BLOCK).sum()))
            part, column = slice(start, start + count), np.arange(width[count - 1])
            hears = column < lengths[part, None]  # shorter rows are padded with their first entry
            yield part, self.heard[self.starts[rows[part], None] + column * hears], hears
            start = part.stop
            tick()


class MaskedPairs(Pairs):
    """The pairs that `near` marks, among the `links` or else in a square table.

    Sums need only their matrix, so the pairs are not listed until something else asks.
    """

    def __init__(self, near: Array, links: Pairs | None) -> None:
        self.near, self._links = near, links
        if links is None:
            self.matrix = near.astype(float)
        else:
            self.matrix = copy.copy(links.matrix)
            self.matrix.data = near.astype(float)
        self.lengths = (self.matrix @ np.ones(self.matrix.shape[0])).astype(int)

    @cached_property
    def heard(self) -> Array:  # type: ignore[override]
        return self.near.nonzero()[1] if self._links is None else self._links.heard[self.near]


def linked(network: Any, agents: Array, external_index: int | None) -> Pairs:
    """The pairs that `network` allows, when group i is the agent ``agents[i]``."""
    if external_index is not None:
        agents = agents.copy()
        agents[external_index] = len(agents) - 1
    group = np.empty(network.shape[0], dtype=network.indices.dtype)
    group[agents] = np.arange(len(agents))
    rows = network[agents]
    rows.indices = group[rows.indices]
    rows.has_sorted_indices = False
    rows.sort_indices()
    return Pairs(np.diff(rows.indptr), rows.indices.astype(int))


def excess(x: Array, i: Array, j: Array, below: Number, above: Number) -> Array:
    """How far each j is beyond the reach of its i. Each reach is a number, or one per group."""
    sided = below is not above
    above = above[i] if np.ndim(above) else above
    if sided:
        offsets = x[j] - x[i]
        return np.maximum(offsets - above, -offsets - (below[i] if np.ndim(below) else below))
    if x.ndim > 1 and x.dtype == object:  # in squares, which keep the sign and stay rational
        return ((x[j] - x[i]) ** 2).sum(axis=1) - above**2
    return distances(x, i, j) - above


def distances(x: Array, i: Array, j: Array) -> Array:
    """The length of each pair, found a coordinate at a time to save memory."""
    first, *others = x.reshape(len(x), -1).T
    total = first.take(j)
    total -= first.take(i)
    np.abs(total, out=total)
    for coordinate in others:
        np.hypot(total, coordinate[j] - coordinate[i], out=total)
        tick()
    return total


def nearby(x: Array, reach: Number) -> Pairs | Array:
    """Which of the vectors `x` are within `reach`: as pairs, or if many are, as a square table.

    For fractions these are only candidates.
    """
    from scipy.spatial import KDTree  # slow to import

    points, m = x.astype(float), len(x)
    unit = 2.0 ** math.frexp(abs(points).max())[1]  # so that no square underflows
    points /= unit
    radii = np.broadcast_to(reach, m).astype(float) / unit
    if x.dtype == object:
        radii += TREE_ERROR * (1 + radii)
    if m <= FEW_VECTORS:
        return _table(points, radii)

    tree = KDTree(points)
    sample = np.linspace(0, m - 1, SAMPLE).astype(int)
    each = tree.query_ball_point(points[sample], radii[sample], return_length=True).mean()
    if each * m > MOST_PAIRS:
        raise MemoryError(
            f"opinions has about {each * m:,.0f} pairs of neighbours, and vectors are limited "
            f"to {MOST_PAIRS:,}: lower gamma, take fewer agents, or give a network"
        )
    if m <= MOST_VECTORS and each >= LEAST_SHARE * m:
        return _table(points, radii)

    lengths: list[int] = []
    heard, size = [], max(1, min(int(CHUNK / each), MOST_QUERIES))
    for start in range(0, m, size):
        part = slice(start, start + size)
        lists = tree.query_ball_point(points[part], radii[part], return_sorted=True)
        lengths += map(len, lists)
        heard.append(np.fromiter(itertools.chain.from_iterable(lists), dtype=np.int32))
        tick()
    return Pairs(np.array(lengths), np.concatenate(heard))


def _table(points: Array, radii: Array) -> Array:
    from scipy.spatial.distance import cdist

    near, size = np.empty((len(points),) * 2, dtype=bool), BLOCK // len(points) + 1
    with np.errstate(over="ignore"):
        limits = radii[:, None] ** 2
    for part in (slice(start, start + size) for start in range(0, len(points), size)):
        np.less_equal(cdist(points[part], points, "sqeuclidean"), limits[part], out=near[part])
        tick()
    return near


def length(vectors: Array) -> Array:
    """The Euclidean length along the last axis, safe from underflow."""
    first, *others = vectors.T
    return reduce(np.hypot, others, abs(first)).T
