"""Incentives over several steps under one budget: problem (11) of the paper."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..controllers import Incentives, paid_step
from ..crowd import Crowd
from ..inputs import (
    Array,
    Elementwise,
    Number,
    as_count,
    as_gamma,
    as_limit,
    as_number,
    as_opinions,
    coarseness,
)
from .one_step import solve, within_budget

TRIAL_STEPS = 15_000  # the work allowed for random transfers, in simulated steps


@dataclass(frozen=True, eq=False)
class IncentivePlan:
    """`incentives[t]` is paid in step t. `greedy_cost` is what the paper's baseline achieves."""

    incentives: Array
    cost: float
    greedy_cost: float

    @property
    def controller(self) -> Incentives:
        return Incentives(self.incentives)

    def __repr__(self) -> str:
        return (
            f"<IncentivePlan: pay {self.incentives.sum():.6g} over {len(self.incentives)} steps, "
            f"cost {self.cost:.8g}, greedy {self.greedy_cost:.8g}>"
        )


def plan_incentives(
    opinions: Any,
    gamma: Number,
    theta: Number,
    budget: Number,
    horizon: int,
    phi: Callable[..., Any] | Sequence[Callable[..., Any]] = np.square,
    *,
    search: bool = True,
) -> IncentivePlan:
    """Spend `budget` over `horizon` steps to lower Σ_t Σ_i φ(θ − x_i(t)), for t = 1…horizon.

    The baseline is the paper's: at each step, solve the quadratic one-step problem with all the
    money left. The search also tries holding the money back, then improves its best plans. It is
    deterministic and never worse than the baseline, but it proves nothing.

    Parameters
    ----------
    phi
        The cost of the signed distance θ − x: a function, or a list with one per agent.
    search
        If False, return the baseline itself.
    """
    x, gamma, theta = as_opinions(opinions), as_gamma(gamma), as_number(theta, "theta")
    budget, horizon = as_limit(budget, "budget"), as_count(horizon, "horizon", 1)
    problem = Problem(Crowd.of(x, gamma, coarseness(opinions), merge=False)[0], theta, phi)
    best = greedy = problem.greedy(budget, np.ones(horizon))
    if search and budget > 0:
        steps = np.arange(horizon)
        waits = np.unique(np.geomspace(1, horizon, 12).astype(int))
        shares = [steps >= wait for wait in waits] + [1 / (horizon - steps)]
        starts = [greedy, *(problem.greedy(budget, share) for share in shares)]
        starts.sort(key=problem.cost)
        best = min((descend(problem, r, budget) for r in starts[:3]), key=problem.cost)
        best = descend(problem, transfer(problem, best, budget), budget)
    return IncentivePlan(best, problem.cost(best), problem.cost(greedy))


class Problem:
    """The dynamics under a plan `r` of shape (horizon, n), its cost, and the cost's gradient."""

    def __init__(self, first: Crowd, theta: float, phi: Any) -> None:
        self.first, self.theta = first, theta
        each, n = isinstance(phi, list | tuple), len(first.x)
        if each and len(phi) != n:
            raise ValueError(f"phi lists {len(phi)} costs for {n} agents: give one, or one each")
        self.phis = [Elementwise(f, "phi").finite for f in (phi if each else [phi])]

    def step(self, crowd: Crowd, r: Array) -> Crowd:
        return crowd.moved_to(paid_step(crowd, r[crowd.agents]), merge=False)[0]

    def crowds(self, plan: Array) -> list[Crowd]:
        crowds = [self.first]
        for r in plan:
            crowds.append(self.step(crowds[-1], r))
        return crowds

    def phi(self, x: Array) -> Array:
        if len(self.phis) == 1:
            return self.phis[0](self.theta - x)
        return np.array([f(self.theta - x[:, i]) for i, f in enumerate(self.phis)]).T

    def cost(self, plan: Array) -> float:
        return float(self.phi(np.array([by_agent(c, c.x) for c in self.crowds(plan)[1:]])).sum())

    def greedy(self, budget: float, shares: Array) -> Array:
        """At step t, spend up to `shares[t]` of what is left on that step's optimum."""
        crowd, plan = self.first, np.zeros((len(shares), len(self.first.x)))
        for t, share in enumerate(shares):
            if share > 0 and (left := budget - plan.sum()) > 1e-12:
                plan[t] = solve(crowd, self.theta, share * left).incentives
            crowd = self.step(crowd, plan[t])
        return within_budget(plan, budget)

    def gradient(self, plan: Array) -> Array:
        """d cost/d r with the neighbour sets held fixed, by the chain rule from the last step."""
        crowds = self.crowds(plan)
        x = np.array([by_agent(c, c.x) for c in crowds])
        delta = 1e-7 * (np.ptp(x) or 1) * np.where(x[1:] > self.theta, 1, -1)  # never across θ
        direct = (self.phi(x[1:] + delta) - self.phi(x[1:])) / delta
        gradient, later = np.zeros_like(plan), np.zeros(x.shape[1])
        for t in reversed(range(len(plan))):
            crowd = crowds[t]
            sizes = by_agent(crowd, crowd.sizes)
            r = plan[t] * (sizes > 1)
            weight = (direct[t] + later) / (sizes - r)
            gradient[t] = weight * (x[t + 1] - x[t])
            later = by_agent(crowd, crowd.window_sums(weight[crowd.agents])) - r * weight
        return gradient


def by_agent(crowd: Crowd, values: Array) -> Array:
    result = np.empty_like(values)
    result[crowd.agents] = values
    return result


def descend(problem: Problem, plan: Array, budget: float) -> Array:
    """Frank-Wolfe: move towards paying the steepest entries in full, while the true cost falls."""
    cost = problem.cost(plan)
    for _ in range(25):
        gradient = problem.gradient(plan).ravel()
        rank = gradient.argsort(kind="stable").argsort()
        corner = (np.clip(budget - rank, 0, 1) * (gradient < 0)).reshape(plan.shape)
        for share in 0.5 ** np.arange(8):
            trial = within_budget((1 - share) * plan + share * corner, budget)
            if (trial_cost := problem.cost(trial)) < cost - 1e-10 * abs(cost):
                plan, cost = trial, trial_cost
                break
        else:
            break
    return plan


def transfer(problem: Problem, plan: Array, budget: float) -> Array:
    """Move money between random entries. This can change who hears whom; a gradient cannot."""
    rng, cost = np.random.default_rng(0), problem.cost(plan)
    for _ in range(min(40 * plan.size, TRIAL_STEPS // (len(plan) * (1 + plan.shape[1] // 500)))):
        trial, spare = plan.ravel().copy(), budget - plan.sum()
        funded, to = trial.nonzero()[0], rng.integers(plan.size)
        share = rng.choice([1, rng.random()])
        if len(funded) and (spare < 1e-9 or rng.random() < 0.5):
            source = rng.choice(funded)
            spare = share * trial[source]
            trial[source] -= spare
        trial[to] = min(1, trial[to] + min(spare, share))
        trial = within_budget(trial.reshape(plan.shape), budget)
        if (trial_cost := problem.cost(trial)) < cost - 1e-10 * abs(cost):
            plan, cost = trial, trial_cost
    return plan
