"""The shared look of the figures, and the numbers behind trajectory plots."""

import textwrap
from collections.abc import Mapping
from numbers import Real
from string import ascii_lowercase
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..plots import shown_steps
from ..simulation.run import Run

OKABE_ITO = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"]  # colour-blind safe
DECIMALS = 7  # in a figure's table; the last digits of a float differ between processors
TIE = 1e-6  # of the largest opinion: more than the rounding of float32
STYLE: Any = {
    "axes.prop_cycle": plt.cycler(color=OKABE_ITO),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.dpi": 100,
    "font.size": 10,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
}


def use_style() -> None:
    """Draw with Matplotlib's defaults and `STYLE` from here on, whatever the user has set."""
    plt.switch_backend(plt.get_backend())  # as it loads, Jupyter's backend applies its settings
    plt.rcdefaults()
    plt.rcParams.update(STYLE)


def panels(*titles: str, height: float = 2.9, **options: Any) -> tuple[Figure, Any]:
    """A figure with one lettered panel per title, two to a row, and its axes as a flat array."""
    columns = min(len(titles), 2)
    rows = -(-len(titles) // columns)
    size = (7.0 if columns == 2 else 5.6, height * rows)
    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout="constrained", squeeze=False, **options
    )
    for spare in axes.ravel()[len(titles) :]:
        spare.set_axis_off()
    for ax, letter, title in zip(axes.flat, ascii_lowercase, titles, strict=False):
        ax.set_title(f"({letter}) {title}" if columns == 2 else title, parse_math=False)
    return figure, axes.ravel()


def trajectories(runs: Mapping[str, Run], **options: Any) -> tuple[Figure, pd.DataFrame]:
    """A panel for each titled run, and a table of how many agents hold each opinion when.

    Where an external agent stands, the table has a row with 0 agents. Vectors get a column for
    each coordinate.
    """
    figure, axes = panels(*runs, **{"sharey": True} | options)
    tables, key = [], dict[str, Any]()
    for k, (ax, (title, run)) in enumerate(zip(axes, runs.items(), strict=False)):
        run.plot(ax).tick_params(labelbottom=True)  # even where the axis is shared
        if k % 2 and options.get("sharey", True):
            ax.set_ylabel("")
        if run.steps == 0 and (note := isolation(run)):
            ax.text(0.55, 0.5, textwrap.fill(note, 26), ha="center", transform=ax.transAxes)
        handles, labels = ax.get_legend_handles_labels()
        key.update(zip(labels, handles, strict=True))
        tables.append(_table(title, run))
    if key:
        figure.legend(list(key.values()), list(key), loc="outside lower center", ncols=len(key))
    return figure, pd.concat(tables, ignore_index=True)


def isolation(run: Run) -> str:
    """A sentence if, on a line, every other opinion starts beyond each agent's bound."""
    x = run.at(0)
    if x.ndim > 1 or not isinstance(run.gamma, Real | np.ndarray):
        return ""
    opinions, which = np.unique(x.astype(float), return_inverse=True)
    gaps = np.diff(opinions, prepend=-np.inf, append=np.inf)
    nearest = np.minimum(gaps[:-1], gaps[1:])[which]
    tie = TIE * abs(opinions).max() if run.steps else 0  # a tie may have let somebody move
    if len(opinions) == 1 or (nearest <= run.gamma + tie).any():
        return ""
    nobody = f"Nobody has a neighbour with another opinion{' at the start' * (run.steps > 0)}"
    return f"{nobody}: the closest opinions are {gaps.min():.3g} apart. Raise γ."


def _table(title: str, run: Run) -> pd.DataFrame:
    steps, weights, rows = shown_steps(run.steps), run.weights, []
    weights = weights.astype(float) if weights.dtype == object else weights
    for t, x in zip(steps, run.trace(steps=steps), strict=True):
        rounded = x.astype(float).round(DECIMALS).reshape(run.n, -1) + 0.0  # no −0
        opinions, which = np.unique(rounded, axis=0, return_inverse=True)
        agents = np.bincount(which.ravel(), weights).astype(weights.dtype)
        rows += [(title, t, *at, count) for at, count in zip(opinions, agents, strict=True)]
        if t < len(run.controls) and np.isscalar(run.controls[t]):
            rows.append((title, t, round(float(run.controls[t]), DECIMALS), 0))
    size = len(rows[0]) - 3
    names = ["opinion"] if size == 1 else [f"opinion_{k}" for k in range(size)]
    return pd.DataFrame(rows, columns=["panel", "step", *names, "agents"])


def numbers_in(figure: Figure) -> pd.DataFrame:
    """The points of every line and set of markers in `figure`, by panel and label."""
    rows = []
    for ax in figure.axes:
        for k, line in enumerate(ax.lines):
            label = str(line.get_label())
            name = f"line {k + 1}" if label.startswith("_") else label
            points = np.asarray(line.get_xydata())
            rows += [(ax.get_title("left") or ax.get_title(), name, x, y) for x, y in points]
    table = pd.DataFrame(rows, columns=["panel", "curve", "x", "y"])
    table[["x", "y"]] = table[["x", "y"]].map(
        lambda v: float(f"{round(v, 12):.{DECIMALS + 1}g}") + 0.0
    )
    return table
