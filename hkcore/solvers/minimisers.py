"""The argmin in equation (9), for all agents at once.

Convex costs are minimised to near machine precision if they are powers or accept complex arrays,
and otherwise to about nine digits. With non-convex costs the result is the best of: every
neighbour's opinion, a grid between the outermost neighbours, and a local minimum wherever the slope
turns upward between two of those. That is the global minimum for concave costs, and whenever its
basin spans two such points.
"""

from collections.abc import Callable
from math import comb

import numpy as np
from numpy.polynomial.polynomial import polyvander

from ..crowd.crowd import Crowd
from ..crowd.neighbours.windows import Windows
from ..inputs import EPS, Array
from .cost_functions import Powers, SampledCosts

SLOPE_BIAS = 1e-290  # added to every slope, so that ground whose slope is exactly 0 reads as rising
GAIN_LIMITS = (1e-200, 1e200)  # beyond these one cost drowns the other anyway, and floats overflow
FEW_GROUPS = 32  # up to here, visiting the pairs is quicker than summing moments
GRID_POINTS = 65  # trial opinions for each agent, besides its neighbours' own
MAX_TRIALS = 200_000  # held at once
MAX_TERMS = 5e10  # in one step, which then takes the better part of an hour
SUM_ERROR = 32 * EPS  # relative, in a value of the objective
MAX_ROUNDS = 200  # of the root finder; bisection alone would need 53

Costs = Powers | SampledCosts


def minimise(g: Costs, h: Costs, crowd: Crowd, symmetric: bool) -> Array:
    """Each group's cheapest opinion. The costs are `symmetric` if all share one g = h."""
    if crowd.isolated:
        return crowd.x.copy()
    objective = Objective(g, h, crowd)
    moved = minimise_convex(objective) if g.convex and h.convex else minimise_global(objective)
    if symmetric:  # the same neighbours mean the same problem; sharing one answer lets them meet
        moved = moved[crowd.neighbours.first_alike()]
    return moved


class Objective:
    """J_i(y) = g_i(|y − x_i|) + Σ_{j ∈ N_i, j ≠ i} h_i(|y − x_j|).

    Methods take ascending group indices `rows` and one trial opinion `y` for each.

    Attributes
    ----------
    smooth
        Whether J has no corners at the neighbours' opinions.
    unit
        A column with the length by which each group's slopes are scaled.
    """

    def __init__(self, g: Costs, h: Costs, crowd: Crowd) -> None:
        self.g, self.h, self.crowd = g, h, crowd
        self.smooth = isinstance(h, Powers) and h.p.min() >= 2
        widths = crowd.widths
        self.unit = np.where(widths > 0, widths, 1)[:, None]

        # The slopes of g and h come divided by different powers of the unit; this evens them.
        with np.errstate(over="ignore"):
            gain = self.unit ** (g.order(crowd.agents) - h.order(crowd.agents))
        self.gain = gain if crowd.exact else gain.clip(*GAIN_LIMITS)

        strictly_convex = any(
            isinstance(cost, Powers) and cost.p.min() > 1 and cost.scale.min() > 0
            for cost in (g, h)
        )
        self.noise = 0 if strictly_convex else max(g.noise, h.noise)  # matters only on flat ground

        self.moments = None
        mutual = crowd.model.homogeneous_1d and isinstance(crowd.neighbours, Windows)
        many = mutual and len(crowd.x) > FEW_GROUPS and not crowd.exact
        if many and isinstance(h, Powers) and h.p.tolist() in ([2], [4], [6]):
            self.anchor, self.moments = window_moments(crowd, int(h.p[0]) - 1, self.unit[:, 0])

    def value(self, rows: Array, y: Array, stretch: float) -> Array:
        """J(y), with every distance but 0 made longer by `stretch`, which may be negative."""
        x, agents = self.crowd.x, self.crowd.agents[rows]

        def stretched(d: Array, part: slice) -> Array:
            longest = self.unit[rows[part]]  # no cost is asked beyond where it was checked
            return np.clip(d + stretch, 0, longest) * (d > 0)

        own = self.g.value(stretched(abs(y - x[rows])[:, None], slice(None)), agents)
        others = self._over_others(
            rows, y, lambda d, part, _: self.h.value(stretched(d, part), agents[part])
        )
        return own[:, 0] + others

    def slope(self, y: Array, rows: Array, way: Array, passed: Array) -> Array:
        """A positive multiple of dJ/dy for an agent walking up (`way` = 1) or down (−1).

        Opinions up to and including `passed` are behind the agent, which settles the side of any
        corner. What is behind counts a rounding error more, so that flat ground reads as uphill.
        """
        x, agents, unit = self.crowd.x, self.crowd.agents[rows], self.unit[rows]
        passed = y if self.smooth else passed
        behind = 1 + self.noise
        own = self.g.slope(abs(y - x[rows])[:, None], agents, unit) * self.gain[rows]

        def disharmony(d: Array, part: slice, j: Array) -> Array:
            ahead = way[part, None] * (x[j] - passed[part, None]) > 0
            return self.h.slope(d, agents[part], unit[part]) * np.where(ahead, -1, behind)

        if self.moments is None:
            others = self._over_others(rows, y, disharmony)
        else:
            others = way * self._polynomial_slope(rows, y)
        return behind * own[:, 0] + others + (0 if self.crowd.exact else SLOPE_BIAS)

    def _over_others(self, rows: Array, y: Array, term: Callable[..., Array]) -> Array:
        """Σ term(|y − x_j|) over each row's neighbours other than the agent itself."""
        crowd, total = self.crowd, np.zeros_like(y)
        for part, j, near in crowd.neighbours.blocks(rows, one_by_one=crowd.exact):
            itself = j == rows[part, None]
            others = (crowd.counts[j] - itself) * near
            d = abs(y[part, None] - crowd.x[j]) * near
            total[part] = (term(d, part, j) * others).sum(axis=1)
        return total

    def _polynomial_slope(self, rows: Array, y: Array) -> Array:
        """For even q, Σ_j (y − x_j)^(q−1) is a polynomial in y: no pairs need be visited."""
        assert isinstance(self.h, Powers) and self.moments is not None
        degree, unit = len(self.moments) - 1, self.unit[rows, 0]
        z = (y - self.anchor[rows]) / unit
        everyone = 0
        for k, moment in enumerate(self.moments[:, rows]):  # the binomial theorem, by Horner's rule
            everyone = everyone * z + (-1) ** k * comb(degree, k) * moment
        own_move = (y - self.crowd.x[rows]) / unit
        itself = own_move * abs(own_move) ** (degree - 1)
        return self.h.scale[0] * self.h.p[0] * (everyone - itself)


