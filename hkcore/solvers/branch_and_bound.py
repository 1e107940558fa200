"""The global search behind problem (12): minimise Σ F_i(r_i) within a budget.

With a = θ − x_i and b = S_i − N_i·x_i, agent i's term is F(r) = (a − b/(N − r))².

Where paying helps, F falls, first concave and then convex. If two agents were both on concave
stretches, shifting money between them would gain, so in some optimum everyone is *unpaid* or
*paid* (on the convex stretch) except for one *partial* agent. Branch and bound runs over the
number paid, the partial agent's amount and, last, who is paid. Branching on names first would take
exponential time among similar agents.
"""

import heapq
import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.progress import tick
from ..inputs import EPS, Array

OPTIMALITY_GAP = 1e-8  # the search ends when the lower bound is this close, relative to the cost
NEGLIGIBLE_GAIN = 1e-13  # a relative gain in a bound that is lost in rounding
MAX_RISES = 20  # eightfold rises of the price, before a node counts as unaffordable
MAX_PRICES = 100  # tried for one node


def best_discounts(
    crowd: Crowd, theta: float, budget: float, deadline: float
) -> tuple[Array, float, float]:
    """The incentives, their cost and a lower bound, for a crowd with one agent to a group."""
    size, move, a = crowd.sizes, crowd.means() - crowd.x, theta - crowd.x
    heads_for_target = move * np.sign(a) > crowd.tie_tolerance
    useful = heads_for_target & (abs(move) < abs(a))  # and falls short, so that pay would help
    fixed = float(((a - move)[~useful] ** 2).sum())
    b = size * move
    terms = Terms(abs(a[useful]), abs(b[useful]), size[useful])
    amounts, bound = branch_and_bound(terms, budget, fixed, deadline)
    r = np.zeros(len(a))
    r[crowd.agents[useful]] = amounts
    cost = fixed + float(terms.cost(amounts).sum())
    return within_budget(r, budget), cost, min(cost, fixed + bound)


def within_budget(r: Array, budget: float) -> Array:
    """Shave off any overspending that is due to rounding."""
    while r.sum() > budget:
        r = r * min(budget / r.sum(), 1 - EPS)
    return r


class Terms:
    """The terms F(r) of the agents worth paying, mirrored so that a and b are positive."""

    def __init__(self, a: Array, b: Array, size: Array) -> None:
        self.a, self.b, self.size = a, b, size
        self.most = np.clip(size - b / a, 0, 1)  # more would overshoot θ
        self.bend = np.clip(size - 1.5 * b / a, 0, self.most)  # F″ = 0

    def cost(self, r: Array | float) -> Array:
        """F(r)."""
        return (self.a - self.b / (self.size - r)) ** 2

    def best_convex(self, price: float) -> Array:
        """Minimise F(r) + price·r on the convex stretch."""
        # With v = b/(a(N − r)), F′ = −price reads v²(1 − v) = q. This is its root in [2/3, 1].
        q = price / (2 * self.a**2) * (self.b / self.a)
        angle = np.arccos(np.maximum(1 - 27 / 2 * q, -1))  # Viète's solution of the cubic
        v = (1 + 2 * np.cos(angle / 3)) / 3
        return np.clip(self.size - self.b / (self.a * v), self.bend, self.most)


@dataclass(frozen=True)
class Node:
    """A part of the search space."""

    fewest: int  # how many are paid
    most: int
    low: float  # what the partial agent gets
    high: float
    forced: Array  # +1: is paid; −1: is not; 0: open


class Choice(NamedTuple):
    """The incentives that are best at some price, and the lower bound that they give."""

    r: Array
    paid: Array
    partial: float
    bound: float


def choose(terms: Terms, node: Node, price: float, budget: float) -> Choice | None:
    """Minimise the Lagrangian Σ F + price·(Σ r − budget) within `node`; None if it is empty."""
    unpaid, full = terms.cost(0.0), terms.best_convex(price)
    change = terms.cost(full) - unpaid + price * full
    paid, free = node.forced > 0, (node.forced == 0).nonzero()[0]
    free = free[change[free].argsort()]
    already = int(paid.sum())
    fewest, most = max(node.fewest - already, 0), min(node.most - already, len(free))
    if fewest > most:
        return None
    count = min(max(int((change[free] < 0).sum()), fewest), most)
    paid[free[:count]] = True

    # The partial agent's term is concave, so it takes one end of its range.
    ends = np.array([np.minimum(node.low, terms.bend), np.minimum(node.high, terms.bend)])
    at_ends = terms.cost(ends) - unpaid + price * ends
    extra = np.where((node.low <= terms.bend) & (node.forced <= 0), at_ends.min(axis=0), np.inf)
    # If it comes from among the paid, the next in line steps in where that helps or is required.
    stand_in = change[free[count]] if count < len(free) else np.inf
    steps_in = count == fewest or stand_in < 0
    extra[paid] += (stand_in if steps_in else 0) - change[paid]
    j, partial = extra.argmin(), 0.0
    if extra[j] < (0 if node.low == 0 else np.inf):
        partial = ends[at_ends[:, j].argmin(), j]
        if paid[j] and steps_in:
            paid[free[count]] = True
        paid[j] = False
    elif node.low > 0:
        return None
    r = full * paid
    r[j] += partial
    return Choice(r, paid, partial, terms.cost(r).sum() + price * (r.sum() - budget))


