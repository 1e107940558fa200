"""Stretches with a fixed matrix give the run that single steps give, ties included."""

from fractions import Fraction

import numpy as np
import pytest
import reference

import hkcore as hk
from hkcore.simulation import fixed_matrix, loop


def long_chain(seed, groups=90):
    """Two heavy groups and a chain between them, in thousandths, with no ties at the start."""
    rng = np.random.default_rng(seed)
    gaps = [15, 998, 498, *rng.integers(745, 750, groups - 7), 498, 998, 15]
    sizes = [200, 1, 3, *[2] * (groups - 6), 3, 1, 200]
    return np.cumsum([0, *gaps]) * Fraction(1, 1000), sizes


@pytest.fixture
def stretches(monkeypatch):
    """The number of groups and of steps in each stretch that is taken."""
    taken = []

    def noted(crowd, limit):
        if stretch := fixed_matrix.fixed_matrix_steps(crowd, limit):
            taken.append((len(crowd.x), len(stretch[0])))
        return stretch

    monkeypatch.setattr(loop, "fixed_matrix_steps", noted)
    return taken


@pytest.mark.parametrize("seed", range(4))
def test_a_long_chain_runs_as_it_does_step_by_step(seed, stretches, monkeypatch):
    x, sizes = long_chain(seed)
    quick = hk.simulate(x, 1, weights=sizes)
    assert sum(steps for groups, steps in stretches if groups > 64) > 16
    monkeypatch.setattr(fixed_matrix, "MAX_SPARSE_ENTRIES", 0)
    plain = hk.simulate(x, 1, weights=sizes)
    assert quick.summary() == plain.summary()
    np.testing.assert_allclose(quick.opinions, plain.opinions, rtol=0, atol=1e-11)


def test_a_stretch_stays_within_its_error_bound_of_the_equation_in_fractions(stretches):
    x, sizes = long_chain(0, groups=70)
    run = hk.simulate(x, 1, weights=sizes, max_steps=40)
    assert stretches == [(70, 24)]
    for _ in range(40):
        x = reference.general_step(x, reference.neighbours(x, [1] * 70, [1] * 70), sizes)
    error = max(abs(Fraction(found) - true) for found, true in zip(run.final, x, strict=True))
    assert error <= (6 + 3 * 40) / 2 * np.finfo(float).eps * run.final.max()


@pytest.mark.parametrize("heavy", [40, 50, 60])
def test_a_stretch_stops_short_of_a_tie_and_the_run_is_not_certified(heavy, stretches):
    """Two groups close in on a bridge, and are exactly γ apart after 20 steps."""
    half = Fraction(1, 2) * Fraction(heavy + 1, heavy) ** 20
    bystanders = [3 * k for k in range(1, 70)]
    x, sizes = [-half, 0, half, *bystanders], [heavy, 1, heavy, *[1] * 69]
    run = hk.simulate(x, 1, weights=sizes)
    assert stretches == [(72, 3)]
    assert (run.steps, run.certified) == (21, False)
    assert run.final[3:].tolist() == bystanders
