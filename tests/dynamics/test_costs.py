import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import hkcore as hk
from hkcore import power

exponents = st.sampled_from([1.1, 1.5, 2, 2.5, 3, 4, 6, 9.3])


def one_step(x, gamma, g, h, **options):
    return hk.simulate(x, gamma, hk.CostMinimizing(g, h), max_steps=1, tol=0, **options).final


def others(x, i, gamma):
    return np.delete(x, i)[abs(np.delete(x, i) - x[i]) <= gamma]


def solve(x, i, gamma, dg, dh):
    """Agent i's minimiser from a scalar solver, given the derivatives of its costs."""
    near = others(x, i, gamma)

    def slope(y):
        own = np.sign(y - x[i]) * dg(abs(y - x[i]))
        return own + math.fsum(np.sign(y - near) * dh(abs(y - near)))

    return brentq(slope, x[i] - gamma, x[i] + gamma, xtol=1e-17, rtol=1e-15, maxiter=2000)


def derivative(p, scale=1):
    return lambda d: scale * p * d ** (p - 1)


@settings(max_examples=60)
@given(exponents, exponents, st.sampled_from([0.1, 1, 7]), reference.seeds, st.integers(2, 70))
def test_powers_agree_with_a_scalar_solver(p, q, scale, seed, n):
    x = np.random.default_rng(seed).random(n).round(3)
    expected = [solve(x, i, 0.2005, derivative(p, scale), derivative(q)) for i in range(n)]
    found = one_step(x, 0.2005, power(p, scale), power(q))
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-13)


def test_a_tight_cluster_loses_no_digits_to_distant_agents():
    x = np.append(1e-9 * np.random.default_rng(0).random(50), [-5, 5])
    expected = [solve(x * 1e9, i, 2, derivative(4), derivative(4)) / 1e9 for i in range(50)]
    np.testing.assert_allclose(one_step(x, 1, power(4), power(4))[:50], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("cost", "slope", "error"),
    [
        (lambda d: np.cosh(5 * d), lambda d: 5 * np.sinh(5 * d), 1e-14),
        (lambda d: d + 9 * d**2, lambda d: 1 + 18 * d, 1e-14),
        (
            lambda d: np.where(d < 0.1, d * d, 0.2 * d - 0.01),
            lambda d: np.minimum(2 * d, 0.2),
            1e-14,
        ),
        (lambda d: np.abs(d) ** 3, derivative(3), 1e-9),
        (lambda d: math.expm1(d) - d, np.expm1, 1e-9),
    ],
)
@settings(max_examples=8)
@given(seed=reference.seeds)
def test_convex_functions_agree_with_a_scalar_solver(cost, slope, error, seed):
    x = np.random.default_rng(seed).random(15)
    expected = [solve(x, i, 0.3, derivative(2), slope) for i in range(15)]
    np.testing.assert_allclose(one_step(x, 0.3, power(2), cost), expected, rtol=0, atol=error)


@settings(max_examples=30)
@given(st.lists(st.tuples(exponents, exponents), min_size=2, max_size=8), st.booleans())
def test_each_agent_may_have_its_own_costs(pairs, as_functions):
    x = np.resize([0.3, 0.1, 0.3, 0.25], len(pairs))  # equal opinions must be free to part
    make = (lambda p: lambda d: d**p) if as_functions else power
    found = one_step(x, 0.17, [make(p) for p, _ in pairs], [make(q) for _, q in pairs])
    expected = [solve(x, i, 0.17, *map(derivative, pair)) for i, pair in enumerate(pairs)]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "cost",
    [np.sqrt, lambda d: np.log1p(300 * d * d), lambda d: np.minimum(d, 0.1) ** 2],
)
@settings(max_examples=10)
@given(seed=reference.seeds)
def test_no_fine_grid_beats_the_choice_under_non_convex_costs(cost, seed):
    x = np.random.default_rng(seed).random(12)
    for i, y in enumerate(one_step(x, 0.3, power(2), cost)):
        trial = np.concatenate([[y], x, np.linspace(0, 1, 20_001)])
        total = (trial - x[i]) ** 2 + cost(abs(trial[:, None] - others(x, i, 0.3))).sum(axis=1)
        assert total[0] <= total.min() + 1e-13