def window_moments(crowd: Crowd, degree: int, unit: Array) -> tuple[Array, Array]:
    """An anchor for each group, and Σ_j ((x_j − anchor)/unit)^k over its neighbours, k ≤ degree.

    The anchor is one of the neighbours and the sums run outwards from it, so a tight cluster
    loses no digits to agents far away.
    """
    x, lo, hi = crowd.x, crowd.lo, crowd.hi
    anchor, moments = x.copy(), np.zeros((degree + 1, len(x)))
    start = 0
    while start < len(x):
        a = hi[start] - 1  # the highest neighbour of the first group that has no anchor yet
        rows = slice(start, hi[a])  # the remaining groups that have it as a neighbour
        window = slice(lo[start], hi[rows.stop - 1])
        length = unit[rows].max()
        terms = polyvander((x[window] - x[a]) / length, degree).T * crowd.counts[window]
        upwards = terms[:, a - window.start :].cumsum(axis=1)
        downwards = terms[:, a - window.start :: -1].cumsum(axis=1)
        counted_twice = terms[:, [a - window.start]]
        sums = upwards[:, hi[rows] - 1 - a] + downwards[:, a - lo[rows]] - counted_twice
        moments[:, rows] = sums * polyvander(length / unit[rows], degree).T
        anchor[rows], start = x[a], rows.stop
    return anchor, moments


def minimise_convex(objective: Objective) -> Array:
    """Each agent walks downhill, and stops where the ground first stops falling."""
    crowd = objective.crowd
    x, everyone = crowd.x, np.arange(len(crowd.x))
    lowest, highest = crowd.neighbours.lo, crowd.neighbours.hi - 1
    up, down = (objective.slope(x, everyone, np.full(len(x), way), x) < 0 for way in (1, -1))
    rows = ((up & (x[highest] > x)) | (down & (x[lowest] < x))).nonzero()[0]
    way = np.where(up[rows], 1, -1)

    # The objective can have corners at the neighbours, so first find the last one to be passed.
    passed, stop = rows, np.where(up[rows], highest[rows], lowest[rows])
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
    turns = at_b > 0
    if not turns.any():
        return result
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


