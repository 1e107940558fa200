"""The controllers of Section 3: an external agent, and incentives."""

import math
from typing import Any

import numpy as np

from .control import Controller, State
from .crowd import Crowd
from .inputs import Array, Number, as_fraction, as_number
from .minimizing import QUADRATIC, CostMinimizing
from .rules import Classic, Rule


class PushLowest(Controller):
    """Always stand γ above the lowest agent.

    Under the classic rule that lifts the minimum by at least γ/(n + 1) a step, so the target
    takes at most ⌈(θ − min x)(n + 1)/γ⌉ steps.
    """

    steady_from = 0

    def __init__(self, theta: Number) -> None:
        as_fraction(theta, "theta")
        super().__init__(theta)

    def start(self, state: State, rule: Rule) -> None:
        if state.gamma == math.inf:
            raise ValueError(f"gamma must be finite for {self!r}, which stands γ above an agent")

    def act(self, state: State) -> Number:
        return state.opinions[state.ranks.argmin()] + state.gamma

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.theta})"


class GreedyRecursive(PushLowest):
    """The paper's strategy: herd the initial connected groups to θ one by one, from the top down.

    The external agent stands γ above the lowest agent of a group until that agent reaches θ. If a
    rule that breaks the order leaves someone behind at the end, it pushes the lowest agent.
    """

    def start(self, state: State, rule: Rule) -> None:
        super().start(state, rule)
        order = state.ranks.argsort()
        breaks = (np.diff(state.opinions[order]) > state.reach).nonzero()[0]
        self._waiting = np.split(order, breaks + 1)

    def act(self, state: State) -> Number:
        while self._waiting and state.arrived[self._waiting[-1]].all():
            self._waiting.pop()
        if not self._waiting:
            return super().act(state)
        group = self._waiting[-1]
        return state.opinions[group[state.ranks[group].argmin()]] + state.gamma


class Schedule(Controller):
    """Actions fixed in advance. After the last one the crowd is left to itself."""

    def __init__(self, actions: list[Any], theta: Number | None) -> None:
        super().__init__(theta)
        self._actions = actions
        self.steady_from = len(actions)

    def act(self, state: State) -> Any:
        return self._actions[state.t] if state.t < len(self._actions) else None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {len(self._actions)} steps>"


class Placements(Schedule):
    """Stand at `positions[t]` during step t, or stay away where that is None."""

    def __init__(self, positions: Any, theta: Number | None = None) -> None:
        if isinstance(positions, str) or not np.iterable(positions):
            raise TypeError(
                f"positions must be a list with one placement a step, not {positions!r}"
            )
        super().__init__(list(positions), theta)
        for t, position in enumerate(self._actions):
            if position is not None:
                as_fraction(position, f"the placement positions[{t}]")

    def act(self, state: State) -> Number | None:
        if (position := super().act(state)) is None:
            return None
        return as_number(position, "the placement", exact=state.opinions.dtype == object)


class Incentives(Schedule):
    """Pay agent i the amount r = `incentives[t][i]` in [0, 1], so that its inertia is (1 − r)·d².

    This is the quadratic model of Section 3.2. A single row is a single step.
    """

    anonymous = False

    def __init__(self, incentives: Any, theta: Number | None = None) -> None:
        rows = np.atleast_2d(np.array(incentives, dtype=object))
        if rows.ndim != 2 or not all(map(np.isscalar, rows.flat)):
            raise ValueError(
                "incentives must have shape (steps, n): a number for each agent and step"
            )
        for r in set(rows.flat):
            if not 0 <= as_fraction(r, "each of the incentives") <= 1:
                raise ValueError(f"incentives must lie within [0, 1], not {r}")
        super().__init__(list(np.atleast_2d(np.array(incentives))), theta)
        self._n = rows.shape[1]

    def start(self, state: State, rule: Rule) -> None:
        if self._n != len(state.opinions):
            raise ValueError(
                f"incentives has {self._n} columns for {len(state.opinions)} agents: give one each"
            )
        quadratic = isinstance(rule, CostMinimizing) and all(
            callable(cost) and cost == QUADRATIC for cost in (rule.inertia, rule.disharmony)
        )
        if type(rule) is not Classic and not quadratic:
            raise ValueError(
                f"incentives are defined for quadratic costs: use Classic(), not {rule!r}"
            )

    def apply(self, action: Array, crowd: Crowd, rule: Rule) -> Array:
        r = action[crowd.agents]
        if crowd.exact or r.dtype != float:
            r = np.array([as_fraction(v, "incentives") for v in r], dtype=crowd.x.dtype)
        return paid_step(crowd, r)


def paid_step(crowd: Crowd, r: Array) -> Array:
    """x_i ← (S_i − r_i·x_i)/(N_i − r_i), written as the classic mean plus what the pay adds."""
    means, sizes = crowd.means(), crowd.sizes
    return means + (means - crowd.x) * r / np.where(sizes == 1, 1, sizes - r)  # alone: 0/0, stay
