"""Clusters of runs that have not come to rest, and the warnings that such runs get."""

from fractions import Fraction

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import LineCollection, QuadMesh
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import fclusterdata
from scipy.signal import find_peaks

import hkcore as hk

pytestmark = pytest.mark.filterwarnings("error", "ignore::ResourceWarning")


@given(reference.seeds, st.sampled_from([1, 2, 3]), st.floats(0.01, 0.4))
def test_they_are_those_of_single_linkage(seed, d, gap):
    rng = np.random.default_rng(seed)
    x, weights = rng.random((20, d)), rng.random(20)
    run = hk.simulate(x, 0.2, weights=weights, max_steps=1)
    found, at = run.clusters_at(0, gap), fclusterdata(x, gap, "distance") - 1
    sizes = np.bincount(at, weights)
    centres = np.bincount(at, weights * x[:, 0]) / sizes
    assert found.sizes == pytest.approx(sizes[centres.argsort()])
    assert found.positions.reshape(len(sizes), -1)[:, 0] == pytest.approx(np.sort(centres))


@pytest.mark.parametrize("scale", [1, 1e-9, 1e9])
def test_the_default_gap_follows_the_scale_and_a_tie_does_not_part(scale):
    run = hk.simulate(scale * np.array([0.7, 0.7001, 0.7003, 5]), scale * 0.1)
    assert run.clusters_at(0).sizes.tolist() == [2, 1, 1]
    assert run.clusters_at().sizes.tolist() == run.clusters.sizes.tolist() == [3, 1]


def test_fractions_zero_weights_and_bad_input():
    run = hk.simulate([0, 1, 2, 9], 1, exact=True, weights=[1, 0, 2, 0], history=False)
    assert np.array(run.clusters_at(0, 1)).tolist() == [[0, 2], [1, 2]]
    assert run.clusters_at(gap=2).positions.tolist() == [Fraction(4, 3)]
    with pytest.raises(ValueError, match="gap must be zero or more"):
        run.clusters_at(gap=-1)


@pytest.mark.slow
def test_the_default_limit_is_announced():
    rng = np.random.default_rng(6)
    x, bounds = rng.random(1000), rng.uniform(0, 0.3, 1000)
    with pytest.warns(UserWarning, match="10,000 steps.*max_steps") as caught:
        cut = hk.simulate(x, bounds)
    settled = hk.simulate(x, bounds, max_steps=20_000)
    assert (cut.n_clusters, caught[0].filename) == (7, __file__)
    assert (settled.status, settled.n_clusters) == ("settled", 21)
    assert settled.clusters.sizes.max() == 585


def test_a_noisy_run_has_four_peaks_in_its_clusters_and_in_its_plot():
    x, rule = np.random.default_rng(0).random(1000), hk.Noisy(hk.Classic(), 0.02)
    run = hk.simulate(x, 0.1, rule, seed=1, max_steps=2000)
    clusters = run.clusters_at()
    peaks = clusters.positions[clusters.sizes > 100]
    [mesh] = run.plot(Figure().add_subplot()).collections
    assert isinstance(mesh, QuadMesh) and len(peaks) == 4
    density, edges = np.array(mesh.get_array())[:, -1], np.array(mesh.get_coordinates())[:, 0, 1]
    assert edges[find_peaks(density, height=80)[0]] == pytest.approx(peaks, abs=0.02)


def test_only_a_smear_becomes_a_density():
    rng, rule = np.random.default_rng(0), hk.Noisy(hk.Classic(), 0.05)
    for run, kind in [
        (hk.simulate(rng.random(10**5), 0.05), LineCollection),
        (hk.simulate(rng.random(30), 0.1, rule, seed=0, max_steps=30), LineCollection),
        (hk.simulate(rng.random((200, 2)), 0.2, rule, seed=0, max_steps=60), QuadMesh),
    ]:
        assert isinstance(run.plot(Figure().add_subplot()).collections[0], kind)


@pytest.mark.parametrize("x", [[1, 4, 7], [-1, 0, 1], [[0, 2], [1, 1]]])
def test_noise_that_was_left_on_another_scale_warns(x):
    with pytest.warns(UserWarning, match="interval=") as caught:
        hk.simulate(x, 1, hk.Noisy(hk.Classic(), 0.02), max_steps=3)
    assert [warning.filename for warning in caught] == [__file__]
    hk.simulate(x, 1, hk.Noisy(hk.Classic(), 0.02, (0, 1)), max_steps=3)


@pytest.mark.parametrize("rule", [hk.Classic(), hk.Weighted("gaussian")], ids=repr)
@pytest.mark.parametrize("max_steps", [None, 2])
def test_an_ensemble_has_each_runs_largest_cluster(rule, max_steps):
    starts = [*np.random.default_rng(0).random((8, 11)), np.arange(11) / 10]
    runs = [hk.simulate(x, 0.1, rule, max_steps=max_steps) for x in starts]
    largest = hk.ensemble(starts, 0.1, rule, max_steps=max_steps).largest
    assert largest.tolist() == [run.clusters.sizes.max() for run in runs]


@pytest.mark.parametrize(
    "options", [{"rule": hk.CostMinimizing()}, {"controller": hk.Incentives([0, 1])}]
)
def test_the_advice_to_rescale_weights_says_that_it_changes_the_model(options):
    with pytest.raises(ValueError, match="smallest weight. That changes the model"):
        hk.simulate([0, 1], 1, weights=[0.5, 1], **options)
