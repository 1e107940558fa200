"""The kernels, crowds and starts that the lessons share are what their formulas say."""

from fractions import Fraction

import numpy as np
import pytest
import reference

import hkcore as hk
from hkcore.series import examples

FORMULAS = {
    "classic": lambda d: 1,
    "gaussian": lambda d: np.exp(-(d**2)),
    "exponential": lambda d: np.exp(-d),
    "root_exponential": lambda d: np.exp(-(d**0.5)),
    "plateau": lambda d: 1 if d <= 0.1 else 0.4 / (4 * d),
}


@pytest.mark.parametrize("name", examples.FORMULAS)
def test_a_named_kernel_and_its_rule_are_the_formula(name):
    f, rule = examples.named_kernel(name, 0.4)
    x = np.random.default_rng(0).random(12)
    assert f(x) == pytest.approx([FORMULAS[name](d) for d in x])
    assert hk.simulate(x, 0.4, rule).at(1) == pytest.approx(reference.step(x, 0.4, FORMULAS[name]))


def test_a_bent_kernel_has_its_slope_until_it_reaches_zero():
    def P(s, d):
        return d * examples.bent(s)(d)

    quarter = Fraction(1, 4)
    assert [P(-1, k * quarter / 2) for k in range(6)] == [0, 1 / 8, 1 / 4, 1 / 8, 0, 0]
    assert P(Fraction(1, 3), 1) == Fraction(1, 2) and P(1, 1) == 1


def test_only_the_heavy_groups_move_at_first():
    tuned = examples.tuned(Fraction(3, 5), Fraction(9, 10))
    half = examples.bent(Fraction(1, 2))
    for (x, sizes), f in [(examples.slow_crowd(20, 2), tuned), (examples.dumbbell(8, half), half)]:
        moved = hk.simulate(x, 1, hk.Weighted(f), weights=sizes, exact=True, max_steps=1).final - x
        assert moved[0] == -moved[-1] > 0 and not moved[1:-1].any()


def test_the_searched_start_rests_on_no_tie():
    start, origin = examples.start_of_figure_2(200, 0.2, None)
    assert len(start) == 200 and "searched" in origin and hk.simulate(start, 0.2).certified


@pytest.mark.parametrize("change", [{"seed": 0}, {"n": 50}, {"gamma": 0.1}], ids=str)
def test_other_parameters_give_figures_2_and_3_a_random_start(change):
    start, origin = examples.start_of_figure_2(**{"n": 200, "gamma": 0.2, "seed": None} | change)
    seed, n = change.get("seed", 684), change.get("n", 200)
    np.testing.assert_array_equal(start, np.random.default_rng(seed).random(n))
    assert f"seed {seed}" in origin
