"""The steps of a run, stored as groups and expanded into agents on request."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..crowd.crowd import Crowd
from ..crowd.groups import Regrouping
from ..inputs import Array, Scalar, warn

MAX_BYTES = 10**9
MIN_STATES = 25  # a huge crowd may always keep this many steps' worth, whatever they weigh
BYTES_PER_STEP = 150  # Python's own, for an array and its place in the lists
WATCHED_STEPS = 128  # between forecasts of a classic run's size
# Groups, and times the limit: a forecast is too rough for less.
LONG_CHAIN, MAX_OVERSHOOT = 20_000, 10
HISTORY_ADVICE = "pass history=False to keep only the first and last opinions, or set max_steps"
LINKS_PER_LEAP = 16  # links; see `expand`
UNCHANGED = Regrouping()


class History:
    """Each step's groups as `values`, and as `links` the regroupings that led to them.

    ``links[0]`` starts from the agents. Unless it is `whole`, a history keeps only the first and
    the latest step.
    """

    # What a history pickled by release 1.0.0 lacks:
    origin: Scalar | None = None  # what the values are measured from
    whole = True
    dropped = 0  # steps between the first and the second of the values
    since_first: Array | None = None  # where the first groups were when links[1] set out

    def __init__(
        self, x: Array, regrouping: Regrouping, n: int, origin: Scalar | None, whole: bool
    ) -> None:
        self.n, self.origin, self.whole = n, origin, whole
        self.values, self.links = [x], [regrouping]
        self._bytes = 0
        self._most = max(MAX_BYTES, MIN_STATES * n * x[:1].nbytes)

    @property
    def steps(self) -> int:
        return len(self.values) - 1 + self.dropped

    def append(self, x: Array, regrouping: Regrouping) -> None:
        link_bytes = [array.nbytes for array in regrouping if array is not None]
        if not (self.whole or link_bytes) and len(self.values) == 2:
            self.values[1], self.dropped = x, self.dropped + 1
            return
        self.values.append(x)
        self.links.append(regrouping if link_bytes else UNCHANGED)
        self._count(x, 1, sum(link_bytes))

    def extend(self, states: list[Array]) -> None:
        """Add steps in which the groups neither merged nor crossed."""
        self.values += states
        self.links += [UNCHANGED] * len(states)
        self._count(states[0], len(states), 0)

    def _count(self, x: Array, copies: int, extra: int) -> None:
        """Count the memory for `copies` of a state like `x`. Past the limit, keep only the ends."""
        self._bytes += copies * (BYTES_PER_STEP + x.nbytes) + extra
        if self.whole and x.dtype.hasobject:  # two integers about as long as the denominator
            self._bytes += sum(BYTES_PER_STEP + v.denominator.bit_length() // 4 for v in x.flat)
        if self.whole and self._bytes > self._most:
            self.whole = False
            warn(
                f"the history passed {self._most / 1e9:.3g} GB at step {self.steps:,} and was not "
                "kept, so this run has only its first and last opinions: set max_steps to keep "
                "every step, or pass history=False"
            )
        if not self.whole and (between := len(self.values) - 2) > 0:
            self.since_first = self.follow(np.arange(len(self.values[0])), 0, between)
            del self.values[1:-1], self.links[1:-1]
            self.dropped += between

    def refuse_a_long_chain(self, crowd: Crowd, limit: float) -> None:
        """Refuse early a classic run that is plainly heading far past the limit.

        That is one long chain of neighbours, which is shedding its groups only slowly.
        """
        if crowd.step_index % WATCHED_STEPS or not self.whole:
            return
        tears = np.flatnonzero(crowd.hi == np.arange(1, len(crowd.x) + 1))
        chain = int(np.diff(tears, prepend=-1).max())
        shed = max(1, len(self.values[-WATCHED_STEPS // 2]) - len(crowd.x))
        steps = min(chain / shed * WATCHED_STEPS / 2, limit - crowd.step_index)
        expected = steps * chain * crowd.x.itemsize / 2
        if chain >= LONG_CHAIN and expected > MAX_OVERSHOOT * self._most:
            raise MemoryError(
                f"the history is heading for about {expected / 1e9:,.0f} GB, and its limit is "
                f"{self._most / 1e9:.3g} GB: {HISTORY_ADVICE}"
            )

    def place(self, t: int) -> int:
        """Where step `t` is among the values."""
        if self.whole or t in (0, self.steps):
            return min(t, len(self.values) - 1)
        raise ValueError(
            f"step {t} was not kept: with history=False, or past 1 GB, a run has only its first "
            "and last opinions, as run.at(0) and run.final"
        )

    def at(self, t: int) -> Array:
        """All agents' opinions at step `t`."""
        return self.expand(self.absolute(self.values[self.place(t)]), t)

    def expand(self, values: Array, t: int) -> Array:
        """One value per agent, from one per group of step `t`. It works back from few to many.

        As in a Fenwick tree, a place k that `LINKS_PER_LEAP` divides remembers the way back over
        as many links as its lowest bit says. So no step takes more than a few dozen links to reach.
        """
        k = self.place(t) // LINKS_PER_LEAP * LINKS_PER_LEAP
        values = self._undo(values, self.place(t), k)
        while k > 0:
            earlier = k & (k - 1)
            if k not in self._leaps:
                self._leaps[k] = self._undo(np.arange(len(values)), k, earlier)
            values, k = values[self._leaps[k]], earlier
        return self._undo(values, 0, -1).copy()

    @cached_property
    def _leaps(self) -> dict[int, Array]:
        return {}

    def _undo(self, values: Array, place: int, earlier: int) -> Array:
        for k in range(place, earlier, -1):
            if self.links[k] is not UNCHANGED:
                values = self.links[k].undo(values)
            if k == 1 and self.since_first is not None:
                values = values[self.since_first]
        return values

    def follow(self, groups: Array, after: int, until: int) -> Array:
        """Where `groups` go from one place to a later one. The place −1 is the agents'."""
        for k in range(after + 1, until + 1):
            if k == 1 and self.since_first is not None:
                groups = self.since_first[groups]
            if self.links[k] is not UNCHANGED:
                groups = self.links[k].follow(groups)
        return groups

    def trace(self, agents: Array, steps: Array) -> Iterator[Array]:
        """The opinions of `agents` at each of the ascending `steps`."""
        done = self.place(first := steps[0] if len(steps) else 0)
        groups = self.expand(np.arange(len(self.values[done])), first)[agents]
        for place in map(self.place, steps):
            groups, done = self.follow(groups, done, place), place
            yield self.absolute(self.values[place][groups])

    def routes(self, steps: Array) -> tuple[list[Array], list[Array]]:
        """The groups' opinions at `steps`, and for each, where the groups before it went."""
        positions, routes = [], []
        count, done = self.n, -1
        for t in steps:
            routes.append(self.follow(np.arange(count), done, t))
            positions.append(self.absolute(self.values[t]).astype(float))
            count, done = len(positions[-1]), t
        return positions, routes

    def absolute(self, x: Array) -> Array:
        return x if self.origin is None else x + self.origin
