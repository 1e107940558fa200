"""A beam search for placements, in units of γ with the target at 0.

Each partial plan is scored by finishing it with PushLowest. So every score is the length of a
whole plan, and the search can stop at any time. Many crowds are stepped at once, a row for each,
which is why this file has its own dense form of the classic rule.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..crowd.progress import tick
from ..inputs import Array

Move = tuple[int, float]
"""Stand this many γ from the agent of this rank, counted from the lowest."""

BEAM_WIDTHS = (1, 4, 16)  # plans kept alive, in one search after another
MAX_GROUPS = 400  # beyond this, one dense step is too slow to search with
MAX_ANCHORS = 24  # groups that a placement is tried beside
MAX_WORK = 6e8  # pairs visited; counting work, not seconds, keeps the result reproducible
WORK_PER_GROUP, WORK_PER_CALL = 4, 10_000  # NumPy's overheads, in pairs
MAX_PAIRS = 4_000_000  # in one array
RUNNERS_UP = 2  # also returned, in case the best opening leaned on a tie that is none
# Rounding to these makes the search alike everywhere.
STATE_DECIMALS, SCORE_DECIMALS = 9, 7


@dataclass
class Search:
    """One search. A distance or a shortfall of at most `tie` counts as none."""

    tie: float
    deadline: float
    work: float = 0

    def step(self, x: Array, counts: Array, position: Array) -> Array:
        """One classic step of each row of `x`, with an external agent at that row's `position`."""
        self.work += x.size * (x.shape[1] + WORK_PER_GROUP) + WORK_PER_CALL
        if self.work > MAX_WORK or time.monotonic() > self.deadline:
            raise TimeoutError
        tick()
        moved, rows = np.empty_like(x), max(1, MAX_PAIRS // x.shape[1] ** 2)
        for part in (slice(start, start + rows) for start in range(0, len(x), rows)):
            y, external = x[part], position[part, None]
            near = (abs(y[:, :, None] - y[:, None, :]) <= 1 + self.tie) * counts
            pulled = abs(external - y) <= 1 + self.tie
            totals = (near @ y[:, :, None])[:, :, 0] + pulled * external
            moved[part] = totals / (near.sum(axis=2) + pulled)
        return moved

    def merge(self, x: Array, counts: Array) -> tuple[Array, Array]:
        """Unite the columns that agree in every row."""
        differs = (np.diff(x) > self.tie).any(axis=0)
        starts = np.append(0, np.flatnonzero(differs) + 1)
        return x[:, starts], np.add.reduceat(counts, starts)

    def time_left(self, x: Array, counts: Array, most: int) -> Array:
        """The steps that PushLowest needs from each row, with the last one counted in part."""
        times, rows = np.full(len(x), np.inf), np.arange(len(x))
        for t in range(most + 1):
            # Past the target, or all together, the lowest agent moves at the whole crowd's pace.
            known = (x[:, 0] >= -self.tie) | (x[:, -1] - x[:, 0] <= self.tie)
            rest = -(x[known, 0] + self.tie) * (counts.sum() + 1)
            overshoot = np.minimum(rest, 0)  # squeezed into (−1, 0]: it breaks ties, and no more
            times[rows[known]] = t + rest / (1 - overshoot)
            rows, x = rows[~known], x[~known]
            if len(rows) == 0:
                break
            x, counts = self.merge(self.step(x, counts, x[:, 0] + 1), counts)
        return times

    def openings(
        self, values: Array, counts: Array, steps: int, width: int
    ) -> Iterator[tuple[list[Move], int]]:
        """The best opening of each length, and the steps that it takes in all."""
        x, plans = values[None, :], [list[Move]()]
        for t in range(1, steps):
            # The strongest pulls come from γ above an agent, or from γ below one.
            m = x.shape[1]
            anchors = np.unique(np.linspace(0, m - 1, min(m, MAX_ANCHORS)).astype(int))
            choices = np.meshgrid(range(len(x)), anchors, [1, -1])
            parent, anchor, side = (choice.ravel() for choice in choices)
            children = self.step(x[parent], counts, x[parent, anchor] + side)

            distinct = np.unique(children.round(STATE_DECIMALS), axis=0, return_index=True)[1]
            times = self.time_left(children[distinct], counts, steps - t).round(SCORE_DECIMALS)
            heights = (children[distinct] @ counts).round(SCORE_DECIMALS)
            best = distinct[np.lexsort((-heights, times))[:width]]  # the soonest, then the highest

            ranks = counts.cumsum() - counts
            plans = [[*plans[parent[k]], (int(ranks[anchor[k]]), int(side[k]))] for k in best]
            x, counts = self.merge(children[best], counts)
            if np.isfinite(times.min()):
                yield plans[0], t + int(np.ceil(times.min()))
            if x[0, 0] >= -self.tie or x.shape[1] == 1:
                return


def beam_search(
    values: Array, counts: Array, steps: int, tie: float, deadline: float
) -> list[list[Move]]:
    """Openings that beat `steps` when PushLowest finishes them: the few best, best first."""
    if len(values) > MAX_GROUPS:
        return []
    search, found = Search(tie, deadline), list[list[Move]]()
    with suppress(TimeoutError):
        for width in BEAM_WIDTHS:
            for moves, total in search.openings(values, counts, steps, width):
                if total < steps:
                    found.insert(0, moves)
                    steps = total
    return found[: 1 + RUNNERS_UP]
