"""Section 3.1: where to put an external agent. The paper's strategy, a simpler one, and a list.

It counts as one more neighbour of whoever is within γ of it. `PushLowest` stands at min x + γ:

>>> import hkcore as hk
>>> x, gamma = np.array([0.0, 0.125, 1.0]), 0.25
>>> everyone = np.append(x, x.min() + gamma)
>>> near = abs(everyone - x[:, None]) <= gamma
>>> moved = near @ everyone / near.sum(axis=1)
>>> moved
array([0.125, 0.125, 1.   ])
>>> np.array_equal(moved, hk.simulate(x, gamma, controller=PushLowest(theta=1)).at(1))
True
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..crowd.controller import Controller, Placement, Schedule, State, as_position
from ..crowd.neighbours.confidence import Sided
from ..crowd.rule import Rule
from ..inputs import Number, Scalar, as_fraction


class PushLowest(Controller):
    """Always stand γ above the lowest agent: its own γ, or the least of those that are tied.

    Under the classic rule with one bound, that lifts the minimum by at least γ/(n + 1) a step, so
    the target takes at most ⌈(θ − min x)(n + 1)/γ⌉ steps.

    Parameters
    ----------
    theta : number
        The target: the run ends as soon as every opinion is at least `theta`.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 0], 3, controller=hk.PushLowest(theta=2)).opinions
    array([[0., 0.],
           [1., 1.],
           [2., 2.]])
    """

    steady_from = 0

    def __init__(self, theta: Number) -> None:
        as_fraction(theta, "theta")
        super().__init__(theta)

    def start(self, state: State, rule: Rule) -> None:
        if np.max(_bound_above(state)) == math.inf:
            raise ValueError(
                f"gamma must be finite for {self!r}, which stands gamma above an agent"
            )

    def act(self, state: State) -> Scalar:
        crowd, short, gamma = state.crowd, state.below_target, _bound_above(state)
        lowest = crowd.x[short.argmax()]
        if isinstance(gamma, np.ndarray):
            gamma = gamma[crowd.agents[short & (crowd.x <= lowest + crowd.tie_tolerance)]].min()
        return lowest + gamma

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.theta})"


def _bound_above(state: State) -> Any:
    return state.gamma.above if isinstance(state.gamma, Sided) else state.gamma


class GreedyRecursive(PushLowest):
    """The paper's strategy: bring the connected components to θ, from the top down.

    The external agent stands γ above the lowest agent of a component until that agent reaches θ.
    If a rule that breaks the order leaves someone behind at the end, it pushes the lowest agent.

    Parameters
    ----------
    theta : number
        The target: the run ends as soon as every opinion is at least `theta`.

    Examples
    --------
    >>> import hkcore as hk
    >>> run = hk.simulate([0, 3], 2, controller=hk.GreedyRecursive(theta=4))
    >>> run.at(1), run.status
    (array([0., 4.]), 'target')
    """

    steady_from = 0

    def start(self, state: State, rule: Rule) -> None:
        super().start(state, rule)
        crowd = state.crowd
        if not crowd.model.confidence.homogeneous:
            raise ValueError(
                f"{self!r} does not go with unequal bounds, Sided bounds or a network, where gaps "
                "do not part the crowd: use PushLowest"
            )
        counted = (crowd.counts > 0).nonzero()[0]
        gaps = (np.diff(crowd.x[counted]) > state.reach).nonzero()[0]
        self._waiting = np.split(crowd.agents[counted], gaps + 1)  # each component's agents

    def act(self, state: State) -> Scalar:
        while self._waiting:
            groups = state.group_of[self._waiting[-1]]  # of the highest component left
            if np.count_nonzero(state.below_target[groups]):
                self._waiting[-1] = state.representatives(self._waiting[-1])
                return state.crowd.x[groups.min()] + state.gamma
            self._waiting.pop()
        return super().act(state)


class Placements(Schedule):
    """Put an external agent where a list says. After the list, the crowd is left alone.

    Parameters
    ----------
    positions : iterable
        For each step a number, a vector if the opinions are vectors, or None to stay away.
    theta : number, optional
        The target: the run ends as soon as every opinion is at least `theta`.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0], 1, controller=hk.Placements([1, None, 1])).opinions.ravel()
    array([0.  , 0.5 , 0.5 , 0.75])
    """

    steady_from = property(lambda self: self.scheduled_steps)

    def __init__(self, positions: Iterable[Placement], theta: Number | None = None) -> None:
        if isinstance(positions, str) or not np.iterable(positions):
            raise TypeError(
                f"positions must be a list with one placement a step, not {positions!r}"
            )
        super().__init__(list(positions), theta)
        for t, position in enumerate(self._actions):
            if position is not None:
                is_vector = isinstance(position, list | tuple | np.ndarray)
                for value in position if is_vector else [position]:
                    as_fraction(value, f"the placement positions[{t}]")

    def act(self, state: State) -> Scalar | None:
        position = super().act(state)
        return None if position is None else as_position(position, state.crowd)
