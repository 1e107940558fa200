"""The crowd at one instant: sorted opinions, how many hold each, and who hears whom."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .inputs import EPS, Array, Number

BLOCK = 2**15  # pairs handled at once: few enough to stay in the processor's cache


class Link(NamedTuple):
    """How one step's groups became the next step's: a sort, then a merge of equal values."""

    order: Array | None = None  # None if they were in order already
    first: Array | None = None  # True where a new value begins; None if none merged

    def follow(self, groups: Array) -> Array:
        """Where each of the old `groups` went."""
        if self.order is not None:
            rank = np.empty_like(self.order)
            rank[self.order] = np.arange(len(rank))
            groups = rank[groups]
        return groups if self.first is None else self.first.cumsum()[groups] - 1


@dataclass(eq=False)
class Crowd:
    """Groups of agents that share an opinion, in ascending order.

    Attributes
    ----------
    x, counts
        Each group's opinion, and how many agents hold it.
    agents
        One agent of each group, by its index in the caller's order.
    gamma
        The confidence bound.
    lo, hi
        The neighbours of group ``i``, itself included, are groups ``lo[i]:hi[i]``.
    slack
        How far rounding can have changed a distance. It is 0 in exact mode.
    """

    x: Array
    counts: Array
    agents: Array
    gamma: Number
    slack: Number

    @staticmethod
    def of(x: Array, gamma: Number, coarseness: int, merge: bool) -> tuple["Crowd", Link]:
        """The initial crowd. Reading the input costs a distance up to 6 rounding units."""
        slack = 6 * coarseness * rounding_unit(np.array([x.min(), x.max()]), gamma)
        return gather(x.copy(), np.ones(len(x), dtype=int), np.arange(len(x)), gamma, slack, merge)

    def moved_to(self, x: Array, merge: bool) -> tuple["Crowd", Link]:
        """The next crowd. Each step's means add up to 3 rounding units to a distance."""
        slack = self.slack + 3 * rounding_unit(self.x, self.gamma)
        return gather(x, self.counts, self.agents, self.gamma, slack, merge)

    def __post_init__(self) -> None:
        self.x.flags.writeable = False  # the history keeps this very array
        self.hi = self.x.searchsorted(self.x + self.reach, side="right")
        # Deriving lo from hi keeps "is a neighbour of" symmetric under rounding.
        self.lo = np.bincount(self.hi).cumsum()[:-1]

    @property
    def exact(self) -> bool:
        return self.x.dtype == object

    @property
    def allowance(self) -> Number:
        """How near counts as a tie: the slack, but never more than a thousandth of γ."""
        return min(self.slack, self.gamma / 1000)

    @property
    def reach(self) -> Number:
        """The longest distance at which two agents are neighbours."""
        return self.gamma + self.allowance

    @property
    def sizes(self) -> Array:
        """|N_i|: the number of agents that each group hears, its own included."""
        return self.window_sums(self.counts)

    @property
    def widths(self) -> Array:
        """The distance between each group's outermost neighbours."""
        return self.x[self.hi - 1] - self.x[self.lo]

    @property
    def isolated(self) -> bool:
        """Whether nobody hears an opinion other than their own."""
        return bool((self.x[self.hi - 1] == self.x).all())

    @property
    def free_of_ties(self) -> bool:
        """Whether every distance is too far from γ for rounding to have decided it."""
        farthest = (self.x[self.hi - 1] - self.x).max()
        return bool(self.slack == self.allowance and farthest < self.gamma - self.slack)

    def window_sums(self, values: Array) -> Array:
        """Σ of `values`, one per group, over each group's neighbours."""
        running = np.zeros(len(values) + 1, dtype=values.dtype)
        values.cumsum(out=running[1:])
        sums = running[self.hi]
        sums -= running[self.lo]
        return sums

    def means(self) -> Array:
        """The mean opinion of each group's neighbours, to about one rounding error."""
        x, counts = self.x, self.counts
        if self.exact:
            return self.window_sums(x * counts) / self.sizes
        # A running sum of n floats loses log(n) digits. So split each opinion into a coarse
        # part, whose running sums are exact, and a remainder too small to lose any that matter.
        big = 4 * counts.sum() * max(-x[0], x[-1])
        coarse = (x + big) - big
        means = self.window_sums(coarse * counts) + self.window_sums((x - coarse) * counts)
        means /= self.sizes
        np.copyto(means, x, where=self.hi - self.lo == 1)
        return means

    def blocks(self, rows: Array) -> Iterator[tuple[slice, slice]]:
        """Cut the ascending groups `rows` into small parts, each with the groups that it hears."""
        lo, hi = self.lo[rows], self.hi[rows]
        most = 1 if self.exact else 128  # a wasted fraction costs more than a Python loop
        start = 0
        while start < len(rows):
            width = hi[min(start + most, len(rows)) - 1] - lo[start]
            stop = min(start + max(1, min(most, BLOCK // width)), len(rows))
            yield slice(start, stop), slice(lo[start], hi[stop - 1])
            start = stop

    def joined_by(self, position: Number) -> tuple["Crowd", int]:
        """This crowd with one more agent at `position`, and the index of that agent's group."""
        k = int(self.x.searchsorted(position))
        x, counts, agents = (
            np.concatenate([old[:k], [new], old[k:]])
            for old, new in [(self.x, position), (self.counts, 1), (self.agents, 0)]
        )
        return Crowd(x, counts, agents, self.gamma, self.slack + rounding_unit(x, self.gamma)), k


def gather(
    x: Array, counts: Array, agents: Array, gamma: Number, slack: Number, merge: bool
) -> tuple[Crowd, Link]:
    """Sort groups by opinion and, if `merge`, unite those that agree."""
    order = first = None
    if (x[1:] < x[:-1]).any():
        order = x.argsort()
        x, counts, agents = x[order], counts[order], agents[order]
    if merge and not (differs := x[1:] != x[:-1]).all():
        first = np.concatenate([[True], differs])
        starts = first.nonzero()[0]
        x, counts, agents = x[starts], np.add.reduceat(counts, starts), agents[starts]
    return Crowd(x, counts, agents, gamma, slack), Link(order, first)


def rounding_unit(x: Array, gamma: Number) -> Number:
    """The size of one rounding error in a distance between the ascending opinions `x`."""
    if x.dtype == object:
        return 0
    largest = max(-x[0], x[-1])
    return EPS * (largest + min(gamma, 2 * largest)) + 5e-324
