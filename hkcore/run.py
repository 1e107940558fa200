"""The result of a simulation."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from .history import History
from .inputs import Array, Number, as_count
from .rules import Rule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Status = Literal["frozen", "settled", "cycle", "target", "max_steps"]
MOST_ENTRIES = 125_000_000  # one gigabyte of floats


class Clusters(NamedTuple):
    """Mean opinions, ascending, and how many agents belong to each."""

    positions: Array
    sizes: Array


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """What `simulate` returns. Agents are always in the caller's order.

    Attributes
    ----------
    status
        "frozen": nobody will ever move again, as a mathematical fact. "settled": no move
        exceeds ``tol``. "cycle": an earlier state came back. "target": everyone reached θ.
        "max_steps": the step limit came first.
    clusters
        The final opinions in groups. Frozen: the distinct values. Settled: values that all but
        coincide. Still moving: sets of agents joined by a chain of neighbours.
    certified
        True only if exact arithmetic is sure to make the same neighbour decisions.
    controls
        What the controller did at each step; empty without one.
    """

    status: Status
    clusters: Clusters
    certified: bool
    controls: list[Any]
    gamma: Number
    rule: Rule
    theta: Number | None
    _history: History

    @property
    def n(self) -> int:
        return self._history.n

    @property
    def steps(self) -> int:
        """The first t with x(t+1) = x(t), or else the step at which the run stopped."""
        return self._history.steps

    @property
    def final(self) -> Array:
        return self._history.at(self.steps)

    def at(self, t: int) -> Array:
        """The opinions at step `t`. Negative `t` counts from the end; a frozen run has no end."""
        t = as_count(t, "t", -self.steps - 1)
        if t > self.steps and self.status != "frozen":
            raise IndexError(f"t must be at most {self.steps}, where this run stopped, not {t}")
        return self._history.at(min(t, self.steps) % (self.steps + 1))

    @cached_property
    def opinions(self) -> Array:
        """The whole history, of shape (steps + 1, n)."""
        return self.trace()

    def trace(self, agents: Any = None, steps: Any = None) -> Array:
        """Part of `opinions`, without building the rest: a column per agent and a row per step."""
        agents = np.arange(self.n)[slice(None) if agents is None else agents].ravel()
        steps = np.arange(self.steps + 1)[slice(None) if steps is None else steps].ravel()
        if len(agents) * len(steps) > MOST_ENTRIES:
            raise MemoryError(
                f"{len(steps):,} steps of {len(agents):,} opinions would take "
                f"{len(agents) * len(steps) * 8e-9:,.1f} GB: use run.final, run.at(t) or "
                "run.trace(agents, steps) instead"
            )
        ascending, place = np.unique(steps, return_inverse=True)
        rows = self._history.trace(agents, ascending)
        return rows if np.array_equal(ascending, steps) else rows[place]

    def plot(self, ax: "Axes | None" = None, *, title: str | None = None) -> "Axes":
        """Draw the trajectories, coloured by initial opinion, with any placements as red stars."""
        from .plots import plot_run  # Matplotlib loads only for those who plot

        return plot_run(self, ax, title)

    def summary(self) -> str:
        """How the run ended, in one line."""
        ending = {"target": "target reached", "max_steps": "still moving at max_steps"}
        sizes = self.clusters.sizes
        clusters = counted(len(sizes), "cluster")
        if 1 < len(sizes) <= 6:
            clusters += f" ({', '.join(map(str, sizes))})"
        parts = [f"{ending.get(self.status, self.status)} after {counted(self.steps, 'step')}"]
        if self.theta is not None and self.status != "target":
            parts.append("target not reached")
        return ", ".join([*parts, clusters, "certified" if self.certified else "not certified"])

    def __repr__(self) -> str:
        crowd = f"{counted(self.n, 'agent')}, γ = {float(self.gamma):g}"
        return f"<Run of {self.rule!r}, {crowd}: {self.summary()}>"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
