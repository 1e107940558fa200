"""Problem (11): incentives over several steps, under one budget ρ.

    minimise Σ_t Σ_i φ_i(θ − x_i(t))   subject to   Σ_t Σ_i r_i(t) ≤ ρ

In each step the outsider picks an inertia for each agent, at the price r_i(t), and the agents then
follow equation (9). With squared costs, and an inertia scaled by 1 − r, the cost of a plan is:

>>> x, gamma, theta = np.array([0.0, 0.1, 0.25, 0.9]), 0.2, 1
>>> plan = plan_incentives(x, gamma, theta, budget=1.5, horizon=3)
>>> cost = 0
>>> for r in plan.incentives:
...     near = abs(x - x[:, None]) <= gamma
...     x = (near @ x - r * x) / (near.sum(axis=1) - r)
...     cost += ((theta - x) ** 2).sum()
>>> bool(np.isclose(cost, plan.cost)), bool(plan.incentives.sum() <= 1.5)
(True, True)
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..crowd.controller import Controller
from ..crowd.progress import Progress
from ..crowd.rule import Rule
from ..dynamics.classic import Classic
from ..inputs import (
    Array,
    Function,
    Number,
    PerAgent,
    as_count,
    as_limit,
    as_number,
    counted,
    paper_model_only,
    warn,
)
from ..solvers.incentive_plans import Problem, TargetCost
from ..solvers.local_search import improve
from .action_sets import Discounts, Offers
from .incentives import Incentives, as_costs_rule
from .validation import first_crowd

MAX_HORIZON = 10**6
MAX_PAYMENTS = 125_000_000  # in one plan: a gigabyte of floats

Menu = Sequence[tuple[Function, Number]]
"""Inertias that can be bought for an agent, each with its price."""


@dataclass(frozen=True, eq=False)
class IncentivePlan:
    """What `plan_incentives` returns.

    Attributes
    ----------
    incentives : ndarray
        What is paid, with a row for each step and a column for each agent.
    cost : float
        Σ_t Σ_i φ(θ − x_i(t)) under this plan.
    greedy_cost : float
        The same under the baseline.

    Examples
    --------
    >>> plan = plan_incentives([0, 1], gamma=1, theta=2, budget=1, horizon=2)
    >>> plan.incentives.shape, plan.cost <= plan.greedy_cost
    ((2, 2), True)
    """

    incentives: Array
    cost: float
    greedy_cost: float
    _controller: Controller | None = None  # for offers, whose prices do not say what was bought

    @property
    def controller(self) -> Controller:
        """What replays the plan in `simulate`, under the rule that it was made for."""
        return Incentives(self.incentives) if self._controller is None else self._controller

    def __repr__(self) -> str:
        steps = counted(len(self.incentives), "step")
        return (
            f"<IncentivePlan: pay {self.incentives.sum():.6g} over {steps}, "
            f"cost {self.cost:.8g}, greedy {self.greedy_cost:.8g}>"
        )


@paper_model_only
def plan_incentives(
    opinions: PerAgent,
    gamma: Number,
    theta: Number,
    budget: Number,
    horizon: int,
    phi: Function | Sequence[Function] = np.square,
    *,
    rule: Rule = Classic(),  # noqa: B008 (it has no state)
    offers: Menu | Sequence[Menu | None] | None = None,
    search: bool = True,
    time_limit: float = 60,
) -> IncentivePlan:
    """Spend `budget` over `horizon` steps to lower Σ_t Σ_i φ(θ − x_i(t)), for t = 1…horizon.

    The baseline repeats the best single step, as the paper suggests, with all the money left. Under
    squared costs that step is problem (12), whatever `phi` is. The search also tries holding the
    money back, and then improves its best plans. It is never worse than the baseline. It proves
    nothing, except that one step with `offers` is solved exactly.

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
    horizon : int
        How many steps to plan, up to a million.
    phi : callable or list of callable
        The cost of the signed distance θ − x: a function, or a list with one per agent.
    rule : Rule
        `Classic` or any `CostMinimizing`. Paying r in [0, 1] scales an agent's inertia by 1 − r.
    offers : list, optional
        Instead, a list of (inertia, price) pairs, or one such list per agent: the paper's G_i and
        r_i. An agent for whom nothing is bought keeps the rule's inertia.
    search : bool
        If False, return the baseline itself.
    time_limit : float
        Seconds, after which the best plan so far is returned. Short of that it is deterministic.
        If it is too short to simulate the horizon once, that is a `TimeoutError`.

    Returns
    -------
    IncentivePlan
        What to pay at each step, its cost, and the baseline's.

    Examples
    --------
    >>> from hkcore import power
    >>> offers = [(power(2, scale=0.5), 1), (power(2, scale=0.1), 3)]
    >>> plan_incentives([0, 0.1, 0.2], 0.25, 1, budget=3, horizon=1, offers=offers).incentives
    array([[3., 0., 0.]])
    """
    deadline = time.monotonic() + as_limit(time_limit, "time_limit")
    crowd, theta = first_crowd(opinions, gamma), as_number(theta, "theta")
    budget, horizon = as_limit(budget, "budget"), as_count(horizon, "horizon", 1)
    if horizon > (longest := min(MAX_HORIZON, MAX_PAYMENTS // len(crowd.x))):
        raise ValueError(
            f"horizon must be at most {longest:,} for {counted(len(crowd.x), 'agent')}, not "
            f"{horizon:,}: plan fewer steps, since pay does nothing once the crowd has frozen"
        )
    target_cost = TargetCost(phi, theta, len(crowd.x))
    as_costs_rule(rule)
    actions = Discounts(rule) if offers is None else Offers(rule, offers, len(crowd.x))
    problem = Problem(crowd, actions, target_cost, deadline)

    with Progress("plan_incentives"):
        best = greedy = problem.greedy(budget, shares=np.ones(horizon))
        if problem.truncated:
            warn(
                "time or memory ran out before each single step was solved: the plan is valid, "
                "but raise time_limit, or offer fewer prices, for a better one"
            )
        has_a_choice = budget > 0 if offers is None else horizon > 1  # one step of offers is solved
        if search and has_a_choice:
            best = improve(problem, greedy, budget)
    controller = actions.controller(best.entries) if isinstance(actions, Offers) else None
    return IncentivePlan(actions.prices(best.entries), best.cost, greedy.cost, controller)
