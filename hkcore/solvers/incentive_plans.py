"""Problem (11) as a function of the plan: its cost, the cost's gradient, and the greedy plan.

A *plan* has a row for each step and an entry for each agent. The `ActionSet` says what an entry
means and what it costs.
"""

import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.progress import tick
from ..inputs import Array, Elementwise
from .branch_and_bound import best_discounts, within_budget
from .knapsack import knapsack

MIN_MONEY = 1e-12  # of the budget; less than this is what rounding leaves, not money
SLOPE_STEP = 1e-7  # of the spread, to measure the slope of φ
GRACE_SECONDS = 0.5  # seconds past the deadline, after which no more tables of options are made
OVERTIME = 2.0  # seconds past the deadline for finishing a slow baseline, before giving up


class ActionSet(ABC):
    """What can be bought for an agent in one step.

    Attributes
    ----------
    discrete
        Whether an entry is the number of an option, which may be free, or else an amount paid.
    closed_form
        Whether the best single step is problem (12).
    """

    discrete = closed_form = False

    @abstractmethod
    def step(self, crowd: Crowd, row: Array) -> Array:
        """Where each agent goes in a step for which `row` is bought."""

    @abstractmethod
    def prices(self, plan: Array) -> Array:
        """What each entry of `plan` costs."""

    @abstractmethod
    def options(self, n: int, budget: float) -> Array:
        """Rows among which each agent's best entry for one step can be found."""


class Plan(NamedTuple):
    """What is bought for each step and agent, and the cost that results."""

    entries: Array
    cost: float


class TargetCost:
    """φ_i(θ − x_i) for each agent, along the last axis of x."""

    def __init__(self, phi: Any, theta: float, n: int) -> None:
        each = isinstance(phi, list | tuple)
        if each and len(phi) != n:
            raise ValueError(f"phi lists {len(phi)} costs for {n} agents: give one, or one each")
        self.phis = [Elementwise(f, "phi").finite for f in (phi if each else [phi])]
        self.theta = theta

    def __call__(self, x: Array) -> Array:
        if len(self.phis) == 1:
            return self.phis[0](self.theta - x)
        columns = [phi(self.theta - x[..., [i]]) for i, phi in enumerate(self.phis)]
        return np.concatenate(columns, axis=-1)

    def slope(self, x: Array) -> Array:
        """The derivative by x, measured away from θ, since φ need not exist on its other side."""
        delta = SLOPE_STEP * (np.ptp(x) or 1) * np.where(x > self.theta, 1, -1)
        return (self(x + delta) - self(x)) / delta


class Problem:
    """Minimise Σ_t Σ_i φ_i(θ − x_i(t)) over the `actions`, from the crowd `first`.

    It is `truncated` once the deadline has cut short the search for a best single step.
    """

    def __init__(self, first: Crowd, actions: ActionSet, phi: TargetCost, deadline: float) -> None:
        self.first, self.actions, self.phi, self.deadline = first, actions, phi, deadline
        self.truncated = False

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def step(self, crowd: Crowd, row: Array) -> Crowd:
        tick()
        if time.monotonic() > self.deadline + OVERTIME:
            raise TimeoutError(
                "time_limit is too short even to simulate this crowd over the horizon: "
                "raise it, or take fewer agents or steps"
            )
        return crowd.moved_to(self.actions.step(crowd, row), controlled=True)[0]

    def is_frozen(self, crowd: Crowd) -> bool:
        """Whether nobody will move again, whatever is paid."""
        return self.actions.closed_form and crowd.isolated

    def crowds(self, plan: Array, known: list[Crowd] | None = None) -> list[Crowd]:
        """The crowd at steps 0 to the horizon. The first few may be `known` already."""
        crowds = list(known or [self.first])
        for row in plan[len(crowds) - 1 :]:
            if self.is_frozen(crowds[-1]):
                break
            crowds.append(self.step(crowds[-1], row))
        return crowds + crowds[-1:] * (len(plan) + 1 - len(crowds))

    def cost_of(self, crowds: list[Crowd]) -> float:
        return float(self.phi(_opinions(crowds[1:])).sum())

    def greedy(self, budget: float, shares: Array) -> Plan:
        """At step t, spend up to `shares[t]` of what is left on what is best for that step."""
        crowds, discrete, left = [self.first], self.actions.discrete, budget
        entries: Array = np.zeros((len(shares), len(self.first.x)), int if discrete else float)
        for t, share in enumerate(shares):
            if self.is_frozen(crowds[-1]):
                break
            allowed = share * left if share > 0 and left >= MIN_MONEY * budget else 0
            if allowed > 0 or discrete:
                entries[t] = self._best_row(crowds[-1], allowed)
            if entries[t].any():
                left = budget - self.actions.prices(entries).sum()
            crowds.append(self.step(crowds[-1], entries[t]))
        cost = self.cost_of(self.crowds(entries, known=crowds))
        return Plan(entries if discrete else within_budget(entries, budget), cost)

    def _best_row(self, crowd: Crowd, budget: float) -> Array:
        """Where an agent goes depends on its own entry alone, so one step is a knapsack."""
        if self.actions.closed_form:
            return best_discounts(crowd, self.phi.theta, budget, self.deadline)[0]
        options, costs = self.actions.options(len(crowd.x), budget), list[Array]()
        for row in options:
            if costs and time.monotonic() > self.deadline + GRACE_SECONDS:
                options, self.truncated = options[: len(costs)], True
                break
            costs.append(self.phi(_by_agent(crowd, self.actions.step(crowd, row))))
        prices = self.actions.prices(options)
        choice, proved = knapsack(np.array(costs).T, prices.T, budget, self.deadline)
        self.truncated |= not proved
        return options[choice, np.arange(len(choice))]

    def gradient(self, plan: Array) -> Array:
        """d cost/d r for squared costs and fixed neighbours, by the chain rule from the end."""
        crowds = self.crowds(plan)
        x = _opinions(crowds)
        direct = self.phi.slope(x[1:])
        gradient, later = np.zeros_like(plan), np.zeros(x.shape[1])
        for t in reversed(range(len(plan))):
            if self.out_of_time:  # part of the gradient will do for a last try
                break
            crowd = crowds[t]
            sizes = _by_agent(crowd, crowd.sizes)
            r = plan[t] * (sizes > 1)
            weight = (direct[t] + later) / (sizes - r)
            gradient[t] = weight * (x[t + 1] - x[t])
            later = _by_agent(crowd, crowd.window_sums(weight[crowd.agents])) - r * weight
        return gradient


def _opinions(crowds: list[Crowd]) -> Array:
    """A row for each crowd, in the caller's order. A frozen crowd fills all the last rows."""
    distinct = crowds[: crowds.index(crowds[-1]) + 1]
    rows = np.array([_by_agent(crowd, crowd.x) for crowd in distinct])
    return rows[np.minimum(np.arange(len(crowds)), len(rows) - 1)]


def _by_agent(crowd: Crowd, values: Array) -> Array:
    """`values`, one for each single-agent group, in the caller's order."""
    result = np.empty_like(values)
    result[crowd.agents] = values
    return result
