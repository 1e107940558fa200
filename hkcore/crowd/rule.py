"""What the loop asks of an update rule."""

from abc import ABC, abstractmethod
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

import numpy as np

from ..inputs import Array, Scalar
from .crowd import Crowd


class Rule(ABC):
    """How agents update. Subclass it and write `step`.

    Attributes
    ----------
    anonymous : bool
        Agents with the same opinion move alike, so they may be kept as one group. Set it to False
        on the class if they do not.

    Examples
    --------
    >>> import hkcore as hk
    >>> class Halfway(hk.Rule):
    ...     def step(self, crowd):
    ...         return (crowd.x + crowd.means()) / 2
    >>> hk.simulate([0, 1], 1, Halfway()).at(1)
    array([0.25, 0.75])
    """

    anonymous: Any = True

    # What is known of `step`. Read these through `guarantees`, which explains them.
    freezes: Any = False
    is_classic = False
    is_quadratic: Any = False
    ignores_shifts = False
    ignores_order: Any = False
    still_attracts: Any = None

    _faint_advice = "Lower tol to follow it further."  # for a run that ends with pulls left over

    @abstractmethod
    def step(self, crowd: Crowd) -> Array:
        """Move every group once.

        Parameters
        ----------
        crowd : Crowd
            The groups of agents and their neighbours, before the step.

        Returns
        -------
        ndarray
            The next opinion of each group, in the shape of ``crowd.x``. The groups may cross.
        """

    def prepared(self, n: int, span: Scalar, exact: bool) -> "Rule":
        """The rule to use for `n` agents that weigh distances up to `span`. Checks go here."""
        return self

    def is_faint(self, distances: Array, crowd: Crowd) -> Array:
        """At which of the distances a neighbour's pull is too weak for any run to show."""
        return np.zeros(len(distances), dtype=bool)

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Guarantees(NamedTuple):
    """What the loop may assume of a rule. None of it survives a replacement of `step`.

    Attributes
    ----------
    freezes
        With one bound for all, the rule stops in finite time, and its agents meet in floats only
        where they meet in theory. Such a run ignores ``tol`` and may be "frozen" in floats.
    is_classic
        The step is `Crowd.means` itself, so runs can be certified, and can take short cuts.
    is_quadratic
        The step minimises squared costs, so incentives have a closed form.
    ignores_shifts
        Adding a constant to every opinion adds it to every result.
    ignores_order
        The step does not need the groups to be ascending.
    still_attracts(distances, crowd)
        At which of the distances a neighbour pulls on an agent, however faintly.
    """

    freezes: bool
    is_classic: bool
    is_quadratic: bool
    ignores_shifts: bool
    ignores_order: bool
    still_attracts: Any


def guarantees(rule: Rule) -> Guarantees:
    return Guarantees(
        *(declared(rule, name, ("step",), getattr(Rule, name)) for name in Guarantees._fields)
    )


def declared(thing: Any, name: str, methods: tuple[str, ...], otherwise: Any) -> Any:
    """The attribute `name`, unless one of `methods` is not that of the class that declares it.

    An abstract class speaks for its subclasses, and an instance for itself.
    """
    value = getattr(thing, name)
    if value is otherwise or name in vars(thing):
        return value
    owner = next(kind for kind in type(thing).__mro__ if name in vars(kind))
    for method in methods:
        meant, running = getattr(owner, method, None), getattr(thing, method)
        if meant is None or hasattr(meant, "__isabstractmethod__"):
            break
        if getattr(running, "__func__", running) is not meant:
            return otherwise
    return value


def check_rule(rule: Any) -> None:
    if not isinstance(rule, Rule):
        hint = ": pass a controller to simulate as controller=" if hasattr(rule, "act") else ""
        raise TypeError(f"rule must be a Rule such as Classic() or Weighted(f), not {rule!r}{hint}")


def as_step(result: Any, crowd: Crowd, rule: Rule) -> Array:
    """What `rule.step` returned, as a new array of the crowd's kind of number."""
    moved = np.asarray(result)
    if moved.shape != crowd.x.shape:
        raise ValueError(f"{rule!r}.step must return an array with one opinion per group")
    if crowd.exact:
        values = moved.ravel().tolist()
        if not all(isinstance(value, Rational) for value in values):
            raise ValueError(f"{rule!r} is not rational, it left the fractions: use exact=False")
        fractions = [v if isinstance(v, Fraction) else Fraction(int(v)) for v in values]
        return np.array(fractions, dtype=object).reshape(moved.shape)
    if moved.dtype.kind not in "biufO":
        raise TypeError(f"{rule!r}.step must return real numbers, not {moved.dtype}")
    moved = moved.astype(float)
    if np.count_nonzero(np.isfinite(moved)) < moved.size:
        raise ValueError(f"{rule!r}.step must return finite opinions, not NaN or infinity")
    return moved
