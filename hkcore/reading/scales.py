"""Tell a scale from the values that stand apart from it, such as 99 beside 0 to 10."""

import re
from typing import Any

import numpy as np

from ..inputs import Array

# The codes of the European Social Survey (55 ... 99, 777), the American National Election Studies
# (-9, 998), the General Social Survey (98, -100) and their like.
LONG_CODE = re.compile(r"-?(([5-9])\2+|9[6-9]|99+\d)|-([789]0|100)")
SMALLEST_LONG_CODE = 55
FAR_CODE_FACTOR = 4  # times the scale's extent: 99 is far from 0 to 20, and not from 0 to 50
TYPO_SHARE = 0.01  # the share of answers that may lie off the scale without being codes
HIGH_CODES, LOW_CODES = (7, 8, 9), (-9, -8, -7)
CLEAR_GAP = 3  # a gap with two unused points in it, as from 5 to 8
LIKERT_TOP = 5  # answers from 1 to 5 are taken for a whole scale, even with a point unused
MIN_ANSWERS = 4  # with fewer, a gap of a few points says nothing

STRAY_SHARE = 0.05  # the share of opinions at each end that may be strays
STRAY_DISTANCE = 2  # a stray is further from the others than this many times their range
GAMMAS_IN_A_RANGE = 6  # so that on a scale from 1 to 7, adjacent answers are neighbours
SAME_POINT_RATIO = 1.1  # gaps up to this ratio are one point of a scale, as from 0 to 0.33 to 0.67


def suspected_codes(x: Array) -> list[float]:
    """The values that look like codes for "no answer" and stand apart from the others.

    >>> suspected_codes(np.array([1, 2, 3, 4, 5, 9, -99]))
    [-99.0, 9.0]
    """
    codes = _far_codes(x)
    for near_codes in (_codes_above, _codes_below):
        codes += near_codes(x[~np.isin(x, codes)])
    return sorted(map(float, codes))


def _far_codes(x: Array) -> list[float]:
    """Codes such as 99 or -999, at many times the extent of the scale."""
    large = np.unique(x[(abs(x) >= SMALLEST_LONG_CODE) & (x == x.round())])
    codes = [value for value in large if LONG_CODE.fullmatch(f"{value:.0f}")]
    scale = x[~np.isin(x, codes)]
    if len(scale) < 2:
        return []
    extent = np.quantile(abs(scale), 1 - TYPO_SHARE, method="higher")
    return [code for code in codes if abs(code) / FAR_CODE_FACTOR >= extent]


def _codes_above(x: Array) -> list[float]:
    """8 or 9, perhaps with 7, beyond a gap above a scale such as 1 to 5."""
    if x.max() not in (8, 9):
        return []
    for first in HIGH_CODES:
        scale, codes = x[x < first], x[x >= first]
        if len(scale) < MIN_ANSWERS or not 0 < len(codes) < len(scale):
            continue
        gap = codes.min() - scale.max()
        short = _has_no_holes(scale) or (scale.min() > 0 and scale.max() <= LIKERT_TOP)
        apart = (gap >= CLEAR_GAP and short) or (gap > 1 and _is_full_from_one(scale))
        if apart and np.isin(codes, HIGH_CODES).all():
            return list(np.unique(codes))
    return []


def _codes_below(x: Array) -> list[float]:
    """Negative codes, as opposed to the negative half of a scale such as -3 to 3."""
    scale, negative = x[x >= 0], np.unique(x[x < 0])
    if len(scale) < MIN_ANSWERS - 1 or (negative != negative.round()).any():
        return []
    is_code = [v in LOW_CODES or bool(LONG_CODE.fullmatch(f"{v:.0f}")) for v in negative]
    codes, others = list(negative[is_code]), negative[~np.array(is_code, dtype=bool)]
    if others.size == 0:
        return codes
    depth, top = -others.min(), scale.max()
    starts_at_one = _is_full_from_one(scale) and top > CLEAR_GAP and depth != top
    lopsided = top > FAR_CODE_FACTOR * depth and len(np.unique(scale)) > MIN_ANSWERS
    if depth < min(HIGH_CODES) and (starts_at_one or lopsided):
        return list(negative)
    return [code for code in codes if code in LOW_CODES and -code >= max(depth, top) + CLEAR_GAP]


def _is_full_from_one(scale: Array) -> bool:
    """Whether the answers are 1, 2, ... with no point unused."""
    return scale.min() == 1 and _has_no_holes(scale)


def _has_no_holes(scale: Array) -> bool:
    return bool((np.diff(np.unique(scale)) == 1).all())


def usual_range(opinions: Any) -> tuple[float, float]:
    """The lowest and highest opinion, without suspected codes and a few far-off values.

    >>> usual_range([0, 2, 3, 5, 5, 7, 10, 1234])
    (0.0, 10.0)
    """
    x = np.sort(np.asarray(opinions, dtype=float), axis=None)
    if x.size == 0 or not np.isfinite(x).all():
        raise ValueError("opinions must be one or more finite numbers")
    x = x[~np.isin(x, suspected_codes(x))]
    spare = max(int(STRAY_SHARE * len(x)), min(len(x) // 5, 3))  # in a small sample, up to three
    low, high = x[spare], x[-1 - spare]
    if low == high and x[0] < x[-1]:  # nearly all agree: begin from the next opinion too
        others = x[x != low]
        nearest = others[abs(others - low).argmin()]
        low, high = min(low, nearest), max(high, nearest)
    while True:
        reach = STRAY_DISTANCE * (high - low)
        near = x[(low - reach <= x) & (x <= high + reach)]
        if (near[0], near[-1]) == (low, high):
            return float(low), float(high)
        low, high = near[0], near[-1]


def scale_point(opinions: Any) -> float:
    """The commonest gap between neighbouring opinions, strays apart, or 0 if all agree."""
    low, high = usual_range(opinions)
    x = np.unique(np.asarray(opinions, dtype=float))
    gaps = np.sort(np.diff(x[(low <= x) & (x <= high)]))
    alike = gaps.searchsorted(SAME_POINT_RATIO * gaps, "right") - np.arange(
        len(gaps)
    )  # from each gap on
    return float(gaps[alike.argmax() + alike.max() - 1]) if high > low else 0.0


def default_gamma(opinions: Any) -> float:
    """A bound to start from: a sixth of the `usual_range`, and at least one point of the scale.

    >>> default_gamma([0, 1, 2, 4, 6, 12, 99]), default_gamma([1, 2, 3, 4, 5])
    (2.0, 1.0)
    """
    low, high = usual_range(opinions)
    return max((high - low) / GAMMAS_IN_A_RANGE, scale_point(opinions)) or 1.0
