"""When a run is over, why, and which clusters it has left."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from .control import Controller
from .crowd import Crowd, rounding_unit
from .inputs import Array, Number
from .run import Clusters, Status

DEFAULT_STEPS = 10_000
MOST_PUSHES = 250_000
MOST_EXACT_WORK = 1e11  # terms × bits² in one step: a second or two


def ending(
    t: int, crowd: Crowd, moved: Array, action: Any, freezes: bool, tol: float, seen: set[Hashable]
) -> Status | None:
    """Why the run ends at step `t`, if it does. `seen` collects the states so far."""
    move = abs(moved - crowd.x).max()
    if move == 0:
        # Floats also stand still when a pull rounds to nothing, or opinions round together.
        proven = crowd.exact or (action is None and crowd.isolated and (freezes or t == 0))
        return "frozen" if proven else "settled"
    if not freezes and move <= max(tol, rounding_unit(crowd.x, crowd.gamma)):
        return "settled"
    if freezes and t < 100:  # only rounding could make it cycle: spare the large early states
        return None
    opinions = tuple(crowd.x) if crowd.exact else hash(crowd.x.tobytes())
    state = (opinions, hash(crowd.agents.tobytes()), action if np.isscalar(action) else None)
    if state in seen:
        return "cycle" if move > crowd.slack else "settled"  # rounding can keep a wobble alive
    seen.add(state)
    return None


def default_limit(x: Array, gamma: Number, theta: Number, controller: Controller | None) -> int:
    """10,000 steps, after any fixed schedule and four times what PushLowest could need."""
    limit: float = DEFAULT_STEPS
    if theta is not None and gamma < math.inf:
        limit += min(4 * max(theta - x.min(), 0) * (len(x) + 1) / gamma, MOST_PUSHES)
    if controller and controller.steady_from < math.inf:
        limit += controller.steady_from
    return int(limit)


def refuse_explosion(t: int, crowd: Crowd, pairwise: bool) -> None:
    """Stop before an exact step whose fractions are too long. Adding two costs about bits²."""
    terms = int((crowd.hi - crowd.lo).sum()) if pairwise else len(crowd.x)
    common = 1
    for denominator in {value.denominator for value in crowd.x}:
        common = math.lcm(common, denominator)
        if terms * common.bit_length() ** 2 > MOST_EXACT_WORK:
            raise OverflowError(
                f"exact arithmetic is exploding: step {t} needs fractions of over "
                f"{common.bit_length() * 3 // 10:,} digits. Use exact=False"
                + (f", or stop earlier with max_steps={t - 1}" if t > 1 else "")
            )


def final_clusters(
    crowd: Crowd, status: Status | None, moved: Array, scale: Number, tol: float
) -> Clusters:
    """The clusters as `Run` defines them. `moved` is the step that a settled run did not take."""
    x, gaps = crowd.x, np.diff(crowd.x)
    if status == "settled":  # together if all but equal, or else near and still closing in
        closing = (gaps <= max(scale / 100, 1000 * tol)) & (abs(np.diff(moved)) < gaps)
        apart = (gaps > max(1e-9 * scale, crowd.allowance)) & ~closing
    else:
        apart = gaps > (0 if status == "frozen" else crowd.reach)
    first = np.concatenate([[True], apart])
    starts = first.nonzero()[0]
    sizes = np.add.reduceat(crowd.counts, starts)
    offsets = x - x[starts][first.cumsum() - 1]
    return Clusters(x[starts] + np.add.reduceat(offsets * crowd.counts, starts) / sizes, sizes)
