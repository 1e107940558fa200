"""The confidence bounds and the network of a run: who may be whose neighbour."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...inputs import Array, Number, PerAgent, Scalar, as_limit, read_only
from ..agents import Agents
from ..rounding import Rounding
from .network import as_network


@dataclass(frozen=True)
class Sided:
    """A confidence bound that differs by side (Hegselmann and Krause, 2002).

    The neighbours of an agent at x lie from x − `below` to x + `above`.

    Parameters
    ----------
    below, above : number, array_like or dict
        Each is a number from 0 to infinity, or one per agent.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 1], hk.Sided(below=0, above=1)).at(1)
    array([0.5, 1. ])
    """

    below: Number | PerAgent
    above: Number | PerAgent


@dataclass(frozen=True, eq=False)
class Confidence:
    """Who may be whose neighbour.

    Attributes
    ----------
    below, above
        The bound to each side: a number, or an array with one per agent.
    network
        The table of `as_network`, or None.
    homogeneous
        Whether all share one bound and there is no network, as in the paper.
    """

    below: Scalar
    above: Scalar
    network: Any
    sided: bool
    scalar_gamma: bool
    homogeneous: bool
    min_gamma: Scalar
    max_gamma: Scalar

    @classmethod
    def of(cls, gamma: Any, network: Any, agents: Agents) -> "Confidence":
        if isinstance(gamma, Sided):
            below = _as_bound(gamma.below, "gamma.below", agents)
            above = _as_bound(gamma.above, "gamma.above", agents)
            if agents.x.ndim > 1:
                raise ValueError(
                    "Sided bounds do not go with vectors, which have no below or above"
                )
            below = above if np.array_equal(below, above) else below
        else:
            below = above = _as_bound(gamma, "gamma", agents)
        sided = below is not above
        scalar = not sided and not isinstance(above, np.ndarray)
        return cls(
            below=below,
            above=above,
            network=None if network is None else as_network(network, agents),
            sided=sided,
            scalar_gamma=scalar,
            homogeneous=scalar and network is None,
            min_gamma=above if scalar else np.min(above),
            max_gamma=above if scalar else max(np.max(below), np.max(above)),
        )

    def gamma(self, agents: Array | slice = slice(None)) -> Any:
        """The bounds of `agents`, in the form that `simulate` takes."""
        below, above = self.bounds(agents)
        return Sided(below, above) if self.sided else above

    def bounds(self, agents: Array | slice) -> tuple[Scalar, Scalar]:
        """How far below and above `agents` their neighbours may lie."""
        above = self.above[agents] if isinstance(self.above, np.ndarray) else self.above
        if not self.sided:
            return above, above
        return self.below[agents] if isinstance(self.below, np.ndarray) else self.below, above

    @cached_property
    def bound_ranks(self) -> list[Array]:
        """For each bound that differs between agents, every agent's rank in it."""
        bounds = (self.below, self.above) if self.sided else (self.above,)
        return [np.unique(bound, return_inverse=True)[1] for bound in bounds if np.ndim(bound)]

    @cached_property
    def allows_merging(self) -> bool:
        """Whether two agents that agree may also have the same neighbours."""
        all_differ = np.ndim(self.above) > 0 and len(np.unique(self.above)) == len(self.above)
        return self.network is None and not all_differ

    def reach(self, agents: Array, rounding: Rounding, less: bool = False) -> tuple[Scalar, Scalar]:
        """The `bounds` plus the tie tolerance, or `less` it."""
        below, above = self.bounds(agents)
        tolerance = rounding.at(self.min_gamma)
        if tolerance < rounding.tie_tolerance:  # some bound is small enough to cap it
            tolerance = rounding.at(np.maximum(below, above) if self.sided else above)
        tolerance = -tolerance if less else tolerance
        if self.sided:
            return np.maximum(below + tolerance, 0), np.maximum(above + tolerance, 0)
        reach = above + tolerance
        return reach, reach

    @cached_property
    def network_with_external_agent(self) -> Any:
        """The network with its last column marked, which links everyone to the external agent."""
        size = self.network.shape[0]
        column = np.ones(size, dtype=bool), (np.arange(size), np.full(size, size - 1))
        return self.network + type(self.network)(column, shape=(size, size))


def _as_bound(gamma: Any, name: str, agents: Agents) -> Scalar:
    """One number, or else one per agent unless they are all the same."""
    if isinstance(gamma, np.ndarray) and gamma.ndim == 0:
        gamma = gamma[()]
    if isinstance(gamma, float | str) or not np.iterable(gamma):
        return as_limit(gamma, name, exact=agents.x.dtype == object)
    bounds = agents.each(gamma, name, as_limit)
    return bounds.item(0) if (bounds == bounds[0]).all() else read_only(bounds)
