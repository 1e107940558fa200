"""Many runs at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..crowd.agents import Agents
from ..crowd.neighbours.confidence import Sided
from ..crowd.progress import Progress, tick
from ..crowd.rule import Rule, check_rule, guarantees
from ..dynamics.classic import Classic
from ..inputs import Array, Number, as_count, as_limit, counted, paper_model_only
from .batched import run_batch
from .loop import simulate

# Opinions worked on at once: few enough to stay in the processor's cache.
OPINIONS_PER_BATCH = 2**15


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """What `ensemble` returns: how each run ended, as `simulate` reports it.

    Attributes
    ----------
    steps : ndarray
        How many steps each run took.
    status : ndarray
        How each one ended, in the words of `Run`.
    n_clusters : ndarray
        How many clusters each one has.
    certified : ndarray
        Whether each one is certified.
    final : ndarray
        The last opinions, with a row for each run.
    largest : ndarray
        The size of each run's largest cluster.

    Examples
    --------
    >>> runs = ensemble([[0, 0.1, 0.5], [0, 0.1, 0.2]], gamma=0.15)
    >>> runs, runs.largest
    (<Ensemble of 2 runs: 2 frozen>, array([2, 3]))
    """

    steps: Array
    status: Array
    n_clusters: Array
    certified: Array
    final: Array
    largest: Array

    def __setstate__(self, stored: dict[str, Any]) -> None:
        vars(self).update(stored)
        if "largest" not in stored:  # release 1.1.0; its clusters part at the widest gaps
            vars(self)["largest"] = np.array(list(map(_largest, self.final, self.n_clusters)))

    def __len__(self) -> int:
        return len(self.steps)

    def __repr__(self) -> str:
        statuses = zip(*np.unique(self.status, return_counts=True), strict=True)
        endings = ", ".join(f"{count:,} {status}" for status, count in statuses)
        return f"<Ensemble of {counted(len(self), 'run')}: {endings}>"


@paper_model_only
def ensemble(
    starts: ArrayLike | Iterable[ArrayLike | Sequence[Number]],
    gamma: Number | ArrayLike | Sequence[Number],
    rule: Rule = Classic(),  # noqa: B008 (it has no state)
    *,
    tol: float | None = None,
    max_steps: int | None = None,
    seed: int | None = None,
    progress: bool | None = None,
) -> Ensemble:
    """Simulate many crowds, and keep only how each one ended.

    Classic runs are stepped together, which is several times quicker than a loop. A run that comes
    near a tie, and any run under another rule, is handed to `simulate`.

    Parameters
    ----------
    starts : array_like
        The initial opinions, of shape (runs, n).
    gamma : number or array_like
        One number, or one per run.
    rule, tol, max_steps, progress
        As for `simulate`.
    seed : int, optional
        For rules that draw random numbers. Run k is given the seed ``[seed, k]``.

    Returns
    -------
    Ensemble
        Each run's steps, status, clusters and final opinions.

    Examples
    --------
    >>> ensemble([[0, 0.1, 0.5], [0, 0.1, 0.2]], gamma=0.15).n_clusters
    array([2, 1])
    """
    check_rule(rule)
    starts = _as_starts(starts)
    runs, n = len(starts), len(starts[0])
    gammas = _as_gammas(gamma, runs)
    most = None if max_steps is None else as_count(max_steps, "max_steps", 0)
    seed = None if seed is None else as_count(seed, "seed", 0)
    result = Ensemble(
        steps=np.zeros(runs, dtype=int),
        status=np.full(runs, "frozen", dtype="U9"),
        n_clusters=np.zeros(runs, dtype=int),
        certified=np.ones(runs, dtype=bool),
        final=np.empty((runs, n)),
        largest=np.zeros(runs, dtype=int),
    )

    def run_alone(k: int) -> None:
        options: Any = {"tol": tol, "max_steps": most, "seed": None if seed is None else [seed, k]}
        try:
            run = simulate(starts[k], gammas[k], rule, history=False, **options)
        except (TypeError, ValueError) as error:
            error.add_note(f"This is in run {k}, whose opinions are starts[{k}].")
            raise
        for name, column in vars(result).items():
            column[k] = run.clusters.sizes.max() if name == "largest" else getattr(run, name)

    with Progress("ensemble", progress) as shown:
        size = max(1, OPINIONS_PER_BATCH // n)
        for first in range(0, runs, size):
            rows = slice(first, first + size)
            done = np.zeros(len(gammas[rows]), dtype=bool)
            if guarantees(rule).is_classic and (x := _as_plain_floats(starts[rows])) is not None:
                done, found = run_batch(x, gammas[rows], most)
                for name, values in found.items():
                    getattr(result, name)[rows] = values
            for k in first + (~done).nonzero()[0]:
                run_alone(int(k))
            shown.done = f"{first + len(done):,} of {runs:,} runs"
            tick()
    return result


def _largest(final: Array, clusters: int) -> int:
    cuts = np.sort(np.diff(np.sort(final)).argsort()[len(final) - clusters :]) + 1
    return np.diff(cuts, prepend=0, append=len(final)).max()


def _as_starts(starts: Any) -> Any:
    """Rows of equal length, not yet converted, so that a large table is never copied whole."""
    if hasattr(starts, "iloc") or isinstance(starts, np.matrix):
        starts = np.asarray(starts)
    if np.iterable(starts) and not isinstance(starts, np.ndarray):
        starts = list(starts)
    shapes = {np.shape(starts)[1:]} if not isinstance(starts, list) else set(map(np.shape, starts))
    shape = shapes.pop() if len(shapes) == 1 else ()
    if len(shape) != 1 or shape[0] == 0 or len(starts) == 0:
        raise ValueError(
            "starts must have the shape (runs, n): at least one row of opinions, all equally long. "
            "For vectors, call simulate in a loop or a sweep"
        )
    return starts


def _as_gammas(gamma: Any, runs: int) -> Array:
    if isinstance(gamma, Sided):
        raise TypeError(
            "ensemble does not go with Sided bounds: call simulate in a loop or a sweep"
        )
    if np.ndim(gamma) == 0:
        return np.broadcast_to(as_limit(np.asarray(gamma)[()], "gamma"), runs)
    if np.shape(gamma) != (runs,):
        raise ValueError(
            f"gamma must be one number, or one per run, {runs} in all, not {np.shape(gamma)}. "
            "For unequal bounds, call simulate in a loop or a sweep"
        )
    return np.array([as_limit(value, f"gamma[{k}]") for k, value in enumerate(gamma)])


def _as_plain_floats(rows: Any) -> Array | None:
    """The rows as an array, unless `simulate` would read more into them than 64-bit floats."""
    try:
        agents = Agents.of(rows)
    except (TypeError, ValueError):
        return None  # `simulate` will name the cause
    plain = np.asarray(rows).dtype.kind in "iuf" and agents.coarseness == 1
    return agents.x.reshape(len(rows), -1) if plain and abs(agents.x).max() < 2**53 else None
