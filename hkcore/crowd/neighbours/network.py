"""Read a social network: a NumPy or SciPy adjacency matrix, or a networkx graph."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...inputs import Array, warn
from ..agents import Agents
from ..labels import are_the_same, find, is_numbered, match, spelled


class Graph(Protocol):
    """A networkx graph."""

    def adjacency(self) -> object: ...


class SparseMatrix(Protocol):
    """One of SciPy's."""

    def tocsr(self) -> object: ...


Network = ArrayLike | SparseMatrix | Graph


def as_network(network: Any, agents: Agents) -> Any:
    """A sparse table whose row i marks who may be a neighbour of agent i, itself included.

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
    if _only_counts(rows, columns, "rows"):
        rows = columns
    elif _only_counts(columns, rows, "columns"):
        columns = rows
    down = match(_names_for(rows, agents), rows, "network")
    if down is None and set(spelled(rows)).isdisjoint(spelled(columns)):
        return table  # such as 1, 2, … and V1, V2, …
    across = match([rows[k] for k in down] if down else rows, columns, "network")
    return table.iloc[down or slice(None), across or slice(None)]


def _only_counts(axis: list[Any], other: list[Any], name: str) -> bool:
    """Whether `axis` is merely numbered, and so takes the labels of the `other`.

    If the other has the same numbers, they are labels on both. But a file's header is always text,
    so numbers beside text may also be those that pandas gives a table saved without its index.
    """
    if not is_numbered(axis) or not are_the_same(axis, other):
        return is_numbered(axis)
    in_doubt = isinstance(other[0], str) and not isinstance(axis[0], str) and not is_numbered(other)
    if in_doubt:
        own, others = ("index", "columns") if name == "rows" else ("columns", "index")
        warn(
            f"network can be read in two ways: its {name} are numbered in order, and its other "
            f"axis has those numbers as text, in another order. The {name} are given that order: "
            f"to confirm it, set network.{own} = network.{others}; if their numbers are labels, "
            f"pass network.rename({own}=str)"
        )
    return in_doubt


def _names_for(nodes: list[Any], agents: Agents) -> list[Any]:
    """The agents' names. Nodes 0…n−1, in any order, are the agents 0…n−1 unless those name them."""
    numbers = list(range(agents.n))
    names = numbers if agents.names is None else list(agents.names)
    return numbers if are_the_same(nodes, numbers) and not are_the_same(nodes, names) else names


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
    """The agents at the two ends of each edge. An edge from a to b lets b be a neighbour of a.

    A graph's nodes have no order, so they are never taken by position.
    """
    nodes = list(graph)
    names = _names_for(nodes, agents)
    if -1 in (agent_of := find(nodes, names)):
        raise ValueError(
            f"network has the node {nodes[agent_of.index(-1)]!r}, which has no opinion: number the "
            f"nodes 0 to {agents.n - 1}, or give opinions as a dict or Series keyed by node"
        )
    if -1 in (node_of := find(names, nodes)):
        raise ValueError(
            f"network has no node for the agent {names[node_of.index(-1)]!r}: add it, with no "
            "edges if need be"
        )
    if not len(set(node_of)) == len(nodes) == agents.n:
        raise ValueError("network cannot be matched, as a name occurs twice: mend that")
    index = {nodes[k]: i for i, k in enumerate(node_of)}
    links = [(index[node], index[other]) for node, ends in graph.adjacency() for other in ends]
    i, j = np.array(links, dtype=int).reshape(-1, 2).T
    return i, j
