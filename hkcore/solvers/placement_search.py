"""The search behind problem (10): keep the fastest plan so far, and try to beat it.

The beam search and the integer program only suggest moves. A replay in `simulate` judges each, on
the caller's own numbers, so a plan means by "neighbour" and "arrived" just what its replay does.
"""

import math
import time
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations

import numpy as np

from ..crowd.agents import Agents
from ..crowd.controller import MAX_PUSHES, Controller, State
from ..crowd.rounding import (
    ERRORS_PER_STEP,
    EXTERNAL_AGENT_ERRORS,
    INPUT_ERRORS,
    MIN_TIES_PER_GAMMA,
    unit_roundoff,
)
from ..inputs import Scalar, as_fraction, as_number, warn
from .beam_search import Move, beam_search
from .placement_program import faster_plan

MAX_PROVED_OPINIONS, MAX_PROVED_STEPS = 4, 12
USUAL_TIME_LIMIT = 60
SECONDS_PER_STEP = 6e-4  # roughly what it takes to try both strategies and to verify a plan
GRANTED_SECONDS = 4  # seconds for that, however short the time limit
MIN_TIE = 1e-9  # in units of γ; it covers the rounding of the searches themselves

Replay = Callable[[Controller | list[Scalar], int, bool], list[Scalar] | None]


class PlacementSearch:
    """A crowd to deliver, and the best controller for it so far.

    Attributes
    ----------
    exact
        Whether the input has no floats. Only then are plans compared in fractions.
    values, counts
        The distinct opinions in units of γ with the target at 0, and how many hold each.
    tie
        In the same units, the most that a replay in floats will allow for rounding.
    steps
        Those of the best plan so far.
    """

    def __init__(
        self, agents: Agents, gamma: Scalar, theta: Scalar, replay: Replay, seconds: float | None
    ) -> None:
        self.deadline = time.monotonic() + (USUAL_TIME_LIMIT if seconds is None else seconds)
        self.replay, self.theta = replay, as_fraction(theta, "theta")
        numbers = [gamma, theta, *np.asarray(agents.given, dtype=object).flat]
        self.exact = not any(isinstance(number, float | np.floating) for number in numbers)

        x = Agents.of(agents.given, exact=True).x if self.exact else agents.x
        gamma, theta = (as_number(v, "gamma", self.exact) for v in (gamma, theta))
        self.values, self.counts = np.unique((x - theta) / gamma, return_counts=True)
        self.has_a_gap = (np.diff(self.values) > 1).any()
        enough = max(0, math.ceil(-self.values[0] * (agents.n + 1))) + 1  # for PushLowest
        self.steps = enough + 1

        farthest = max(abs(agents.x).max(), abs(float(theta + gamma)))
        errors = (
            INPUT_ERRORS * agents.coarseness + (ERRORS_PER_STEP + EXTERNAL_AGENT_ERRORS) * enough
        )
        roundoff = unit_roundoff(farthest, float(gamma)) / float(gamma)
        self.tie = min(errors * roundoff, 1 / MIN_TIES_PER_GAMMA)
        _refuse_if_too_far(enough, seconds)

    def consider(self, controller: Controller) -> bool:
        """Keep `controller` if it is the fastest so far, and say whether it is."""
        placements = self.replay(controller, self.steps - 1, self.exact) if self.steps else None
        if placements is not None:
            self.best, self.placements, self.steps = controller, placements, len(placements)
        return placements is not None

    def improved(self) -> tuple[list[Scalar], bool]:
        """The best placements that can be found, and whether they are proved optimal."""
        fewest = self._search(self.deadline - self.steps * SECONDS_PER_STEP / 2)
        placements, replayed_in = self._verified()
        return placements, len(placements) == fewest <= replayed_in

    def _search(self, deadline: float) -> int:
        """Improve the best plan, and return a number of steps that no plan beats."""
        values, counts, tie = self.values, self.counts, self.tie
        arrived_far_ahead = (np.diff(values) > 2 * self.steps + 2) & (values[1:] >= 0)
        in_play = np.append(True, arrived_far_ahead.cumsum() == 0)
        values, counts = values[in_play], counts[in_play]

        # Lemma 3.1: with k agents at the minimum, it rises by at most γ(n + 1 − k)/(n + 1) a step.
        n, k = int(counts.sum()), int(counts[0])
        fastest_rise = (1 + tie) * (n + 1 - k) / (n + 1)
        fewest = max(0, math.ceil((-values[0] - tie) / fastest_rise))

        if self.steps > fewest:
            floats, blur = values.astype(float), max(tie, MIN_TIE)
            for moves in beam_search(floats, counts, self.steps, blur, deadline):
                if self.consider(Opening(moves, self.theta)):
                    break
        tiny = len(values) <= MAX_PROVED_OPINIONS and self.steps <= MAX_PROVED_STEPS
        if tiny and self.exact and any(1 < b - a <= 1 + tie for a, b in combinations(values, 2)):
            return fewest  # floats and fractions differ on the neighbours: no proof serves both
        while tiny and self.steps > fewest:
            proved, moves = faster_plan(values, counts, self.steps - 1, deadline, tie)
            if proved:
                return self.steps
            if not self.consider(Opening(moves, self.theta)):
                break
        return fewest

    def _verified(self) -> tuple[list[Scalar], int]:
        """The best placements, if possible in a form that serves floats and fractions alike.

        Also returns the steps that they take in floats.
        """
        in_fractions = self.placements if self.exact else self.replay(self.best, self.steps, True)
        if in_fractions is not None:
            in_floats = self.replay(in_fractions, self.steps, False)
            if in_floats is not None and (self.exact or len(in_floats) == len(in_fractions)):
                return in_fractions, len(in_floats)
        if self.exact:
            warn("this plan rests on differences that floats cannot see: replay it with exact=True")
            return self.placements, self.steps
        return [Fraction(repr(float(position))) for position in self.placements], self.steps


class Opening(Controller):
    """Make the `moves` that a search found, and then push the lowest agent."""

    def __init__(self, moves: list[Move], theta: Scalar) -> None:
        super().__init__(theta)
        self.moves = moves

    def act(self, state: State) -> Scalar:
        crowd = state.crowd
        rank, offset = self.moves[state.t] if state.t < len(self.moves) else (0, 1)
        group = crowd.counts.cumsum().searchsorted(rank, side="right")
        return crowd.x[group] + as_number(offset, "offset", crowd.exact) * state.gamma


def _refuse_if_too_far(steps: int, seconds: float | None) -> None:
    if steps > MAX_PUSHES:
        raise ValueError(
            f"theta is too far to plan for, at up to {steps:,} steps: "
            "bring it nearer, or simulate PushLowest(theta) in floats"
        )
    needed = steps * SECONDS_PER_STEP
    if seconds is not None and needed > max(seconds, GRANTED_SECONDS):
        raise ValueError(
            f"time_limit is too short for a plan of up to {steps:,} steps: allow about "
            f"{math.ceil(needed)} seconds, or simulate PushLowest(theta) in floats"
        )
