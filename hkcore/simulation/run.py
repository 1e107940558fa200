"""The result of a simulation."""

import reprlib
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..crowd.agents import Agents
from ..crowd.crowd import Crowd
from ..crowd.model import Model, RunState, scale_of
from ..crowd.neighbours.confidence import Sided
from ..crowd.rule import Rule
from ..inputs import Array, Number, Scalar, as_count, as_limit, counted, warn
from .clusters import Clusters, by_chains, summarise
from .history import History
from .stopping import Status

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MAX_ENTRIES = 125_000_000  # one gigabyte of floats
MAX_SIZES_SHOWN = 6
DEFAULT_CLUSTER_GAP = 1e-3  # of the scale


@dataclass(frozen=True, repr=False, eq=False)
class Run:
    """What `simulate` returns. Agents are always in the caller's order.

    Attributes
    ----------
    status : str
        "frozen": nobody will ever move again, as a mathematical fact. "settled": no move
        exceeds ``tol``. "cycle": an earlier state came back. "target": everyone reached θ.
        "max_steps": the step limit came first.
    certified : bool
        True only if exact arithmetic is sure to make the same neighbour decisions.
    gamma : number, ndarray or Sided
        The confidence bound, or each agent's.
    rule : Rule
        The rule that was run.
    theta : number or None
        The controller's target.

    Examples
    --------
    >>> import hkcore as hk
    >>> run = hk.simulate([0, 1, 2, 9], gamma=1)
    >>> run.status, run.steps, run.final
    ('frozen', 2, array([1., 1., 1., 9.]))
    """

    status: Status
    certified: bool
    gamma: Any
    rule: Rule
    theta: Scalar | None
    _clusters: Clusters
    _controls: list[Any]
    _history: History
    # A run pickled by release 1.0.0 has none of these.
    _cluster_of_group: Array | None = None
    _names: Any = None
    _weights: Array | None = None

    def __setstate__(self, stored: dict[str, Any]) -> None:
        renamed = {"clusters": "_clusters", "controls": "_controls"}  # since release 1.1.0
        vars(self).update({renamed.get(name, name): value for name, value in stored.items()})

    @property
    def clusters(self) -> Clusters:
        """Their ``positions`` and ``sizes``.

        Frozen or settled: the distinct limits. Otherwise: agents joined by a chain of neighbours.
        """
        return Clusters(self._clusters.positions.copy(), self._clusters.sizes.copy())

    @property
    def controls(self) -> list[Any]:
        """What the controller did at each step; empty without one."""
        return list(self._controls)

    @property
    def n(self) -> int:
        """How many agents there are."""
        return self._history.n

    @property
    def steps(self) -> int:
        """The first t with x(t+1) = x(t), or else the step at which the run stopped."""
        return self._history.steps

    @property
    def final(self) -> Array:
        """The opinions at the end."""
        return self._history.at(self.steps)

    @property
    def weights(self) -> Array:
        """How many agents each one counts as."""
        return np.ones(self.n, dtype=int) if self._weights is None else self._weights.copy()

    @property
    def n_clusters(self) -> int:
        """How many `clusters` there are."""
        return len(self._clusters.sizes)

    @property
    def labels(self) -> Array:
        """Each agent's cluster, as an index into ``clusters``; −1 if all there have weight 0."""
        if self._cluster_of_group is not None:
            return self._history.expand(self._cluster_of_group, self.steps)
        labels = np.empty(self.n, dtype=int)
        labels[self.final.argsort()] = np.repeat(np.arange(self.n_clusters), self.clusters.sizes)
        return labels

    def at(self, t: int) -> Array:
        """The opinions at one step.

        Parameters
        ----------
        t : int
            The step. A negative one counts from the end. A frozen run has every later step too.

        Returns
        -------
        ndarray
            A number for each agent, or a row for vectors.

        Examples
        --------
        >>> import hkcore as hk
        >>> hk.simulate([0, 1, 2], gamma=1).at(1)
        array([0.5, 1. , 1.5])
        """
        t = as_count(t, "t", -self.steps - 1)
        if t > self.steps and self.status != "frozen":
            raise IndexError(f"t must be at most {self.steps}, where this run stopped, not {t}")
        return self._history.at(self.steps + 1 + t if t < 0 else min(t, self.steps))

    def clusters_at(self, t: int = -1, gap: Number | None = None) -> Clusters:
        """The clusters at one step, by the gaps between opinions.

        Unlike `clusters`, this means the same whether or not the run has come to rest.

        Parameters
        ----------
        t : int
            The step; by default the last.
        gap : number, optional
            Opinions further apart than this are split. By default it is a thousandth of the run's
            scale: γ, or the initial spread if less.

        Returns
        -------
        Clusters
            Their positions and sizes.

        Examples
        --------
        >>> import hkcore as hk
        >>> hk.simulate([0, 1, 2, 9], gamma=1).clusters_at(1, gap=0.5).sizes
        array([3, 1])
        """
        x, gamma = self.at(t), self.gamma
        if gap is None:
            bounds: list[Any] = [gamma.below, gamma.above] if isinstance(gamma, Sided) else [gamma]
            gap = DEFAULT_CLUSTER_GAP * scale_of(
                max(map(np.max, bounds)), np.max(np.ptp(self.at(0), axis=0))
            )
        exact = x.dtype == object
        model = Model.of(Agents.of(x, exact), as_limit(gap, "gap", exact), self._weights)
        crowd = Crowd.first(model, RunState(merges=True))[0]
        return summarise(crowd, by_chains(crowd))[0]

    @cached_property
    def opinions(self) -> Array:
        """The whole history, of shape (steps + 1, n), or (steps + 1, n, d) for vectors.

        It is made once. Editing it changes nothing else of the run.
        """
        return self.trace()

    def trace(
        self,
        agents: ArrayLike | slice | Hashable | Iterable[Hashable] | None = None,
        steps: ArrayLike | slice | None = None,
    ) -> Array:
        """Part of `opinions`, without building the rest.

        Parameters
        ----------
        agents, steps : int, array_like or slice, optional
            Positions or a mask; by default all. Agents may also go by the opinions' names.

        Returns
        -------
        ndarray
            A row for each step, and a column for each agent.

        Examples
        --------
        >>> import hkcore as hk
        >>> hk.simulate({"Ada": 0, "Bo": 1, "Cy": 2}, gamma=1).trace(["Cy", "Ada"], steps=1)
        array([[1.5, 0.5]])
        """
        agents = _chosen(self._by_name(agents), self.n, "agents")
        steps = _chosen(steps, self.steps + 1, "steps")
        first = self._history.values[0]
        entries = len(agents) * len(steps) * first[:1].size
        if entries > MAX_ENTRIES and self._history.whole:
            raise MemoryError(
                f"{len(steps):,} steps of {len(agents):,} opinions would take "
                f"{entries * first.itemsize / 1e9:,.1f} GB: use run.final, run.at(t) or "
                "run.trace(agents, steps) instead"
            )
        ascending, place = np.unique(steps, return_inverse=True)
        rows = np.array(list(self._history.trace(agents, ascending)))
        return rows if np.array_equal(ascending, steps) else rows[place]

    def _by_name(self, agents: Any) -> Any:
        """The positions of `agents`, if they are names. Numbers that can be positions are those."""
        if self._names is None or agents is None:
            return agents
        places = {name: k for k, name in enumerate(self._names)}
        try:
            is_one = isinstance(agents, str) or (isinstance(agents, tuple) and agents in places)
            keys = [agents] if is_one or not np.iterable(agents) else list(agents)
            found = [places.get(key) for key in keys]
        except TypeError:  # what cannot be hashed is no name
            return agents
        if any(isinstance(key, bool | np.bool_) for key in keys):
            return agents
        if all(isinstance(key, int | np.integer) and -self.n <= key < self.n for key in keys):
            if None not in found and found != keys:
                warn(
                    "agents could be names or positions, and is read as positions: "
                    "to go by name, use run.to_frame()"
                )
            return keys
        return agents if None in found else found

    def to_frame(self) -> "DataFrame":
        """The history as a table, with a row for each step and agent.

        Returns
        -------
        pandas.DataFrame
            The columns step, agent and opinion; for vectors, opinion_0, opinion_1, …. Agents go by
            their names if the opinions had any.

        Examples
        --------
        >>> import hkcore as hk
        >>> hk.simulate({"Ada": 0, "Bo": 1}, gamma=1).to_frame().tail(2)
           step agent  opinion
        2     1   Ada      0.5
        3     1    Bo      0.5
        """
        import pandas as pd

        steps = np.arange(self.steps + 1) if self._history.whole else np.unique([0, self.steps])
        opinions = self.trace(steps=steps).reshape(len(steps) * self.n, -1)
        names = pd.Index(range(self.n) if self._names is None else self._names).to_flat_index()
        table = {
            "step": np.repeat(steps, self.n),
            "agent": names[np.tile(np.arange(self.n), len(steps))],
        }
        if opinions.shape[1] == 1:
            return pd.DataFrame(table | {"opinion": opinions[:, 0]})
        return pd.DataFrame(table | {f"opinion_{k}": x for k, x in enumerate(opinions.T)})

    def plot(self, ax: "Axes | None" = None, *, title: str | None = None) -> "Axes":
        """Draw the trajectories, or for vectors the paths in the plane of the first two axes.

        A line is wider the more agents it carries, and coloured by where they started. Where
        lines would smear, as in a long noisy run, it shows the agents' density.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure.
        title : str, optional
            A title for the axes.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.

        Examples
        --------
        >>> import hkcore as hk
        >>> from matplotlib.figure import Figure
        >>> ax = Figure().add_subplot()
        >>> hk.simulate([0, 1, 2], gamma=1).plot(ax, title="Three agents") is ax
        True
        """
        from .. import plots  # Matplotlib loads only for those who plot

        if not self._history.whole:
            raise ValueError(
                "this run has no trajectories to plot: "
                "with history=False, or past 1 GB, they are not kept"
            )
        steps = plots.shown_steps(self.steps)
        paths, sizes = self._history.routes(steps), self._clusters.sizes
        picture = plots.Picture(steps, *paths, self.weights, self.controls, self.theta, sizes)
        return plots.draw(picture, ax, title)

    def summary(self) -> str:
        """How the run ended, in one line.

        Returns
        -------
        str
            The status, the steps, the clusters, and whether the run is certified.

        Examples
        --------
        >>> import hkcore as hk
        >>> hk.simulate([0, 1, 9], gamma=2).summary()
        'frozen after 1 step, 2 clusters (2, 1), certified'
        """
        ending = {"target": "target reached", "max_steps": "still moving at max_steps"}
        clusters = counted(self.n_clusters, "cluster")
        if 1 < self.n_clusters <= MAX_SIZES_SHOWN:
            sizes = self.clusters.sizes
            shown = map(str, sizes) if sizes.dtype.kind == "i" else (f"{float(s):g}" for s in sizes)
            clusters += f" ({', '.join(shown)})"
        parts = [f"{ending.get(self.status, self.status)} after {counted(self.steps, 'step')}"]
        if self.theta is not None and self.status != "target":
            parts.append("target not reached")
        return ", ".join([*parts, clusters, "certified" if self.certified else "not certified"])

    def __repr__(self) -> str:
        """In ASCII, for consoles that have no γ."""
        crowd = f"{counted(self.n, 'agent')}, gamma = {_describe_bound(self.gamma)}"
        return f"<Run of {self.rule!r}, {crowd}: {self.summary()}>"


def _chosen(index: Any, count: int, name: str) -> Array:
    try:
        return np.arange(count)[slice(None) if index is None else index].ravel()
    except IndexError:
        raise IndexError(
            f"{name} must be whole numbers from {-count} to {count - 1}, a slice or a mask"
            + (", or names that the opinions had" if name == "agents" else "")
            + f", not {reprlib.repr(index)}"
        ) from None


def _describe_bound(gamma: Any) -> str:
    if isinstance(gamma, Sided):
        return f"{_describe_bound(gamma.below)} below and {_describe_bound(gamma.above)} above"
    if isinstance(gamma, np.ndarray):
        return f"{float(gamma.min()):g} to {float(gamma.max()):g}"
    return f"{float(gamma):g}"
