"""Equation (9): each agent moves to the opinion y that costs it least.

    x_i ← argmin_y  g_i(|y − x_i|) + Σ_{j ∈ N_i, j ≠ i} h_i(|y − x_j|)

The inertia g is the cost of changing one's mind, and the disharmony h that of disagreeing with a
neighbour. With g = h = d² it is (2). Here g = d² and h = d⁴, and y is found by trying a fine grid:

>>> import hkcore as hk
>>> x, gamma = np.array([0.0, 1.0, 2.5, 9.0]), 2
>>> others = (abs(x - x[:, None]) <= gamma) & ~np.eye(4, dtype=bool)  # row i marks N_i without i
>>> y = np.linspace(0, 9, 900_001)
>>> distances = abs(y - x[:, None])  # row j holds |y − x_j|
>>> moved = y[(distances**2 + others @ distances**4).argmin(axis=1)]
>>> moved.round(3)
array([0.41 , 1.237, 1.728, 9.   ])
>>> run = hk.simulate(x, gamma, CostMinimizing(power(2), power(4)), max_steps=1)
>>> np.allclose(moved, run.final, rtol=0, atol=1e-5)
True
"""

import copy
from typing import Any

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.rule import Rule
from ..inputs import Array, Number, as_fraction, as_positive, describe
from ..solvers.cost_functions import CostSpec, Power, as_costs, listed
from ..solvers.minimisers import minimise


def power(p: Number, scale: Number = 1) -> Power:
    """The cost scale·|d|ᵖ of a distance d.

    Parameters
    ----------
    p : number
        The exponent, 1 or more.
    scale : number
        A positive factor.

    Returns
    -------
    callable
        A cost for `CostMinimizing`. With p = 1 or 2 it also works in exact mode.

    Examples
    --------
    >>> power(3, scale=2)(np.array([-1, 2]))
    array([ 2., 16.])
    """
    if as_fraction(p, "p") < 1:
        raise ValueError(f"p must be at least 1, not {p}: pass a concave cost as a function")
    return Power(as_fraction(p, "p"), as_positive(scale, "scale", exact=True))


QUADRATIC = power(2)


class CostMinimizing(Rule):
    """Equation (9): x_i ← argmin_y g_i(|y − x_i|) + Σ_{j ∈ N_i, j ≠ i} h_i(|y − x_j|).

    Among equal minimisers an agent moves least, and downwards if that still leaves two.

    Parameters
    ----------
    inertia, disharmony : callable or list of callable
        The costs g and h: `power(p, scale)`, an increasing function of the distance, or a list
        with one of these per agent. They need not be convex.

    Examples
    --------
    >>> import hkcore as hk
    >>> reluctant = hk.CostMinimizing(inertia=hk.power(2, scale=3), disharmony=hk.power(2))
    >>> hk.simulate([0, 1], 1, reluctant).at(1)
    array([0.25, 0.75])
    """

    ignores_shifts = True
    _inertia_factors: Any = 1

    def __init__(self, inertia: CostSpec = QUADRATIC, disharmony: CostSpec = QUADRATIC) -> None:
        self.inertia, self.disharmony = inertia, disharmony
        self.anonymous = self._treats_all_alike()

    def step(self, crowd: Crowd) -> Array:
        self._check(crowd)
        g = as_costs(self.inertia, "inertia", crowd, self._inertia_factors)
        h = as_costs(self.disharmony, "disharmony", crowd)
        return minimise(g, h, crowd, symmetric=self._is_one_power())

    def with_inertia(self, inertia: CostSpec | None = None, factors: Any = 1) -> "CostMinimizing":
        """A copy with other inertial costs, or with each agent's multiplied by its factor."""
        other = copy.copy(self)
        other.inertia = self.inertia if inertia is None else inertia
        other._inertia_factors = factors
        other.anonymous = False
        return other

    @property
    def freezes(self) -> bool:
        return self._is_one_power()

    @property
    def is_quadratic(self) -> bool:
        return self._is_one_power() and self.inertia == QUADRATIC

    def still_attracts(self, distances: Array, crowd: Crowd) -> Array:
        """A kink at 0, in either cost, can hold an agent in place against a pull."""
        g = as_costs(self.inertia, "inertia", crowd)
        h = as_costs(self.disharmony, "disharmony", crowd)
        return h.rises_at(distances) & g.flat_at_zero & h.flat_at_zero

    def _treats_all_alike(self) -> bool:
        lists = [listed(self.inertia, "inertia"), listed(self.disharmony, "disharmony")]
        return all(cost == costs[0] for costs in lists for cost in costs)

    def _is_one_power(self) -> bool:
        """Whether g = h = a·dᵖ with p ≥ 2, for everyone, with no incentives."""
        g = self.inertia
        unpaid = np.ndim(self._inertia_factors) == 0
        return unpaid and isinstance(g, Power) and g.p >= 2 and g == self.disharmony

    def _check(self, crowd: Crowd) -> None:
        if not crowd.model.on_a_line:
            raise ValueError(
                "CostMinimizing does not go with vectors, since it searches along a line: "
                "use Classic or Weighted"
            )
        if crowd.model.min_weight < 1:
            raise ValueError(
                "CostMinimizing does not go with weights below 1, since an agent of weight w has "
                "w - 1 others at its own opinion: leave out the zeros and divide by the smallest "
                "weight. That changes the model, as disharmony then weighs more against inertia"
            )
        # A rule that wraps this one may not have passed on `anonymous`.
        if crowd.run_state.merges and not self._treats_all_alike():
            crowd.require_individuals()

    def __repr__(self) -> str:
        g, h = (
            describe(c) if callable(c) else "per agent" for c in (self.inertia, self.disharmony)
        )
        return f"{type(self).__name__}({g}, {h})"
