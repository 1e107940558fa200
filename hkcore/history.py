"""Every step of a run, stored as groups and expanded into agents on request."""

from collections.abc import Iterable

import numpy as np

from .crowd import Link
from .inputs import Array

UNCHANGED = Link()


class History:
    def __init__(self, n: int, x: Array, link: Link) -> None:
        self.n = n
        self.values = [x]
        self.links = [link]  # links[0] leads from the caller's agents to the first groups

    @property
    def steps(self) -> int:
        return len(self.values) - 1

    def append(self, x: Array, link: Link) -> None:
        self.values.append(x)
        self.links.append(link)

    def extend(self, states: list[Array]) -> None:
        """Add steps in which the groups neither merged nor crossed."""
        self.values += states
        self.links += [UNCHANGED] * len(states)

    def at(self, t: int) -> Array:
        """All agents at step `t`. It works backwards, from few groups to many."""
        x = self.values[t]
        for order, first in reversed(self.links[: t + 1]):
            if first is not None:
                x = x[first.cumsum() - 1]
            if order is not None:
                x, ascending = np.empty_like(x), x
                x[order] = ascending
        return x.copy()

    def trace(self, agents: Array, steps: Iterable[int]) -> Array:
        """The opinions of `agents`, one row for each of the ascending `steps`."""
        groups, rows, done = agents, [], 0
        for t in steps:
            for link in self.links[done : t + 1]:
                groups = link.follow(groups)
            done = t + 1
            rows.append(self.values[t][groups])
        return np.array(rows)
