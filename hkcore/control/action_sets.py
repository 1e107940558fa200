"""What the outsider can buy in problem (11): the paper's sets G_i of inertias, and their prices."""

from typing import Any

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.rule import Rule, as_step, guarantees
from ..inputs import Array, as_non_negative
from ..solvers.incentive_plans import ActionSet
from .incentives import Inertias, discounted, paid_step, replaced

PAY_LEVELS = 20  # intervals in the grid of r that is tried, where there is no closed form


class Discounts(ActionSet):
    """An entry r in [0, 1] costs r, and scales the agent's inertia by 1 − r."""

    def __init__(self, rule: Rule) -> None:
        self.rule, self.closed_form = rule, guarantees(rule).is_quadratic

    def step(self, crowd: Crowd, row: Array) -> Array:
        if self.closed_form:
            return paid_step(crowd, row[crowd.agents])
        return as_step(discounted(self.rule, row).step(crowd), crowd, self.rule)

    def prices(self, plan: Array) -> Array:
        return plan

    def options(self, n: int, budget: float) -> Array:
        levels = np.linspace(0, min(budget, 1), PAY_LEVELS + 1)
        left_over = budget % 1 if budget < n else 0  # after paying others 1 each
        return np.outer(np.union1d(levels, left_over), np.ones(n))


class Offers(ActionSet):
    """An entry k buys the agent's k-th offer of an inertia at a price. Entry 0 buys nothing."""

    discrete = True

    def __init__(self, rule: Rule, offers: Any, n: int) -> None:
        menus = [[(None, 0.0), *menu] for menu in _as_menus(offers, n)]
        self.rule, self.lengths = rule, np.array([len(menu) for menu in menus])
        self.inertias = [[inertia for inertia, _ in menu] for menu in menus]
        self.price = np.zeros((n, self.lengths.max()))
        for i, menu in enumerate(menus):
            self.price[i, : len(menu)] = [price for _, price in menu]

    def step(self, crowd: Crowd, row: Array) -> Array:
        return as_step(replaced(self.rule, self._inertias(row)).step(crowd), crowd, self.rule)

    def prices(self, plan: Array) -> Array:
        return self.price[np.arange(len(self.price)), plan]

    def options(self, n: int, budget: float) -> Array:
        k = np.arange(self.lengths.max())[:, None]
        return np.where(k < self.lengths, k, 0)

    def controller(self, plan: Array) -> Inertias:
        """What replays `plan`."""
        return Inertias([self._inertias(row) for row in plan])

    def _inertias(self, row: Array) -> list[Any]:
        return [menu[k] for menu, k in zip(self.inertias, row, strict=True)]


def _as_menus(offers: Any, n: int) -> list[list[tuple[Any, float]]]:
    """Each agent's list of (inertia, price) pairs."""

    def is_pair(item: Any) -> bool:
        return isinstance(item, list | tuple) and len(item) == 2 and callable(item[0])

    def checked(menu: Any, name: str) -> list[tuple[Any, float]]:
        if not isinstance(menu, list | tuple) or not all(map(is_pair, menu)):
            raise TypeError(
                f"{name} must be a list of (inertia, price) pairs, such as "
                f"[(power(2, 0.5), 0.1)], or one such list per agent, not {menu!r}"
            )
        return [(inertia, as_non_negative(price, f"a price in {name}")) for inertia, price in menu]

    one_list_each = isinstance(offers, list | tuple) and len(offers) > 0
    one_list_each = one_list_each and all(
        item is None or (isinstance(item, list | tuple) and all(map(np.iterable, item)))
        for item in offers
    )
    if not one_list_each:
        return [checked(offers, "offers")] * n
    if len(offers) != n:
        raise ValueError(f"offers has {len(offers)} lists for {n} agents: give one, or one each")
    return [checked(menu or [], f"offers[{i}]") for i, menu in enumerate(offers)]
