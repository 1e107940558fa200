"""What the loop asks of a controller."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Array, Number, Scalar, as_fraction, as_number, counted
from .agents import Agents
from .crowd import Crowd
from .rule import Rule, declared

MAX_PUSHES = 250_000  # the most steps that are granted by default for reaching a target

Placement = Number | ArrayLike | Sequence[Number] | None
"""Where an external agent stands: a number, a vector, or None for nowhere."""


@dataclass(frozen=True)
class State:
    """What a controller sees before a step. Numbers are fractions in exact mode.

    Attributes
    ----------
    t : int
        The step that is about to be taken, from 0.
    gamma : number, ndarray or Sided
        The confidence bound, or each agent's.
    theta : number or None
        The controller's target.
    crowd : Crowd
        The groups, ascending. A controller that works on these takes no longer for many agents
        than for few, since arrays with an entry per agent are made only when asked for.
    group_of : ndarray
        The group of each agent.

    Examples
    --------
    >>> import hkcore as hk
    >>> class Watch(hk.Controller):
    ...     def act(self, state):
    ...         print(state.t, state.opinions, state.arrived)
    >>> run = hk.simulate([1, 0], 1, controller=Watch(theta=0.75), max_steps=2)
    0 [1. 0.] [ True False]
    1 [0.5 0.5] [False False]
    """

    t: int
    gamma: Any
    theta: Scalar | None
    crowd: Crowd = field(repr=False)
    group_of: Array = field(repr=False)

    @cached_property
    def opinions(self) -> Array:
        """Each agent's opinion, in the caller's order."""
        return self.crowd.x[self.group_of]

    @cached_property
    def arrived(self) -> Array:
        """Which agents are at θ or above, allowing for rounding."""
        return ~self.below_target[self.group_of]

    @property
    def below_target(self) -> Array:
        """Which groups have yet to reach θ. One whose weight is 0 need not."""
        crowd = self.crowd
        if self.theta is None:
            return np.ones(len(crowd.x), dtype=bool)
        short = crowd.x < self.theta - crowd.tie_tolerance
        return short if crowd.model.min_weight > 0 else short & (crowd.counts > 0)

    def representatives(self, agents: Array) -> Array:
        """Some of `agents` that lie in all the same groups, and are quicker to follow."""
        many = len(agents) > len(self.crowd.x)
        return self.crowd.agents[np.unique(self.group_of[agents])] if many else agents

    @property
    def reach(self) -> Scalar:
        """The largest distance that counts as γ, allowing for rounding."""
        return self.crowd.model.confidence.max_gamma + self.crowd.tie_tolerance


class Controller(ABC):
    """An outside force. Subclass it and write `act`.

    Parameters
    ----------
    theta : number, optional
        The target: the run ends as soon as every opinion is at least `theta`.

    Attributes
    ----------
    anonymous : bool
        Whether agents with the same opinion are treated alike.

    Examples
    --------
    >>> import hkcore as hk
    >>> class Overshoot(hk.Controller):
    ...     def start(self, state, rule):
    ...         self.position = state.theta + 0.5
    ...     def act(self, state):
    ...         return self.position
    >>> hk.simulate([0], 2, controller=Overshoot(theta=1)).opinions.ravel()
    array([0.   , 0.75 , 1.125])
    """

    theta: Scalar | None = None
    anonymous = True

    # The step from which the action depends on the opinions alone. Only from then on does a
    # standstill or a repeat end the run; before, the controller may just be waiting.
    steady_from: Any = math.inf

    def __init__(self, theta: Number | None = None) -> None:
        if theta is not None:
            as_fraction(theta, "theta")
        self.theta = theta

    @abstractmethod
    def act(self, state: State) -> Placement:
        """Choose where the external agent stands during this step.

        Parameters
        ----------
        state : State
            The opinions before the step.

        Returns
        -------
        number, array_like or None
            A position, which is a vector if the opinions are; or None to stay away.
        """

    def start(self, state: State, rule: Rule) -> None:  # noqa: B027 (optional to override)
        """Called before each run, to check it and to reset anything remembered.

        Parameters
        ----------
        state : State
            The initial opinions.
        rule : Rule
            The rule of the run.
        """

    def apply(self, action: Any, crowd: Crowd, rule: Rule) -> Array:
        """One step under `action`: the external agent counts as a neighbour, and then leaves."""
        position = as_position(action, crowd)
        margin = 2 * crowd.model.confidence.max_gamma
        if crowd.model.on_a_line and not crowd.x[0] - margin <= position <= crowd.x[-1] + margin:
            return rule.step(crowd)  # out of everyone's reach, it should not coarsen the rounding
        joined = crowd.joined_by(position)
        moved = np.asarray(rule.step(joined))
        if moved.shape != joined.x.shape:
            raise ValueError(f"{rule!r}.step must return an array with one opinion per group")
        k = joined.external_index or 0
        return np.concatenate([moved[:k], moved[k + 1 :]])

    @property
    def scheduled_steps(self) -> int:
        """How many steps are planned in advance. The default step limit comes after them."""
        first = autonomous_from(self)
        return first if first < math.inf else 0


class Schedule(Controller):
    """One action a step, fixed in advance. After the last one the crowd is left to itself."""

    def __init__(self, actions: list[Any], theta: Scalar | None) -> None:
        super().__init__(theta)
        self._actions = actions

    @property
    def scheduled_steps(self) -> int:
        return len(self._actions)

    def act(self, state: State) -> Placement:
        return self._actions[state.t] if state.t < len(self._actions) else None

    def __repr__(self) -> str:
        return f"<{type(self).__name__} for {counted(len(self._actions), 'step')}>"


def autonomous_from(controller: Controller) -> Any:
    """Its `steady_from`, which lapses if `act` or `apply` has been replaced."""
    return declared(controller, "steady_from", ("act", "apply"), math.inf)


def as_position(action: Any, crowd: Crowd) -> Scalar:
    """A placement, as a number or a vector like the opinions of `crowd`."""
    if crowd.model.on_a_line:
        return as_number(action, "the controller's placement", crowd.exact)
    if np.shape(action) != crowd.x.shape[1:]:
        raise ValueError(
            f"the controller's placement must be a vector of {crowd.x.shape[1]} numbers, "
            f"like the opinions, not {action!r}"
        )
    return Agents.of(list(action), crowd.exact).x
