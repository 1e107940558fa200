"""Update rules that average: equations (2) and (3) of the paper."""

from abc import ABC, abstractmethod
from numbers import Rational

import numpy as np

from .crowd import Crowd, rounding_unit
from .inputs import Array, Number, describe
from .kernels import Kernel, Plateau, as_kernel, check_weights


class Rule(ABC):
    """How agents update. Subclass it and write `step`.

    Attributes
    ----------
    anonymous
        Agents with the same opinion move alike, so they may be kept as one group.
    freezes
        The rule is known to stop in finite time, and its agents meet in floats only where they
        meet in theory. Such a run ignores ``tol`` and may be called "frozen" in floats.
    """

    anonymous = True
    freezes = False

    @abstractmethod
    def step(self, crowd: Crowd) -> Array:
        """The next opinion of each group of `crowd`, in any order of size."""

    def prepared(self, n: int, span: Number, exact: bool) -> "Rule":
        """The rule to use for `n` agents that weigh distances up to `span`. Checks go here."""
        return self

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Classic(Rule):
    """Move to the mean opinion of one's neighbours (Hegselmann and Krause, 2002)."""

    freezes = True

    def step(self, crowd: Crowd) -> Array:
        return crowd.means()


def coast(crowd: Crowd, most: float) -> tuple[list[Array], float]:
    """Take up to `most` classic steps during which no neighbour set changes or comes near a tie.

    While the neighbour sets stay put, a step is x → Ax with a fixed matrix A. Long runs spend
    nearly all their steps so, with two large clusters creeping together over a small bridge.
    Returns the new states and the slack after them.
    """
    x, lo, hi, slack, m = crowd.x, crowd.lo, crowd.hi, crowd.slack, len(crowd.x)
    states: list[Array] = []
    if crowd.exact or m > 64 or ((lo[1:] == lo[:-1]) & (hi[1:] == hi[:-1])).any() or crowd.isolated:
        return states, slack
    j = np.arange(m)
    matrix = ((lo[:, None] <= j) & (j < hi[:, None])) * crowd.counts / crowd.sizes[:, None]
    rounding = ((hi - lo).max() + 1) * rounding_unit(x, crowd.gamma)
    while (length := int(min(len(states) + 8, most - len(states)))) > 0:
        ahead = np.array([x := matrix @ x for _ in range(length)])
        margin = (slack + rounding * np.arange(1, length + 1))[:, None]
        same = (ahead[:, hi - 1] - ahead < crowd.gamma - margin) & (
            (ahead[:, hi % m] - ahead > crowd.gamma + margin) | (hi == m)
        )
        valid = int(np.logical_and.accumulate(same.all(axis=1)).sum())
        states.extend(ahead[:valid])
        slack += valid * rounding
        if valid < length:
            break
    return states, slack


class Weighted(Rule):
    """Equation (3): x_i ← x_i + (1/|N_i|) Σ_j f(|x_j − x_i|)·(x_j − x_i).

    Parameters
    ----------
    f
        "gaussian" for exp(−d²), "exponential" for exp(−d), "root_exponential" for exp(−√d),
        `plateau(eps)`, or any function from distances to [0, 1]. Exact mode needs a function
        that maps fractions to fractions.
    """

    def __init__(self, f: Kernel) -> None:
        self.f = f
        self._kernel = as_kernel(f)
        self.freezes = isinstance(f, Plateau)

    def prepared(self, n: int, span: Number, exact: bool) -> Rule:
        if exact and isinstance(self.f, str):
            raise ValueError(f"the kernel {self.f!r} is not rational: use exact=False")
        return self

    def step(self, crowd: Crowd) -> Array:
        x, counts = crowd.x, crowd.counts
        total = 0 * x
        # Each pair pulls equally both ways, so only the neighbours above each group are visited.
        for rows, heard in crowd.blocks(np.arange(len(x))):
            above = slice(rows.start + 1, heard.stop)
            if above.start == above.stop:
                continue
            d = np.maximum(x[above] - x[rows, None], 0)
            edge = crowd.hi[rows.start]  # every row hears the groups up to here
            d[:, edge - above.start :] *= np.arange(edge, above.stop) < crowd.hi[rows, None]
            pull = self._weights(d, crowd) * d
            total[rows] += pull @ counts[above].astype(x.dtype)
            total[above] -= counts[rows].astype(x.dtype) @ pull
        moved = x + total / crowd.sizes
        if isinstance(self.f, Plateau) and not crowd.exact:
            # On the plateau the rule is the classic one, whose means let a cluster truly meet.
            farthest = np.maximum(x[crowd.hi - 1] - x, x - x[crowd.lo])
            return np.where(farthest <= float(self.f.eps) + crowd.slack, crowd.means(), moved)
        return moved

    def _weights(self, d: Array, crowd: Crowd) -> Array:
        if crowd.exact:
            return check_weights(np.array([[self._rational(v) for v in d[0]]], dtype=object), d)
        d = d.clip(1e-100 * min(1, crowd.gamma), crowd.gamma)  # f need not exist at 0 or past γ
        return check_weights(self._kernel(d), d)

    def _rational(self, d: Number) -> Number:
        if d == 0:
            return 1
        mend = "write it with ints and Fractions, or use exact=False"
        try:
            weight = np.asarray(self._kernel.function(d)).item()
        except (TypeError, AttributeError) as error:
            raise ValueError(f"the kernel f is not rational ({error}): {mend}") from error
        if not isinstance(weight, Rational):
            raise ValueError(f"the kernel f is not rational, it returned {weight!r}: {mend}")
        return weight

    def __repr__(self) -> str:
        return f"Weighted({describe(self.f)})"
