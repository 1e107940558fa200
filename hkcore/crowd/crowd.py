"""The crowd at one instant, as a rule sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Array, Scalar, read_only
from .groups import Regrouping, sort_and_merge
from .model import Model, RunState
from .neighbours.pairs import Pairs
from .neighbours.search import Neighbours
from .neighbours.ties import creep_after
from .neighbours.windows import Windows
from .rounding import (
    ERRORS_PER_STEP,
    EXTERNAL_AGENT_ERRORS,
    INPUT_ERRORS,
    Rounding,
    magnitude,
    unit_roundoff,
)
from .sums import split_high_low

# The external agent's index and weight.
EXTERNAL_INDEX, EXTERNAL_WEIGHT = np.array([0]), np.array([1])


class NeedsIndividuals(BaseException):  # not an error, so a rule's `except Exception` lets it by
    """A rule is about to tell apart agents that were merged. The run starts again without."""


@dataclass(eq=False)
class Crowd:
    """What a rule's `step` receives: groups of agents that share an opinion, in ascending order.

    Its arrays are read-only, and hold fractions in exact mode. An external agent appears as one
    more group, whose move is discarded.

    Attributes
    ----------
    x : ndarray
        Each group's opinion: a number, or a row for vectors.
    counts : ndarray
        How many agents hold it, by their weights.
    agents : ndarray
        One agent of each group, by its index in the caller's order.

    Examples
    --------
    >>> import hkcore as hk
    >>> class Show(hk.Rule):
    ...     def step(self, crowd):
    ...         print(crowd.x, crowd.counts, crowd.sizes, crowd.means())
    ...         print(crowd.heard(0), crowd.window_sums(crowd.counts * crowd.x))
    ...         return crowd.x
    >>> run = hk.simulate([9, 0, 3, 0], 4, Show())
    [0. 3. 9.] [2 1 1] [3 3 1] [1. 1. 9.]
    [0 1] [3. 3. 9.]
    """

    x: Array
    counts: Array
    agents: Array
    model: Model
    run_state: RunState
    rounding: Rounding
    step_index: int = 0  # the time, for our own use: a rule that reads `t` never counts as stopped
    external_index: int | None = None  # which group is the external agent
    creep: Array | None = None  # how each group last crept, where that matters; see `ties`

    def __post_init__(self) -> None:
        for array in (self.x, self.counts, self.agents):
            read_only(array)
        self._neighbours: Neighbours | None = None
        self.exact = self.x.dtype.hasobject
        self.magnitude = 0 if self.exact else magnitude(self.x, self.run_state.sorts)
        gamma = self.model.confidence.max_gamma
        self.roundoff = 0 if self.exact else unit_roundoff(self.magnitude, gamma)

    @classmethod
    def first(
        cls, model: Model, run_state: RunState, origin: Scalar | None = None
    ) -> tuple["Crowd", Regrouping]:
        """The initial crowd, measured from `origin`, and how the agents became its groups."""
        agents, box, gamma = model.agents, model.bounding_box, model.confidence.max_gamma
        roundoff = 0 if box.dtype.hasobject else unit_roundoff(magnitude(box), gamma)
        error = INPUT_ERRORS * agents.coarseness * roundoff
        rounding = Rounding(error_bound=error, tie_tolerance=error)
        x = agents.x.copy() if origin is None else agents.x - origin
        ungrouped = cls(x, model.weights, np.arange(agents.n), model, run_state, rounding)
        return ungrouped._regrouped(x, rounding, step_index=0)

    def moved_to(self, x: Array, controlled: bool = False) -> tuple["Crowd", Regrouping]:
        """The next crowd, and how these groups became its groups."""
        gamma, creep = self.model.confidence.max_gamma, None
        rounding = self.rounding.plus(ERRORS_PER_STEP, self.roundoff, gamma, controlled)
        if self.run_state.creeps:
            creep = creep_after(self.creep, x - self.x, self.tie_tolerance, self.model.scale)
        return self._regrouped(x, rounding, self.step_index + 1, creep)

    def _regrouped(
        self, x: Array, rounding: Rounding, step_index: int, creep: Array | None = None
    ) -> tuple["Crowd", Regrouping]:
        """Groups with unequal bounds stay apart, as do those that creep in from opposite sides."""
        merges, keys = self.run_state.merges, []
        if merges and (ranks := self.model.confidence.bound_ranks):
            sides: Any = [] if creep is None else -np.sign(creep).reshape(len(x), -1).T
            keys = [*sides, *(rank[self.agents] for rank in ranks)]
        counts, agents, regrouping = self.counts, self.agents, Regrouping()
        if self.run_state.sorts:
            x, counts, agents, regrouping = sort_and_merge(x, counts, agents, merges, keys)
        crowd = Crowd(x, counts, agents, self.model, self.run_state, rounding, step_index)
        crowd.creep = None if creep is None else regrouping.carry(creep)
        return crowd, regrouping

    def joined_by(self, position: Scalar) -> "Crowd":
        """This crowd with an external agent at `position`."""
        k = int(self.x.searchsorted(position)) if self.model.on_a_line else len(self.x)
        x = np.concatenate([self.x[:k], [position], self.x[k:]])
        counts = np.concatenate([self.counts[:k], EXTERNAL_WEIGHT, self.counts[k:]])
        agents = np.concatenate([self.agents[:k], EXTERNAL_INDEX, self.agents[k:]])
        gamma = self.model.confidence.max_gamma
        rounding = self.rounding.plus(EXTERNAL_AGENT_ERRORS, self.roundoff, gamma, controlled=True)
        crowd = Crowd(x, counts, agents, self.model, self.run_state, rounding, self.step_index, k)
        crowd.creep = None if self.creep is None else np.insert(self.creep, k, 0, axis=0)
        return crowd

    # Neighbours

    @property
    def gamma(self) -> Any:
        """The confidence bound: a number, an array with one per group, or a `Sided` of those."""
        return self.model.confidence.gamma(self.agents)

    @property
    def tie_tolerance(self) -> Scalar:
        """How near two distances must be to count as equal."""
        return self.rounding.at(self.model.confidence.max_gamma)

    @property
    def is_creeping(self) -> bool:
        return self.creep is not None and bool(np.count_nonzero(self.creep))

    @property
    def neighbours(self) -> Neighbours:
        if self._neighbours is None:
            self._neighbours = self.run_state.search(self)
        return self._neighbours

    @property
    def windows(self) -> Windows:
        neighbours = self.neighbours
        if isinstance(neighbours, Windows):
            return neighbours
        if self.model.confidence.network is not None or not self.model.on_a_line:
            raise ValueError(
                "crowd.lo and crowd.hi do not go with a network or with vectors, where neighbours "
                "are no unbroken window: use crowd.heard(i), crowd.window_sums or crowd.means"
            )
        if (neighbours.hi - neighbours.lo > neighbours.lengths).any():  # a false tie left a hole
            self.run_state.search.note_doubt(self)
        return Windows(neighbours.lo, neighbours.hi)

    @property
    def lo(self) -> Array:
        """The neighbours of group i are the groups ``lo[i]:hi[i]``; not for networks or vectors."""
        return self.windows.lo

    @property
    def hi(self) -> Array:
        """Where each group's window of neighbours ends; see `lo`."""
        return self.windows.hi

    def heard(self, i: int) -> Array:
        """The neighbours of one group.

        Parameters
        ----------
        i : int
            The group, as an index into `x`.

        Returns
        -------
        ndarray
            The indices of the groups that are its neighbours, itself included.
        """
        return self.neighbours.of(i)

    @property
    def widths(self) -> Array:
        """On a line, the distance between each group's outermost neighbours."""
        return self.x[self.neighbours.hi - 1] - self.x[self.neighbours.lo]

    @property
    def alone(self) -> Array:
        """Which groups have no neighbour that counts and holds another opinion."""
        model = self.model
        merged = self.run_state.merges and model.confidence.scalar_gamma
        all_differ = merged and self.external_index is None
        alone = self.neighbours.lengths == 1 if all_differ else self.neighbours.alone(self.x)
        if model.min_weight == 0:
            alone |= self.window_sums(self.counts > 0) == (self.counts > 0)
        return alone

    @property
    def isolated(self) -> bool:
        return np.count_nonzero(self.alone) == len(self.x)

    # Sums over the neighbours

    def window_sums(self, values: ArrayLike) -> Array:
        """Add up a quantity over each group's neighbours.

        Parameters
        ----------
        values : array_like
            One for each group. A group counts once, so multiply by `counts` for a sum over agents.

        Returns
        -------
        ndarray
            A sum for each group.
        """
        values = np.asarray(values)
        if values.shape[:1] != self.x.shape[:1]:
            raise ValueError(
                f"window_sums needs one value per group, {len(self.x)} in all, "
                f"not the shape {values.shape}"
            )
        if values.dtype.kind != "O":  # booleans and narrow types would overflow
            values = values.astype(np.promote_types(values.dtype, int), copy=False)
        return self.neighbours.sums(values)

    @property
    def sizes(self) -> Array:
        """|N_i|: how many agents are neighbours of each group, its own included."""
        return self._sizes.copy()  # which a rule may change

    @cached_property
    def _sizes(self) -> Array:
        return self.neighbours.lengths if self._one_each else self.neighbours.sums(self.counts)

    @property
    def _one_each(self) -> bool:
        """Whether every count is 1."""
        return not (self.model.weighted or self.run_state.merges)

    def per_neighbour(self, totals: Array) -> Array:
        """`totals` divided by |N_i|. That is 0 only where all weights are, and then so are they."""
        sizes = self._sizes
        if self.model.min_weight == 0:
            sizes = np.where(sizes == 0, 1, sizes)
        return totals / (sizes if totals.ndim == 1 else sizes[:, None])

    def means(self) -> Array:
        """The mean opinion of each group's neighbours: Σ_j counts_j·x_j / |N_i|.

        Returns
        -------
        ndarray
            In the shape of `x`. It is right to about one rounding error, and is exactly x_i for a
            group whose neighbours all agree with it.
        """
        x, neighbours = self.x, self.neighbours
        alone = self.alone if isinstance(neighbours, Windows) else None  # where that is quick
        if alone is not None and np.count_nonzero(alone) == len(x):
            return x.copy()
        counts = self.counts if x.ndim == 1 else self.counts[:, None]
        if self.exact or counts.dtype.kind == "f":
            totals = neighbours.sums(x * counts)
        else:
            high, low = split_high_low(x, (self.model.total_weight + 1) * self.magnitude)
            if not self._one_each:
                high *= counts
                low *= counts
            totals, low = neighbours.quick_sums(high), neighbours.quick_sums(low)
            if isinstance(neighbours, Pairs) and self.model.min_weight > 0:
                # Both sums are exact, unless an opinion is about 10⁻⁹ of the largest or less.
                # So dividing them separately gives equal opinions back, with no need for `alone`.
                return self.per_neighbour(totals) + self.per_neighbour(low)
            totals += low
        means = self.per_neighbour(totals)
        np.copyto(means.T, x.T, where=self.alone if alone is None else alone)
        return means

    # Chance and time

    @property
    def t(self) -> int:
        """The step that is being taken, from 0. A rule that reads it never counts as stopped."""
        self.run_state.autonomous = False
        return self.step_index

    @property
    def rng(self) -> np.random.Generator:
        """The run's random numbers. A rule that uses them has one agent to a group."""
        self.run_state.autonomous = False
        self.require_individuals()
        return self.run_state.rng

    def require_individuals(self) -> None:
        """Called by a rule that is about to treat agents with the same opinion differently."""
        self.run_state.merges = False
        if len(self.x) - (self.external_index is not None) < self.model.agents.n:
            raise NeedsIndividuals
