"""Neighbours as a sparse list of pairs, for networks and for opinions that are vectors."""

import copy
import itertools
import math
from collections.abc import Iterator
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ...inputs import Array, Scalar
from ..progress import tick
from .windows import PAIRS_PER_BLOCK, Windows, first_equal

MAX_PAIRS = 30_000_000  # about a gigabyte while a step is taken
# Agents whose neighbours are counted, to estimate the pairs before finding them.
SAMPLED_AGENTS = 200
# Pairs fetched from the k-d tree at once, which returns them as Python lists.
PAIRS_PER_FETCH = 10**6
MAX_QUERIES = 250  # at once; in many dimensions each is slow, and none can be interrupted
FEW_VECTORS = 1000  # up to here, a table of all distances is quicker than building a tree
MAX_VECTORS = 5000  # and up to here, with a table of 200 MB,
MIN_NEIGHBOUR_SHARE = 0.03  # if this share of all pairs are neighbours
TREE_ERROR = 1e-12  # relative; in exact mode the tree's floats only suggest candidates


class Pairs:
    """Group i has the neighbours ``j[starts[i]:starts[i + 1]]``, ascending, itself included.

    It has the methods of `Windows`. On a sorted line, ``lo[i]:hi[i]`` is the least window that
    holds all of i's neighbours.
    """

    def __init__(self, lengths: Array, j: Array) -> None:
        self.lengths, self.j = lengths, j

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
        return csr_array((np.ones(len(self.j)), self.j, self.starts), shape=shape)

    @cached_property
    def i(self) -> Array:
        """The group i of each pair."""
        return np.repeat(np.arange(len(self.lengths), dtype=self.j.dtype), self.lengths)

    @cached_property
    def lo(self) -> Array:
        return self.j[self.starts[:-1]]

    @cached_property
    def hi(self) -> Array:
        return self.j[self.starts[1:] - 1] + 1

    def within(self, x: Array, below: Scalar, above: Scalar) -> "Pairs":
        return self.only(excess(x, self.i, self.j, below, above) <= 0)

    def only(self, kept: Array) -> "Pairs":
        return Pairs(np.add.reduceat(kept, self.starts[:-1], dtype=int), self.j[kept])

    def of(self, i: int) -> Array:
        return self.j[self.starts[i] : self.starts[i + 1]].astype(int)

    def alone(self, x: Array) -> Array:
        differs = np.zeros(len(self.j), dtype=bool)
        for coordinate in x.reshape(len(x), -1).T:
            differs |= coordinate[self.j] != coordinate[self.i]
        return ~np.logical_or.reduceat(differs, self.starts[:-1])

    def farthest(self, x: Array) -> Array:
        return np.maximum.reduceat(distances(x, self.i, self.j), self.starts[:-1])

    def first_alike(self) -> Array:
        # Each group gets a random 64-bit tag. Different sets of them as good as never sum alike.
        tags = np.random.default_rng(0).integers(2**64, size=len(self.lengths), dtype=np.uint64)
        return first_equal(self.sums(tags))

    def sums(self, values: Array) -> Array:
        if values.dtype == float and values.ndim <= 2 and np.isfinite(values).all():
            return self.matrix @ values
        if values.ndim > 1:  # a column at a time, to save memory
            return np.stack([self.sums(column) for column in values.swapaxes(0, 1)], axis=1)
        return np.add.reduceat(values[self.j], self.starts[:-1])

    quick_sums = sums

    def links(self, labels: Array, counted: Array) -> tuple[Array, Array]:
        across = (labels[self.i] != labels[self.j]) & counted[self.j]
        return self.i[across], self.j[across]

    def chain(self, counted: Array) -> tuple[Array, Array]:
        both = counted[self.i] & counted[self.j]
        return self.i[both], self.j[both]

    def blocks(self, rows: Array, one_by_one: bool) -> Iterator[tuple[slice, Array, Array]]:
        lengths = self.lengths[rows]
        start = 0
        while start < len(rows):
            ahead = lengths[
                start : start + (1 if one_by_one else PAIRS_PER_BLOCK // lengths[start] + 1)
            ]
            width = np.maximum.accumulate(ahead)
            count = max(1, int((width * np.arange(1, len(ahead) + 1) <= PAIRS_PER_BLOCK).sum()))
            part, column = slice(start, start + count), np.arange(width[count - 1])
            near = column < lengths[part, None]  # shorter rows are padded with their first entry
            yield part, self.j[self.starts[rows[part], None] + column * near], near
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
    def j(self) -> Array:  # type: ignore[override]
        return self.near.nonzero()[1] if self._links is None else self._links.j[self.near]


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


def excess(x: Array, i: Array, j: Array, below: Scalar, above: Scalar) -> Array:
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


def nearby(x: Array, reach: Scalar) -> Pairs | Array:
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
    sample = np.linspace(0, m - 1, SAMPLED_AGENTS).astype(int)
    each = tree.query_ball_point(points[sample], radii[sample], return_length=True).mean()
    if each * m > MAX_PAIRS:
        raise MemoryError(
            f"opinions has about {each * m:,.0f} pairs of neighbours, and vectors are limited "
            f"to {MAX_PAIRS:,}: lower gamma, take fewer agents, or give a network"
        )
    if m <= MAX_VECTORS and each >= MIN_NEIGHBOUR_SHARE * m:
        return _table(points, radii)

    lengths: list[int] = []
    found, size = [], max(1, min(int(PAIRS_PER_FETCH / each), MAX_QUERIES))
    for start in range(0, m, size):
        part = slice(start, start + size)
        lists = tree.query_ball_point(points[part], radii[part], return_sorted=True)
        lengths += map(len, lists)
        found.append(np.fromiter(itertools.chain.from_iterable(lists), dtype=np.int32))
        tick()
    return Pairs(np.array(lengths), np.concatenate(found))


def _table(points: Array, radii: Array) -> Array:
    from scipy.spatial.distance import cdist

    near, size = np.empty((len(points),) * 2, dtype=bool), PAIRS_PER_BLOCK // len(points) + 1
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
