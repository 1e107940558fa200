"""Fast placements of the external agent under the classic rule: T* of equation (10)."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..control import Controller, State
from ..controllers import GreedyRecursive, Placements, PushLowest
from ..inputs import Array, Number, as_fraction, as_limit, as_opinions, as_positive
from ..run import counted
from ..simulation import simulate
from ..stopping import MOST_PUSHES
from .beam import Move, beam_search
from .proof import faster_plan

MOST_PROVED_OPINIONS, MOST_PROVED_STEPS = 4, 12


@dataclass(frozen=True, eq=False)
class PlacementPlan:
    """One placement a step, as exact fractions. `optimal` is True only with a proof."""

    placements: list[Number]
    optimal: bool
    theta: Number

    @property
    def steps(self) -> int:
        return len(self.placements)

    @property
    def controller(self) -> Placements:
        return Placements(self.placements, self.theta)

    def __repr__(self) -> str:
        verdict = "proved optimal" if self.optimal else "not proved optimal"
        return f"<PlacementPlan: {counted(self.steps, 'step')}, {verdict}>"


def plan_placements(
    opinions: Any, gamma: Number, theta: Number, *, time_limit: float = 60
) -> PlacementPlan:
    """Search for placements that bring every opinion to `theta` or above in few steps.

    The plan is never slower than `GreedyRecursive` or `PushLowest`, and has been replayed in exact
    arithmetic. With up to 4 distinct opinions and 12 steps, an integer program then finds a faster
    plan or proves that there is none. After `time_limit` seconds of search the best plan so far is
    returned; short of that limit the result is deterministic.

    >>> plan_placements([0, 0, 0], gamma=0.1, theta=0.2)
    <PlacementPlan: 8 steps, proved optimal>
    """
    x, gamma = as_opinions(opinions, exact=True), as_positive(gamma, "gamma", exact=True)
    theta = as_fraction(theta, "theta")
    deadline = time.monotonic() + as_limit(time_limit, "time_limit")
    if x.min() >= theta:
        return PlacementPlan([], True, theta)
    enough = math.ceil((theta - x.min()) * (len(x) + 1) / gamma)  # PushLowest never needs more
    if enough > MOST_PUSHES:
        raise ValueError(
            f"theta is too far to plan for, at up to {enough:,} steps: "
            "bring it nearer, or simulate PushLowest(theta) in floats"
        )

    def better(best: list[Number], controller: Controller) -> list[Number]:
        run = simulate(x, gamma, controller=controller, exact=True, max_steps=len(best) - 1)
        return run.controls if run.status == "target" else best

    best = simulate(x, gamma, controller=PushLowest(theta), exact=True, max_steps=enough).controls
    if (np.diff(np.sort(x)) > gamma).any():  # without a gap, the two strategies are the same
        best = better(best, GreedyRecursive(theta))

    # The searches work in floats, in units of γ, with the target at 0.
    values, counts = np.unique((x - theta) / gamma, return_counts=True)
    beyond = (np.diff(values) > 2 * len(best) + 2) & (values[1:] >= 0)  # arrived, and out of play
    in_play = np.append(True, beyond.cumsum() == 0)
    values, counts = values[in_play], counts[in_play]
    n = int(counts.sum())
    # With k agents at the minimum, it rises by at most (n + 1 − k)/(n + 1) of γ a step.
    fewest = math.ceil(-values[0] * (n + 1) / (n + 1 - int(counts[0])))
    if len(best) > fewest:
        for moves in beam_search(values.astype(float), counts, len(best), deadline):
            best = better(best, Follow(moves, theta))
    tiny = len(values) <= MOST_PROVED_OPINIONS and len(best) <= MOST_PROVED_STEPS
    while tiny and len(best) > fewest:
        steps = len(best)
        proved, moves = faster_plan(values, counts, steps - 1, deadline)
        if proved:
            fewest = steps
        elif len(best := better(best, Follow(moves, theta))) == steps:
            break
    return PlacementPlan(best, len(best) == fewest, theta)


class Follow(Controller):
    """Turn moves found in floats into exact placements, then push the lowest agent."""

    def __init__(self, moves: list[Move], theta: Number) -> None:
        super().__init__(theta)
        self.moves = moves

    def act(self, state: State) -> Number:
        x: Array = state.opinions[state.ranks.argsort()]
        rank, offset = self.moves[state.t] if state.t < len(self.moves) else (0, 1)
        return x[rank] + as_fraction(offset, "offset") * state.gamma
