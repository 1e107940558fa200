"""Equation (1): the neighbours of agent i are all within the confidence bound γ, itself included.

    N_i = {j : |x_j − x_i| ≤ γ}

>>> import hkcore as hk
>>> x, gamma = np.array([0.0, 0.1, 0.25, 0.9]), 0.2
>>> near = abs(x - x[:, None]) <= gamma  # row i marks N_i
>>> [np.flatnonzero(row).tolist() for row in near]
[[0, 1], [0, 1, 2], [1, 2], [3]]
>>> class ShowNeighbours(hk.Rule):
...     def step(self, crowd):
...         print([crowd.heard(i).tolist() for i in range(4)])
...         return crowd.x
>>> run = hk.simulate(x, gamma, ShowNeighbours())
[[0, 1], [0, 1, 2], [1, 2], [3]]

The search also takes a bound for each agent or side, a network, and vectors. An agent's *reach* is
its bound plus the tie tolerance, so that a distance within rounding error of γ counts as γ.
"""

from typing import TYPE_CHECKING

import numpy as np

from ...inputs import Array, Scalar, largest
from .pairs import MAX_PAIRS, MaskedPairs, Pairs, excess, linked, nearby
from .ties import false_ties
from .windows import Windows

if TYPE_CHECKING:
    from ..crowd import Crowd

WATCH_MARGIN = 0.05  # of the scale

Neighbours = Windows | Pairs


class NeighbourSearch:
    """Finds the neighbours, step after step of one run.

    Attributes
    ----------
    doubtful_step
        The first step with a tie that floats could not decide, if any.
    """

    def __init__(self) -> None:
        self.doubtful_step: int | None = None
        self._previous: MaskedPairs | None = None
        self._verlet: VerletList | None = None

    def __call__(self, crowd: "Crowd") -> Neighbours:
        x, confidence = crowd.x, crowd.model.confidence
        below, above = confidence.reach(crowd.agents, crowd.rounding)
        if confidence.network is not None:
            return self._on_a_network(crowd, below, above)
        if x.ndim > 1:
            return self._among_vectors(crowd, above)
        if confidence.scalar_gamma:
            windows = Windows.mutual(x, above)
        else:
            windows = Windows.sided(x, below, above)
        return self._on_a_line(crowd, windows) if crowd.is_creeping else windows

    def note_doubt(self, crowd: "Crowd") -> None:
        if self.doubtful_step is None:
            self.doubtful_step = crowd.step_index

    def _on_a_line(self, crowd: "Crowd", windows: Windows) -> Neighbours:
        """A false tie can leave a hole in a window, so it takes a list of pairs."""
        x = crowd.x
        below, above = crowd.model.confidence.reach(crowd.agents, crowd.rounding, less=True)
        lowest, highest = windows.ends(x)
        if not (np.count_nonzero(x - lowest > below) or np.count_nonzero(highest - x > above)):
            return windows
        if windows.lengths.sum() > MAX_PAIRS:
            self.note_doubt(crowd)
            return windows
        pairs = Pairs.of_windows(windows)
        kept = self._without_false_ties(crowd, pairs)
        return windows if kept is pairs else kept

    def _on_a_network(self, crowd: "Crowd", below: Scalar, above: Scalar) -> Pairs:
        confidence = crowd.model.confidence
        if crowd.run_state.sorts:
            joined = crowd.external_index is not None
            network = confidence.network_with_external_agent if joined else confidence.network
            links = linked(network, crowd.agents, crowd.external_index)
            return self._without_false_ties(crowd, links.within(crowd.x, below, above))
        if self._verlet is None:  # unsorted groups are the agents, in the caller's order
            links = linked(confidence.network, crowd.agents, None)
            self._verlet = VerletList(links, WATCH_MARGIN * crowd.model.scale)
        near = self._verlet.near(crowd.x, below, above, crowd.tie_tolerance)
        return self._unless_unchanged(crowd, near, self._verlet.links)

    def _among_vectors(self, crowd: "Crowd", reach: Scalar) -> Pairs:
        found = nearby(crowd.x, reach)
        if isinstance(found, Pairs):
            pairs = self._without_false_ties(crowd, found)
        else:
            pairs = self._unless_unchanged(crowd, found, None)
        return pairs.within(crowd.x, reach, reach) if crowd.exact else pairs

    def _unless_unchanged(self, crowd: "Crowd", near: Array, links: Pairs | None) -> Pairs:
        """The `MaskedPairs`. They seldom change late in a run, and then the last step's serve."""
        if self._previous is None or self._previous.near.shape != near.shape:
            new = near
        elif np.array_equal(near, self._previous.near):
            return self._previous
        else:
            new = near if crowd.run_state.sorts else near & ~self._previous.near
        if crowd.is_creeping:  # only a pair that was out of reach before can be a false tie
            k = np.flatnonzero(new)
            i, j = divmod(k, len(near)) if links is None else (links.i[k], links.j[k])
            near.flat[k[self._false_ties(crowd, i, j)]] = False
        self._previous = MaskedPairs(near, links)
        return self._previous

    def _without_false_ties(self, crowd: "Crowd", pairs: Pairs) -> Pairs:
        if not crowd.is_creeping:
            return pairs
        false = self._false_ties(crowd, pairs.i, pairs.j)
        return pairs.only(~false) if false.any() else pairs

    def _false_ties(self, crowd: "Crowd", i: Array, j: Array) -> Array:
        assert crowd.creep is not None
        below, above = crowd.model.confidence.reach(crowd.agents, crowd.rounding, less=True)
        # Agents that agree but for rounding do not move each other, until a controller parts them.
        harmless = 0 if crowd.run_state.controlled else 2 * crowd.tie_tolerance
        false, in_doubt = false_ties(crowd.x, crowd.creep, i, j, below, above, harmless)
        if in_doubt:
            self.note_doubt(crowd)
        return false


class VerletList:
    """Measures only the links within `skin` of their bound, until someone may have moved so far."""

    def __init__(self, links: Pairs, skin: float) -> None:
        self.links, self.skin = links, skin
        self.reference: Array | None = None

    def near(self, x: Array, below: Scalar, above: Scalar, tolerance: float) -> Array:
        """Which of the links are within reach."""
        drift = np.inf if self.reference is None else largest(abs(x - self.reference)) * x[0].size
        if 2 * (drift + tolerance) >= self.skin:
            beyond = excess(x, self.links.i, self.links.j, below, above)
            self.reference, self.inside = x, beyond <= 0
            self.watched = np.flatnonzero(abs(beyond) < self.skin)
            return self.inside.copy()
        i, j = self.links.i[self.watched], self.links.j[self.watched]
        near = self.inside.copy()
        near[self.watched] = excess(x, i, j, below, above) <= 0
        return near
