"""Which agents of a settled run have the same limit, and whether that can be told at all.

A settled run stopped because its moves were tiny, not because they were zero. Two opinions share
a limit if they all but coincide, or if their gap dies away as fast as the moves do. They do not
if the moves that remain are too short to close it. Anything between gets a warning.
"""

import math

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.neighbours.pairs import length
from ..crowd.rule import Guarantees, Rule
from ..inputs import Array, counted, warn
from .clusters import by_gaps
from .stopping import StoppingRule

# Lengths, as multiples of the model's scale.
EQUAL_GAP = 1e-9  # opinions that have come this near count as equal
CLOSABLE_GAP = 1e-6  # up to here, so do those that the remaining moves could bring together
STALLED_GAP = 1e-5  # where a minimiser that works with differences can come to a halt
TIGHT_CHAIN_WIDTH = 1e-2  # a chain of agents this narrow, who attract each other, will close

# The travel that remains is underestimated if moves decay like a power of t.
TRAVEL_FACTOR = 10
MIN_CLOSING_RATE = 0.9  # of the rate at which moves decay: a gap that shrinks so fast goes to zero
CLOSED_SHARE = 1e-3  # of a gap's initial width
# A direction this near to a right angle with the others is not on their side.
SIDEWAYS_COSINE = 1e-3
TIGHT_CHAIN_TOLS = 1000  # a chain is also tight within this many times a coarse tol


def by_limit(
    crowd: Crowd, moved: Array, rule: Rule, stopping: StoppingRule, origin: Array | None
) -> Array:
    """A label per group, shared by those with one limit. `moved` is the step not taken."""
    scale = crowd.model.scale
    decay_rate = _decay_rate(stopping.moves)
    move = stopping.moves[-1]
    travel = 0.0 if move == 0 else TRAVEL_FACTOR * move / decay_rate if decay_rate > 0 else math.inf
    resolution = max(EQUAL_GAP * scale, min(travel, CLOSABLE_GAP * scale))
    starts = crowd.model.agents.x[crowd.agents] - (0 if origin is None else origin)
    first, now, then = (values.reshape(len(moved), -1) for values in (starts, crowd.x, moved))
    undecided: list[float] = []

    def apart(order: Array, k: int) -> Array:
        first_gaps, gaps, next_gaps = (
            abs(np.diff(values[order, k])).astype(float) for values in (first, now, then)
        )
        blurred = np.where(gaps != first_gaps, resolution, 0)  # a gap as it was given is not
        together = gaps <= np.maximum(blurred, float(crowd.tie_tolerance))
        if not stopping.known.is_classic:  # a solver may stall just short of closing a gap
            together |= gaps <= np.minimum(CLOSABLE_GAP * scale, CLOSED_SHARE * first_gaps)
        closing = gaps - next_gaps > crowd.roundoff
        together |= (
            closing & (next_gaps <= (1 - MIN_CLOSING_RATE * decay_rate) * gaps) & (decay_rate > 0)
        )
        if crowd.model.homogeneous_1d and not together.all():
            together |= _in_a_contracting_chain(crowd, moved, together, stopping)
        undecided.extend(gaps[~together & closing & (gaps <= travel)])
        return ~together

    labels = by_gaps(crowd.x, apart)
    stopped = f"the run settled after {counted(crowd.step_index, 'step')}"
    if distance := _unfinished_pull(crowd, labels, rule, stopping.known):
        warn(
            f"{stopped}, but neighbours {distance:.3g} apart still attract each other, too "
            f"slowly to see, so its clusters may not be the limits. {rule._faint_advice}"
        )
    elif undecided:
        warn(
            f"{stopped}, but opinions {min(undecided):.3g} apart are still closing in, so its "
            f"clusters may not be the limits. Lower tol to follow it further."
        )
    return labels


def _decay_rate(moves: list[float]) -> float:
    """The share by which the longest move has shrunk per step, over the last eighth of the run."""
    steps = max(1, len(moves) // 8)
    if len(moves) <= steps or moves[-1 - steps] == 0:
        return 0.0
    return 1 - (moves[-1] / moves[-1 - steps]) ** (1 / steps)


def _in_a_contracting_chain(
    crowd: Crowd, moved: Array, together: Array, stopping: StoppingRule
) -> Array:
    """Which gaps lie inside a tight chain of mutual attraction. Such a chain has one limit."""
    x, scale = crowd.x, crowd.model.scale
    if stopping.known.still_attracts is None:
        return together
    joined = together.copy()
    spanned = ~together & crowd.windows.reaches_the_next
    if spanned.any():
        joined[spanned] = stopping.known.still_attracts(np.diff(x)[spanned], crowd)

    starts = np.append(0, (~joined).nonzero()[0] + 1)
    width, next_width = (
        np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
        for values in (x, moved)
    )
    widest = max(TIGHT_CHAIN_WIDTH * scale, TIGHT_CHAIN_TOLS * stopping.tol)
    tight = width <= np.where(next_width < width, widest, STALLED_GAP * scale)
    return joined & tight[(~joined).cumsum()]


def _unfinished_pull(crowd: Crowd, labels: Array, rule: Rule, known: Guarantees) -> float | None:
    """The length of a pull between two clusters that floats have not seen through, if any."""
    i, j = crowd.neighbours.links(labels, crowd.counts > 0)
    if len(i) == 0:
        return None
    offsets = (crowd.x[j] - crowd.x[i]).reshape(len(i), -1)
    distances = abs(offsets[:, 0]) if crowd.model.on_a_line else length(offsets.astype(float))
    if (faint := rule.is_faint(distances, crowd)).any():
        return float(distances[faint].min())
    if known.still_attracts is None:
        return None

    # At its limit, no agent is drawn by other clusters in one direction only.
    pulls = known.still_attracts(distances, crowd)
    i, distances = i[pulls], distances[pulls].astype(float)
    directions = offsets[pulls].astype(float) / distances[:, None]
    overall = np.zeros((len(crowd.x), directions.shape[1]))
    np.add.at(overall, i, directions)
    opposed = i[(directions * overall[i]).sum(axis=1) <= SIDEWAYS_COSINE]
    one_sided = ~np.isin(i, opposed)
    return distances[one_sided].min() if one_sided.any() else None
