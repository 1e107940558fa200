"""A run's two halves: the `Model`, which is frozen, and the `RunState`, which is not."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..inputs import Array, Scalar, T, read_only
from .agents import Agents, as_weights
from .neighbours.confidence import Confidence
from .neighbours.search import NeighbourSearch


@dataclass(frozen=True, eq=False)
class Model:
    """The agents of a run, what they weigh, and who may be whose neighbour.

    Attributes
    ----------
    bounding_box, spread
        The least and the greatest initial opinion, and the box's longest side.
    homogeneous_1d
        Whether this is the paper's setting: opinions on a line, one γ and no network.
    """

    agents: Agents
    weights: Array
    weighted: bool
    min_weight: Scalar
    total_weight: Scalar
    confidence: Confidence
    bounding_box: Array
    spread: Scalar
    on_a_line: bool
    homogeneous_1d: bool

    @classmethod
    def of(cls, agents: Agents, gamma: Any, weights: Any = None, network: Any = None) -> "Model":
        """From the arguments of `simulate`."""
        confidence, counts = Confidence.of(gamma, network, agents), as_weights(weights, agents)
        weighted, on_a_line = weights is not None, agents.x.ndim == 1
        low, high = agents.x.min(axis=0), agents.x.max(axis=0)
        return cls(
            agents=agents,
            weights=read_only(counts),
            weighted=weighted,
            min_weight=counts.min() if weighted else 1,
            total_weight=counts.sum() if weighted else agents.n,
            confidence=confidence,
            bounding_box=read_only(np.array([low, high])),
            spread=high - low if on_a_line else (high - low).max(),
            on_a_line=on_a_line,
            homogeneous_1d=on_a_line and confidence.homogeneous,
        )

    @cached_property
    def scale(self) -> float:
        return scale_of(self.confidence.max_gamma, self.spread)

    @property
    def span(self) -> Scalar:
        """The longest distance between two neighbours of one agent, at the start."""
        return min(2 * self.confidence.max_gamma, self.spread)


def scale_of(gamma: Scalar, spread: Scalar) -> float:
    """The length that small distances are judged against: γ, or the spread if that is less."""
    return min((float(length) for length in (gamma, spread) if 0 < length < math.inf), default=1.0)


class RunState:
    """How one run keeps its groups, and all that its steps can change besides the opinions.

    Attributes
    ----------
    merges
        Whether agents that are alike and share an opinion are kept as one group.
    sorts
        Whether groups are kept in ascending order, as every rule of a user's expects.
    creeps
        Whether a distance could tend to γ from outside; see `neighbours.ties`.
    autonomous
        Whether the steps so far depend on the opinions alone, not on time or chance. If not, no
        standstill is final.
    """

    def __init__(
        self, merges: bool = False, sorts: bool = True, creeps: bool = False, seed: Any = None
    ) -> None:
        self.merges, self.sorts, self.creeps, self.autonomous = merges, sorts, creeps, True
        self.search, self.controlled = NeighbourSearch(), False
        self._rng = None if seed is None else _generator(seed)  # a bad seed is refused at once
        self._wrappers: dict[tuple[str, int], Any] = {}

    @property
    def rng(self) -> np.random.Generator:
        self._rng = self._rng or np.random.default_rng()
        return self._rng

    def wrapped(self, wrapper: Callable[..., T], function: Any, *arguments: Any) -> T:
        """``wrapper(function, *arguments)``, made once, to hold what the run learns of `function`.

        A user's function need not be hashable, so it is known by its identity.
        """
        key = wrapper.__name__, id(function)
        if key not in self._wrappers:
            self._wrappers[key] = wrapper(function, *arguments)
        return self._wrappers[key]


def _generator(seed: Any) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(
            f"seed must be a whole number from 0 up, or a NumPy Generator, not {seed!r}"
        ) from None