def relax(terms: Terms, node: Node, budget: float) -> tuple[Choice, Choice] | None:
    """The choices just below and just above the price at which spending meets the budget."""
    over = choose(terms, node, 0, budget)
    if over is None:
        return None
    if over.r.sum() <= budget:
        return over, over
    low, high = 0.0, float((2 * terms.a * terms.b).max())  # no term is steeper than this
    for _ in range(MAX_RISES):
        under = choose(terms, node, high, budget)
        assert under is not None
        if under.r.sum() <= budget:
            break
        low, over, high = high, under, 8 * high
    else:
        return None  # the node overspends at any price
    for _ in range(MAX_PRICES):
        # The bound is concave in the price, and the two choices are tangents: try where they meet.
        rise, fall = over.r.sum() - budget, under.r.sum() - budget
        step = (under.bound - over.bound - fall * (high - low)) / (rise - fall)
        ceiling = over.bound + rise * step
        to_gain = ceiling - max(over.bound, under.bound)
        if not low < low + step < high or to_gain < NEGLIGIBLE_GAIN * ceiling:
            break
        middle = choose(terms, node, low + step, budget)
        assert middle is not None
        if middle.r.sum() > budget:
            low, over = low + step, middle
        else:
            high, under = low + step, middle
    return over, under


def affordable(terms: Terms, over: Choice, under: Choice, budget: float) -> list[Array]:
    """Ways to spend the budget that are near the relaxed choices."""
    spare = budget - under.r.sum()
    topped = np.minimum(under.r + spare, terms.most)
    j = (terms.cost(topped) - terms.cost(under.r)).argmin()
    options = [np.where(np.arange(len(topped)) == j, topped, under.r)]
    if over is not under:
        options.append(under.r + (over.r - under.r) * spare / (over.r.sum() - under.r.sum()))
    return options


def split(node: Node, over: Choice, under: Choice) -> list[Node]:
    """Part `node` where its two relaxed choices disagree."""
    counts = sorted((int(over.paid.sum()), int(under.paid.sum())))
    if counts[0] != counts[1]:
        return [replace(node, most=counts[0]), replace(node, fewest=counts[0] + 1)]
    differ = (over.paid != under.paid).nonzero()[0]
    worth_splitting = (over.r.sum() - under.r.sum()) / 4 if len(differ) > 0 else 0
    if abs(over.partial - under.partial) > worth_splitting:
        middle = (over.partial + under.partial) / 2
        return [replace(node, high=middle), replace(node, low=middle)]
    if len(differ) == 0:
        return []
    who = np.arange(len(node.forced)) == differ[0]
    return [replace(node, forced=node.forced + sign * who) for sign in (1, -1)]


def branch_and_bound(
    terms: Terms, budget: float, fixed: float, deadline: float
) -> tuple[Array, float]:
    """The best incentives found, and a lower bound on their part of the cost."""
    m = len(terms.a)
    best = terms.most if terms.most.sum() <= budget else np.zeros(m)
    cost = float(terms.cost(best).sum())
    if terms.most.sum() <= budget or budget == 0:
        return best, cost
    queue: list[tuple[float, int, list[Node]]] = []
    ticket, closed = itertools.count(), math.inf
    convex = (terms.bend == 0).astype(int)  # their convex stretch includes r = 0: always paid
    nodes = [Node(0, m, 0.0, min(budget, 1.0), convex)]
    while True:
        for node in nodes:
            if (choices := relax(terms, node, budget)) is None:
                continue
            for r in affordable(terms, *choices, budget):
                if terms.cost(r).sum() < cost:
                    best, cost = r, float(terms.cost(r).sum())
            bound = float(max(choice.bound for choice in choices))
            if children := split(node, *choices):
                heapq.heappush(queue, (bound, next(ticket), children))
            else:
                closed = min(closed, bound)
        tick()
        bound, _, nodes = heapq.heappop(queue) if queue else (cost, 0, [])
        if cost - bound <= OPTIMALITY_GAP * (fixed + cost) or time.monotonic() > deadline:
            return best, min(bound, closed)
