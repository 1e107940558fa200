"""A beam search for placements, in units of γ with the target at 0.

Each partial plan is scored by finishing it with PushLowest. So every score is the length of a
whole plan, and the search can stop at any time. Many crowds are stepped at once, a row for each,
which is why this file has its own dense form of the classic rule.
"""

import time
from collections.abc import Iterator

import numpy as np

from ..inputs import Array

Move = tuple[int, float]
"""Stand this many γ from the agent of this rank, counted from the lowest."""

WIDTHS = (1, 4, 16)
MOST_GROUPS = 400  # beyond this, one dense step is too slow to search with
MOST_WORK = 6e8  # pairs visited; counting work, not seconds, keeps the result reproducible
TIE = 1e-9


def step(x: Array, counts: Array, position: Array) -> Array:
    """One classic step of each row of `x`, with an external agent at that row's `position`."""
    near = (abs(x[:, :, None] - x[:, None, :]) <= 1 + TIE) * counts
    hears = abs(position[:, None] - x) <= 1 + TIE
    return ((near @ x[:, :, None])[:, :, 0] + hears * position[:, None]) / (near.sum(2) + hears)


def merge(x: Array, counts: Array) -> tuple[Array, Array]:
    """Unite the columns that agree in every row."""
    starts = np.append(0, np.flatnonzero((np.diff(x) > TIE).any(axis=0)) + 1)
    return x[:, starts], np.add.reduceat(counts, starts)


class Effort:
    def __init__(self, deadline: float) -> None:
        self.deadline, self.work = deadline, 0.0

    def spend(self, x: Array) -> None:
        self.work += x.size * (x.shape[1] + 4) + 10_000
        if self.work > MOST_WORK or time.monotonic() > self.deadline:
            raise TimeoutError


def time_left(x: Array, counts: Array, most: int, effort: Effort) -> Array:
    """The steps that PushLowest needs from each row, with the last one counted in part."""
    times, rows = np.full(len(x), np.inf), np.arange(len(x))
    for t in range(most + 1):
        # Past the target, or all together, the lowest agent moves at the pace of the whole crowd.
        known = (x[:, 0] >= -TIE) | (x[:, -1] - x[:, 0] <= TIE)
        rest = -(x[known, 0] + TIE) * (counts.sum() + 1)
        times[rows[known]] = t + np.where(rest > 0, rest, rest / (1 - rest))
        rows, x = rows[~known], x[~known]
        if len(rows) == 0:
            break
        effort.spend(x)
        x, counts = merge(step(x, counts, x[:, 0] + 1), counts)
    return times


def beam_search(values: Array, counts: Array, steps: int, deadline: float) -> list[list[Move]]:
    """Openings that beat `steps` when PushLowest finishes them: the few best, best first."""
    found: list[list[Move]] = []
    effort = Effort(deadline)
    try:
        for width in WIDTHS if len(values) <= MOST_GROUPS else ():
            for moves, total in openings(values, counts, steps, width, effort):
                if total < steps:
                    found.append(moves)
                    steps = total
    except TimeoutError:
        pass
    return found[:-4:-1]


def openings(
    values: Array, counts: Array, steps: int, width: int, effort: Effort
) -> Iterator[tuple[list[Move], int]]:
    """The best opening of each length, and the steps that it takes in all."""
    x, plans = values[None, :], [list[Move]()]
    for t in range(1, steps):
        # The strongest pulls come from γ above an agent, or from γ below one.
        m = x.shape[1]
        groups = np.unique(np.linspace(0, m - 1, min(m, 24)).astype(int))
        parent, group, side = (a.ravel() for a in np.meshgrid(range(len(x)), groups, [1, -1]))
        ranks = (counts.cumsum() - counts)[group]
        effort.spend(x[parent])
        children = step(x[parent], counts, x[parent, group] + side)
        fresh = np.unique(children.round(9), axis=0, return_index=True)[1]
        times = time_left(children[fresh], counts, steps - t, effort).round(7)
        best = fresh[np.lexsort((-(children[fresh] @ counts).round(7), times))[:width]]
        plans = [[*plans[parent[k]], (int(ranks[k]), int(side[k]))] for k in best]
        x, counts = merge(children[best], counts)
        if np.isfinite(times.min()):
            yield plans[0], t + int(np.ceil(times.min()))
        if x[0, 0] >= -TIE or x.shape[1] == 1:
            return
