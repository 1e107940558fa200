"""Equation (2), the classic Hegselmann-Krause rule: move to the mean of one's neighbours.

    x_i ← (1/|N_i|) Σ_{j ∈ N_i} x_j,    where N_i = {j : |x_j − x_i| ≤ γ} includes i

>>> import hkcore as hk
>>> x, gamma = np.array([0.0, 0.1, 0.25, 0.9]), 0.2
>>> near = abs(x - x[:, None]) <= gamma  # row i marks N_i
>>> moved = near @ x / near.sum(axis=1)
>>> moved.round(3)
array([0.05 , 0.117, 0.175, 0.9  ])
>>> np.allclose(moved, hk.simulate(x, gamma).at(1), rtol=0, atol=1e-15)
True
"""

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.rule import Rule
from ..inputs import Array


class Classic(Rule):
    """Equation (2): x_i ← (1/|N_i|) Σ_{j ∈ N_i} x_j, the mean opinion of one's neighbours.

    References
    ----------
    Hegselmann and Krause (2002), Journal of Artificial Societies and Social Simulation 5(3).

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 1, 2], 1, hk.Classic()).at(1)
    array([0.5, 1. , 1.5])
    """

    # What the loop may assume of this step; see `Guarantees` in crowd/rule.py.
    freezes = is_classic = is_quadratic = ignores_shifts = ignores_order = True

    def step(self, crowd: Crowd) -> Array:
        return crowd.means()

    def still_attracts(self, distances: Array, crowd: Crowd) -> Array:
        """Every neighbour pulls, at any distance."""
        return np.ones(len(distances), dtype=bool)
