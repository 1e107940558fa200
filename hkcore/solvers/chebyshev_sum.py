"""The sum in equation (3) for a large crowd, without visiting the pairs.

Cut the distances into pieces, on each of which the pull d·f(d) is a polynomial to the last digits.
A polynomial in x_j − x_i, summed over a range of j, needs only the sums of the powers of x_j, and
those are differences of running totals. This suits only kernels that are known to be smooth.
"""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from numpy.polynomial.polynomial import polyvander

from ..crowd.crowd import Crowd
from ..crowd.neighbours.windows import Windows
from ..crowd.progress import tick
from ..crowd.sums import running_totals, split_high_low
from ..inputs import EPS, Array
from .direct_sum import direct_sum

FEW_NEIGHBOURS = 300  # with fewer neighbours per group than this, visiting the pairs is quicker
WORK_PER_TERM, WORK_PER_PIECE = 32, 100_000  # in neighbours visited: for each group, and for all
MAX_FIT_ERROR = 3e-14  # allowed in a polynomial, relative to the strongest pull
DEGREE = 18
GROUPS_PER_BLOCK = 4096  # groups handled at once, to stay in the processor's cache
NODES = chebyshev.chebpts2(DEGREE + 1)  # they include both ends, so no peak at 0 is missed
TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
TO_POWERS = np.transpose(
    [np.pad(chebyshev.cheb2poly([0] * k + [1]), (0, DEGREE - k)) for k in range(DEGREE + 1)]
)


class Piece(NamedTuple):
    """The pull at distances from `inner` to `outer`, in powers of s, which runs from −1 to 1."""

    inner: float
    outer: float
    coefficients: Array


def chebyshev_sum(crowd: Crowd, f: Callable[[Array], Array], corners: list[float]) -> Array:
    """Σ_j f(|x_j − x_i|)·(x_j − x_i), for a kernel that is smooth apart from 0 and `corners`."""
    x, left = crowd.x, crowd.neighbours  # `left` is the neighbours not yet summed
    total = np.zeros_like(x)
    if isinstance(left, Windows) and len(x) > FEW_NEIGHBOURS:
        for piece in _worth_while(x, left, f, corners):
            near = _nearer(x, left, piece.inner)
            total += _pull_of(piece, crowd, (left.lo, near.lo), (near.hi, left.hi))
            if piece.inner == 0:
                return total
            left = near
    return total + direct_sum(crowd, left, lambda d, gamma: f(d))


def _worth_while(
    x: Array, left: Windows, f: Callable[[Array], Array], corners: list[float]
) -> list[Piece]:
    """The outermost pieces, as many as make them and the pairs within quickest to sum together.

    Work is counted in neighbours visited, for each group. A kernel whose slope at 0 is infinite
    needs dozens of pieces, which are worth while only for a much larger crowd.
    """
    direct, steep_at_zero = left.lengths.mean(), f(np.array(EPS**1.5)) < 1
    if (
        direct <= (5 * FEW_NEIGHBOURS if steep_at_zero else FEW_NEIGHBOURS)
        or (longest := left.farthest(x).max()) == 0
    ):
        return []
    edges = [longest, *(corner for corner in corners if corner < longest), 0]
    sample = np.geomspace(longest * EPS, longest, 100)
    error = MAX_FIT_ERROR * (sample * f(sample)).max()
    pieces, chosen, spent = [], 0, 0.0
    least = before = direct
    for piece in (s for a, b in pairwise(edges) for s in _pieces(f, b, a, error)):
        within = _nearer(x, left, piece.inner).lengths.mean() if piece.inner > 0 else 0
        if within < before:  # else nobody is at such a distance
            pieces.append(piece)
            spent += WORK_PER_TERM * len(piece.coefficients) + WORK_PER_PIECE / len(x)
        if spent + within < least:
            least, chosen = spent + within, len(pieces)
        if spent >= min(least, direct / 2) or within <= FEW_NEIGHBOURS:  # little is left to gain
            break
        before = within
    return pieces[:chosen]


def _nearer(x: Array, windows: Windows, distance: float) -> Windows:
    """The part of `windows` that is within `distance`."""
    near = Windows.mutual(x, distance)
    return Windows(np.maximum(near.lo, windows.lo), np.minimum(near.hi, windows.hi))


def _pieces(
    f: Callable[[Array], Array], inner: float, outer: float, error: float
) -> Iterator[Piece]:
    """Halve a range of distances until a polynomial fits each part. The outermost comes first."""
    middle, half = (outer + inner) / 2, (outer - inner) / 2
    d = middle + half * NODES
    # Next to 0 it is f that is fitted, so that agents who all but agree feel no stray pull.
    series = TO_CHEBYSHEV @ (f(d) * (d if inner > 0 else outer))
    terms = np.flatnonzero(abs(series) > error / 4).max(initial=0) + 1
    powers = TO_POWERS[:terms, :terms] @ series[:terms]
    if inner == 0:
        powers = np.convolve(powers, [0.5, 0.5])  # times d/outer
    largest_terms = abs(powers) @ 3.0 ** np.arange(len(powers))  # in `_pull_of`, |u| + |z| ≤ 3
    if terms <= DEGREE - 1 and EPS * largest_terms <= error:
        yield Piece(inner, outer, powers)
    else:
        yield from _pieces(f, middle, outer, error)
        yield from _pieces(f, inner, middle, error)


def _pull_of(
    piece: Piece, crowd: Crowd, below: tuple[Array, Array], above: tuple[Array, Array]
) -> Array:
    """The pull on each group from its ranges of groups `below` and `above`, all in `piece`.

    The line is cut into cells as wide as the piece. With u a neighbour's place in its cell, and z
    the cell's place in the piece, s = ±u + z, and the binomial theorem does the rest.
    """
    x, c, terms = crowd.x, piece.coefficients, len(piece.coefficients)
    middle, half = (piece.outer + piece.inner) / 2, (piece.outer - piece.inner) / 2
    total = np.zeros_like(x)
    if not c.any():
        return total
    cell = np.floor((x - x[0]) / (2 * half))
    cell_start, cell_end = cell.searchsorted(cell, "left"), cell.searchsorted(cell, "right")
    centre = (x[cell_start] + x[cell_end - 1]) / 2
    powers_of_u = polyvander((x - centre) / half, terms - 1) * crowd.counts[:, None]
    high, low = map(running_totals, split_high_low(powers_of_u, crowd.counts.sum()))
    m, k = np.indices((terms, terms))
    binomial = np.pad(c, (0, terms))[k + m] * np.vectorize(math.comb)(k + m, k)

    for way, (first, last) in [(-1, below), (1, above)]:
        expansion, first = binomial * way ** np.arange(terms), first.copy()
        while len(unfinished := (first < last).nonzero()[0]):  # a range meets two cells or so
            for i in np.array_split(unfinished, len(unfinished) // GROUPS_PER_BLOCK + 1):
                start = first[i]
                stop = first[i] = np.minimum(last[i], cell_end[start])
                moments = (high[stop] - high[start]) + (low[stop] - low[start])
                z = (way * (centre[start] - x[i]) - middle) / half
                factors = polyvander(z, terms - 1) @ expansion
                total[i] += way * np.einsum("ik,ik->i", factors, moments)
                tick()
    return total
