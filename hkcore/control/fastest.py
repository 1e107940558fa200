"""Problem (10): the fewest steps in which an external agent can bring a classic crowd to θ.

    T* = the least T for which placements z(0), …, z(T − 1) give x_i(T) ≥ θ for every i

During step t the external agent stands at z(t), and counts as one more neighbour in equation (2).

>>> import numpy as np
>>> x, gamma, theta = np.array([0.0, 1.0, 3.0]), 1, 1.5
>>> plan = plan_placements(x, gamma, theta)
>>> for z in plan.placements:
...     everyone = np.append(x, float(z))
...     near = abs(everyone - x[:, None]) <= gamma + 1e-12  # the best placements are often ties
...     x = near @ everyone / near.sum(axis=1)
>>> plan, bool(x.min() >= theta - 1e-12)
(<PlacementPlan: 3 steps, proved optimal>, True)
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..crowd.controller import Controller
from ..crowd.progress import Progress
from ..inputs import (
    Number,
    PerAgent,
    Scalar,
    as_fraction,
    as_limit,
    as_positive,
    counted,
    paper_model_only,
)
from ..simulation.loop import simulate
from ..solvers.placement_search import PlacementSearch
from .strategies import GreedyRecursive, Placements, PushLowest
from .validation import plain_agents


@dataclass(frozen=True, eq=False)
class PlacementPlan:
    """What `plan_placements` returns.

    Attributes
    ----------
    placements : list of Fraction
        Where the external agent stands at each step.
    optimal : bool
        True only with a proof that no plan is shorter.
    theta : Fraction
        The target.

    Examples
    --------
    >>> import hkcore as hk
    >>> plan = hk.plan_placements([0], gamma=1, theta=1)
    >>> plan.steps, hk.simulate([0], 1, controller=plan.controller).status
    (2, 'target')
    """

    placements: list[Fraction]
    optimal: bool
    theta: Fraction

    @property
    def steps(self) -> int:
        """How many steps the plan takes."""
        return len(self.placements)

    @property
    def controller(self) -> Placements:
        """What replays the plan in `simulate`."""
        return Placements(self.placements, self.theta)

    def __repr__(self) -> str:
        verdict = "proved optimal" if self.optimal else "not proved optimal"
        return f"<PlacementPlan: {counted(self.steps, 'step')}, {verdict}>"


@paper_model_only
def plan_placements(
    opinions: PerAgent, gamma: Number, theta: Number, *, time_limit: float | None = None
) -> PlacementPlan:
    """Search for placements that bring every opinion to `theta` or above in few steps.

    The plan reaches `theta` when `simulate` replays it, and is never slower than `GreedyRecursive`
    or `PushLowest`. With up to 4 distinct opinions and 12 steps, an integer program finds a faster
    plan or proves that there is none.

    Parameters
    ----------
    opinions : array_like or dict
        One number per agent.
    gamma : number
        The confidence bound, the same for all.
    theta : number
        The target.
    time_limit : float, optional
        Seconds, 60 by default, after which the best plan so far is returned. Short of that the
        result is deterministic. A limit too short for even the simple strategies is refused.

    Returns
    -------
    PlacementPlan
        The placements, and whether they are proved to be the fewest.

    Examples
    --------
    >>> plan_placements([0, 0, 0], gamma=0.1, theta=0.2)
    <PlacementPlan: 8 steps, proved optimal>
    """
    seconds = None if time_limit is None else as_limit(time_limit, "time_limit")
    agents = plain_agents(opinions, gamma)
    bound, target = as_positive(gamma, "gamma", exact=True), as_fraction(theta, "theta")

    def replay(plan: Controller | list[Scalar], most: int, exact: bool) -> list[Scalar] | None:
        """The placements that `plan` makes, if the crowd reaches θ within `most` steps."""
        controller = Placements(plan, target) if isinstance(plan, list) else plan
        options: Any = {"exact": exact, "max_steps": most, "history": False}
        run = simulate(agents.given, bound, controller=controller, **options)
        return run.controls if run.status == "target" else None

    search = PlacementSearch(agents, gamma, theta, replay, seconds)
    with Progress("plan_placements"):
        search.consider(PushLowest(theta))
        if search.has_a_gap:  # without one, the two strategies are the same
            search.consider(GreedyRecursive(theta))
        placements, optimal = search.improved()
    return PlacementPlan(placements, optimal, target)
