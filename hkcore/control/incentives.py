"""Section 3.2: paying agents to be less attached to their own opinions.

Paying r_i in [0, 1] scales agent i's inertia in equation (9) by 1 − r_i. Under squared costs, it
then counts itself as 1 − r_i agents among its neighbours N_i, whose opinions add up to S_i:

    x_i ← (S_i − r_i·x_i)/(|N_i| − r_i)

>>> import hkcore as hk
>>> x, gamma, r = np.array([0.0, 0.1, 0.25]), 0.2, np.array([1, 0.5, 0])
>>> near = abs(x - x[:, None]) <= gamma
>>> moved = (near @ x - r * x) / (near.sum(axis=1) - r)
>>> moved.round(3)
array([0.1  , 0.12 , 0.175])
>>> np.allclose(moved, hk.simulate(x, gamma, controller=Incentives(r)).at(1), rtol=0, atol=1e-15)
True
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..crowd.controller import Schedule, State
from ..crowd.crowd import Crowd
from ..crowd.labels import are_the_same, is_numbered, match
from ..crowd.rule import Rule, check_rule, guarantees
from ..dynamics.costs import CostMinimizing
from ..dynamics.noisy import Noisy
from ..inputs import Array, Number, PerAgent, Scalar, as_fraction


def paid_step(crowd: Crowd, r: Array) -> Array:
    """The equation above, written as the classic mean plus what the pay adds.

    A lone agent that is fully paid would face 0/0, and stays.
    """
    means, sizes = crowd.means(), crowd.sizes
    weight_left = np.where(sizes == r, 1, sizes - r)
    if means.ndim > 1:  # vectors
        r, weight_left = r[:, None], weight_left[:, None]
    return means + (means - crowd.x) * r / weight_left


class PaidQuadratic(Rule):
    """Squared costs, with agent i's inertia scaled by 1 − r[i]."""

    def __init__(self, r: Array) -> None:
        self.r = r

    def step(self, crowd: Crowd) -> Array:
        return paid_step(crowd, self.r[crowd.agents])


def discounted(rule: Rule, r: Array) -> Rule:
    """`rule` for a step in which agent i is paid r[i], which scales its inertia by 1 − r[i]."""
    if isinstance(rule, Noisy):
        return rule.around(discounted(rule.rule, r))
    if guarantees(rule).is_quadratic:
        return PaidQuadratic(r)
    return as_costs_rule(rule).with_inertia(factors=1 - r)


def as_costs_rule(rule: Rule) -> CostMinimizing:
    """`rule` as equation (9), which is what gives it an inertia to pay for."""
    if isinstance(rule, CostMinimizing):
        return rule
    check_rule(rule)
    if not guarantees(rule).is_quadratic:
        raise ValueError(
            f"incentives do not go with {rule!r}, which has no inertia to lower: use a rule with "
            "costs, such as CostMinimizing, or Classic() with its quadratic costs"
        )
    return CostMinimizing()


class Payments(Schedule):
    """What the two kinds of payment share: a row a step, with an entry for each of `n` agents."""

    anonymous = False

    def __init__(self, rows: list[Any], n: int, theta: Scalar | None) -> None:
        super().__init__(rows, theta)
        self._n = n

    def start(self, state: State, rule: Rule) -> None:
        model = state.crowd.model
        if self._n != model.agents.n:
            raise ValueError(
                f"incentives has {self._n} columns for {model.agents.n} agents: give one each"
            )
        if model.min_weight < 1:
            raise ValueError(
                "incentives do not go with weights below 1, since pay can remove a whole agent's "
                "inertia: leave out the zeros and divide by the smallest weight. That changes "
                "the model, as the same pay then removes less of an agent's own weight"
            )
        while isinstance(rule, Noisy):
            rule = rule.rule
        as_costs_rule(rule)


