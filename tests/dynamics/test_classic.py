import json
import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st

import hkcore as hk

KNOWN = json.loads((Path(__file__).parents[1] / "data" / "known_answers.json").read_text("utf-8"))
known = pytest.mark.parametrize("case", KNOWN, ids=lambda case: case["id"])


@known
def test_known_answers_in_exact_mode(case):
    run = hk.simulate(case["opinions"], case["gamma"], exact=True)
    assert (run.steps, run.status, run.certified) == (case["steps"], "frozen", True)
    assert run.clusters.sizes.tolist() == case["cluster_sizes"]
    assert run.clusters.positions.astype(float) == pytest.approx(case["cluster_positions"], 1e-14)


@known
@pytest.mark.parametrize("scale", [1, 0.1, 3e-15, 7e12])
@pytest.mark.parametrize("shift", [0, -2.3, 1000, -1e6])
def test_known_answers_in_floats_scaled_shifted_and_shuffled(case, scale, shift):
    x = np.array([float(Fraction(v)) for v in case["opinions"]])
    x = np.random.default_rng(0).permutation(x + shift) * scale
    run = hk.simulate(x, float(Fraction(case["gamma"])) * scale)
    if case["needs_exact"]:
        assert not run.certified
        return
    assert (run.steps, run.status) == (case["steps"], "frozen")
    assert run.clusters.sizes.tolist() == case["cluster_sizes"]
    positions = run.clusters.positions / scale - shift
    assert positions == pytest.approx(case["cluster_positions"], abs=1e-14 * (10 + abs(shift)))


@pytest.mark.parametrize("spacing", [1, 0.1])
def test_equally_spaced_family_follows_its_formula(spacing):
    for n in range(2, 131):
        expected = 5 * (n // 6) + (1, 1, 1, 2, 5, 6)[n % 6]
        assert hk.simulate(np.arange(n) * spacing, spacing).steps == expected, n


@pytest.mark.parametrize(("m", "steps"), [(16, 97), (32, 325), (64, 1168)])
def test_dumbbells(m, steps):
    assert hk.simulate([-1 / m] * m + list(range(m + 1)) + [m + 1 / m] * m, 1).steps == steps


@given(reference.grid_profiles(), reference.gammas)
def test_both_modes_follow_the_equation(x, gamma):
    expected = reference.history(x, gamma)
    assert hk.simulate(x, gamma, exact=True).opinions.tolist() == expected
    run = hk.simulate([float(v) for v in x], float(gamma))
    np.testing.assert_allclose(run.opinions, np.array(expected, dtype=float), atol=1e-13)
    for t in range(run.steps + 1):
        np.testing.assert_array_equal(run.at(t), run.opinions[t])


def test_no_certified_run_is_contradicted():
    outcomes = set()

    @settings(max_examples=400)
    @given(reference.grid_profiles(), reference.gammas, reference.seeds, st.integers(9, 19))
    def compare(x, gamma, seed, digits):
        nudges = np.random.default_rng(seed).integers(-9, 10, len(x)).tolist()
        x = [v + Fraction(k, 10**digits) for v, k in zip(x, nudges, strict=True)]
        floats, exact = hk.simulate(x, gamma), hk.simulate(x, gamma, exact=True)
        agree = floats.steps == exact.steps and np.allclose(
            floats.opinions, exact.opinions.astype(float), rtol=0, atol=1e-13
        )
        assert agree or not floats.certified
        outcomes.add((agree, floats.certified))

    compare()
    assert {(True, True), (False, False)} <= outcomes  # the search reached both sides


@pytest.mark.parametrize("max_steps", [None, 15, 16, 17, 100])
def test_long_creep_between_two_clusters_matches_exact_mode(max_steps):
    x = [0.0] * 300 + [0.7] + [1.4] * 290 + [7.0]
    floats, exact = (hk.simulate(x, 1, exact=e, max_steps=max_steps) for e in (False, True))
    assert floats.certified and floats.status == exact.status
    assert floats.steps == exact.steps >= (max_steps or 101)
    np.testing.assert_allclose(floats.opinions, exact.opinions.astype(float), atol=1e-13)


def test_a_million_agents_run_past_the_default_limit_of_other_rules():
    x = np.random.default_rng(1).random(10**6)
    run = hk.simulate(x, 0.05)
    assert (run.steps, run.status, run.certified) == (13_037, "frozen", True)
    np.testing.assert_array_equal(run.at(0), x)
    first = run.at(1)
    for i in range(5):
        near = x[abs(x - x[i]) <= 0.05]
        assert first[i] == pytest.approx(math.fsum(near) / len(near), abs=3e-16)
    np.testing.assert_array_equal(np.unique(run.final), run.clusters.positions)
    with pytest.raises(MemoryError, match=r"run\.at\(t\)"):
        _ = run.opinions


def test_ties_survive_large_groups():
    x = np.repeat(np.arange(11), 20_000)
    assert hk.simulate(0.1 * x + 0.7, 0.1).clusters.sizes.tolist() == [60_000, 100_000, 60_000]


@pytest.mark.parametrize("container", [np.asarray, lambda x: [0, *x[1:]]])
def test_ties_survive_single_precision_input(container):
    run = hk.simulate(container(np.arange(11, dtype=np.float32) * np.float32(0.1)), 0.1)
    assert (run.clusters.sizes.tolist(), run.certified) == ([3, 5, 3], False)


def test_the_tie_tolerance_never_swallows_gamma():
    assert hk.simulate([0, 0.5, 1e18], 0.1).final.tolist() == [0, 0.5, 1e18]


def test_exact_mode_reads_numbers_as_written():
    run = hk.simulate([0.1, Decimal("0.2"), "1/3", 2**70 + 1], 0.1, exact=True)
    assert run.at(0).tolist() == [Fraction(1, 10), Fraction(1, 5), Fraction(1, 3), 2**70 + 1]
    assert run.final[0] == Fraction(3, 20)


@pytest.mark.parametrize("exact", [False, True])
def test_infinite_gamma_gives_the_mean_in_one_step(exact):
    run = hk.simulate([0, 3, 900], math.inf, exact=exact)
    assert (run.steps, run.final.tolist(), run.certified) == (1, [301] * 3, True)


def test_the_election_survey_reaches_consensus():
    x = hk.read_opinions(hk.ANES_1996)
    for run in (hk.simulate(x, 1), hk.simulate(x, 1, exact=True)):
        assert (run.steps, run.clusters.sizes.tolist()) == (6, [944])
        assert float(run.final[0]) == pytest.approx(4.3594, abs=5e-5)
