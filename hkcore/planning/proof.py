"""Can the target be reached in a given number of steps? A mixed-integer program decides.

Opinions are in units of γ with the target at 0. Binary variables say who hears whom, and given
those the classic rule is linear. A distance of exactly γ may count either way, so the program
admits every true plan and a few false ones: if it is infeasible, no plan exists. A solution is
only a candidate, to be replayed exactly. The proof rests on HiGHS, in floating point.
"""

import itertools
import time
from typing import Any

import numpy as np

from ..inputs import Array
from .beam import Move

MARGIN = 1e-4  # solutions keep this far from ties if they can, so as to survive rounding


class Program:
    """Linear expressions are coefficient vectors. Entry 0 is the constant term."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.columns: list[tuple[float, float, bool]] = []
        self.rows: list[Array] = []
        self.one = self.variable(1, 1)

    def variable(self, low: float, high: float, binary: bool = False) -> Array:
        self.columns.append((low, high, binary))
        return np.eye(1, self.size, len(self.columns) - 1)[0]

    def binary(self) -> Array:
        return self.variable(0, 1, binary=True)

    def non_negative(self, *expressions: Array) -> None:
        self.rows += expressions

    def product(self, on: Array, value: Array, when_on: Any, when_off: Any) -> Array:
        """on·value for a binary `on`, given the range of `value` in each case."""
        z, off = self.variable(min(when_on[0], 0), max(when_on[1], 0)), self.one - on
        self.non_negative(z - when_on[0] * on, when_on[1] * on - z)
        self.non_negative(value - z - when_off[0] * off, when_off[1] * off - value + z)
        return z

    def maximise(self, objective: Array, seconds: float) -> Any:
        from scipy.optimize import milp  # slow to import, and only tiny instances need it

        low, high, binary = np.array(self.columns).T
        rows = np.array(self.rows)[:, : len(low)]
        return milp(
            -objective[: len(low)],
            integrality=binary,
            bounds=(low, high),
            constraints=(rows, 0, np.inf),
            options={"time_limit": seconds},
        )


def faster_plan(values: Array, w: Array, steps: int, deadline: float) -> tuple[bool, list[Move]]:
    """Whether `steps` are proved too few for w[i] agents at values[i]; if not, moves to try."""
    m, n = len(values), int(w.sum())
    program = Program(2 + steps * (3 * m * m + 8 * m))
    one, non_negative, product = program.one, program.non_negative, program.product
    margin = MARGIN * (clear := program.variable(0, 1))
    x = [float(v) * one for v in values]
    history = []
    parted: list[Array] = []
    for t in range(steps):
        span = float(values[-1] - values[0]) + t + 4
        p = program.variable(float(values[0]) - t - 2, float(values[-1]) + t + 2)
        non_negative(p - x[0] + one, x[-1] + 2 * one - p)  # farther out it reaches nobody
        moves = [program.variable(-n / (n + 1), n / (n + 1)) for _ in x]
        below, above = ([program.binary() for _ in x] for _ in range(2))  # p is out of i's reach
        near = {(i, i): one for i in range(m)}
        balance = [w[i] * moves[i] for i in range(m)]  # |N_i|·move − Σ pulls, which must be 0

        for i, j in itertools.combinations(range(m), 2):
            if t == 0:  # decided exactly
                near[i, j] = one * (values[j] - values[i] <= 1)
            else:
                near[i, j] = program.binary()
                non_negative(x[j] - x[i] - one - margin + 2 * near[i, j])
                non_negative(one - margin - x[j] + x[i] + span * (one - near[i, j]))
            pull = product(near[i, j], x[j] - x[i], (0, 1), (1, span))
            balance[i] += w[j] * (product(near[i, j], moves[i], (-1, 1), (-1, 1)) - pull)
            balance[j] += w[i] * (product(near[i, j], moves[j], (-1, 1), (-1, 1)) + pull)
        for i, j in itertools.combinations(range(m), 2):  # the order never changes
            non_negative(near[i + 1, j] - near[i, j], near[i, j - 1] - near[i, j])
        for i in range(m):
            hears = one - below[i] - above[i]
            non_negative(hears, x[i] - p - one - margin + span * (one - below[i]))
            non_negative(p - x[i] - one - margin + span * (one - above[i]))
            balance[i] += product(hears, moves[i], (-1, 1), (-1, 1))
            balance[i] -= product(hears, p - x[i], (-1, 1), (-span, span))
            non_negative(balance[i], -balance[i])

        # Groups that once heard the same voices have met, and no tie may be used to part them.
        differences = []
        for i in range(m - 1):
            left, right = below[i + 1] - below[i], above[i] - above[i + 1]
            non_negative(left, right, x[i + 1] + moves[i + 1] - x[i] - moves[i])
            voices = [near[j, i] - near[j, i + 1] for j in range(i + 1)]
            voices += [near[i + 1, j] - near[i, j] for j in range(i + 1, m)]
            differences.append(left + right + sum(voices))
        if parted:
            non_negative(*((m + 2) * a - b for a, b in zip(parted, differences, strict=True)))
        parted = differences
        history.append((x, p))
        x = [x[i] + moves[i] for i in range(m)]
    non_negative(x[0] - margin)

    result = program.maximise(clear, max(deadline - time.monotonic(), 0))
    if result.x is None:
        return result.status == 2, []  # 2: infeasible
    solution, ranks = np.pad(result.x, (0, program.size - len(result.x))), w.cumsum() - w
    plan = []
    for x, p in history:
        offsets = (p - np.array(x)) @ solution
        k = abs(abs(offsets) - 1).argmin()  # measure from the agent nearest to a tie, to keep it
        plan.append((int(ranks[k]), round(float(offsets[k]), 6)))
    return False, plan
