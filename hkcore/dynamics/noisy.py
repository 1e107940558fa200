"""Any rule, with agents that now and then change their minds at random. It is not in the paper.

    x_i ← a uniform draw from the interval, with the chance `rate`; otherwise as the rule says

>>> import hkcore as hk
>>> x, gamma, rate = np.array([0.0, 0.1, 0.25, 0.9]), 0.2, 0.3
>>> rng = np.random.default_rng(1)
>>> jumps, landings = rng.random(4) < rate, rng.random(4)
>>> moved = np.where(jumps, landings, hk.simulate(x, gamma).at(1))
>>> moved.round(3)
array([0.05 , 0.117, 0.828, 0.9  ])
>>> run = hk.simulate(x, gamma, Noisy(hk.Classic(), rate), seed=1, max_steps=1)
>>> np.array_equal(moved, run.final)
True
"""

import copy
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.rule import Rule, as_step, check_rule, guarantees
from ..inputs import Array, Number, Scalar, as_number, warn

UNIT_INTERVAL = (0, 1)


class Noisy(Rule):
    """At each step, each agent jumps with the chance `rate`, and otherwise follows `rule`.

    Such a run never stops by itself, so give `simulate` a ``max_steps``, and a ``seed`` to repeat
    it.

    Parameters
    ----------
    rule : Rule
        How agents move when they do not jump.
    rate : number
        A chance from 0 to 1.
    interval : pair of numbers
        An agent lands uniformly between these, in each coordinate if opinions are vectors.

    References
    ----------
    Pineda, Toral and Hernández-García (2013), European Physical Journal B 86, 490.

    Examples
    --------
    >>> import hkcore as hk
    >>> hk.simulate([0, 0.1, 0.9], 0.2, hk.Noisy(hk.Classic(), 0.1), seed=1, max_steps=50).status
    'max_steps'
    """

    anonymous = False
    _interval_given = True

    def __init__(
        self, rule: Rule, rate: Number, interval: Sequence[Number] | Array = UNIT_INTERVAL
    ) -> None:
        check_rule(rule)
        if not 0 <= as_number(rate, "rate") <= 1:
            raise ValueError(f"rate must be a chance from 0 to 1, not {rate!r}")
        if np.asarray(interval).shape != (2,):
            raise TypeError(f"interval must be a pair (low, high), not {interval!r}")
        if as_number(interval[0], "interval[0]") > as_number(interval[1], "interval[1]"):
            raise ValueError(f"interval must be (low, high), with low first, not {interval!r}")
        self.rule, self.rate, self.interval = rule, as_number(rate, "rate"), tuple(interval)
        self._interval_given = interval is not UNIT_INTERVAL

    def prepared(self, n: int, span: Scalar, exact: bool) -> Rule:
        inner = self.rule.prepared(n, span, exact)
        step_is_ours = getattr(self.step, "__func__", None) is Noisy.step
        if self.rate == 0 and step_is_ours:  # without noise, a run can end as under the rule
            return inner
        return self if inner is self.rule else self.around(inner)

    @property
    def ignores_order(self) -> bool:
        return guarantees(self.rule).ignores_order

    def around(self, rule: Rule) -> "Noisy":
        """The same noise on another rule."""
        other = copy.copy(self)
        other.rule = rule
        return other

    def step(self, crowd: Crowd) -> Array:
        if crowd.step_index == 0 and self.rate > 0:
            self._check_scale(crowd.model.bounding_box)
        # Lots are drawn in the caller's order, so that a seed does not depend on the sorting.
        n = crowd.model.agents.n
        jumps = (crowd.rng.random(n) < self.rate)[crowd.agents]
        shares = crowd.rng.random((n, *crowd.x.shape[1:]))[crowd.agents[jumps]]
        if crowd.exact:
            shares = np.frompyfunc(Fraction, 1, 1)(shares)
        low, high = (as_number(end, "interval", crowd.exact) for end in self.interval)

        moved = as_step(self.rule.step(crowd), crowd, self.rule)
        moved[jumps] = low + (high - low) * shares
        return moved

    def _check_scale(self, box: Array) -> None:
        low, high = float(box.min()), float(box.max())
        if not self._interval_given and self.interval == UNIT_INTERVAL and (low < 0 or high > 1):
            warn(
                f"the opinions run from {low:g} to {high:g}, but Noisy jumps to between 0 and 1 by "
                f"default: pass the ends of your scale, such as interval=({low:g}, {high:g})"
            )

    def __repr__(self) -> str:
        return f"Noisy({self.rule!r}, {self.rate:g})"