@given(reference.grid_profiles(), reference.gammas)
def test_quadratic_costs_are_the_classic_rule(x, gamma):
    expected, rule = reference.history(x, gamma), hk.CostMinimizing(power(2), power(2))
    assert hk.simulate(x, gamma, rule, exact=True).opinions.tolist() == expected
    run = hk.simulate(x, gamma, rule)
    assert run.status == "frozen"
    np.testing.assert_allclose(run.opinions, np.array(expected, dtype=float), atol=1e-13)


@given(reference.grid_profiles(), reference.gammas, st.integers(1, 4), st.integers(1, 3))
def test_linear_costs_take_the_nearest_weighted_median(x, gamma, a, b):
    def median(i):
        near = others(np.array(x), i, gamma)
        return min(
            [x[i], *near],
            key=lambda y: (a * abs(y - x[i]) + b * sum(abs(y - near)), abs(y - x[i])),
        )

    expected, g, h = [median(i) for i in range(len(x))], power(1, a / 10), power(1, b / 10)
    assert one_step(x, gamma, g, h, exact=True).tolist() == expected
    for costs in [(g, h), (lambda d: a / 10 * d, lambda d: b / 10 * d)]:
        assert one_step(x, gamma, *costs).tolist() == [float(v) for v in expected]


def test_among_equal_minimisers_an_agent_moves_least():
    def dead_zone(d):
        return np.maximum(d - 0.3, 0) ** 2

    assert one_step([0, 0.5], 1, dead_zone, dead_zone) == pytest.approx([0.2, 0.3], abs=1e-14)
    assert one_step([0, 0.5], 1, np.sqrt, np.sqrt).tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("g", "h"), [(power(1), power(1, 2)), (lambda d: d + d**2, lambda d: 3 * d + d**2)]
)
def test_swapping_for_ever_is_a_cycle(g, h):
    run = hk.simulate([0.1, 0.3], 0.2, hk.CostMinimizing(g, h))
    assert run.status == "cycle"
    assert run.opinions.tolist() == [[0.1, 0.3], [0.3, 0.1], [0.1, 0.3]]


def test_a_pair_with_quartic_inertia_overshoots():
    run = hk.simulate([0, 0.2], 0.2, hk.CostMinimizing(power(4), power(2)), max_steps=3)
    gaps = np.diff(run.opinions).ravel()
    assert gaps == pytest.approx([0.2, -0.17387, 0.15593, -0.14263], abs=5e-6)


def test_mixed_exponents_in_exact_mode():
    found = one_step([0, 1], 1, power(1, "1/3"), power(2), exact=True)
    assert found.tolist() == [Fraction(5, 6), Fraction(1, 6)]


@pytest.mark.parametrize("gap", [1e-6, 1e6])
def test_high_powers_neither_underflow_nor_overflow(gap):
    assert one_step([0, gap], 2 * gap, power(80), power(80)) == pytest.approx([gap / 2] * 2)


def test_a_wobble_of_rounding_errors_is_not_a_cycle():
    run = hk.simulate([0, 10_000], 10_000, hk.CostMinimizing(power(2, 0.1), power(2)))
    assert (run.status, run.clusters.sizes.tolist()) == ("settled", [2])


def test_only_agents_that_are_closing_in_make_a_settled_cluster():
    x = np.linspace(0, 1, 1000)
    assert (
        len(hk.simulate(x, 0.2, hk.CostMinimizing(power(1, 999), power(1))).clusters.sizes) == 1000
    )
    slow = hk.simulate(x[:100], 0.2, hk.CostMinimizing(power(2), power(4)), tol=1e-5)
    assert (slow.status, slow.clusters.sizes.tolist()) == ("settled", [100])


def test_a_cost_that_levels_off_exactly_at_the_neighbour_still_pulls():
    assert one_step([3, 2], 1, power(2), lambda d: np.minimum(d * d, 1)).tolist() == [2.5, 2.5]


def test_costs_per_agent_part_equal_opinions_inside_another_rule_too():
    inner = hk.CostMinimizing([power(2, 9), power(2), power(2)], power(2))

    class Wrapper(hk.Rule):
        def step(self, crowd):
            return inner.step(crowd)

    assert hk.simulate([0, 0, 1], 1, Wrapper()).at(1)[:2] == pytest.approx([1 / 11, 1 / 3])
