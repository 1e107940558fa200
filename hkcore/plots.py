"""Trajectory plots, in which a line is wider the more agents it carries.

Opinions that no eye could tell apart are drawn as one line. So a large crowd makes a light
picture, and the picture does not depend on the last bits of a float. Where lines would fill the
picture, as in a long noisy run, it shows their density instead.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from .inputs import Array, Scalar

MAX_STEPS = 400  # that are drawn
MAX_STARS = 40
MAX_LABELS = 12  # final groups whose sizes are written beside them
# An unsteered run this long gets a logarithmic axis after the first.
LINEAR_STEPS, LONG_RUN = 10, 200
CELLS = 400  # across the range of opinions; whoever shares one shares a line
GRID_SHIFT = 1 / math.pi  # of a cell, so that no round opinion lies on the edge of one
DIGITS = 9  # of the range, that are passed to Matplotlib
THINNEST, THICKEST = 0.6, 4.5  # points, for one agent and for everyone
MAX_INK = 25  # lengths of the opinion axis that lines may travel in the later half of the steps
MIN_JUMP = 0.05  # of that axis: only longer moves count, since short ones share their lines
BINS = 80  # of a density
LIGHTEST_COLOUR = 0.85  # of the colour map, whose yellow end is too pale


@dataclass
class Picture:
    """What there is to draw.

    Attributes
    ----------
    steps, positions
        The steps to show, and the opinions of the groups at each.
    routes
        For each of those steps, the group that each earlier group, or at first each agent, is in.
    sizes
        Those of the run's clusters, ascending.
    """

    steps: Array
    positions: list[Array]
    routes: list[Array]
    weights: Array
    controls: list[Any]
    theta: Scalar | None
    sizes: Array


class Lines(NamedTuple):
    """Straight pieces between numbered points, each with the agents on it and their mean shade."""

    points: Array
    starts: Array
    ends: Array
    mass: Array
    shade: Array


def shown_steps(steps: int) -> Array:
    """Every step of a short run; of a long one, all the early steps and ever fewer later."""
    if steps <= MAX_STEPS:
        return np.arange(steps + 1)
    even, early = np.linspace(0, steps, MAX_STEPS // 2), np.geomspace(1, steps, MAX_STEPS // 2)
    return np.union1d(even.round(), early.round()).astype(int)


def draw(picture: Picture, ax: Axes | None, title: str | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    in_plane = picture.positions[0].ndim > 1
    weights = picture.weights.astype(float)
    smeared = _late_travel(picture) > MAX_INK
    placed = _draw_controls(ax, picture, in_plane)
    (_draw_density if smeared else _draw_lines)(ax, picture, weights, in_plane)
    if in_plane:
        ax.set(xlabel="first opinion", ylabel="second opinion", aspect="equal")
    else:
        _set_time_axis(ax, logarithmic=picture.steps[-1] > LONG_RUN and not (placed or smeared))
        ax.update_datalim([(1, picture.positions[0][0])])  # even a run of no steps has an axis
        ax.set_ylabel("opinion (darker: more agents)" if smeared else "opinion")
        ax.margins(x=0.02)
    ax.autoscale_view()  # before Matplotlib 3.11, a collection does not do this itself
    if title is not None:
        ax.set_title(title, parse_math=False)
    return ax


def _late_travel(picture: Picture) -> float:
    """How far the groups move in the later half of the steps, in lengths of the opinion axis."""
    x, routes = picture.positions, picture.routes
    span = max(np.ptp(x[0], axis=0).max(), np.ptp(x[-1], axis=0).max()) or 1
    moves = (abs(x[k][routes[k]] - x[k - 1]) / span for k in range(len(x) // 2 + 1, len(x)))
    return sum(move[move > MIN_JUMP].sum() for move in moves)


def _by_group(picture: Picture, values: Array) -> list[Array]:
    """At each step, the sum of the agents' `values` in each group."""
    sums = []
    for groups, route in zip(picture.positions, picture.routes, strict=True):
        values = np.bincount(route, values, len(groups))
        sums.append(values)
    return sums


