"""The shared look of the figures, and the numbers behind trajectory plots."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from numbers import Real
from string import ascii_lowercase
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from ..inputs import warn
from ..plots import shown_steps
from ..simulation.run import Run
from . import plotted

OKABE_ITO = ["#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"]  # colour-blind safe
DECIMALS = 7  # of an opinion of ordinary size; the last digits of a float differ between processors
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

Option = bool | float | str | Sequence[float] | Mapping[str, object]  # one that Matplotlib takes


def use_style() -> None:
    """Draw with Matplotlib's defaults and `STYLE` from here on, whatever the user has set."""
    plt.switch_backend(plt.get_backend())  # as it loads, Jupyter's backend applies its settings
    plt.rcdefaults()
    plt.rcParams.update(STYLE)


def panels(*titles: str, height: float = 2.9, **options: Option) -> tuple[Figure, NDArray[Any]]:
    """A figure with one lettered panel for each title, two to a row.

    Parameters
    ----------
    *titles
        The panels' titles, shown as written. A single panel gets no letter.
    height
        That of a row, in inches.
    **options
        For `matplotlib.pyplot.subplots`, such as `sharey=True`.

    Returns
    -------
    figure : matplotlib.figure.Figure
    axes : numpy.ndarray
        The axes, row by row, in a flat array. A spare one at the end is hidden.

    Examples
    --------
    >>> figure, (left, right) = panels("Before", "After", sharey=True)
    >>> right.get_title("left") or right.get_title()
    '(b) After'
    >>> plt.close(figure)
    """
    if not titles:
        raise ValueError("a figure needs at least one panel: give a title for each")
    columns = min(len(titles), 2)
    rows = -(-len(titles) // columns)
    size = (7.0 if columns == 2 else 5.6, height * rows)
    layout: Any = {"figsize": size, "layout": "constrained", "squeeze": False}
    figure, axes = plt.subplots(rows, columns, **layout | options)
    for spare in axes.ravel()[len(titles) :]:
        spare.set_axis_off()
    for ax, letter, title in zip(axes.flat, ascii_lowercase, titles, strict=False):
        ax.set_title(f"({letter}) {title}" if columns == 2 else title, parse_math=False)
    return figure, axes.ravel()


def trajectories(runs: Mapping[str, Run], **options: Option) -> tuple[Figure, pd.DataFrame]:
    """A panel for each run, and a table of how many agents hold each opinion when.

    Parameters
    ----------
    runs
        The runs, by the titles of their panels.
    **options
        For `panels`. They share their opinion axis unless `sharey=False`.

    Returns
    -------
    figure : matplotlib.figure.Figure
    table : pandas.DataFrame
        A row counts the `agents` of one `panel` at one `step` and `opinion`. A row with 0 agents
        is the external agent. Vectors have `opinion_0`, `opinion_1` and so on. A long run is
        thinned to the steps that are drawn.

    Examples
    --------
    >>> import hkcore as hk
    >>> figure, table = trajectories({"Pair": hk.simulate([0, 0.2], 0.2)})
    >>> table
      panel  step  opinion  agents
    0  Pair     0      0.0       1
    1  Pair     0      0.2       1
    2  Pair     1      0.1       2
    >>> plt.close(figure)
    """
    shared: Any = {"sharey": True}
    figure, axes = panels(*runs, **shared | options)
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
    trace = run.trace(steps=steps).astype(float)
    decimals = DECIMALS + max(0, -1 - math.floor(math.log10(abs(trace[0]).max() or 1)))
    for t, x in zip(steps, trace, strict=True):
        rounded = x.round(decimals).reshape(run.n, -1) + 0.0  # no −0
        opinions, which = np.unique(rounded, axis=0, return_inverse=True)
        agents = np.bincount(which.ravel(), weights).astype(weights.dtype)
        rows += [(title, t, *at, count) for at, count in zip(opinions, agents, strict=True)]
        if t < len(run.controls) and np.isscalar(run.controls[t]):
            rows.append((title, t, round(float(run.controls[t]), decimals), 0))
    size = len(rows[0]) - 3
    names = ["opinion"] if size == 1 else [f"opinion_{k}" for k in range(size)]
    return pd.DataFrame(rows, columns=["panel", "step", *names, "agents"])


def numbers_in(figure: Figure | SubFigure) -> pd.DataFrame:
    """The numbers that a figure plots, for `Report.figure`.

    It reads lines, markers, bars and error bars, but not shaded areas, images, contours, text or
    3D axes. A panel that has nothing else gets a warning.

    Parameters
    ----------
    figure
        The figure, once everything is drawn and its axes have their scales.

    Returns
    -------
    pandas.DataFrame
        A row for each point, with its `panel`, `curve`, `x` and `y`, to eight digits. A bar is its
        middle and its length, and an error bar its two ends. A line across the whole panel, as from
        `axhline`, has only its level. A row with neither x nor y is a break in the curve.

    Examples
    --------
    >>> figure, [ax] = panels("Steps")
    >>> _ = ax.plot([50, 100], [4, 6], label="T")
    >>> _ = ax.axhline(7, label="bound")
    >>> numbers_in(figure)
       panel  curve      x    y
    0  Steps      T   50.0  4.0
    1  Steps      T  100.0  6.0
    2  Steps  bound    NaN  7.0
    >>> plt.close(figure)
    """
    whole = figure if isinstance(figure, SubFigure) else as_figure(figure)
    axes, rows = list(plotted.with_insets(whole.axes)), []
    for k, ax in enumerate(axes, 1):
        title = ax.get_title("left") or ax.get_title() or ax.get_title("right")
        panel = title or (f"panel {k}" if len(axes) > 1 else "")
        found = plotted.rows(ax)
        if ax.has_data() and not found:
            warn(
                f"numbers_in can read nothing in {repr(panel) if panel else 'the figure'}, only "
                "lines, markers and bars on flat axes: give report.figure a table of your own"
            )
        rows += [(panel, *row) for row in found]
    return pd.DataFrame(rows, columns=["panel", "curve", "x", "y"])


def as_figure(figure: object) -> Figure:
    if not isinstance(figure, Figure):
        raise TypeError(
            f"figure must be a Matplotlib Figure, not {type(figure).__name__}: if you have an Axes "
            "ax, such as run.plot() returns, pass ax.figure"
        )
    return figure
