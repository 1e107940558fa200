"""What the simulation loop asks of a controller."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from .crowd import Crowd
from .inputs import Array, Number, as_fraction, as_number
from .rules import Rule


@dataclass(frozen=True)
class State:
    """What a controller sees before step `t`. Numbers are fractions in exact mode."""

    t: int
    opinions: Array  # in the caller's order
    ranks: Array  # whole numbers in the same order as the opinions, and quicker to compare
    gamma: Number
    theta: Number | None
    arrived: Array  # which agents are at θ or above, allowing for rounding
    reach: Number  # the largest distance that counts as γ, allowing for rounding

    @classmethod
    def of(cls, crowd: Crowd, groups: Array, t: int, theta: Number | None) -> "State":
        """The view of `crowd` when agent i is in group ``groups[i]``."""
        goal = math.inf if theta is None else theta - crowd.allowance
        arrived = (crowd.x >= goal)[groups]
        return cls(t, crowd.x[groups], groups, crowd.gamma, theta, arrived, crowd.reach)


class Controller(ABC):
    """An outside force. Subclass it and write `act`.

    Parameters
    ----------
    theta
        The target: the run ends as soon as every opinion is at least `theta`.

    Attributes
    ----------
    steady_from
        The step from which the action depends on the opinions alone. Only from then on does a
        standstill or a repeat end the run; before, the controller may just be waiting.
    anonymous
        Whether agents with the same opinion are treated alike.
    """

    theta: Number | None = None
    steady_from: float = math.inf
    anonymous = True

    def __init__(self, theta: Number | None = None) -> None:
        if theta is not None:
            as_fraction(theta, "theta")
        self.theta = theta

    @abstractmethod
    def act(self, state: State) -> Any:
        """Where the external agent stands during this step, or None to stay away."""

    def start(self, state: State, rule: Rule) -> None:  # noqa: B027 (optional to override)
        """Called before each run, to check it and to reset anything remembered."""

    def apply(self, action: Any, crowd: Crowd, rule: Rule) -> Array:
        """One step under `action`: the external agent is heard like any other, and then leaves."""
        position = as_number(action, "the controller's placement", crowd.exact)
        if not crowd.x[0] - 2 * crowd.gamma <= position <= crowd.x[-1] + 2 * crowd.gamma:
            return rule.step(crowd)
        joined, k = crowd.joined_by(position)
        moved = rule.step(joined)
        return np.concatenate([moved[:k], moved[k + 1 :]])