class Incentives(Payments):
    """Pay agent i the amount r = `incentives[t][i]` in [0, 1], to scale its inertia by 1 − r.

    It works under `Classic`, whose inertia is d², and under any `CostMinimizing`.

    Parameters
    ----------
    incentives : array_like, dict or list of those
        A row for each step, with a number for each agent. A single row is a single step. The
        labels of a dict or a pandas object are matched with the agents' names.
    theta : number, optional
        The target: the run ends as soon as every opinion is at least `theta`.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 1], 1, controller=hk.Incentives([1, 0])).at(1)
    array([1. , 0.5])
    """

    steady_from = property(lambda self: self.scheduled_steps)
    _labels: Any = None  # of a table's columns
    _row_labels: Mapping[int, tuple[list[Any], bool]] = {}  # see `_unlabelled`

    def __init__(
        self, incentives: PerAgent | Sequence[PerAgent], theta: Number | None = None
    ) -> None:
        if isinstance(incentives, Mapping):
            incentives = [incentives]
        if isinstance(incentives, list | tuple):
            incentives, self._row_labels = _unlabelled(incentives)
        rows = np.atleast_2d(np.array(incentives, dtype=object))
        if rows.ndim != 2 or not all(map(np.isscalar, rows.flat)):
            raise ValueError(
                "incentives must have shape (steps, n): a number for each agent and step"
            )
        for r in set(rows.flat):
            if not 0 <= as_fraction(r, "each of the incentives") <= 1:
                raise ValueError(f"incentives must lie within [0, 1], not {r}")
        super().__init__(list(np.atleast_2d(np.array(incentives))), rows.shape[1], theta)
        if axes := getattr(incentives, "axes", None):
            self._labels = list(axes[-1])

    def apply(self, action: Array, crowd: Crowd, rule: Rule) -> Array:
        r, agents = np.asarray(action), crowd.model.agents
        labels, are_keys = self._row_labels.get(crowd.step_index, (self._labels, False))
        if labels is not None:
            positions = crowd.run_state.wrapped(agents.positions_in, labels, "incentives", are_keys)
            r = r if positions is None else r[positions]
        if crowd.exact or r.dtype != float:
            r = np.array([as_fraction(value, "incentives") for value in r], dtype=crowd.x.dtype)
        return discounted(rule, r).step(crowd)


def _unlabelled(rows: Any) -> tuple[list[Any], dict[int, tuple[list[Any], bool]]]:
    """The rows' values; and for each row with labels, those and whether they are a dict's keys.

    Rows with the same labels are put in one order, in case they have to be read by position.
    """
    values, labelled, first = list(rows), {}, list[Any]()
    for t, row in enumerate(rows):
        if (are_keys := isinstance(row, Mapping)) or hasattr(row, "axes"):
            labels = list(row.keys())
            values[t] = list(row.values() if are_keys else row.to_numpy())
            if not is_numbered(labels) and are_the_same(first := first or labels, labels):
                order = match(first, labels, "incentives") or range(len(labels))
                labels, values[t] = first, [values[t][k] for k in order]
            labelled[t] = list(labels), are_keys
    return values, labelled


class Inertias(Payments):
    """Give agent i the inertial cost `inertias[t][i]`, or leave it its own where that is None."""

    steady_from = property(lambda self: self.scheduled_steps)

    def __init__(self, inertias: list[list[Callable[..., Any] | None]]) -> None:
        super().__init__([tuple(row) for row in inertias], len(inertias[0]), theta=None)

    def apply(self, action: Any, crowd: Crowd, rule: Rule) -> Array:
        return replaced(rule, action).step(crowd)


def replaced(rule: Rule, inertias: Any) -> Rule:
    """`rule` for a step in which agent i has the inertia `inertias[i]`, unless that is None."""
    if isinstance(rule, Noisy):
        return rule.around(replaced(rule.rule, inertias))
    if not any(inertia is not None for inertia in inertias):
        return rule
    costs = as_costs_rule(rule)
    own = [costs.inertia] * len(inertias) if callable(costs.inertia) else costs.inertia
    return costs.with_inertia(
        [old if new is None else new for old, new in zip(own, inertias, strict=True)]
    )
