"""Read the numbers back out of what Matplotlib has plotted."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.transforms import Transform

from ..inputs import Array

DIGITS = 8  # that are kept; the last digits of a float differ between processors
NOISE = 12  # digits, after which there is only rounding error
GAP = np.full((1, 2), np.nan)


def with_insets(axes: Iterable[Any]) -> Iterator[Axes]:
    """The panels among `axes`, each followed by its insets."""
    for ax in axes:
        if isinstance(ax, Axes) and ax.get_visible() and ax.get_label() != "<colorbar>":
            yield from (ax, *with_insets(ax.child_axes))


def rows(ax: Axes) -> list[tuple[str, float, float]]:
    """The curve, x and y of each point. What has no place on an axis is NaN."""
    found = list(_curves(ax)) if ax.name != "3d" else []
    x_decimals, y_decimals = _decimals(ax.xaxis), _decimals(ax.yaxis)
    return [
        (name, _steady(x, x_decimals), _steady(y, y_decimals))
        for name, points in found
        for x, y in points.tolist()
    ]


def _curves(ax: Axes) -> Iterator[tuple[str, Array]]:
    labels: dict[Any, str] = {}  # `errorbar` and `stem` label a container, and not its parts
    caps = set()
    for group in ax.containers:
        labels |= dict.fromkeys(group.get_children(), _name(group.get_label(), ""))
        if isinstance(group, ErrorbarContainer):
            caps |= set(group.lines[1])
            name = _name(group.get_label(), "")
            labels |= dict.fromkeys(group.lines[2], f"{name}, error bars".removeprefix(", "))

    for k, artist in [*enumerate(ax.lines, 1), *enumerate(ax.collections, 1)]:
        if artist in caps or not artist.get_visible():
            continue
        if isinstance(artist, Line2D):
            kind, points = "line", _in_data(artist.get_xydata(), artist.get_transform(), ax)
        elif isinstance(artist, PathCollection):
            markers = _in_data(artist.get_offsets(), artist.get_offset_transform(), ax)
            kind, points = "markers", markers[~np.isnan(markers).all(axis=1)]
        elif isinstance(artist, LineCollection):
            pieces = [part for path in artist.get_paths() for part in (GAP, path.vertices)]
            kind, points = "lines", _in_data(np.vstack([GAP, *pieces]), artist.get_transform(), ax)
        else:
            continue
        yield _name(artist.get_label(), labels.get(artist) or f"{kind} {k}"), points

    for k, group in enumerate(ax.containers, 1):
        if isinstance(group, BarContainer):
            lying = group.orientation == "horizontal"
            ends = [
                (bar.get_width(), bar.get_y() + bar.get_height() / 2)
                if lying
                else (bar.get_x() + bar.get_width() / 2, bar.get_height())
                for bar in group
                if bar.get_visible()
            ]
            yield _name(group.get_label(), f"bars {k}"), _in_data(ends, ax.transData, ax)


def _name(label: object, otherwise: str) -> str:
    """Matplotlib's own labels begin with an underscore."""
    return otherwise if not label or str(label).startswith("_") else str(label)


def _in_data(points: Any, transform: Transform, ax: Axes) -> Array:
    """The points that are drawn, with one row of NaN at each break.

    A coordinate that is a share of the panel, as the ends of an `axhline` are, is no data.
    """
    points = np.ma.filled(points, np.nan).astype(float).reshape(-1, 2)
    is_data = np.array(transform.contains_branch_seperately(ax.transData))
    drawn = np.flatnonzero(np.isfinite(points).all(axis=1) & is_data.any())
    points = np.where(is_data, points[drawn], np.nan)
    if not is_data.all():  # so each level is given once
        return points[np.sort(np.unique(points[:, is_data.argmax()], return_index=True)[1])]
    return np.insert(points, np.flatnonzero(np.diff(drawn) > 1) + 1, np.nan, axis=0)


def _decimals(axis: Axis) -> int | None:
    """Where rounding error begins on this axis. A logarithmic one shows however small a number."""
    if axis.get_scale() in ("log", "logit"):
        return None
    low, high = axis.get_view_interval()
    linear_part = getattr(axis.get_transform(), "linthresh", abs(high - low))
    return NOISE + max(0, -1 - math.floor(math.log10(linear_part or 1)))


def _steady(value: float, decimals: int | None) -> float:
    """Rounding error goes first, so that it cannot tip a number such as 2⁻¹² up or down."""
    value = float(f"{value:.{NOISE}g}") if decimals is None else round(value, decimals)
    return float(f"{value:.{DIGITS}g}") + 0.0  # no −0
