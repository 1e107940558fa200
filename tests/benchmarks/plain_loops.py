"""The variations as a researcher would write them in NumPy, each beside the same call of hkcore.

Both sides stop once no move exceeds 1e-12, or after 10,000 steps. Only hkcore keeps a history.
"""

import numpy as np

import hkcore as hk

MAX_STEPS = 10_000


def torus(side):
    import networkx as nx

    return nx.to_scipy_sparse_array(nx.grid_2d_graph(side, side, periodic=True))


def scale_free(n):
    import networkx as nx

    return nx.to_scipy_sparse_array(nx.barabasi_albert_graph(n, 3, seed=2))


def bounds_for(x, low, high):
    return np.random.default_rng(2).uniform(low, high, len(x))


def until_still(step, x):
    for _ in range(MAX_STEPS):
        moved = step(x)
        if abs(moved - x).max() <= 1e-12:
            break
        x = moved
    return x


def plain_links(x, network, gamma):
    i, j = (ends.astype(int) for ends in network.nonzero())

    def step(x):
        others = x[j]
        near = abs(others - x[i]) <= gamma
        return (x + np.bincount(i, others * near, len(x))) / (1 + np.bincount(i, near, len(x)))

    return until_still(step, x)


def plain_plane(x, low, high):
    from scipy.spatial.distance import cdist

    x = x.reshape(-1, 2)
    bounds = bounds_for(x, low, high)[:, None]

    def step(x):
        near = cdist(x, x) <= bounds
        return near @ x / near.sum(axis=1, keepdims=True)

    return until_still(step, x)


def plain_line(x, low, high):
    bounds = bounds_for(x, low, high)

    def step(x):
        ascending = np.sort(x)
        running = np.concatenate([[0], ascending.cumsum()])
        lo, hi = ascending.searchsorted(x - bounds), ascending.searchsorted(x + bounds, "right")
        return (running[hi] - running[lo]) / (hi - lo)

    return until_still(step, x)


def ours(x, gamma, **options):
    run = hk.simulate(x, gamma, max_steps=MAX_STEPS, **options)
    return run.final, run.steps


def our_links(x, network, gamma):
    return ours(x, gamma, network=network)


def our_plane(x, low, high):
    x = x.reshape(-1, 2)
    return ours(x, bounds_for(x, low, high))


def our_line(x, low, high):
    return ours(x, bounds_for(x, low, high))


PAIRS = {
    "links": (our_links, plain_links),
    "plane": (our_plane, plain_plane),
    "line": (our_line, plain_line),
}
