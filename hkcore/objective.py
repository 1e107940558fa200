"""What each agent minimises in equation (9), evaluated for many agents at once."""

from collections.abc import Callable
from math import comb

import numpy as np

from .costs import Curves, Powers
from .crowd import Crowd
from .inputs import Array


class Objective:
    """J_i(y) = g_i(|y − x_i|) + Σ_{j ∈ N_i, j ≠ i} h_i(|y − x_j|).

    Methods take ascending group indices `rows` and one trial opinion `y` for each.
    """

    def __init__(self, g: Powers | Curves, h: Powers | Curves, crowd: Crowd) -> None:
        self.g, self.h, self.crowd = g, h, crowd
        self.unit = np.where(crowd.widths > 0, crowd.widths, 1)[:, None]
        # The slopes of g and h come divided by different powers of the unit; this evens them.
        orders = g.order(crowd.agents) - h.order(crowd.agents)
        with np.errstate(over="ignore"):
            gain = self.unit**orders
        self.gain = gain if crowd.exact else gain.clip(1e-200, 1e200)
        strictly_convex = any(isinstance(c, Powers) and c.p.min() > 1 for c in (g, h))
        self.noise = 0 if strictly_convex else max(g.noise, h.noise)  # matters only on flat ground
        self.smooth = isinstance(h, Powers) and h.p.min() >= 2  # no corners at the neighbours
        polynomial = isinstance(h, Powers) and h.p.tolist() in ([2], [4], [6])
        self.moments = None
        if isinstance(h, Powers) and polynomial and len(crowd.x) > 32 and not crowd.exact:
            self.anchor, self.moments = window_moments(crowd, int(h.p[0]) - 1, self.unit[:, 0])

    def value(self, rows: Array, y: Array) -> Array:
        x, agents = self.crowd.x, self.crowd.agents[rows]
        own = self.g.value(abs(y - x[rows])[:, None], agents)[:, 0]
        return own + self._over_others(rows, y, lambda d, part, _: self.h.value(d, agents[part]))

    def slope(self, y: Array, rows: Array, way: Array, passed: Array) -> Array:
        """A positive multiple of dJ/dy for an agent walking up (`way` = 1) or down (−1).

        Opinions up to and including `passed` are behind the agent, which settles the side of any
        corner. What is behind counts a rounding error more, so that flat ground reads as uphill.
        """
        x, agents, unit = self.crowd.x, self.crowd.agents[rows], self.unit[rows]
        passed = y if self.smooth else passed
        behind = 1 + self.noise
        own = self.g.slope(abs(y - x[rows])[:, None], agents, unit) * self.gain[rows]

        def disharmony(d: Array, part: slice, heard: slice) -> Array:
            ahead = way[part, None] * (x[heard] - passed[part, None]) > 0
            return self.h.slope(d, agents[part], unit[part]) * np.where(ahead, -1, behind)

        if self.moments is None:
            others = self._over_others(rows, y, disharmony)
        else:
            others = way * self._polynomial_slope(rows, y)
        return behind * own[:, 0] + others + (0 if self.crowd.exact else 1e-290)

    def _over_others(self, rows: Array, y: Array, term: Callable[..., Array]) -> Array:
        """Σ term(|y − x_j|) over each row's neighbours other than the agent itself."""
        crowd, total = self.crowd, np.zeros_like(y)
        for part, heard in crowd.blocks(rows):
            j, i = np.arange(heard.start, heard.stop), rows[part, None]
            near = (crowd.lo[i] <= j) & (j < crowd.hi[i])
            d = abs(y[part, None] - crowd.x[heard]) * near
            total[part] = (term(d, part, heard) * (near * crowd.counts[heard] - (j == i))).sum(1)
        return total

    def _polynomial_slope(self, rows: Array, y: Array) -> Array:
        """For even q, Σ_j (y − x_j)^(q−1) is a polynomial in y: no pairs need be visited."""
        assert isinstance(self.h, Powers) and self.moments is not None
        degree, unit = len(self.moments) - 1, self.unit[rows, 0]
        z, total = (y - self.anchor[rows]) / unit, 0
        for k, moment in enumerate(self.moments[:, rows]):
            total = total * z + (-1) ** k * comb(degree, k) * moment
        itself = (y - self.crowd.x[rows]) / unit
        return self.h.scale[0] * self.h.p[0] * (total - itself * abs(itself) ** (degree - 1))


def window_moments(crowd: Crowd, degree: int, unit: Array) -> tuple[Array, Array]:
    """An anchor for each group, and Σ_j ((x_j − anchor)/unit)^k over its neighbours, k ≤ degree.

    The anchor is one of the neighbours and the sums run outwards from it, so a tight cluster
    loses no digits to agents far away.
    """
    x, lo, hi = crowd.x, crowd.lo, crowd.hi
    anchor, moments = x.copy(), np.zeros((degree + 1, len(x)))
    start = 0
    while start < len(x):
        a = hi[start] - 1
        rows = slice(start, hi[a])  # the remaining groups that hear group a
        first, last = lo[start], hi[hi[a] - 1]
        length = unit[rows].max()
        offsets = np.vander((x[first:last] - x[a]) / length, degree + 1, increasing=True).T
        terms = offsets * crowd.counts[first:last]
        up, down = terms[:, a - first :].cumsum(1), terms[:, a - first :: -1].cumsum(1)
        sums = up[:, hi[rows] - 1 - a] + down[:, a - lo[rows]] - terms[:, [a - first]]
        moments[:, rows] = sums * np.vander(length / unit[rows], degree + 1, increasing=True).T
        anchor[rows], start = x[a], rows.stop
    return anchor, moments
