"""Can the target be reached in a given number of steps? A mixed-integer program decides.

Opinions are in units of γ with the target at 0. Binary variables mark the neighbours, and given
those the classic rule is linear. A distance of exactly γ may count either way, so the program
admits every true plan and a few false ones: if it is infeasible, no plan exists. A solution is
only a candidate, to be replayed. The proof rests on HiGHS, in floating point.
"""

from itertools import combinations

import numpy as np

from ..inputs import Array
from .beam_search import Move
from .integer_program import Program

TIE_MARGIN = 1e-4  # solutions keep this far from ties if they can, so as to survive rounding
DECIMALS = 6  # of a placement; the solver's own tolerance blurs the rest

Expressions = list[Array]


def faster_plan(
    values: Array, counts: Array, steps: int, deadline: float, tie: float = 0
) -> tuple[bool, list[Move]]:
    """Whether `steps` are proved too few for counts[i] agents at values[i]; if not, moves to try.

    A distance of up to 1 + `tie` may be a neighbour's, and an opinion of −`tie` has arrived.
    """
    program = PlacementProgram(values, counts, steps, tie)
    x = [float(value) * program.one for value in values]
    history = []
    for t in range(steps):
        position, moved = program.step(x, t)
        history.append((x, position))
        x = moved
    program.non_negative(x[0] + tie * program.one - program.margin)

    proved, solution = program.maximise(program.clearance, deadline)
    if solution is None:
        return proved, []
    ranks, plan = counts.cumsum() - counts, []
    for x, position in history:
        offsets = (position - np.array(x)) @ solution
        k = abs(abs(offsets) - 1).argmin()  # measure from the agent nearest to a tie, to keep it
        plan.append((int(ranks[k]), round(float(offsets[k]), DECIMALS)))
    return False, plan


class PlacementProgram(Program):
    """The classic rule with an external agent, as linear constraints."""

    def __init__(self, values: Array, counts: Array, steps: int, tie: float) -> None:
        m = len(values)
        super().__init__(size=2 + steps * (3 * m * m + 8 * m))  # enough for what `step` adds
        self.values, self.counts, self.reach = values, counts, 1 + tie
        self.pairs = list(combinations(range(m), 2))
        self.clearance = self.variable(0, 1)
        self.margin = TIE_MARGIN * self.clearance
        self.differences: Expressions = []

    def step(self, x: Expressions, t: int) -> tuple[Array, Expressions]:
        """The external agent's position during step `t`, and the opinions after it."""
        one, w, reach = self.one, self.counts, self.reach
        lowest, highest = float(self.values[0]) - t - 2, float(self.values[-1]) + t + 2
        span = highest - lowest - t  # no distance is longer: the spread grows by under 1 a step
        position = self.variable(lowest, highest)
        self.non_negative(position - x[0] + reach * one)  # farther out it reaches nobody
        self.non_negative(x[-1] + 2 * one - position)
        longest = reach * w.sum() / (w.sum() + 1)
        moves = [self.variable(-longest, longest) for _ in x]
        moved = [own + move for own, move in zip(x, moves, strict=True)]
        below, above = self._out_of_reach(x, position, span)
        near = self._neighbours(x, t, span)

        # Equation (2): over the neighbours of i, Σ (its move − that neighbour's pull) = 0.
        any_move, in_reach = (-reach, reach), (-reach, reach)
        balance = [w[i] * moves[i] for i in range(len(x))]
        for i, j in self.pairs:
            pull = self.product(near[i, j], x[j] - x[i], (0, reach), (1, span))
            balance[i] += w[j] * (self.product(near[i, j], moves[i], any_move, any_move) - pull)
            balance[j] += w[i] * (self.product(near[i, j], moves[j], any_move, any_move) + pull)
        for i in range(len(x)):
            pulled = one - below[i] - above[i]
            balance[i] += self.product(pulled, moves[i], any_move, any_move)
            balance[i] -= self.product(pulled, position - x[i], in_reach, (-span, span))
            self.non_negative(pulled, balance[i], -balance[i])

        self._keep_together(moved, near, below, above)
        return position, moved

    def _neighbours(self, x: Expressions, t: int, span: float) -> dict[tuple[int, int], Array]:
        """Whether i and j are neighbours, for i ≤ j."""
        one, margin = self.one, self.margin
        near = {(i, i): one for i in range(len(x))}
        for i, j in self.pairs:
            if t == 0:  # known in advance
                near[i, j] = one * bool(self.values[j] - self.values[i] <= self.reach)
                continue
            near[i, j], distance = self.binary(), x[j] - x[i]
            self.non_negative(distance - one - margin + 2 * near[i, j])
            self.non_negative(self.reach * one - margin - distance + span * (one - near[i, j]))
        for i, j in self.pairs:  # whoever is between two neighbours is a neighbour of both
            self.non_negative(near[i + 1, j] - near[i, j], near[i, j - 1] - near[i, j])
        return near

    def _out_of_reach(
        self, x: Expressions, position: Array, span: float
    ) -> tuple[Expressions, Expressions]:
        """For each group, whether `position` is too far below it, and whether too far above."""
        one, margin = self.one, self.margin
        below, above = [self.binary() for _ in x], [self.binary() for _ in x]
        for i, own in enumerate(x):
            self.non_negative(own - position - one - margin + span * (one - below[i]))
            self.non_negative(position - own - one - margin + span * (one - above[i]))
        return below, above

    def _keep_together(
        self,
        moved: Expressions,
        near: dict[tuple[int, int], Array],
        below: Expressions,
        above: Expressions,
    ) -> None:
        """Groups keep their order. Two that once had the same neighbours have met for good."""
        m, differences = len(moved), []
        for i in range(m - 1):
            # The neighbours that only one of the groups i and i + 1 has:
            external = [below[i + 1] - below[i], above[i] - above[i + 1]]
            lower = [near[j, i] - near[j, i + 1] for j in range(i + 1)]
            higher = [near[i + 1, j] - near[i, j] for j in range(i + 1, m)]
            self.non_negative(*external, moved[i + 1] - moved[i])
            differences.append(np.sum(external + lower + higher, axis=0))
        for before, now in zip(self.differences, differences, strict=False):
            self.non_negative((m + 2) * before - now)  # so no tie may be used to part them
        self.differences = differences