def minimise_global(objective: Objective) -> Array:
    """Compare each agent's neighbours, a grid, and the local minima between them."""
    lengths = objective.crowd.neighbours.lengths.astype(float)
    if (terms := ((lengths + GRID_POINTS) * lengths).sum()) > MAX_TERMS:
        raise ValueError(
            f"non-convex costs on these opinions would take {terms:.0e} terms a step, and the "
            f"limit is {MAX_TERMS:.0e}: take fewer agents, a lower gamma, or convex costs"
        )
    batch = (lengths + GRID_POINTS).cumsum() // MAX_TRIALS
    batches = np.split(np.arange(len(lengths)), np.diff(batch).nonzero()[0] + 1)
    return np.concatenate([_best(objective, groups) for groups in batches])


def _best(objective: Objective, groups: Array) -> Array:
    """The minimiser for each of `groups`."""
    crowd = objective.crowd
    x = crowd.x
    trials = [_trials(x[crowd.heard(i)], crowd.tie_tolerance) for i in groups]
    rows, y = np.repeat(groups, [len(t) for t in trials]), np.concatenate(trials)

    # Cross each gap between two trials in the direction away from the agent's own opinion.
    gaps = (rows[1:] == rows[:-1]).nonzero()[0]
    way = np.where(y[gaps] >= x[rows[gaps]], 1, -1)
    start = np.where(way == 1, gaps, gaps + 1)
    falling = objective.slope(y[start], rows[start], way, y[start]) < 0
    start, way = start[falling], way[falling]
    found = lowest_between(objective, rows[start], way, y[start], y[start + way])
    inside = found != y[start + way]
    minima = rows[start][inside], found[inside]

    # Rounding blurs every distance, so each value is known only to lie between two bounds.
    least, most = (
        np.concatenate([objective.value(rows, y, stretch), objective.value(*minima, stretch)])
        for stretch in (-crowd.tie_tolerance, crowd.tie_tolerance)
    )
    most[start] += 4 * SUM_ERROR * abs(most[start])
    least[start] = most[start]  # a point on a slope gets no benefit of the doubt
    rows, y = np.concatenate([rows, minima[0]]), np.concatenate([y, minima[1]])
    place = rows - groups[0]

    best = _least_of_each(most, place)[place]
    cheapest = least <= best + SUM_ERROR * abs(best)
    moves = np.where(cheapest, abs(y - x[rows]), np.inf)
    nearest = moves <= _least_of_each(moves, place)[place] + crowd.tie_tolerance
    stays = moves == 0
    lowest = _least_of_each(np.where(nearest, y, np.inf), place)
    lowest[place[stays]] = y[stays]
    return lowest


def _trials(window: Array, tie_tolerance: float) -> Array:
    """The ascending opinions in a `window`, and a grid between them that keeps clear of them."""
    grid = np.linspace(window[0], window[-1], GRID_POINTS)
    clear = window.searchsorted(grid - tie_tolerance) == window.searchsorted(
        grid + tie_tolerance, "right"
    )
    return np.union1d(window, grid[clear])


def _least_of_each(values: Array, place: Array) -> Array:
    """For each place, the least of the values there."""
    least = np.full(place.max() + 1, np.inf)
    np.minimum.at(least, place, values)
    return least


def find_roots(
    f: Callable[[Array, Array], Array], a: Array, b: Array, fa: Array, fb: Array, tol: Array
) -> Array:
    """Solve f(y, k) = 0 for each problem k, given its values `fa` and `fb` of opposite sign.

    This is Chandrupatla's method: inverse quadratic interpolation where the last three points
    make it safe, and bisection elsewhere. `a` is the newest point and `b` keeps the root bracketed.
    `scipy.optimize.elementwise.find_root` does this job too, but its fixed cost per call is several
    times that of a whole simulation step.
    """
    with np.errstate(all="ignore"):  # finished problems divide by zero, harmlessly
        share = fa / (fa - fb)  # how far along from a to b to try next
        for _ in range(MAX_ROUNDS):
            least = tol / abs(b - a)
            k = (least < 0.5).nonzero()[0]  # the problems that are not yet solved
            if len(k) == 0:
                break
            share = np.fmin(np.fmax(share, least), 1 - least)
            y, fy = a.copy(), fa.copy()
            y[k] = (a + share * (b - a))[k]
            fy[k] = f(y[k], k)

            keeps_b = (fy < 0) == (fa < 0)
            b, c = np.where(keeps_b, (b, a), (a, b))  # c is the point that drops out
            fb, fc = np.where(keeps_b, (fb, fa), (fa, fb))
            a, fa = y, fy

            xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
            safe = (phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi)
            parabola = fa / (fb - fa) * fc / (fb - fc)
            parabola += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
            share = np.where(safe, parabola, 0.5)
    return np.where(abs(fa) < abs(fb), a, b)
