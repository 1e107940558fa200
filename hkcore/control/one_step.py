"""Problem (12): the best incentives for one step under squared costs.

    minimise Σ_i (θ − x_i′)²,  where  x_i′ = (S_i − r_i·x_i)/(|N_i| − r_i),  0 ≤ r_i ≤ 1,  Σ r_i ≤ ρ

Agent i is paid r_i out of the budget ρ, and the opinions of its neighbours N_i add up to S_i. The
paper calls this problem convex. It is not (notebook 08), so it is searched globally. No point of a
grid does better:

>>> x, gamma, theta, budget = np.array([0.0, 0.1, 0.25]), 0.2, 0.5, 1.5
>>> near = abs(x - x[:, None]) <= gamma
>>> def cost(r):
...     moved = (near @ x - r * x) / (near.sum(axis=1) - r)
...     return ((theta - moved) ** 2).sum(axis=-1)
>>> grid = np.indices((21, 21, 21)).reshape(3, -1).T / 20
>>> best = optimal_incentives(x, gamma, theta, budget)
>>> np.allclose([cost(best.incentives), cost(grid[grid.sum(axis=1) <= budget]).min()], best.cost)
True
"""

import time
from dataclasses import dataclass

import numpy as np

from ..crowd.progress import Progress
from ..inputs import Array, Number, PerAgent, as_limit, as_number, paper_model_only
from ..solvers.branch_and_bound import best_discounts
from .incentives import Incentives
from .validation import first_crowd


@dataclass(frozen=True, eq=False)
class OptimalIncentives:
    """What `optimal_incentives` returns.

    Attributes
    ----------
    incentives : ndarray
        What to pay each agent.
    cost : float
        Σ(θ − x_i)² after the step.
    lower_bound : float
        A cost that no incentives within the budget can beat.

    Examples
    --------
    >>> import hkcore as hk
    >>> best = hk.optimal_incentives([0, 1], gamma=1, theta=2, budget=1)
    >>> best.cost, hk.simulate([0, 1], 1, controller=best.controller).at(1)
    (3.25, array([1. , 0.5]))
    """

    incentives: Array
    cost: float
    lower_bound: float

    @property
    def controller(self) -> Incentives:
        """What pays these incentives in `simulate`."""
        return Incentives(self.incentives)

    def __repr__(self) -> str:
        return (
            f"<OptimalIncentives: pay {self.incentives.sum():.6g} to "
            f"{np.count_nonzero(self.incentives)} of {len(self.incentives)} agents, "
            f"cost {self.cost:.8g}, lower bound {self.lower_bound:.8g}>"
        )


@paper_model_only
def optimal_incentives(
    opinions: PerAgent, gamma: Number, theta: Number, budget: Number, *, time_limit: float = 30
) -> OptimalIncentives:
    """Minimise Σ(θ − x_i)² after one step, paying each agent 0 ≤ r_i ≤ 1 with Σ r_i ≤ `budget`.

    Parameters
    ----------
    opinions : array_like or dict
        One number per agent.
    gamma : number
        The confidence bound, the same for all.
    theta : number
        The target.
    budget : number
        The most that may be paid in all: zero or more, and possibly infinite.
    time_limit : float
        Seconds, after which the best answer so far is returned. Its lower bound is still valid.

    Returns
    -------
    OptimalIncentives
        What to pay each agent, and the cost that results.

    Examples
    --------
    >>> best = optimal_incentives([0, 0.2], gamma=0.2, theta=1, budget=1)
    >>> best.incentives, round(best.cost, 6)
    (array([1., 0.]), 1.45)
    """
    deadline = time.monotonic() + as_limit(time_limit, "time_limit")
    crowd, theta = first_crowd(opinions, gamma), as_number(theta, "theta")
    with Progress("optimal_incentives"):
        found = best_discounts(crowd, theta, as_limit(budget, "budget"), deadline)
    return OptimalIncentives(*found)