def _draw_density(ax: Axes, picture: Picture, weights: Array, in_plane: bool) -> None:
    """The agents' density at each step; in the plane, over the later half of the steps."""
    masses = _by_group(picture, weights)
    if in_plane:
        late = slice(len(masses) // 2, None)
        x, y = np.concatenate(picture.positions[late])[:, :2].T
        density, across, up = np.histogram2d(x, y, BINS, weights=np.concatenate(masses[late]))
    else:
        steps = np.repeat(picture.steps, [len(mass) for mass in masses])
        across = np.append(picture.steps, picture.steps[-1] + 1) - 0.5
        opinions, mass = np.concatenate(picture.positions), np.concatenate(masses)
        density, across, up = np.histogram2d(steps, opinions, (across, BINS), weights=mass)
    ax.pcolormesh(across, up, density.T, cmap="Blues", norm=PowerNorm(0.5, 0), rasterized=True)


def _draw_lines(ax: Axes, picture: Picture, weights: Array, in_plane: bool) -> None:
    lines, last, last_mass = _bundle(picture, weights)
    one, everyone = weights[weights > 0].min(), weights.sum()

    def width(mass: Array) -> Array:
        share = np.maximum(mass - one, 0) / max(everyone, 10 * one)  # a handful stays slim
        return (THINNEST + (THICKEST - THINNEST) * np.sqrt(share)).round(2)

    paths, first_pieces = _joined(lines)
    colours = mpl.colormaps["viridis"](LIGHTEST_COLOUR * lines.shade[first_pieces])
    widths = width(lines.mass[first_pieces])
    ax.add_collection(LineCollection(paths, colors=colours, linewidths=widths, capstyle="round"))
    ax.update_datalim(lines.points)
    if in_plane or len(paths) == 0:
        ends, areas = lines.points[last], (2 + 1.5 * width(last_mass)) ** 2
        ax.scatter(ends[:, 0], ends[:, 1], s=areas, color="0.15", zorder=3)
    if not in_plane:
        _label_sizes(ax, lines.points[last], last_mass, picture.sizes.astype(float))


def _bundle(picture: Picture, weights: Array) -> tuple[Lines, Array, Array]:
    """The lines to draw, and the points of the last step with their masses."""
    x = [p[:, :2] if p.ndim > 1 else p[:, None] for p in picture.positions]
    first = x[0][picture.routes[0], 0]
    masses = _by_group(picture, weights)
    shades = _by_group(picture, weights * (first - first.min()) / (np.ptp(first) or 1))

    # From here on the groups of all steps are in one list.
    counts = [len(groups) for groups in x]
    step, offsets = np.repeat(np.arange(len(x)), counts), np.cumsum(counts)[:-1]
    opinions, mass, shade = np.concatenate(x), np.concatenate(masses), np.concatenate(shades)
    span = np.ptp(opinions, axis=0).max() or 1
    cells = np.floor((opinions - opinions.min(axis=0)) / span * CELLS + GRID_SHIFT).astype(int)
    key = np.ravel_multi_index((step, *cells.T), (len(x), *[CELLS + 1] * cells.shape[1]))
    _, member, point = np.unique(key, return_index=True, return_inverse=True)
    places = opinions[member].round(DIGITS - math.floor(math.log10(span)))
    points = (
        places if places.shape[1] > 1 else np.column_stack([picture.steps[step[member]], places])
    )

    moving = slice(0, len(step) - len(x[-1]))
    successor = np.concatenate([*map(np.add, offsets, picture.routes[1:]), np.zeros(0, dtype=int)])
    pieces, piece = np.unique(point[moving] * len(points) + point[successor], return_inverse=True)
    carried, shaded = (np.bincount(piece, values[moving]) for values in (mass, shade))
    tint = (shaded / np.where(carried > 0, carried, 1)).round(6)
    lines = Lines(points, *np.divmod(pieces, len(points)), carried.round(9), tint)

    last, which = np.unique(point[moving.stop :], return_inverse=True)
    return lines, last, np.bincount(which, mass[moving.stop :])


def _joined(lines: Lines) -> tuple[list[Array], list[int]]:
    """Chain up the pieces that carry the same agents: the paths, and the first piece of each."""
    paths: list[list[int]] = []
    first_pieces, open_ends = [], dict[tuple[int, float, float], list[int]]()
    pieces = zip(*(values.tolist() for values in lines[1:]), strict=True)
    for k, (start, end, mass, shade) in enumerate(pieces):
        path = open_ends.pop((start, mass, shade), None)
        if path is None:
            paths.append(path := [start])
            first_pieces.append(k)
        path.append(end)
        open_ends[end, mass, shade] = path
    return [lines.points[path] for path in paths], first_pieces


def _draw_controls(ax: Axes, picture: Picture, in_plane: bool) -> bool:
    """Stars for a sample of the placements, and the target. Returns whether there are stars."""
    if in_plane:
        size = picture.positions[0].shape[1:]
        placed = [p[:2] for p in picture.controls if np.shape(p) == size != picture.weights.shape]
    else:
        placed = [(t, p) for t, p in enumerate(picture.controls) if np.isscalar(p)]
    if placed:
        every = math.ceil(len(placed) / MAX_STARS)
        stars = np.array(placed[::every], dtype=float)
        ax.plot(*stars.T, "r*", markersize=6, label="external agent", zorder=2.2)
    if picture.theta is not None:
        ends = [0, max(picture.steps[-1], 1)]  # any farther, a dash would be a size's minus sign
        ax.plot(
            ends, [float(picture.theta)] * 2, "--", c="0.3", lw=0.8, label="target θ", zorder=2.3
        )
    return bool(placed)


def _label_sizes(ax: Axes, ends: Array, mass: Array, sizes: Array) -> None:
    """Write the clusters' `sizes`, if the bundles of lines that the eye counts are the clusters."""
    low, high = ax.dataLim.intervaly
    apart = np.diff(ends[:, 1]) > (high - low) / (2 * MAX_LABELS)
    starts = np.append(0, apart.nonzero()[0] + 1)
    heights = np.maximum.reduceat(ends[:, 1], starts) - ends[starts, 1]
    if len(starts) > MAX_LABELS or heights.max() > (high - low) / MAX_LABELS or mass.max() <= 1:
        return
    seen = np.add.reduceat(mass, starts)
    if len(seen) != len(sizes) or not np.allclose(seen, sizes):
        return
    style: Any = {"textcoords": "offset points", "va": "center", "fontsize": 8, "color": "0.3"}
    for k, height, size in zip(starts, heights, sizes, strict=True):
        text = f"{size:,.0f}" if size >= 1000 else f"{size:.3g}"
        ax.annotate(text, (ends[k, 0], ends[k, 1] + height / 2), (5, 0), **style)


def _set_time_axis(ax: Axes, logarithmic: bool) -> None:
    if logarithmic:  # otherwise the early merging would vanish into the axis
        ax.set_xscale("symlog", linthresh=LINEAR_STEPS)
        ax.xaxis.set_major_formatter(ScalarFormatter())
        ax.set_xlabel(f"step (logarithmic after {LINEAR_STEPS})")
    else:
        if ax.get_xscale() != "linear":
            ax.set_xscale("linear")
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        ax.set_xlabel("step")
