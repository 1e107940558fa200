"""When a run is over, and why."""

import hashlib
import math
import pickle
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from ..crowd.controller import MAX_PUSHES, Controller
from ..crowd.crowd import Crowd
from ..crowd.model import Model
from ..crowd.rule import Guarantees
from ..inputs import Array, Scalar, as_non_negative, largest

Status = Literal["frozen", "settled", "cycle", "target", "max_steps"]

DEFAULT_STEPS = 10_000
USUAL_TOL = 1e-12  # except on a scale where that would be coarse, or finer than floats
FINEST_TOL, COARSEST_TOL = 1e-14, 1e-10  # of the scale: the default tol stays within these
FAINT_MOVE = 1e-9  # of the scale: after a smaller move, agents may have met only by rounding
# A rule that `freezes` seldom cycles, so a cycle is looked for only from this step.
FIRST_CYCLE_CHECK = 100
MAX_WORK = 1e11  # terms × bits² in one step, since adding two fractions costs about bits²
DIGITS_PER_BIT = math.log10(2)


class StoppingRule:
    """Watches the steps of one run for a standstill, a settling or a cycle."""

    def __init__(self, model: Model, known: Guarantees, tol: Scalar | None) -> None:
        self.model, self.known = model, known
        usual = min(max(USUAL_TOL, FINEST_TOL * model.scale), COARSEST_TOL * model.scale)
        self.tol = usual if tol is None else as_non_negative(tol, "tol")
        self.freezes = known.freezes and model.confidence.homogeneous
        self.meetings_are_real = known.freezes
        self.moves: list[float] = []  # the longest move of each step
        self.seen: set[Hashable] = set()

    def status(self, crowd: Crowd, moved: Array, action: Any, may_end: bool) -> Status | None:
        """Why the run ends instead of going from `crowd` to `moved`, if it does."""
        moves = abs(moved - crowd.x)
        if self.meetings_are_real and not self.freezes:
            self.meetings_are_real = (
                moves[moves > 0].min(initial=np.inf) > FAINT_MOVE * self.model.scale
            )
        if not (may_end and crowd.run_state.autonomous):
            return None
        move = largest(moves)
        self.moves.append(float(move))
        if move == 0:
            return "frozen" if self._is_proved_frozen(crowd, action) else "settled"
        if not self.freezes and move <= max(self.tol, crowd.roundoff):
            return "settled"
        if self.known.freezes and crowd.step_index < FIRST_CYCLE_CHECK:
            return None

        state = _fingerprint(crowd, action)
        if state in self.seen:  # rounding alone can keep a small wobble alive
            return "cycle" if move > crowd.rounding.error_bound else "settled"
        self.seen.add(state)
        return None

    def _is_proved_frozen(self, crowd: Crowd, action: Any) -> bool:
        """Floats also stand still when a pull rounds to nothing, or opinions round together."""
        truly_met = self.meetings_are_real or crowd.step_index == 0
        return crowd.exact or (action is None and crowd.isolated and truly_met)


def _fingerprint(crowd: Crowd, action: Any) -> Hashable:
    """A few bytes that tell this state from any other."""
    if crowd.exact:  # the hash of a fraction repeats when it is halved 61 times
        ratios = [(value.numerator, value.denominator) for value in crowd.x.flat]
        opinions: Hashable = hashlib.sha256(pickle.dumps(ratios)).digest()
    else:
        opinions = hash(crowd.x.tobytes())
    order = hash(crowd.agents.tobytes()) if crowd.run_state.sorts else None
    return opinions, order, action if action is not None and np.isscalar(action) else None


def default_limit(
    model: Model, known: Guarantees, controller: Controller | None, theta: Scalar | None
) -> float:
    """No limit if the run is sure to freeze; else 10,000 steps, and time for the controller."""
    if controller is None:
        return math.inf if known.is_classic and model.confidence.homogeneous else DEFAULT_STEPS
    limit = DEFAULT_STEPS + controller.scheduled_steps
    pulls = np.ravel(model.confidence.above)
    pulls = pulls[pulls > 0]
    if theta is not None and len(pulls) > 0:
        distance = max(theta - model.bounding_box[0], 0)
        pushes = distance * (model.total_weight + 1) / pulls.min()  # PushLowest needs no more
        limit += min(4 * pushes, MAX_PUSHES)
    return int(limit)


def check_fraction_sizes(crowd: Crowd, pairwise: bool) -> None:
    """Stop before a step that would take more than a few seconds because of its long fractions."""
    t = crowd.step_index
    terms = int(crowd.neighbours.lengths.sum()) if pairwise else len(crowd.x)
    common = 1
    for denominator in {value.denominator for value in crowd.x.flat}:
        common = math.lcm(common, denominator)
        if terms * common.bit_length() ** 2 > MAX_WORK:
            raise OverflowError(
                f"exact arithmetic is exploding: step {t} needs fractions of over "
                f"{int(common.bit_length() * DIGITS_PER_BIT):,} digits. Use exact=False"
                + (f", or stop earlier with max_steps={t - 1}" if t > 1 else "")
            )
