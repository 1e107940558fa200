"""The multiple-choice knapsack: one option for each agent, within a budget, at the least cost."""

import time

import numpy as np

from ..crowd.progress import tick
from ..inputs import Array

# Sums this close, relatively, are equal, so that 0.1 and 0.2 fit a budget of 0.3.
SUM_TOLERANCE = 1e-12
MAX_KEPT = 2 * 10**7  # partial choices remembered, over all agents
KEPT_WHEN_TRUNCATED = 100  # partial choices followed once time or memory has run out


def knapsack(costs: Array, prices: Array, budget: float, deadline: float) -> tuple[Array, bool]:
    """A column for each row of the two tables, and whether that choice is proved the best.

    Every row must have an option whose price is 0. Agents are added one at a time, keeping the
    partial choices that no other beats on both price and cost (Nemhauser and Ullmann, 1969), less
    those that a Lagrangian bound shows cannot win.
    """
    agents = np.arange(len(costs))
    allowed = budget * (1 + SUM_TOLERANCE)
    costs = np.where(prices <= allowed, costs - costs.min(axis=1, keepdims=True), np.inf)
    multiplier = _lagrange_multiplier(costs, prices, allowed)
    fallback = _cheapest(costs, prices, multiplier)
    if multiplier == 0:
        return fallback, True
    to_beat = (
        costs[agents, fallback].sum() * (1 + SUM_TOLERANCE) + SUM_TOLERANCE * multiplier * allowed
    )
    least_terms = (costs + multiplier * prices).min(axis=1)
    least_of_the_rest = least_terms[::-1].cumsum()[::-1] - least_terms

    spent, cost = np.zeros(1), np.zeros(1)
    origins, proved, room = [], True, MAX_KEPT
    for i in agents:
        spent, cost = (spent[:, None] + prices[i]).ravel(), (cost[:, None] + costs[i]).ravel()
        bound = cost + least_of_the_rest[i] - multiplier * (allowed - spent)
        kept = ((spent <= allowed) & (bound <= to_beat)).nonzero()[0]
        kept = kept[_pareto_front(spent[kept] / allowed, cost[kept])]
        if len(kept) > KEPT_WHEN_TRUNCATED and (room < len(kept) or time.monotonic() > deadline):
            kept, proved = kept[bound[kept].argsort()[:KEPT_WHEN_TRUNCATED]], False
        if len(kept) == 0:
            return fallback, proved
        spent, cost, room = spent[kept], cost[kept], room - len(kept)
        origins.append(kept)
        tick()

    if cost.min() >= costs[agents, fallback].sum():
        return fallback, proved
    choice, k = np.zeros(len(agents), dtype=int), cost.argmin()
    for i in agents[::-1]:
        k, choice[i] = divmod(origins[i][k], costs.shape[1])
    return choice, proved


def _pareto_front(spent: Array, cost: Array) -> Array:
    """The indices of the choices that cost less than all those that spend no more."""
    order = np.lexsort((cost, np.round(spent / SUM_TOLERANCE * 10)))
    best_before = np.minimum.accumulate(np.append(np.inf, cost[order]))[:-1]
    return order[cost[order] < best_before]


def _cheapest(costs: Array, prices: Array, multiplier: float) -> Array:
    """Each agent's best option if money is worth `multiplier`; among equals, the cheapest."""
    total = costs + multiplier * prices
    return np.where(total == total.min(axis=1, keepdims=True), prices, np.inf).argmin(axis=1)


def _lagrange_multiplier(costs: Array, prices: Array, budget: float) -> float:
    """About the lowest worth of money at which the agents' best options fit the budget."""

    def fits(multiplier: float) -> bool:
        return prices[np.arange(len(prices)), _cheapest(costs, prices, multiplier)].sum() <= budget

    if fits(0):
        return 0
    low, high = 0.0, 2 * costs[np.isfinite(costs)].max() / prices[prices > 0].min()
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high
