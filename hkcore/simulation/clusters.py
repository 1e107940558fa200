"""The clusters that a run has left."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..crowd.crowd import Crowd
from ..inputs import Array


class Clusters(NamedTuple):
    """The clusters of a run, as a named tuple.

    Attributes
    ----------
    positions : ndarray
        Each cluster's mean opinion, ascending.
    sizes : ndarray
        How many agents belong to each, by their weights.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 1, 9], gamma=2).clusters
    Clusters(positions=array([0.5, 9. ]), sizes=array([2, 1]))
    """

    positions: Array
    sizes: Array


def by_gaps(x: Array, apart: Callable[[Array, int], Array]) -> Array:
    """A label per group, shared by those that no coordinate parts.

    ``apart(order, k)`` says which gaps count, among the groups in their `order` by coordinate k.
    """
    labels = np.zeros(len(x), dtype=int)
    for k, coordinate in enumerate(x.reshape(len(x), -1).T):
        order = coordinate.argsort(kind="stable")
        along = np.zeros(len(x), dtype=int)
        along[order[1:]] = apart(order, k).cumsum()
        labels = np.unique(labels * len(x) + along, return_inverse=True)[1] if k else along
    return labels


def by_opinion(crowd: Crowd) -> Array:
    """A label per group, shared by those with the same opinion, to within rounding."""
    if crowd.run_state.merges and crowd.model.confidence.scalar_gamma:
        return np.arange(len(crowd.x))
    coordinates = crowd.x.reshape(len(crowd.x), -1)
    return by_gaps(crowd.x, lambda order, k: np.diff(coordinates[order, k]) > crowd.tie_tolerance)


def by_chains(crowd: Crowd) -> Array:
    """A label per group, shared by those that agree or are joined by a chain of neighbours."""
    neighbours, counts = crowd.neighbours, crowd.counts
    if crowd.model.homogeneous_1d and crowd.model.min_weight > 0:
        return np.append(0, (~crowd.windows.reaches_the_next).cumsum())

    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    labels = by_opinion(crowd)
    i, j = neighbours.chain(counts > 0)
    graph = coo_array(
        (np.ones(len(i), dtype=bool), (labels[i], labels[j])), shape=(len(counts),) * 2
    )
    return connected_components(graph, directed=False)[1][labels]


def summarise(crowd: Crowd, labels: Array) -> tuple[Clusters, Array]:
    """The clusters, and each group's index among them: −1 if its cluster weighs nothing."""
    x, counts = crowd.x, crowd.counts
    each_its_own = not np.count_nonzero(labels != np.arange(len(x)))
    if each_its_own and crowd.run_state.sorts and crowd.model.min_weight > 0:
        return Clusters(x.copy(), counts.copy()), labels
    _, leaders, labels = np.unique(labels, return_index=True, return_inverse=True)
    sizes = np.zeros(len(leaders), dtype=counts.dtype)
    np.add.at(sizes, labels, counts)
    # Averaging the offsets from one member gives equal opinions their own value back.
    offsets = np.zeros_like(x[leaders])
    np.add.at(offsets, labels, ((x - x[leaders][labels]).T * counts).T)
    real = (sizes > 0).nonzero()[0]
    positions = x[leaders[real]] + (offsets[real].T / sizes[real]).T

    order = np.lexsort(positions.reshape(len(real), -1).T[::-1])
    index = np.full(len(leaders), -1)
    index[real[order]] = np.arange(len(real))
    return Clusters(positions[order], sizes[real[order]]), index[labels]
