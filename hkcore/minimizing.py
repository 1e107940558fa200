"""Agents that minimise a cost: equation (9) of the paper."""

from dataclasses import dataclass

import numpy as np

from .costs import CostSpec, Curves, Power, Powers, as_costs, listed, power
from .crowd import Crowd
from .inputs import EPS, Array, Number, describe
from .objective import Objective
from .roots import find_roots
from .rules import Rule

GRID = 65  # trial opinions for non-convex costs, besides the neighbours' own
QUADRATIC = power(2)


class CostMinimizing(Rule):
    """x_i ← argmin_y g_i(|y − x_i|) + Σ_{j ∈ N_i, j ≠ i} h_i(|y − x_j|).

    Among equal minimisers an agent moves least, and downwards if that still leaves two.

    Parameters
    ----------
    inertia, disharmony
        The costs g and h: `power(p, scale)`, an increasing function of the distance, or a list
        with one of these per agent.

    Notes
    -----
    Convex costs are minimised to near machine precision if they are powers or accept complex
    arrays, as formulas in NumPy mostly do; otherwise to about nine digits. With non-convex costs
    the result is the best of: every neighbour's opinion, 65 points spread between the outermost
    neighbours, and a local minimum wherever the slope turns upward between two of those. That is
    the global minimum for concave costs, and whenever its basin spans two such points.
    """

    def __init__(self, inertia: CostSpec = QUADRATIC, disharmony: CostSpec = QUADRATIC) -> None:
        self.inertia, self.disharmony = inertia, disharmony
        lists = [listed(inertia, "inertia"), listed(disharmony, "disharmony")]
        self.anonymous = all(cost == costs[0] for costs in lists for cost in costs)

    def prepared(self, n: int, span: Number, exact: bool) -> Rule:
        g = as_costs(self.inertia, "inertia", n, span, exact)
        h = as_costs(self.disharmony, "disharmony", n, span, exact)
        cost = self.inertia
        shared = isinstance(cost, Power) and cost.p >= 2 and cost == self.disharmony
        return Minimizer(g, h, self.anonymous, freezes=shared)

    def step(self, crowd: Crowd) -> Array:
        return self.prepared(int(crowd.counts.sum()), 0, crowd.exact).step(crowd)

    def __repr__(self) -> str:
        g, h = (
            describe(c) if callable(c) else "per agent" for c in (self.inertia, self.disharmony)
        )
        return f"CostMinimizing({g}, {h})"


@dataclass
class Minimizer(Rule):
    """`CostMinimizing` once its costs have been checked for one run."""

    g: Powers | Curves
    h: Powers | Curves
    anonymous: bool
    freezes: bool

    def step(self, crowd: Crowd) -> Array:
        if crowd.isolated:
            return crowd.x
        for costs in (self.g, self.h):
            if isinstance(costs, Curves):
                costs.cover(crowd.widths.max())
        objective = Objective(self.g, self.h, crowd)
        moved = walk_downhill(objective) if self.g.convex and self.h.convex else survey(objective)
        if self.freezes:  # g = h: the same neighbours mean the same problem, so the same answer
            return moved[(crowd.lo + crowd.hi).searchsorted(crowd.lo + crowd.hi)]
        return moved


def walk_downhill(objective: Objective) -> Array:
    """Convex costs: each agent walks downhill and stops where the ground first stops falling."""
    crowd = objective.crowd
    x, everyone = crowd.x, np.arange(len(crowd.x))
    up, down = (objective.slope(x, everyone, np.full(len(x), way), x) < 0 for way in (1, -1))
    rows = ((up & (x[crowd.hi - 1] > x)) | (down & (x[crowd.lo] < x))).nonzero()[0]
    way = np.where(up[rows], 1, -1)

    # The objective can have corners at the neighbours, so first find the last one to be passed.
    passed, stop = rows, np.where(up[rows], crowd.hi[rows] - 1, crowd.lo[rows])
    while not objective.smooth and (abs(stop - passed) > 1).any():
        middle = passed + way * (abs(stop - passed) // 2)
        falling = objective.slope(x[middle], rows, way, x[middle]) < 0
        passed, stop = np.where(falling, middle, passed), np.where(falling, stop, middle)

    moved = x.copy()
    moved[rows] = lowest_between(objective, rows, way, x[passed], x[stop])
    return moved


def lowest_between(objective: Objective, rows: Array, way: Array, a: Array, b: Array) -> Array:
    """Where the slope, negative at `a`, reaches zero; `b` if it never does."""
    result, at_b = b.copy(), objective.slope(b, rows, way, a)
    if (turns := at_b > 0).any():
        rows, way, a, b, at_b = (values[turns] for values in (rows, way, a, b, at_b))
        at_a = objective.slope(a, rows, way, a)
        if objective.crowd.exact:  # exponents 1 and 2 make the slope linear
            result[turns] = a + (b - a) * at_a / (at_a - at_b)
        else:
            tol = EPS * (abs(b) + objective.unit[rows, 0]) / 2
            result[turns] = find_roots(
                lambda y, k: objective.slope(y, rows[k], way[k], a[k]), a, b, at_a, at_b, tol
            )
    return result


def survey(objective: Objective) -> Array:
    """Non-convex costs: compare the neighbours, a grid, and the local minima between them."""
    crowd = objective.crowd
    x = crowd.x
    trials = [
        np.union1d(x[lo:hi], np.linspace(x[lo], x[hi - 1], GRID))
        for lo, hi in zip(crowd.lo, crowd.hi, strict=True)
    ]
    rows, y = np.repeat(np.arange(len(x)), [len(t) for t in trials]), np.concatenate(trials)

    # Cross each gap between two trials in the direction away from the agent's own opinion.
    gaps = (rows[1:] == rows[:-1]).nonzero()[0]
    way = np.where(y[gaps] >= x[rows[gaps]], 1, -1)
    start = np.where(way == 1, gaps, gaps + 1)
    falling = objective.slope(y[start], rows[start], way, y[start]) < 0
    start, way = start[falling], way[falling]
    found = lowest_between(objective, rows[start], way, y[start], y[start + way])
    inside = found != y[start + way]

    values = objective.value(rows, y)
    values[start] += 128 * EPS * abs(values[start])  # on a slope, so it must not win a tie
    values = np.concatenate([values, objective.value(rows[start][inside], found[inside])])
    rows, y = np.concatenate([rows, rows[start][inside]]), np.concatenate([y, found[inside]])
    least = np.full(len(x), np.inf)
    np.minimum.at(least, rows, values)
    loses = values > (least + 32 * EPS * abs(least))[rows]
    ranking = np.lexsort((y, abs(y - x[rows]), loses, rows))
    return y[ranking[rows[ranking].searchsorted(np.arange(len(x)))]]
