"""Trajectory plots."""

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from .inputs import Array
from .run import Run

MOST_LINES, MOST_STEPS, MOST_STARS = 400, 400, 40


def plot_run(run: Run, ax: Axes | None, title: str | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    steps = shown_steps(run)
    x = run.trace(shown_agents(run), steps).astype(float)
    # A line ends once it has joined the next one for good, which keeps drawing and PDFs light.
    apart = np.append(x[:, :-1] != x[:, 1:], np.ones((len(x), 1), dtype=bool), axis=1)
    ends = len(x) + 1 - apart[::-1].argmax(axis=0)
    x, ends = x[:, apart.any(axis=0)], ends[apart.any(axis=0)]
    lines = [np.column_stack([steps[:end], x[:end, k]]) for k, end in enumerate(ends)]
    colours = mpl.colormaps["viridis"](0.85 * (x[0] - x[0, 0]) / (np.ptp(x[0]) or 1))
    width = 0.9 if len(lines) > 30 else 1.4
    ax.add_collection(LineCollection(lines, colors=colours, linewidths=width))
    if run.steps == 0:
        ax.scatter(np.zeros(x.shape[1]), x[0], s=12, c=colours)

    placed = [(t, p) for t, p in enumerate(run.controls) if np.isscalar(p)]
    if placed:
        stars = np.array(placed[:: -(-len(placed) // MOST_STARS)], dtype=float)
        ax.plot(*stars.T, "*", color="red", markersize=6, linestyle="", label="external agent")
    if run.theta is not None:
        ax.axhline(float(run.theta), color="0.3", linestyle="--", linewidth=0.8, label="target θ")

    if run.steps > 200 and not placed:  # otherwise the early merging would vanish into the axis
        ax.set_xscale("symlog", linthresh=10)
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.set_xlabel("step (logarithmic after 10)")
    else:
        ax.set_xscale("linear")
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.set_xlabel("step")
    ax.set_ylabel("opinion")
    ax.update_datalim([(0, x[0, 0]), (1, x[0, 0])])
    ax.margins(x=0.02)
    if title is not None:
        ax.set_title(title, parse_math=False)
    return ax


def shown_steps(run: Run) -> Array:
    """Every step of a short run; of a long one, all the early steps and ever fewer later."""
    if run.steps <= MOST_STEPS:
        return np.arange(run.steps + 1)
    even, early = np.linspace(0, run.steps, 200), np.geomspace(1, run.steps, 200)
    return np.union1d(even.round(), early.round()).astype(int)


def shown_agents(run: Run) -> Array:
    """Agents in ascending order: all of a small crowd, and evenly spaced ranks of a large one.

    Once few groups are left, each gets a line, since even a tiny one can bridge two clusters.
    """
    first = run.at(0).astype(float)
    if run.n <= MOST_LINES:
        return first.argsort(kind="stable")
    order, ranks = first.argsort(), np.linspace(0, run.n - 1, MOST_LINES // 2).round().astype(int)
    for t, groups in enumerate(run._history.values):
        if len(groups) <= MOST_LINES // 4:
            members = np.unique(run.at(t).astype(float)[order], return_index=True)[1]
            return order[np.union1d(ranks, members)]
    return order[ranks]
