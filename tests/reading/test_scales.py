"""Codes that stand apart from a scale, and a γ that they do not throw."""

from pathlib import Path

import numpy as np
import pytest

import hkcore as hk
from hkcore.reading import default_gamma, usual_range
from hkcore.reading.scales import suspected_codes


def answers(low, high, n=400, seed=0):
    return np.random.default_rng(seed).integers(low, high + 1, n).astype(float)


@pytest.mark.parametrize(
    ("low", "high", "codes"),
    [
        (0, 10, [77, 88, 99]),
        (0, 10, [55, 66]),
        (0, 10, [97, 98, 99]),
        (0, 10, [-9, -8]),
        (0, 10, [-2, -1]),
        (0, 10, [-99, 999]),
        (1, 7, [-9, -8, 99]),
        (1, 7, [-9, -7, -6, -1]),
        (1, 7, [-100, -98, -70]),
        (1, 7, [9]),
        (1, 5, [8, 9]),
        (1, 5, [7, 8, 9]),
        (1, 5, [9, 99]),
        (1, 4, [-5, -4, -2, -1]),
        (0, 1, [9]),
        (-3, 3, [-9]),
        (-3, 3, [8, 9]),
        (-5, 5, [-99]),
        (0, 100, [998, 999]),
        (0, 100, [-9, -8]),
        (0, 100, [-99]),
        (0, 100, [-1]),
    ],
    ids=str,
)
def test_codes_are_found_and_do_not_move_gamma(low, high, codes):
    x = np.r_[answers(low, high), low, high, np.repeat(codes, 15)]
    assert suspected_codes(x) == codes
    assert default_gamma(x) == max((high - low) / 6, 1)


@pytest.mark.parametrize(
    ("low", "high"), [(0, 100), (1, 100), (0, 10), (1, 9), (1, 7), (-3, 3), (-10, 10), (-100, 100)]
)
@pytest.mark.parametrize("n", [40, 400])
def test_clean_scales_have_no_codes(low, high, n):
    for seed in range(30):
        x = answers(low, high, n, seed)
        assert suspected_codes(x) == []
        assert default_gamma(x) == max(np.ptp(x) / 6, 1)


@pytest.mark.parametrize(
    "x",
    [
        [0, 15, 30, 50, 70, 85, 99, 77, 88],
        [0, 2, 5, 10, 88, 90, 97, 98, 99, 100],
        [10, 25, 99],
        [1, 2, 1, 2, 8, 9, 8, 9],
        [-2, -1, 1, 2, 2, 1],
        [99, 99, 88],
        [5, 2, 7],
    ],
    ids=str,
)
def test_lumpy_scales_have_no_codes(x):
    assert suspected_codes(np.array(x, dtype=float)) == []


def test_a_typo_does_not_hide_the_codes():
    assert suspected_codes(np.r_[answers(0, 10), 45, 88, 88]) == [88]


def test_the_mend_keeps_the_codes_already_given(read):
    assert "missing=[77, 99]" in read("4\n77\n2\n99\n5\n", missing=77)[1]


SCALES = {
    "from one": lambda k, points: k + 1.0,
    "centred": lambda k, points: k - points // 2,
    "per cent": lambda k, points: 100 * k / (points - 1),
    "from 0 to 1": lambda k, points: k / (points - 1),
    "rounded": lambda k, points: np.round(k / (points - 1), 2),
    "float32": lambda k, points: np.float32(k / 10),
}


@pytest.mark.parametrize("points", [2, 3, 4, 5, 6, 7, 11])
@pytest.mark.parametrize("scale", SCALES)
def test_adjacent_points_of_any_scale_are_neighbours(points, scale):
    x = SCALES[scale](answers(0, points - 1), points)
    widest_gap = np.diff(np.unique(x).astype(float)).max()
    assert widest_gap <= default_gamma(x) == pytest.approx(max(widest_gap, np.ptp(x) / 6))
    assert hk.simulate(x, default_gamma(x)).steps > 0


def test_five_points_stay_five_points():
    x = hk.read_opinions(Path(__file__).parent / "files" / "five_point.csv", "tram")
    assert default_gamma(x) == default_gamma([*x, 3.27]) == default_gamma([*x, 99]) == 1
    assert default_gamma([1, 2, 2, 4, 5]) == 1


def test_opinions_without_a_scale_keep_a_sixth_of_their_range():
    x = np.random.default_rng(0).random(50)
    assert default_gamma(x) == np.ptp(x) / 6


def test_default_gamma():
    survey = hk.read_opinions(hk.ANES_1996)
    assert default_gamma(survey) == default_gamma([*survey, 45, -300, 1e9]) == 1
    assert default_gamma([1, 4, 7, 3, 5, 1234]) == 1
    assert default_gamma([3, 3]) == 1
    with pytest.raises(ValueError, match="finite"):
        default_gamma([1, np.nan])


@pytest.mark.parametrize(
    "x",
    [
        [5] * 500 + [4, 3, 2, 1],
        [5] * 300 + [6] * 300 + list(range(11)),
        [0] * 70 + [100] * 30,
        np.random.default_rng(0).lognormal(size=2000),
    ],
    ids=["lopsided", "peaked", "two camps", "long tail"],
)
def test_the_thin_ends_of_a_scale_are_not_strays(x):
    assert usual_range(x) == (min(x), max(x))
