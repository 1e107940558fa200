"""Round opinions and stubborn agents, where a distance can tend to γ and never get there."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hkcore as hk


class ByWindowSums(hk.Rule):
    def step(self, crowd):
        return (crowd.window_sums((crowd.x.T * crowd.counts).T).T / crowd.sizes).T


class ByWindows(hk.Rule):
    def step(self, crowd):
        parts = map(slice, crowd.lo, crowd.hi)
        return [np.average(crowd.x[part], weights=crowd.counts[part]) for part in parts]


@pytest.mark.parametrize("rule", [hk.Classic(), ByWindowSums(), ByWindows()], ids=repr)
@pytest.mark.parametrize("scale", [1, -1, 0.1, -0.1])
@pytest.mark.parametrize(
    ("x", "bounds", "limits"),
    [
        ([1, 2, 4, 5, 5, 6], [0, 1, 1, 0, 0, 0], [1, 1, 5, 5, 5, 6]),
        ([4, 7, 6, 1, 2, 4, 4, 7], [1, 1, 0, 1, 0, 2, 2, 2], [4, 6, 6, 2, 2, 4, 4, 6]),
    ],
)
def test_a_creeping_agent_makes_no_tie(x, bounds, limits, scale, rule):
    run = hk.simulate(np.multiply(x, scale), np.multiply(bounds, abs(scale)), rule)
    assert run.final / scale == pytest.approx(limits)
    assert hk.simulate(x, bounds, exact=True).final.astype(float) == pytest.approx(limits)


def test_a_vector_that_creeps_at_right_angles_makes_no_tie():
    run = hk.simulate([[0, 0], [1, 0], [1, 1]], [1, 0, 0])
    assert run.final[0] == pytest.approx([1, 0])
    closing = hk.simulate([[0, -0.4], [0, 0.4], [1, 0]], 1, hk.Weighted(lambda d: 0.5))
    assert closing.final[:, 0].tolist() == [0, 0, 1]


def test_an_agent_that_is_stubborn_by_its_costs_makes_no_tie():
    stubborn = hk.power(1, 100)
    rule = hk.CostMinimizing([hk.power(2), stubborn, stubborn])
    assert hk.simulate([0, 1, 2], 1, rule, tol=0).final == pytest.approx([1, 1, 2])


def test_two_that_creep_the_same_way_get_a_warning():
    # The first closes in on 1 and the third on 2, which is a tie from there.
    x, bounds, links = [0, 1, 1.5, 2], [1, 0, 1, 0], np.zeros((4, 4))
    links[[0, 0, 2], [1, 2, 3]] = 1
    with pytest.warns(UserWarning, match="creep the same way.*exact=True") as caught:
        run = hk.simulate(x, bounds, network=links, tol=0)
    assert run.final == pytest.approx([1, 1, 2, 2]) and caught[0].filename == __file__


@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("rule", [hk.Classic(), ByWindows()], ids=repr)
@pytest.mark.parametrize("bounds", [hk.Sided(0, 0.2), hk.Sided(0.2, 0)], ids=str)
def test_agents_that_come_to_agree_are_no_doubtful_tie_with_a_bound_of_zero(bounds, rule):
    for seed in range(4):
        x = np.random.default_rng(seed).random(20)
        run = hk.simulate(x, bounds, rule)
        in_fractions = hk.simulate(x, bounds, exact=True).final.astype(float)
        np.testing.assert_allclose(run.final, in_fractions, atol=1e-9)


def test_a_controller_parts_agents_that_agree_but_for_rounding():
    """Only the lower has the other as a neighbour, so the same pull moves them unequally."""
    x, bounds, weights = [3, 5, 1, 4, 5, 1, 4], hk.Sided(0, 2), [4, 3, 3, 4, 3, 4, 4]
    options = {"controller": hk.Placements([None] * 58 + [6.5]), "weights": weights}
    with pytest.warns(UserWarning, match="unsure whether they are neighbours"):
        run = hk.simulate(x, bounds, max_steps=59, **options)
    exact = hk.simulate(x, bounds, max_steps=59, exact=True, **options)
    assert np.ptp(exact.at(58)[[0, 1, 3]]) < 1e-12 and np.ptp(exact.final[[0, 1, 3]]) > 0.01
    np.testing.assert_allclose(run.final, exact.final.astype(float), atol=1e-9)


def test_a_false_tie_between_agents_that_both_drift_needs_fractions():
    """The limit that docs/numerics.md states."""
    x, links = [0, 4, 1, 5, 1, 6], np.zeros((6, 6))
    links[[2, 3, 4, 5, 5], [0, 1, 2, 3, 4]] = 1
    run = hk.simulate(x, 4, network=links, weights=[1, 1, 4, 4, 1, 1], exact=True)
    assert float(run.final[-1]) == pytest.approx(4)


RULES = [hk.Classic(), hk.Weighted(hk.plateau(1)), ByWindowSums(), hk.CostMinimizing()]


@st.composite
def crowds(draw, rules=RULES):
    """Whole numbers under any mixture of the variations. A third of the agents are stubborn."""
    rng = np.random.default_rng(draw(reference.seeds))
    n, rule = rng.integers(4, 10), draw(st.sampled_from(rules))
    in_plane = rule is not RULES[3] and draw(st.booleans())
    above = rng.choice([0, 1, 2], n)
    return SimpleNamespace(
        x=rng.integers(4, size=(n, 2)) if in_plane else rng.integers(1, 8, n),
        below=rng.choice([0, 1, 2], n) if not in_plane and draw(st.booleans()) else above,
        above=above,
        weights=rng.integers(1, 4, n) if draw(st.booleans()) else np.ones(n),
        network=rng.random((n, n)) < 0.7 if draw(st.booleans()) else None,
        rule=rule,
    )


def outcome(crowd, order=None, sign=1, **options):
    """Where each agent ends, if the crowd is listed in `order` and mirrored; and any doubt."""
    order = np.arange(len(crowd.x)) if order is None else order
    below, above = (crowd.below[order], crowd.above[order])[::sign]
    options["weights"] = crowd.weights[order]
    options["network"] = None if crowd.network is None else crowd.network[np.ix_(order, order)]
    gamma = above if crowd.below is crowd.above else hk.Sided(below, above)
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = hk.simulate(sign * crowd.x[order], gamma, crowd.rule, max_steps=90, **options)
    in_doubt = any("creep the same way" in str(warning.message) for warning in caught)
    return sign * run.final[order.argsort()].astype(float), in_doubt


def fixed(x, bounds):
    bounds = np.array(bounds)
    ones = np.ones(len(x))
    return SimpleNamespace(
        x=np.array(x), below=bounds, above=bounds, weights=ones, network=None, rule=RULES[0]
    )


@settings(max_examples=60)
@given(crowds(), reference.seeds)
@example(fixed([1, 2, 4, 5, 5, 6], [0, 1, 1, 0, 0, 0]), 0)
def test_mirroring_and_reordering_change_nothing(crowd, seed):
    order = np.random.default_rng(seed).permutation(len(crowd.x))
    expected = outcome(crowd)[0]
    np.testing.assert_allclose(outcome(crowd, sign=-1)[0], expected, atol=1e-8)
    np.testing.assert_allclose(outcome(crowd, order)[0], expected, atol=1e-8)


@pytest.mark.slow
@settings(max_examples=300)
@given(crowds(RULES[:1]))
def test_floats_end_as_fractions_do_or_warn(crowd):
    floats, in_doubt = outcome(crowd)
    assert in_doubt or np.allclose(floats, outcome(crowd, exact=True)[0], atol=1e-8)
