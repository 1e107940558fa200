"""Equation (3): each neighbour's pull is weighted by a kernel f of its distance.

    x_i ← x_i + (1/|N_i|) Σ_{j ∈ N_i} f(|x_j − x_i|)·(x_j − x_i)

The sum is divided by the number of neighbours, not by their total weight. With f = 1 it is (2).

>>> import numpy as np, hkcore as hk
>>> x, gamma = np.array([0.0, 0.1, 0.25, 0.9]), 0.2
>>> offsets = x - x[:, None]  # row i holds x_j − x_i
>>> near = abs(offsets) <= gamma  # and marks N_i
>>> moved = x + (near * np.exp(-abs(offsets)) * offsets).sum(axis=1) / near.sum(axis=1)
>>> moved.round(3)
array([0.045, 0.113, 0.185, 0.9  ])
>>> np.allclose(moved, hk.simulate(x, gamma, Weighted("exponential")).at(1), rtol=0, atol=1e-15)
True
"""

from ..crowd.crowd import Crowd
from ..crowd.rule import Rule
from ..inputs import Array, Scalar, describe
from ..solvers.kernel_sums import RESCALE_ADVICE, KernelSum
from .kernels import Kernel, Plateau, as_function


class Weighted(Rule):
    """Equation (3): x_i ← x_i + (1/|N_i|) Σ_{j ∈ N_i} f(|x_j − x_i|)·(x_j − x_i).

    Parameters
    ----------
    f : str or callable
        "gaussian" for exp(−d²), "exponential" for exp(−d), "root_exponential" for exp(−√d),
        `plateau(eps)`, or any function from distances to [0, 1]. Exact mode needs a function
        that maps fractions to fractions.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 1], 2, hk.Weighted(lambda d: 1 - d / 2)).at(1)
    array([0.25, 0.75])
    """

    ignores_shifts = ignores_order = True
    _faint_advice = RESCALE_ADVICE

    def __init__(self, f: Kernel) -> None:
        as_function(f)
        self.f = f

    def step(self, crowd: Crowd) -> Array:
        kernel = self._sum_for(crowd)
        moved = crowd.x + crowd.per_neighbour(kernel.total_pull(crowd))
        return kernel.rounded(moved, crowd)  # changes the last digit at most

    @property
    def freezes(self) -> bool:
        """Theorem 2.3."""
        return isinstance(self.f, Plateau)

    def prepared(self, n: int, span: Scalar, exact: bool) -> Rule:
        if exact and isinstance(self.f, str):
            raise ValueError(f"the kernel {self.f!r} is not rational: use exact=False")
        return self

    def still_attracts(self, distances: Array, crowd: Crowd) -> Array:
        return self._sum_for(crowd).is_positive(distances, crowd)

    def is_faint(self, distances: Array, crowd: Crowd) -> Array:
        return self._sum_for(crowd).is_faint(distances, crowd)

    def _sum_for(self, crowd: Crowd) -> KernelSum:
        """What adds up the pulls of this kernel, during the run that `crowd` is in."""
        flat_until = self.f.eps if isinstance(self.f, Plateau) else None
        built_in = isinstance(self.f, str | Plateau)
        return crowd.run_state.wrapped(KernelSum, as_function(self.f), built_in, flat_until)

    def __repr__(self) -> str:
        return f"Weighted({describe(self.f)})"
