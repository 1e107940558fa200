"""Read a social network: a NumPy or SciPy adjacency matrix, or a networkx graph."""

from typing import Any

import numpy as np

from ...inputs import Array
from ..agents import Agents
from ..labels import is_numbered, match


def as_network(network: Any, agents: Agents) -> Any:
    """A sparse table whose row i marks whom agent i may hear, itself included.

    It has one more row and column, kept for an external agent.
    """
    from scipy import sparse  # slow to import

    n = agents.n
    if hasattr(network, "columns"):
        network = _in_the_agents_order(network, agents)
    i, j = _from_graph(network, agents) if hasattr(network, "adjacency") else _marked(network, n)
    everyone = np.arange(n + 1)
    i = np.concatenate([i, everyone], dtype=np.int32)
    j = np.concatenate([j, everyone], dtype=np.int32)
    return sparse.csr_array((np.ones(len(i), dtype=bool), (i, j)), shape=(n + 1, n + 1))


def _in_the_agents_order(table: Any, agents: Agents) -> Any:
    """A DataFrame with its rows matched to the agents, and its columns to its rows."""
    if table.shape != (agents.n, agents.n):
        return table
    rows, columns = list(table.index), list(table.columns)
    if _only_counts(rows, columns):
        rows = columns
    elif _only_counts(columns, rows):
        columns = rows
    down = match(_names_for(rows, agents), rows, "network")
    if down is None and _texts(rows).isdisjoint(_texts(columns)):  # such as 1, 2, … and V1, V2, …
        return table
    across = match([rows[k] for k in down] if down else rows, columns, "network")
    return table.iloc[down or slice(None), across or slice(None)]


def _only_counts(axis: list[Any], other: list[Any]) -> bool:
    """Whether `axis` is merely numbered. It is not if the `other` has those very labels."""
    return is_numbered(axis) and set(axis) not in (set(other), _texts(other))


def _names_for(nodes: list[Any], agents: Agents) -> Any:
    """The agents' names. Nodes 0…n−1, in any order, are the agents 0…n−1 unless those name them."""
    numbers = range(agents.n)
    if agents.names is None or _texts(nodes) == _texts(numbers) != _texts(agents.names):
        return numbers
    return agents.names


def _texts(labels: Any) -> set[str]:
    return set(map(str, labels))


def _marked(matrix: Any, n: int) -> tuple[Array, Array]:
    """The rows and columns of the positive entries. Their sizes do not matter."""
    from scipy import sparse

    try:
        table = sparse.coo_array(matrix if sparse.issparse(matrix) else np.asarray(matrix, float))
    except (TypeError, ValueError):
        raise TypeError(
            f"network must be an adjacency matrix or a networkx graph, not {type(matrix).__name__}"
        ) from None
    if table.shape != (n, n):
        raise ValueError(
            f"network must have a row and a column per agent, shape ({n}, {n}), not {table.shape}"
        )
    if not (table.data >= 0).all():
        raise ValueError("network has negative or NaN entries: mark a link with 1, and none with 0")
    marked = table.data > 0
    return table.row[marked], table.col[marked]


def _from_graph(graph: Any, agents: Agents) -> tuple[Array, Array]:
    """The agents at the two ends of each edge. An edge from a to b lets a hear b.

    A graph's nodes have no order, so they are never taken by position.
    """
    nodes = list(graph)
    names = list(_names_for(nodes, agents))
    known, present = {*names, *_texts(names)}, {*nodes, *_texts(nodes)}
    if strangers := [node for node in nodes if known.isdisjoint([node, str(node)])]:
        raise ValueError(
            f"network has the node {strangers[0]!r}, which has no opinion: number the nodes "
            f"0 to {agents.n - 1}, or give opinions as a dict or Series keyed by node"
        )
    if absent := [name for name in names if present.isdisjoint([name, str(name)])]:
        raise ValueError(
            f"network has no node for the agent {absent[0]!r}: add it, with no edges if need be"
        )
    index = {nodes[k]: i for i, k in enumerate(match(names, nodes, "network") or range(agents.n))}
    links = [(index[node], index[other]) for node, heard in graph.adjacency() for other in heard]
    i, j = np.array(links, dtype=int).reshape(-1, 2).T
    return i, j
