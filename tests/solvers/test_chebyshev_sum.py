"""The quick sum for large weighted crowds, against the sum over all pairs."""

import math

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import hkcore as hk
from hkcore.solvers import chebyshev_sum


@pytest.fixture(scope="module", autouse=True)
def pieces_cost_little():
    """So that crowds small enough to check pair by pair use polynomials all the same."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chebyshev_sum, "WORK_PER_TERM", 0.1)
        patch.setattr(chebyshev_sum, "WORK_PER_PIECE", 0)
        patch.setattr(chebyshev_sum, "FEW_NEIGHBOURS", 60)
        yield


KERNELS = {
    "gaussian": lambda d: np.exp(-(d**2)),
    "exponential": lambda d: np.exp(-d),
    "root_exponential": lambda d: np.exp(-np.sqrt(d)),
    hk.plateau(0.05): lambda d: 0.05 / np.maximum(d, 0.05),
}
CROWDS = {
    "uniform": lambda rng: rng.random(1200),
    "ties": lambda rng: np.arange(1200) / 1024,
    "tight clusters": lambda rng: (
        rng.choice([0, 0.05, 0.2, 0.39], 1200) + 1e-9 * rng.normal(size=1200)
    ),
    "far from 0, with a pair apart": lambda rng: np.append(90 + rng.random(1200), [0, 0.1]),
    "wide": lambda rng: 300 * rng.random(1200),
    "tiny": lambda rng: 1e-12 * rng.random(1200),
}


@pytest.mark.parametrize("kernel", KERNELS, ids=str)
@pytest.mark.parametrize("crowd", CROWDS)
@settings(max_examples=4)
@given(seed=reference.seeds, variation=st.sampled_from(["none", "weights", "bounds"]))
def test_a_step_is_within_a_trillionth_of_gamma(kernel, crowd, seed, variation):
    rng = np.random.default_rng(seed)
    x = CROWDS[crowd](rng)
    gamma = rng.choice([0.25, 1, math.inf]) * {"wide": 300, "tiny": 1e-12}.get(crowd, 1)
    weights = rng.lognormal(0, 3, len(x)) if variation == "weights" else np.ones(len(x))
    bounds = gamma * (rng.choice([0.5, 1], len(x)) if variation == "bounds" else np.ones(len(x)))

    d = x - x[:, None]
    near = (abs(d) <= bounds[:, None]) * weights
    expected = x + (near * KERNELS[kernel](abs(d)) * d).sum(axis=1) / near.sum(axis=1)
    run = hk.simulate(x, bounds, hk.Weighted(kernel), weights=weights, max_steps=1, tol=0)
    assert abs(run.final - expected).max() <= 1e-12 * min(gamma, np.ptp(x))


def test_only_large_crowds_under_known_kernels_skip_the_pairs(monkeypatch):
    used, original = [], chebyshev_sum._pull_of
    monkeypatch.setattr(chebyshev_sum, "_pull_of", lambda *a: used.append(1) or original(*a))
    x = np.random.default_rng(0).random(3000)
    hk.simulate(x[:60], 0.2, hk.Weighted("gaussian"))
    theirs = hk.simulate(x, 0.2, hk.Weighted(KERNELS["gaussian"]))
    assert not used
    ours = hk.simulate(x, 0.2, hk.Weighted("gaussian"))
    assert used and ours.summary() == theirs.summary()
