"""Shifting, rescaling or reordering the input changes nothing, under any rule or controller."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hkcore as hk


class Midrange(hk.Rule):
    def step(self, crowd):
        return (crowd.x[crowd.lo] + crowd.x[crowd.hi - 1]) / 2


class OwnClassic(hk.Rule):
    def step(self, crowd):
        return crowd.means()


RULES = {  # each for the bound g
    "classic": lambda g: hk.Classic(),
    "plateau": lambda g: hk.Weighted(hk.plateau(g / 3)),
    "smooth kernel": lambda g: hk.Weighted(lambda d: np.exp(-d / g)),
    "kernel that vanishes at γ": lambda g: hk.Weighted(lambda d: 1 - d / g),
    "cosine kernel": lambda g: hk.Weighted(lambda d: np.cos(np.pi / 2 * d / g)),
    "kernel that vanishes inside": lambda g: hk.Weighted(lambda d: np.maximum(0, 1 - 2 * d / g)),
    "quartic costs": lambda g: hk.CostMinimizing(hk.power(4), hk.power(4)),
    "stubborn costs": lambda g: hk.CostMinimizing(hk.power(2, 2), hk.power(2)),
    "linear costs": lambda g: hk.CostMinimizing(hk.power(1, 0.3), hk.power(1, 0.1 * 3)),
    "concave costs": lambda g: hk.CostMinimizing(lambda d: 0.5 * np.sqrt(d), np.sqrt),
    "equal concave costs": lambda g: hk.CostMinimizing(np.sqrt, np.sqrt),
    "a user's rule": lambda g: Midrange(),
    "noisy": lambda g: hk.Noisy(hk.Classic(), 0.1),
}
CONTROLLERS = {  # each for the map from whole numbers to opinions
    "push": lambda to, n: hk.PushLowest(to(6)),
    "greedy": lambda to, n: hk.GreedyRecursive(to(6)),
    "placements": lambda to, n: hk.Placements([to(2), None, to(5), to(3)], theta=to(4)),
    "incentives": lambda to, n: hk.Incentives(np.resize([1, 0, 0.5], (3, n))),
}
crowds = st.lists(st.integers(0, 8), min_size=2, max_size=6).map(np.array)
scales = st.sampled_from([0.1, 1 / 3, 3e-15, 7e12])
shifts = st.sampled_from([0, -2.3, 1000, -1e6])


def assert_alike(plain, moved, scale, shift):
    assert (moved.status, moved.labels.tolist()) == (plain.status, plain.labels.tolist())
    if plain.status != "settled":  # that depends on tol, which is in the opinions' units
        assert moved.steps == plain.steps
    np.testing.assert_allclose(moved.final / scale - shift, plain.final, rtol=0, atol=1e-7)


@pytest.mark.parametrize("name", RULES)
@settings(max_examples=25)
@given(x=crowds, gamma=st.integers(1, 4), scale=scales, shift=shifts)
def test_every_rule(name, x, gamma, scale, shift):
    def run(scale, shift):
        rule = RULES[name](gamma * scale)
        if name == "noisy":
            rule = hk.Noisy(rule.rule, rule.rate, (shift * scale, (8 + shift) * scale))
        most = 8 if name == "noisy" else 1000
        return hk.simulate((x + shift) * scale, gamma * scale, rule, max_steps=most, seed=1)

    assert_alike(run(1, 0), run(scale, shift), scale, shift)


@pytest.mark.parametrize("name", CONTROLLERS)
@pytest.mark.parametrize("rule", ["classic", "stubborn costs"])
@settings(max_examples=12)
@given(x=crowds, gamma=st.integers(1, 4), scale=scales, shift=shifts)
def test_every_controller(name, rule, x, gamma, scale, shift):
    def run(scale, shift):
        controller = CONTROLLERS[name](lambda k: (k + shift) * scale, len(x))
        return hk.simulate((x + shift) * scale, gamma * scale, RULES[rule](None), controller)

    assert_alike(run(1, 0), run(scale, shift), scale, shift)


@pytest.mark.parametrize("name", CONTROLLERS)
@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), exact=st.booleans())
def test_reordering_changes_nothing_under_a_controller(name, seed, exact):
    rng = np.random.default_rng(seed)
    x, below, above, weights = (rng.integers(1, k, 5) for k in (5, 4, 4, 3))
    pay, links = rng.choice([0, 0.5, 1], (3, 5)), rng.random((5, 5)) < 0.8
    form = 0 if name == "greedy" else rng.integers(4)

    def outcome(order):
        gamma = [1, above[order], hk.Sided(below[order], above[order]), above[order]][form]
        options = {"weights": weights[order], "exact": exact, "max_steps": 25}
        options["network"] = links[np.ix_(order, order)] if form == 3 else None
        controller = CONTROLLERS[name](int, 5)
        options["controller"] = hk.Incentives(pay[:, order]) if name == "incentives" else controller
        with warnings.catch_warnings(action="ignore"):
            run = hk.simulate(x[order], gamma, **options)
        return run.status, run.steps, run.n_clusters, run.final[order.argsort()].astype(float)

    (*first, final), (*second, reordered) = outcome(np.arange(5)), outcome(rng.permutation(5))
    assert first == second
    np.testing.assert_allclose(final, reordered, atol=1e-9)


def test_concave_costs_break_ties_in_tenths_as_in_whole_numbers():
    rule = RULES["concave costs"](None)
    tenths, whole = hk.simulate([0, 0.1, 0.2, 0.3, 0.4], 0.1, rule), hk.simulate(range(5), 1, rule)
    assert tenths.n_clusters == 1
    np.testing.assert_allclose(10 * tenths.opinions, whole.opinions)


def test_a_tie_with_a_zero_of_the_kernel_has_no_pull():
    run = hk.simulate([0.1, 0.3, 1, 1.19999], 0.2, hk.Weighted(lambda d: 1 - d / 0.2))
    assert run.clusters.sizes.tolist() == [1, 1, 2]


DUMBBELL = np.r_[[-1 / 200] * 200, 0:201, [200 + 1 / 200] * 200] / 100


@pytest.mark.parametrize(
    ("x", "rule"),
    [
        (DUMBBELL + 1e6, hk.Classic()),
        (DUMBBELL - 1e6, OwnClassic()),
        (np.append(DUMBBELL, 999_999), hk.Classic()),
    ],
    ids=["shifted", "shifted, a user's rule", "with one distant agent"],
)
def test_the_tie_tolerance_does_not_swallow_a_long_run_far_from_zero(x, rule):
    assert hk.simulate(x, 0.01, rule, max_steps=20_000).steps == pytest.approx(10_594, abs=3)


def test_a_towed_crowd_far_from_zero_still_arrives_on_the_tie():
    run = hk.simulate([1e6] * 200, 0.1, controller=hk.PushLowest(1e6 + 1))
    assert run.steps == 2010
